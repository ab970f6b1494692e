"""An empty Word report: its page, its styles, and what stands on every page."""

import textwrap
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from ..exhibits.rendering.html import printable
from . import layout
from .document import COLOURS, Report

_INK, _GREY = "1B1F24", "5B636D"


def blank_document(report: Report) -> Document:
    """Return a document with the report's styles, header, footer and properties."""
    document = docx.Document()
    _define_styles(document, COLOURS[report.view])
    page = document.sections[0]
    page.page_width, page.page_height = (Mm(side) for side in layout.PAGE_MM)
    page.left_margin = page.right_margin = Mm(layout.MARGIN_MM)
    page.top_margin, page.bottom_margin = Mm(21), Mm(17)
    page.header_distance = page.footer_distance = Mm(9)
    page.header.paragraphs[0].text = f" {report.kind} · {report.marking}"
    footer = page.footer.paragraphs[0]
    footer.add_run(f"{textwrap.shorten(printable(report.trial_name), 90, placeholder='…')}\tPage ")
    add_field(footer, "PAGE")
    footer.add_run(" of ")
    add_field(footer, "NUMPAGES")

    properties = document.core_properties
    properties.title = printable(report.title)[:255]
    properties.author, properties.comments, properties.language = "dmcboard", "", "en-GB"
    properties.created = properties.modified = report.prepared
    # Only Word knows on which page a heading falls, so it fills in the contents on opening.
    settings = document.settings.element
    settings.find(qn("w:compat")).addprevious(element("updateFields", val="true"))
    for setting in settings.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    return document


def write(document: Document, text: str, style: str = "Normal") -> Paragraph:
    """Add a paragraph, and return it."""
    paragraph = document.add_paragraph(printable(text))
    paragraph._p.style = style_id(style)  # python-docx would search all the styles each time
    return paragraph


def style_id(name: str) -> str:
    return name.replace(" ", "")


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """Return a WordprocessingML element, for what python-docx has no call for."""
    made = OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(v) for k, v in attributes.items()})
    made.extend(children)
    return made


def add_field(paragraph: Paragraph, instruction: str) -> None:
    """Add a field, such as PAGE, whose value Word fills in."""
    code = element("instrText")
    code.text = instruction
    begin, separate, end = (element("fldChar", fldCharType=t) for t in ("begin", "separate", "end"))
    for piece in (begin, code, separate, end):
        paragraph.add_run()._r.append(piece)


def shading(fill: str) -> Any:
    """Return the element that fills a cell or paragraph with a colour."""
    return element("shd", val="clear", color="auto", fill=fill)


def _define_styles(document: Document, colour: str) -> None:
    def style(
        name: str,
        size: float,
        space: tuple[float, float],
        ink: str = _INK,
        *,
        bold: bool = False,
        leads: bool = False,
        fill: str = "",
    ) -> Any:
        styles = document.styles
        made = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        made.element.remove_all("w:pPr", "w:rPr")  # the template's own look
        if fill:
            made.element.get_or_add_pPr().append(shading(fill))
        made.font.name, made.font.size, made.font.bold = "Arial", Pt(size), bold
        made.font.color.rgb = RGBColor.from_string(ink)
        spacing = made.paragraph_format
        spacing.space_before, spacing.space_after = Pt(space[0]), Pt(space[1])
        spacing.line_spacing, spacing.keep_with_next = 1, leads
        return made

    style("Normal", 9.5, (0, 3))
    style("Subtitle", 11, (0, 2), colour, bold=True)
    style("Title", 18, (0, 5), bold=True)
    for level, size in enumerate((14, 11)):
        heading = style(f"Heading {level + 1}", size, (size, 4), colour, bold=True, leads=True)
        heading.element.pPr.append(element("outlineLvl", val=level))
    style("Caption", 9.5, (7, 3), bold=True, leads=True)
    style("Picture", 9.5, (0, 0), leads=True)
    style("Note", 8.5, (2, 0))
    style("Command", 7, (2, 7), _GREY).font.name = "Consolas"
    style("Notice", 9.5, (5, 6), fill="E9F2F9")
    style("Warning", 9.5, (5, 6), fill="FBF1DB", leads=True)
    style("Tile Value", 12, (0, 1), bold=True, leads=True)
    style("Tile Words", 8.5, (1.5, 1.5), leads=True)
    for small in layout.TYPE_SIZES:
        style(f"Words {small:g}", small, (1.5, 1.5))
        numbers = style(f"Numbers {small:g}", small, (1.5, 1.5))
        numbers.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    style("toc 1", 9.5, (5, 1), bold=True)
    style("toc 2", 9.5, (0, 1)).paragraph_format.left_indent = Mm(5)
    style("Header", 9.5, (0, 0), "FFFFFF", bold=True, fill=colour)
    footer = style("Footer", 8, (0, 0), _GREY)
    footer.paragraph_format.tab_stops.add_tab_stop(Mm(layout.TEXT_MM), WD_TAB_ALIGNMENT.RIGHT)
