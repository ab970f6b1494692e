"""The page of a built-in trial: its demonstration, or its plan on the visitor's own files."""

from analysis.templates import DATA

from .trial_page import trial_page
from .upload import offer_own_files, own_files_page, uses_own_files


def demonstration_page(template: str) -> None:
    if uses_own_files(template):
        own_files_page(template)
    else:
        trial_page(DATA / template)
        offer_own_files(template)
