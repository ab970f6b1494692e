"""Build a trial folder from uploaded files: ask questions, propose answers, and write the plan."""

from ..intake.limits import MEGABYTE, MOST_BYTES
from .exports import Exports, read_exports
from .folder import add_uploads, write_folder, zip_folder
from .from_files import plan_from_files, read_uploads
from .interview import propose
from .mapping import propose_mapping
from .questions import Answer, Proposal, Question
from .vetting import Verdict, refusal, vet

__all__ = [
    "MEGABYTE",
    "MOST_BYTES",
    "Answer",
    "Exports",
    "Proposal",
    "Question",
    "Verdict",
    "add_uploads",
    "plan_from_files",
    "propose",
    "propose_mapping",
    "read_exports",
    "read_uploads",
    "refusal",
    "vet",
    "write_folder",
    "zip_folder",
]
