"""Make a trial's finished report, in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.trial import Trial
from .assembly import assemble
from .document import Progress, ignore_progress, stage_progress
from .pins import Pin


@dataclass(frozen=True)
class Format:
    """A file format that a report can take."""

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
    trial: Trial,
    pins: Sequence[Pin] = (),
    audit_head: str = "",
    progress: Progress = ignore_progress,
) -> str:
    """Return the report as HTML: open for a blinded trial, and closed for any other view."""
    from .html import as_html

    return as_html(assemble(trial, pins, audit_head, progress))


def report_file(
    trial: Trial,
    extension: str,
    pins: Sequence[Pin] = (),
    audit_head: str = "",
    progress: Progress = ignore_progress,
) -> bytes:
    """Return the report as the bytes of a file. `extension` is a key of FORMATS."""
    if extension == "html":
        return html_report(trial, pins, audit_head, progress).encode()
    from .browser import require_browser

    require_browser()  # before the models are fitted
    report = assemble(trial, pins, audit_head, stage_progress(progress, 0, 0.5))
    if extension == "pdf":
        from .pdf import as_pdf

        return as_pdf(report, stage_progress(progress, 0.5, 1))
    from .word import as_word

    return as_word(report, stage_progress(progress, 0.5, 1))
