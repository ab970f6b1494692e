"""A trial to a finished report, in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.trial import Trial
from .assembly import assemble
from .document import Progress, silent, stretch
from .pins import Pin


@dataclass(frozen=True)
class Format:
    name: str
    mime: str
    needs_browser: bool


FORMATS = {
    "pdf": Format("PDF", "application/pdf", True),
    "docx": Format(
        "Word", "application/vnd.openxmlformats-officedocument.wordprocessingml.document", True
    ),
    "html": Format("HTML", "text/html", False),
}


def html_report(
    trial: Trial, pins: Sequence[Pin] = (), audit_head: str = "", progress: Progress = silent
) -> str:
    """The open report of a blinded trial, or the closed one of a coded or unblinded trial."""
    from .html import as_html

    return as_html(assemble(trial, pins, audit_head, progress))


def report_file(
    trial: Trial,
    extension: str,
    pins: Sequence[Pin] = (),
    audit_head: str = "",
    progress: Progress = silent,
) -> bytes:
    """`extension` is one of FORMATS."""
    if extension == "html":
        return html_report(trial, pins, audit_head, progress).encode()
    from .browser import require_browser

    require_browser()  # before the models are fitted
    report = assemble(trial, pins, audit_head, stretch(progress, 0, 0.5))
    if extension == "pdf":
        from .pdf import as_pdf

        return as_pdf(report, stretch(progress, 0.5, 1))
    from .word import as_word

    return as_word(report, stretch(progress, 0.5, 1))
