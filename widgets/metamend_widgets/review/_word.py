"""The report as a Word file, with tables that can be edited and figures at 300 dpi."""

from collections.abc import Sequence
from copy import deepcopy
from datetime import UTC, datetime
from io import BytesIO
from typing import TYPE_CHECKING, Any

from metamend import Review
from metamend._core import words
from metamend_widgets._charts import svg_size, to_png
from metamend_widgets._ui import Block, Figure, Notes, Table, Text, Verdict
from metamend_widgets.review._cards import Card, Picture
from metamend_widgets.review._report import TITLE, Code, Title, all_contents, as_picture

if TYPE_CHECKING:
    from docx.document import Document

# In points: A4, less margins of 20 mm.
_PAGE, _MARGIN, _WIDTH, _HEIGHT = (595.3, 841.9), 56.7, 481.9, 650
_LANDSCAPE = 728.5, 420
# Plots are lettered at 12 pixels, so the least scale gives 8 points.
_POINTS_PER_PIXEL, _LEAST_SCALE, _LETTER = 0.72, 2 / 3, 4.8
_SHORT_CELL = 22  # letters
_INK = (0x1F, 0x29, 0x33)


def report_docx(review: Review, title: str = TITLE) -> bytes:
    """What `report_html` holds, as the bytes of a .docx file."""
    return word_file(list(all_contents([(review.studies.title, review)])), title)


def word_file(blocks: Sequence[Block], title: str) -> bytes:
    document = _blank(words.legible(title))
    for block in blocks:
        forest = block.forest if isinstance(block, Picture) else None
        upright = _WIDTH / _LEAST_SCALE
        _turn_page(document, landscape=bool(forest and forest.within(upright).width > upright))
        _add(document, block)
    document.save(file := BytesIO())
    return file.getvalue()


def _turn_page(document: "Document", landscape: bool) -> None:
    from docx.enum.section import WD_ORIENT
    from docx.shared import Pt

    wanted = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    if _is_landscape(document) != landscape:
        section = document.add_section()
        section.orientation = wanted
        section.page_width, section.page_height = map(Pt, sorted(_PAGE, reverse=landscape))


def _is_landscape(document: "Document") -> bool:
    body: Any = document.element.body  # `sections` searches the whole document each time
    return bool(body[-1].page_width > body[-1].page_height)


def _element(tag: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _blank(title: str) -> "Document":
    import docx
    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Pt, RGBColor

    document = docx.Document()
    about, section = document.core_properties, document.sections[0]
    about.title, about.author, about.comments, about.last_modified_by = title[:255], "", "", ""
    about.created = about.modified = datetime.now(UTC)
    section.page_width, section.page_height = map(Pt, _PAGE)
    section.left_margin = section.right_margin = Pt(_MARGIN)
    section.top_margin = section.bottom_margin = Pt(_MARGIN)
    for name in ("Cell", "Code", "Verdict"):
        added: Any = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        added.base_style = document.styles["Normal"]
    # Size, bold, and the space above and below.
    looks = {
        "Normal": (10, False, 0, 6),
        "Title": (18, True, 0, 10),
        "Heading 1": (14, True, 16, 6),
        "Heading 2": (12, True, 12, 4),
        "Heading 3": (11, True, 10, 3),
        "Heading 4": (10, True, 10, 3),
        "Caption": (9, False, 3, 8),
        "List Bullet": (9, False, 0, 2),
        "Verdict": (10.5, True, 4, 8),
        "Cell": (8.5, False, 1.5, 1.5),
        "Code": (7.5, False, 0, 0),
    }
    for name, (size, bold, before, after) in looks.items():
        style: Any = document.styles[name]
        for themed in style.element.xpath("w:rPr/w:rFonts"):  # a theme's font would win over ours
            themed.getparent().remove(themed)
        style.font.name = "Courier New" if name == "Code" else "Arial"
        style.font.size, style.font.bold, style.font.italic = Pt(size), bold, False
        style.font.color.rgb = RGBColor(*_INK)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = (
            Pt(before),
            Pt(after),
            1.05,
        )
    footer: Any = section.footer.paragraphs[0]
    footer.alignment = 1
    number = _element("fldSimple", instr="PAGE")
    number.append(footer.add_run("1").element)
    footer.paragraph_format.element.append(number)
    document.add_paragraph(title, "Title")
    return document


def _paragraph(document: "Document", text: str, style: str = "Normal") -> Any:
    return document.add_paragraph(words.legible(text), style)


def _add(document: "Document", block: Block) -> None:
    if isinstance(block, Title):
        heading = _paragraph(document, block.text, f"Heading {block.level - 1}")
        heading.paragraph_format.page_break_before = block == Title("Appendix", 2) or None
    elif isinstance(block, Card):
        _paragraph(document, block.question, "Heading 4")
        paragraph = document.add_paragraph()
        paragraph.add_run(f"{block.label}. ").bold = True
        paragraph.add_run(words.legible(block.reason))
        paragraph.paragraph_format.keep_with_next = bool(block.pictures)
        for picture in block.pictures:
            _picture(document, picture)
        for remark in block.remarks:
            _paragraph(document, remark, "Caption")
    elif isinstance(block, Picture | Figure):
        _picture(document, as_picture(block) if isinstance(block, Figure) else block)
    elif isinstance(block, Table):
        _table(document, block)
    elif isinstance(block, Notes):
        for item in dict.fromkeys(block.items):
            _paragraph(document, item, "List Bullet")
    elif isinstance(block, Text | Verdict):
        style = {Code: "Code", Verdict: "Verdict"}.get(type(block), "Normal")
        _paragraph(document, block.text, style)


def _picture(document: "Document", picture: Picture) -> None:
    from docx.shared import Pt

    room = _LANDSCAPE if _is_landscape(document) else (_WIDTH, _HEIGHT)
    pages = [picture.svg]
    if picture.forest is not None:
        forest = picture.forest.within(room[0] / _LEAST_SCALE)
        pages = forest.pages(room[1] / _LEAST_SCALE / forest.width)
    for number, svg in enumerate(pages, 1):
        width, height = svg_size(svg)
        scale = min(_POINTS_PER_PIXEL, room[0] / width, room[1] / height)
        paragraph: Any = document.add_paragraph()
        paragraph.paragraph_format.keep_with_next = bool(picture.text) and number == len(pages)
        paragraph.add_run().add_picture(BytesIO(to_png(svg)), Pt(width * scale))
        for inline in paragraph.paragraph_format.element.xpath(".//wp:inline"):
            inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})  # LibreOffice pads it
        for about in paragraph.paragraph_format.element.xpath(".//wp:docPr"):
            about.set("descr", words.legible(picture.text or picture.name))
    if picture.text:
        _paragraph(document, picture.text, "Caption")


def _widths(columns: Sequence[Sequence[str]]) -> list[float]:
    """Short cells stay on one line, and long ones share what is left by their length."""

    def points(letters: int) -> float:
        return 11 + _LETTER * letters

    least, wished = [], []
    for heading, *cells in columns:
        longest = max(map(len, cells), default=0)
        word = max(map(len, heading.split()), default=0)
        least.append(points(max(word + 1, longest if longest <= _SHORT_CELL else _SHORT_CELL // 2)))
        wished.append(points(min(90, max(len(heading) + 2, longest))))
    share = min(1, max(0, _WIDTH - sum(least)) / max(1, sum(wished) - sum(least)))
    widths = [low + share * (high - low) for low, high in zip(least, wished, strict=True)]
    return [width * _WIDTH / sum(widths) for width in widths]


def _table(document: "Document", block: Table) -> None:
    from docx.shared import Pt

    head, rows = [str(name) for name in block.frame.columns], block.cells(None)
    widths = _widths(list(zip(head, *rows, strict=True)))
    _paragraph(document, block.caption, "Caption").paragraph_format.keep_with_next = True
    table: Any = document.add_table(2, len(head))
    table.autofit = False
    for number, (column, dtype) in enumerate(zip(table.columns, block.frame.dtypes, strict=True)):
        column.width = Pt(widths[number])
        for is_head, cell in zip((True, False), column.cells, strict=True):
            cell.width, (paragraph,) = column.width, cell.paragraphs
            paragraph.style, paragraph.alignment = "Cell", 2 if dtype.kind in "iuf" else 0
            paragraph.paragraph_format.keep_with_next = is_head
            paragraph.add_run(words.legible(head[number]) if is_head else "").bold = is_head
    first, model = (
        table.columns[0]
        .cells[0]
        .paragraphs[0]
        .paragraph_format.element.xpath("ancestor::w:tbl/w:tr")
    )
    for row, (size, colour) in ((first, ("8", "1F2933")), (model, ("2", "C5CCD6"))):
        row.get_or_add_trPr().append(_element("cantSplit"))
        for cell in row.tc_lst:
            cell.get_or_add_tcPr().append(borders := _element("tcBorders"))
            borders.append(_element("bottom", val="single", sz=size, color=colour))
    first.get_or_add_trPr().append(_element("tblHeader"))
    # Copies of one row, since python-docx takes longer for each cell as the table grows.
    for cells in rows:
        model.addprevious(row := deepcopy(model))
        for cell, text in zip(row.tc_lst, cells, strict=True):
            cell.p_lst[0].r_lst[0].text = words.legible(text)
    model.getparent().remove(model)
    _paragraph(document, "", "Cell")
