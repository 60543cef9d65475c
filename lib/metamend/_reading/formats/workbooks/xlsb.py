"""What calamine leaves out of an xlsb file. The records are named as in [MS-XLSB]."""

from collections.abc import Iterator
from struct import Struct, unpack_from

from metamend._core import InputError
from metamend._reading.formats.grid import Span
from metamend._reading.formats.workbooks.calamine import ERROR_CODES, calamine_tabs
from metamend._reading.formats.workbooks.ooxml import Package
from metamend._reading.formats.workbooks.styles import Style, cell_styles
from metamend._reading.formats.workbooks.worksheet import UNKNOWN_FORMULA, Tab, Worksheet, cell_at

_WB_PROP, _BUNDLE_SH, _CALC_PROP = 153, 156, 157
_FMT, _XF, _BEGIN_CELL_XFS, _END_CELL_XFS = 44, 47, 617, 618
_ROW_HDR, _COL_INFO, _MERGE_CELL = 0, 60, 176
_CELL_RK, _CELL_ERROR, _FMLA_STRING, _FMLA_NUM, _FMLA_ERROR = 2, 3, 8, 9, 11
_SHORT_CELLS, _CELL_RSTRING = range(13, 19), 62
_CELL = Struct("<IH").unpack_from


def xlsb_tabs(data: bytes, package: Package, workbook: str) -> list[Tab]:
    links, parts = package.links(workbook), {}
    styles = _styles(package.beside(workbook, "styles") or b"")
    awaits_calculation = from_1904 = False
    for kind, record in _records(package.read(workbook)):
        if kind == _BUNDLE_SH and (cited := _text(record, 8)) in links:
            parts[_text(record, 12 + 2 * len(cited))] = links[cited].part
        elif kind == _WB_PROP:
            from_1904 = bool(record[0] & 1)
        elif kind == _CALC_PROP and len(record) > 24:
            awaits_calculation = bool(record[24] & 1)

    def survey(_: int, name: str) -> Worksheet:
        sheet = Worksheet(awaits_calculation=awaits_calculation, dates_from_1904=from_1904)
        _survey(sheet, package.read(parts[name]), styles)
        return sheet

    return calamine_tabs(data, survey)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """A record's kind and length take 7 bits a byte, and the eighth says that more follow."""
    place, end = 0, len(part)
    while place < end:
        kind = part[place]
        if kind & 0x80:
            place += 1
            kind = kind & 0x7F | (part[place] & 0x7F) << 7
        length = part[place + 1]
        place += 2
        if length & 0x80:
            length &= 0x7F
            for shift in (7, 14, 21):
                length |= (part[place] & 0x7F) << shift
                place += 1
                if part[place - 1] < 0x80:
                    break
        yield kind, part[place : place + length]
        place += length


def _text(record: bytes, place: int) -> str:
    (length,) = unpack_from("<I", record, place)
    return record[place + 4 : place + 4 + 2 * length].decode("utf-16le", "replace")


def _styles(part: bytes) -> dict[int, Style]:
    formats, codes, for_cells = [], {}, False
    for kind, record in _records(part):
        if kind == _FMT:
            codes[unpack_from("<H", record)[0]] = _text(record, 2)
        elif kind in (_BEGIN_CELL_XFS, _END_CELL_XFS):
            for_cells = kind == _BEGIN_CELL_XFS
        elif kind == _XF and for_cells:
            formats.append(unpack_from("<H", record, 2)[0])
    return cell_styles(formats, codes)


def _survey(sheet: Worksheet, part: bytes, styles: dict[int, Style]) -> None:
    row = 0
    for kind, record in _records(part):
        if _CELL_RK <= kind <= _FMLA_ERROR:
            column, style = _CELL(record)
            if row >= sheet.height or column >= sheet.width:
                sheet.reach(row + 1, column + 1)
            if style in styles:
                sheet.styled.append((row, column, styles[style]))
            if kind >= _FMLA_STRING:
                sheet.formulas += 1
            if kind in (_CELL_ERROR, _FMLA_ERROR):
                sheet.texts.append((cell_at(row, column), ERROR_CODES.get(record[8], "#ERROR!")))
            elif kind == _FMLA_NUM and not any(record[8:16]):
                sheet.zeros.append((cell_at(row, column), UNKNOWN_FORMULA))
        elif kind == _ROW_HDR:
            (row,) = unpack_from("<I", record)
            if record[11] & 0x10:
                sheet.hidden_rows.append(range(row, row + 1))
        elif kind == _COL_INFO:
            first, last, size, _, flags = unpack_from("<4IH", record)
            if flags & 1 or not size:
                sheet.hidden_columns.append(range(first, last + 1))
        elif kind == _MERGE_CELL:
            top, bottom, left, right = unpack_from("<4I", record)
            sheet.merged.append(Span(range(top, bottom + 1), range(left, right + 1)))
        elif kind == _CELL_RSTRING:  # calamine passes over these two kinds of cell
            sheet.texts.append((cell_at(row, _CELL(record)[0]), _text(record, 9)))
        elif kind in _SHORT_CELLS:
            raise InputError(
                f"Row {row + 1} of this xlsb file stores its cells in a short form that cannot be "
                "read. Open the file in a spreadsheet program, and save it as xlsx."
            )
