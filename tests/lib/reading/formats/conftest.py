"""One description of a workbook, written in each format as its specification lays down.

A cell is a number, a text, True, a date, or None for formatting alone. A text that begins with "#"
is an error value, a `Decimal` is formatted as a percentage, and a tuple is a formula's saved
result, which is None if it has none.
"""

import datetime
import re
from decimal import Decimal
from struct import pack
from types import SimpleNamespace
from xml.sax.saxutils import escape

import pytest
from openpyxl.utils import get_column_letter, range_boundaries

ERRORS = {"#NULL!": 0, "#DIV/0!": 7, "#VALUE!": 15, "#REF!": 23, "#NAME?": 29, "#NUM!": 36}
ERRORS["#N/A"] = 42
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
DATE_CODE = "dd/mm/yyyy"
FORMATS = [0, 10, 164]  # general, percent and our date


def described(name, rows, merged=(), hidden_rows=(), hidden_columns=(), hidden=False):
    """Hidden rows and columns count from 1."""
    corners = [range_boundaries(reference) for reference in merged]
    boxes = [(top - 1, bottom - 1, left - 1, right - 1) for left, top, right, bottom in corners]
    return SimpleNamespace(**locals())


def stored(cell):
    """Whether it is a formula, the value that Excel stores, and the number of its style."""
    formula = isinstance(cell, tuple)
    value = cell[0] if formula else cell
    if isinstance(value, datetime.date):
        return formula, (value - datetime.date(1899, 12, 30)).days, 2
    return (formula, float(value), 1) if isinstance(value, Decimal) else (formula, value, 0)


def is_error(value):
    return isinstance(value, str) and value.startswith("#")


def links(*targets):
    items = "".join(
        f'<Relationship Id="r{n}" Type="{LINKS}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate(targets)
    )
    return f'<Relationships xmlns="{PACKAGE}/relationships">{items}</Relationships>'


def package(ending, content_type, workbook, styles, sheets):
    names = [f"worksheets/sheet{n}.{ending}" for n in range(len(sheets))]
    return {
        "[Content_Types].xml": f'<Types xmlns="{PACKAGE}/content-types"><Override '
        f'PartName="/xl/workbook.{ending}" ContentType="application/vnd.{content_type}"/></Types>',
        "_rels/.rels": links(("officeDocument", f"xl/workbook.{ending}")),
        f"xl/_rels/workbook.{ending}.rels": links(
            *(("worksheet", name) for name in names), ("styles", f"styles.{ending}")
        ),
        f"xl/workbook.{ending}": workbook,
        f"xl/styles.{ending}": styles,
        **{f"xl/{name}": sheet for name, sheet in zip(names, sheets, strict=True)},
    }


def xlsx_cell(address, cell):
    formula, value, style = stored(cell)
    if value is None:
        kind, body = "n", ""
    elif isinstance(value, str) and not (formula or is_error(value)):
        kind, body = "inlineStr", f"<is><t>{escape(value)}</t></is>"
    elif isinstance(value, str):
        kind, body = "e" if is_error(value) else "str", f"<v>{escape(value)}</v>"
    else:
        kind, body = "b" if value is True else "n", f"<v>{value + 0}</v>"
    return f'<c r="{address}" s="{style}" t="{kind}">{"<f>1+1</f>" if formula else ""}{body}</c>'


def xlsx_sheet(sheet):
    columns = "".join(f'<col min="{n}" max="{n}" hidden="1"/>' for n in sheet.hidden_columns)
    rows = "".join(
        f'<row r="{n}" hidden="{int(n in sheet.hidden_rows)}">'
        + "".join(xlsx_cell(f"{get_column_letter(c)}{n}", cell) for c, cell in enumerate(row, 1))
        + "</row>"
        for n, row in enumerate(sheet.rows, 1)
    )
    merged = "".join(f'<mergeCell ref="{reference}"/>' for reference in sheet.merged)
    return (
        f'<worksheet xmlns="{MAIN}"><cols>{columns}</cols><sheetData>{rows}</sheetData>'
        f"<mergeCells>{merged}</mergeCells></worksheet>"
    )


def xlsx(sheets, content_type="openxmlformats-officedocument.spreadsheetml.sheet.main+xml"):
    listed = "".join(
        f'<sheet name="{sheet.name}" sheetId="{n + 1}" r:id="r{n}" '
        f'state="{"hidden" if sheet.hidden else "visible"}"/>'
        for n, sheet in enumerate(sheets)
    )
    formats = "".join(f'<xf numFmtId="{number}"/>' for number in FORMATS)
    return package(
        "xml",
        content_type,
        f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}"><sheets>{listed}</sheets></workbook>',
        f'<styleSheet xmlns="{MAIN}"><numFmts><numFmt numFmtId="164" formatCode="{DATE_CODE}"/>'
        f"</numFmts><cellXfs>{formats}</cellXfs></styleSheet>",
        [xlsx_sheet(sheet) for sheet in sheets],
    )


def xlsm(sheets):
    return xlsx(sheets, "ms-excel.sheet.macroEnabled.main+xml")


def strict_xlsx(sheets):
    strict = "http://purl.oclc.org/ooxml"
    return {
        name: xml.replace(MAIN, f"{strict}/spreadsheetml/main").replace(
            LINKS, f"{strict}/officeDocument/relationships"
        )
        for name, xml in xlsx(sheets).items()
    }


def prefixed_xlsx(sheets):
    return {
        name: re.sub("<(/?)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=") if MAIN in xml else xml
        for name, xml in xlsx(sheets).items()
    }


def wide(text):
    return pack("<I", len(text)) + text.encode("utf-16le")


def binary(kind, body=b""):
    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number % 128 + 128, number // 128])

    return seven_bits(kind) + seven_bits(len(body)) + body


def xlsb_cell(column, cell):
    formula, value, style = stored(cell)
    if value is None:
        kinds, body = (1, None), b""
    elif is_error(value):
        kinds, body = (3, 11), bytes([ERRORS[value]])
    elif isinstance(value, str):
        kinds, body = (6, 8), wide(value)
    elif value is True:
        kinds, body = (4, 10), b"\1"
    elif isinstance(value, int) and not formula:
        kinds, body = (2, None), pack("<i", value << 2 | 2)
    else:
        kinds, body = (5, 9), pack("<d", value)
    tokens = pack("<HIBHI", 0, 3, 0x1E, 2, 0) if formula else b""
    return binary(kinds[formula], pack("<II", column, style) + body + tokens)


def xlsb_sheet(sheet):
    records = [binary(129), binary(148, bytes(16)), binary(390)]
    records += [binary(60, pack("<4IH", n - 1, n - 1, 2000, 0, 1)) for n in sheet.hidden_columns]
    records += [binary(391), binary(145)]
    for n, row in enumerate(sheet.rows):
        flags = 0x10 if n + 1 in sheet.hidden_rows else 0
        records.append(binary(0, pack("<IIH3BI", n, 0, 300, 0, flags, 0, 0)))
        records += [xlsb_cell(column, cell) for column, cell in enumerate(row)]
    records += [binary(146), binary(177, pack("<I", len(sheet.boxes)))]
    records += [binary(176, pack("<4I", *box)) for box in sheet.boxes]
    return b"".join([*records, binary(178), binary(130)])


def xlsb(sheets):
    listed = [
        binary(156, pack("<II", sheet.hidden, n + 1) + wide(f"r{n}") + wide(sheet.name))
        for n, sheet in enumerate(sheets)
    ]
    styles = [binary(278), binary(615, pack("<I", 1))]
    styles += [binary(44, pack("<H", 164) + wide(DATE_CODE)), binary(616)]
    styles += [binary(617, pack("<I", 3)), *(binary(47, pack("<HH12x", 0, n)) for n in FORMATS)]
    return package(
        "bin",
        "ms-excel.sheet.binary.macroEnabled.main",
        b"".join([binary(131), binary(143), *listed, binary(144), binary(132)]),
        b"".join([*styles, binary(618), binary(279)]),
        [xlsb_sheet(sheet) for sheet in sheets],
    )


def biff(kind, body=b""):
    return pack("<HH", kind, len(body)) + body


def biff_text(text, count="<H"):
    return pack(count, len(text)) + b"\1" + text.encode("utf-16le")


def xls_cell(row, column, cell):
    formula, value, style = stored(cell)
    head = pack("<3H", row, column, style)
    if formula:
        text = b""
        if value in (None, ""):
            result = pack("<B5xH", 3, 0xFFFF)
        elif is_error(value):
            result = pack("<BxB3xH", 2, ERRORS[value], 0xFFFF)
        elif isinstance(value, str):
            result, text = pack("<6xH", 0xFFFF), biff(0x207, biff_text(value))
        else:
            result = pack("<d", value)
        return biff(6, head + result + pack("<6xHBH", 3, 0x1E, 2)) + text
    if value is None:
        return biff(0x201, head)
    if value is True or is_error(value):
        return biff(0x205, head + bytes([ERRORS.get(value, 1), is_error(value)]))
    if isinstance(value, str):
        return biff(0x204, head + biff_text(value))
    return biff(0x203, head + pack("<d", value))


def xls_sheet(sheet):
    records = [biff(0x809, pack("<HH12x", 0x600, 0x10))]
    records += [biff(0x7D, pack("<6H", n - 1, n - 1, 2000, 0, 1, 0)) for n in sheet.hidden_columns]
    records += [biff(0x208, pack("<4H4xI", n - 1, 0, 9, 300, 0x120)) for n in sheet.hidden_rows]
    for n, row in enumerate(sheet.rows):
        records += [xls_cell(n, column, cell) for column, cell in enumerate(row)]
    records += [biff(0xE5, pack("<5H", 1, *box)) for box in sheet.boxes]
    return b"".join([*records, biff(0x0A)])


def xls(sheets):
    def workbook(starts):
        records = [biff(0x809, pack("<HH12x", 0x600, 5))]
        records.append(biff(0x41E, pack("<H", 164) + biff_text(DATE_CODE)))
        records += [biff(0xE0, pack("<HH16x", 0, number)) for number in FORMATS]
        for start, sheet in zip(starts, sheets, strict=True):
            listed = pack("<IBB", start, sheet.hidden, 0) + biff_text(sheet.name, "<B")
            records.append(biff(0x85, listed))
        if not any((None,) in row for sheet in sheets for row in sheet.rows):
            records.append(biff(0x1C1, pack("<HHI", 0x1C1, 0, 80000)))  # it has been calculated
        return b"".join([*records, biff(0x0A)])

    bodies = [xls_sheet(sheet) for sheet in sheets]
    first = len(workbook([0] * len(sheets)))
    starts = [first + sum(map(len, bodies[:n])) for n in range(len(sheets))]
    return compound_file(workbook(starts) + b"".join(bodies))


def compound_file(stream):
    """With sectors of 4,096 bytes: the allocation table, the directory, and then the stream."""

    def entry(name, kind, child, start, size):
        fields = (name.encode("utf-16le"), 2 * len(name) + 2, kind, 1, -1, -1, child, start, size)
        return pack("<64sHBB3i36xiQ", *fields)

    count = len(stream) // 4096 + 1
    header = bytes.fromhex("d0cf11e0a1b11ae1") + pack("<16x5H6x", 0x3E, 4, 0xFFFE, 12, 6)
    header += pack("<10i", 1, 1, 1, 0, 4096, -2, 0, -2, 0, 0).ljust(472, b"\xff")
    table = pack(f"<{count + 2}i", -3, -2, *range(3, count + 2), -2).ljust(4096, b"\xff")
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, count * 4096)
    parts = [header.ljust(4096, b"\0"), table, directory.ljust(4096, b"\0")]
    return b"".join([*parts, stream.ljust(count * 4096, b"\0")])


def ods_cell(row, column, cell, boxes):
    formula = isinstance(cell, tuple)
    value, tag, text = cell[0] if formula else cell, "table:table-cell", ""
    attributes = ' table:formula="of:=1+1"' if formula else ""
    for top, bottom, left, right in boxes:
        if (row, column) == (top, left):
            attributes += f' table:number-rows-spanned="{bottom - top + 1}"'
            attributes += f' table:number-columns-spanned="{right - left + 1}"'
        elif top <= row <= bottom and left <= column <= right:
            tag = "table:covered-table-cell"
    if is_error(value):
        attributes += ' office:value-type="string" office:string-value="" calc:value-type="error"'
    elif value is True:
        attributes += ' office:value-type="boolean" office:boolean-value="true"'
    elif isinstance(value, datetime.date):
        attributes += f' office:value-type="date" office:date-value="{value}"'
    elif isinstance(value, str):
        attributes += ' office:value-type="string"' if value else ""
    elif value is not None:
        kind = "percentage" if isinstance(value, Decimal) else "float"
        attributes += f' office:value-type="{kind}" office:value="{value}"'
    if value is not None:
        text = f"<text:p>{escape(str(value))}</text:p>"
    return f"<{tag}{attributes}>{text}</{tag}>" if text else f"<{tag}{attributes}/>"


def once_each(elements, line):
    """Equal neighbours are stored once, with their count."""
    runs = []
    for element in elements:
        if runs and runs[-1][0] == element:
            runs[-1][1] += 1
        else:
            runs.append([element, 1])
    return "".join(
        re.sub(r"^<[\w:-]+", rf'\g<0> table:number-{line}-repeated="{n}"', xml) if n > 1 else xml
        for xml, n in runs
    )


def ods_sheet(sheet):
    def shown(number, hidden):
        return ' table:visibility="collapse"' if number + 1 in hidden else ""

    columns = [f"<table:table-column{shown(n, sheet.hidden_columns)}/>" for n in range(20)]
    rows = [
        f"<table:table-row{shown(n, sheet.hidden_rows)}>"
        + once_each([ods_cell(n, c, cell, sheet.boxes) for c, cell in enumerate(row)], "columns")
        + '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
        for n, row in enumerate(sheet.rows)
    ]
    style = ' table:style-name="unseen"' if sheet.hidden else ""
    return (
        f'<table:table table:name="{sheet.name}"{style}>'
        f"{once_each(columns, 'columns')}{once_each(rows, 'rows')}</table:table>"
    )


def ods(sheets):
    space = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0".format
    declared = " ".join(f'xmlns:{p}="{space(p)}"' for p in ("office", "style", "table", "text"))
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return {
        "mimetype": kind,
        "META-INF/manifest.xml": f'<m:manifest xmlns:m="{space("manifest")}"><m:file-entry '
        f'm:full-path="/" m:media-type="{kind}"/><m:file-entry m:full-path="content.xml" '
        'm:media-type="text/xml"/></m:manifest>',
        "content.xml": f"<office:document-content {declared} "
        'xmlns:calc="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0">'
        '<office:automatic-styles><style:style style:name="unseen" style:family="table">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{''.join(map(ods_sheet, sheets))}</office:spreadsheet>"
        "</office:body></office:document-content>",
    }


def prefixed_ods(sheets):
    files = ods(sheets)
    xml = re.sub(r"(?<=[<\s/])table:", "t:", files["content.xml"])
    return files | {"content.xml": xml.replace("xmlns:table=", "xmlns:t=")}


def indented_ods(sheets):
    files = ods(sheets)
    return files | {"content.xml": re.sub(r"(?=</?table:)", "\n  ", files["content.xml"])}


WRITERS = {
    writer.__name__: writer
    for writer in (
        xlsx,
        xlsm,
        strict_xlsx,
        prefixed_xlsx,
        xlsb,
        xls,
        ods,
        prefixed_ods,
        indented_ods,
    )
}


@pytest.fixture(params=WRITERS)
def form(request):
    return request.param


@pytest.fixture
def workbook(form, zipped):
    """A workbook's bytes. `others` describes further sheets, and `change` edits one part."""

    def workbook(rows, name="Sheet1", others=(), change=None, **features):
        sheets = [described(name, rows, **features), *(described(**other) for other in others)]
        written = WRITERS[form](sheets)
        if isinstance(written, bytes):
            return written
        if change:
            parts = {name: xml for name, xml in written.items() if type(xml) is type(change[0])}
            (part,) = (name for name, xml in parts.items() if change[0] in xml)
            written[part] = written[part].replace(*change)
        return zipped(written)

    return workbook
