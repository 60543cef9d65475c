"""What calamine leaves out of an OpenDocument spreadsheet."""

import re
from io import BytesIO
from itertools import groupby
from xml.etree.ElementTree import Element, tostring
from zipfile import ZipFile

from metamend._reading.formats import limits
from metamend._reading.formats.archive import read_member
from metamend._reading.formats.grid import Span
from metamend._reading.formats.workbooks.calamine import calamine_tabs, check_total_size
from metamend._reading.formats.workbooks.markup import stream, tree
from metamend._reading.formats.workbooks.styles import Style
from metamend._reading.formats.workbooks.worksheet import Tab, Worksheet

_SPACES = {
    prefix: f"urn:oasis:names:tc:opendocument:xmlns:{prefix}:1.0"
    for prefix in ("office", "style", "table", "text")
}
_DECLARATIONS = {prefix: f'xmlns:{prefix}="{space}"'.encode() for prefix, space in _SPACES.items()}
_OFFICE, _TABLE, _TEXT = (f"{{{_SPACES[prefix]}}}" for prefix in ("office", "table", "text"))
_SHEET, _ROW, _COLUMN = _TABLE + "table", _TABLE + "table-row", _TABLE + "table-column"
_TYPE, _VALUE, _PARAGRAPH = _OFFICE + "value-type", _OFFICE + "value", _TEXT + "p"
_FORMULA, _VISIBILITY = _TABLE + "formula", _TABLE + "visibility"
_ROWS_REPEATED, _COLUMNS_REPEATED, _ROWS_SPANNED, _COLUMNS_SPANNED = (
    f"{_TABLE}number-{line}-{how}"
    for how in ("repeated", "spanned")
    for line in ("rows", "columns")
)
_LIBREOFFICE_TYPE = (
    "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
)
# The standard has no type for an error. Programs save a blank or a 0, and show the error as text.
_ERROR = re.compile(r"#[^\W\d][^\s#]*|Err:\d+")
_MOST_PERCENTAGES = 100  # of a run of equal cells; they serve only for a note

_ROOT_START = b"<office:document-content"
_ROW_START, _ROW_END = b"<table:table-row", b"</table:table-row>"
_SIGNS = (b"rows-spanned", b"columns-spanned", b"rows-repeated", b"table:visibility", b"percentage")
_ERROR_SIGNS = (b'type="error"', b"type='error'")
_PLAIN_RESULT = re.compile(
    rb'table:formula="[^"]*" office:value-type="float" '
    rb'office:value="-?[0.]*[1-9][^>]*><text:p>[-\d]'
)
_MANY = re.compile(rb'-repeated(?!="\d\d?")')
_UNUSED_END = re.compile(
    rb'<table:table-cell(?: table:(?:style-name|number-columns-repeated)="[^"]*")*/>' + _ROW_END
)


def ods_tabs(data: bytes, archive: ZipFile) -> list[Tab]:
    xml = read_member(archive, "content.xml")
    if not _is_usual(xml):
        xml = _in_usual_form(xml)
        with ZipFile(saved := BytesIO(), "w") as copy:
            copy.writestr("mimetype", read_member(archive, "mimetype"))
            copy.writestr("META-INF/manifest.xml", "<manifest/>")
            copy.writestr("content.xml", xml)
        data = saved.getvalue()
    sheets = _survey(_without_plain_rows(xml))
    check_total_size(sheets.values())
    return calamine_tabs(data, lambda _, name: sheets[name])


def _is_usual(xml: bytes) -> bool:
    """calamine knows each namespace by one prefix, and allows no space between cells."""
    declared = all(_DECLARATIONS[prefix] in xml[:10_000] for prefix in ("office", "table", "text"))
    first_end = xml.find(_ROW_END)
    return declared and first_end > 0 and not xml[first_end - 1 : first_end].isspace()


def _in_usual_form(xml: bytes) -> bytes:
    def renamed(name: str) -> str:
        space, _, local = name.rpartition("}")
        return f"{prefixes[space]}:{local}" if space in prefixes else name

    prefixes = {"{" + space: prefix for prefix, space in _SPACES.items()}
    if b"xmlns" not in xml:  # a script may use the usual prefixes without declaring them
        xml = xml.replace(_ROOT_START, b" ".join([_ROOT_START, *_DECLARATIONS.values()]), 1)
    root = tree(xml)
    for element in root.iter():
        if element.tag.startswith(_TABLE):
            element.text = None
            for child in element:
                child.tail = None
        element.tag = renamed(element.tag)
        element.attrib = {renamed(name): value for name, value in element.items()}
    root.attrib |= {f"xmlns:{prefix}": space for prefix, space in _SPACES.items()}
    return bytes(tostring(root, "utf-8"))


def _without_plain_rows(xml: bytes) -> bytes:
    """Most rows hold values alone, and parsing them twice would treble the time.

    Each run of them becomes one repeated row, which keeps the rows below it in their places.
    """

    def is_plain(row: bytes) -> bool:
        if not row.endswith(_ROW_END) or (signs and any(map(row.__contains__, signs))):
            return False
        if has_formulas and row.count(b"table:formula") > len(_PLAIN_RESULT.findall(row)):
            return False
        last = row.rfind(b"<table:table-cell")
        return not _MANY.search(row, 0, last if _UNUSED_END.fullmatch(row, last) else len(row))

    signs = [sign for sign in (*_SIGNS, *_ERROR_SIGNS) if sign in xml]
    has_formulas = b"table:formula" in xml
    kept: list[bytes] = []
    for plain, group in groupby(xml.split(_ROW_START), is_plain):
        rows = list(group)
        if plain:
            calculated = has_formulas and any(b"table:formula" in row for row in rows)
            cell = b'<table:table-cell table:formula="=1" office:value="1"/>' if calculated else b""
            rows = [b' table:number-rows-repeated="%d">%b%b' % (len(rows), cell, _ROW_END)]
        kept += rows
    return _ROW_START.join(kept)


def _survey(xml: bytes) -> dict[str, Worksheet]:
    sheets: dict[str, Worksheet] = {}
    sheet, depth, row, column = Worksheet(), 0, 0, 0
    _, events = stream(xml, "start", "end")
    for event, element in events:
        tag = element.tag
        if tag == _SHEET:
            depth += 1 if event == "start" else -1
            if event == "start" and depth == 1:  # a cell may hold a table of its own
                sheet, row, column = Worksheet(), 0, 0
                name = element.get(_TABLE + "name")
                if name is not None and sheets.setdefault(name, sheet) is not sheet:
                    raise ValueError("two sheets have one name")
        elif event == "start" or depth != 1:
            continue
        elif tag == _ROW:
            rows = _run(row, element.get(_ROWS_REPEATED))
            if element.get(_VISIBILITY, "visible") != "visible":
                sheet.hidden_rows.append(rows)
            _survey_row(sheet, rows, element)
            row = rows.stop
            element.clear()
        elif tag == _COLUMN:
            columns = _run(column, element.get(_COLUMNS_REPEATED))
            if element.get(_VISIBILITY, "visible") != "visible":
                sheet.hidden_columns.append(columns)
            column = columns.stop
    return sheets


def _run(start: int, count: str | None) -> range:
    if (length := int(count or 1)) < 1:
        raise ValueError("a count of rows or columns is positive")
    return range(start, start + length)


def _survey_row(sheet: Worksheet, rows: range, element: Element) -> None:
    end = width = 0
    for cell in element:
        start, repeated = end, cell.get(_COLUMNS_REPEATED)
        end = _run(start, repeated).stop if repeated else start + 1
        down, across = cell.get(_ROWS_SPANNED), cell.get(_COLUMNS_SPANNED)
        if down or across:
            for top in rows if _TYPE in cell.attrib else rows[:1]:  # equal rows may be stored once
                sheet.merged.append(Span(_run(top, down), _run(start, across)))
                if len(sheet.merged) > limits.MAX_SHEET_ROWS:
                    raise limits.too_large("A sheet has", limits.MAX_SHEET_ROWS, "merged cells")
        kind, formula = cell.get(_TYPE), cell.get(_FORMULA)
        if not (kind or formula or _VALUE in cell.attrib):
            continue
        width = end
        if formula or "error" in (kind, cell.get(_LIBREOFFICE_TYPE)):
            _survey_result(sheet, Span(rows, range(start, end)), cell)
        if kind == "percentage":
            named = range(start, end)[:_MOST_PERCENTAGES]
            sheet.styled += [(rows.start, column, Style.PERCENT) for column in named]
    if width:
        sheet.reach(rows.stop, width)


def _survey_result(sheet: Worksheet, cells: Span, cell: Element) -> None:
    paragraph, formula = cell.find(_PARAGRAPH), cell.get(_FORMULA, "")
    shown = "" if paragraph is None else "".join(paragraph.itertext()).strip()
    text = "=" + formula.partition("=")[2]
    sheet.formulas += bool(formula)
    if "error" in (cell.get(_TYPE), cell.get(_LIBREOFFICE_TYPE)) or _ERROR.fullmatch(shown):
        sheet.texts.append((cells, shown or cell.get(_OFFICE + "string-value") or "#ERROR!"))
    elif shown in ("TRUE", "FALSE"):  # LibreOffice may save these as 1 and 0
        sheet.texts.append((cells, shown.title()))
    elif _VALUE in cell.attrib:
        if float(cell.attrib[_VALUE]) == 0:
            sheet.zeros.append((cells, text))
    elif paragraph is None and not any(name.endswith("-value") for name in cell.attrib):
        sheet.texts.append((cells, text))
