"""A report as PDF: the HTML report, printed."""

import datetime
import json
import re

from .browser import start_browser
from .document import Progress, Report
from .html import as_html

_PRINTING = {"preferCSSPageSize": True, "printBackground": True}
_FILL_CONTENTS = """
for (const link of document.querySelectorAll("nav a")) {
  const page = (%s)[link.getAttribute("href").slice(1)];
  if (page) link.dataset.page = page;
}"""


def as_pdf(report: Report, progress: Progress) -> bytes:
    progress(0, "Drawing the figures")
    with start_browser() as browser:
        browser.show(as_html(report))
        browser.evaluate("window.drawn.then(() => true)")
        # A browser cannot be asked on which page a heading falls, so a first printing finds out.
        progress(0.5, "Numbering the pages")
        pages = pages_of_headings(browser.print_pdf(**_PRINTING))
        browser.evaluate(_FILL_CONTENTS % json.dumps(pages))
        progress(0.75, "Printing")
        pdf = browser.print_pdf(**_PRINTING, generateTaggedPDF=True, generateDocumentOutline=True)
    return _dated(pdf, report)


def pages_of_headings(pdf: bytes) -> dict[str, int]:
    """Read from the links' destinations, which Chromium writes uncompressed and in page order."""
    objects = sorted(map(int, re.findall(rb"(\d+) 0 obj\s*<<\s*/Type\s*/Page\b", pdf)))
    pages = {number: page for page, number in enumerate(objects, 1)}
    return {
        name.decode(): pages[int(number)]
        for name, number in re.findall(rb"/(c[\d-]+)\s*\[(\d+) 0 R\s*/XYZ", pdf)
        if int(number) in pages
    }


def _dated(pdf: bytes, report: Report) -> bytes:
    """The report's own time in place of the clock's; the length, and so every offset, is kept."""
    stamp = report.prepared.astimezone(datetime.UTC).strftime("%Y%m%d%H%M%S").encode()
    return re.sub(rb"(/(?:Creation|Mod)Date \(D:)\d{14}", lambda found: found[1] + stamp, pdf)
