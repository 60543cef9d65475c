"""What calamine leaves out of an xls file. The records are named as in [MS-XLS]."""

from collections.abc import Iterator
from struct import Struct, iter_unpack, unpack_from

from metamend._core import InputError
from metamend._reading.formats.grid import Span
from metamend._reading.formats.workbooks.calamine import (
    ERROR_CODES,
    calamine_tabs,
    check_total_size,
)
from metamend._reading.formats.workbooks.ole import ole_stream
from metamend._reading.formats.workbooks.styles import Style, cell_styles
from metamend._reading.formats.workbooks.worksheet import UNKNOWN_FORMULA, Tab, Worksheet, cell_at

_BOF, _EOF, _FILE_PASS, _BOUND_SHEET = 0x809, 0x0A, 0x2F, 0x85
_FORMAT, _XF, _DATE_1904, _RECALC_ID, _UNCALCED = 0x41E, 0xE0, 0x22, 0x1C1, 0x5E
_DIMENSIONS, _ROW, _COL_INFO, _MERGE_CELLS = 0x200, 0x208, 0x7D, 0xE5
_FORMULA, _BOOL_ERR, _MUL_RK = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _BOOL_ERR, _MUL_RK, 0x203, 0x27E, 0xFD, 0x204, 0xD6}  # and numbers and labels
_BIFF8 = b"\x00\x06"
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_HEADER, _CELL = Struct("<HH").unpack_from, Struct("<HHH").unpack_from

Records = Iterator[tuple[int, bytes]]


def xls_tabs(data: bytes) -> list[Tab]:
    stream = ole_stream(data, ["workbook", "book"])
    starts, formats, codes = [], [], {}
    calculated = from_1904 = False
    for kind, record in _records(stream):
        if kind == _FILE_PASS:
            raise InputError("The workbook has a password. Save a copy without it.")
        if kind == _BOUND_SHEET:
            starts.append(unpack_from("<I", record)[0])
        elif kind == _XF:
            formats.append(_HEADER(record)[1])
        elif kind == _FORMAT:
            codes[unpack_from("<H", record)[0]] = _format_code(record, stream[4:6] == _BIFF8)
        elif kind == _DATE_1904:
            from_1904 = record[0] == 1
        elif kind == _RECALC_ID:
            calculated = True
    styles, ordered = cell_styles(formats, codes), sorted(starts)
    ends = dict(zip(ordered, [*ordered[1:], len(stream)], strict=True))
    if len(ends) < len(starts):
        raise ValueError("two sheets have the same records")
    sheets = [_survey(_records(stream[n : ends[n]]), styles, calculated) for n in starts]
    for sheet in sheets:
        sheet.dates_from_1904 = from_1904
    check_total_size(sheets)
    return calamine_tabs(data, lambda place, _: sheets[place])


def _records(stream: bytes) -> Records:
    """Those of the workbook or sheet that comes first, without those of the charts within it."""
    place, last, depth = 0, len(stream) - 4, 0
    while place <= last:
        kind, length = _HEADER(stream, place)
        start, place = place + 4, place + 4 + length
        if kind == _BOF:
            depth += 1
        elif kind == _EOF:
            if (depth := depth - 1) <= 0:
                return
        elif depth <= 1:
            yield kind, stream[start:place]


def _format_code(record: bytes, is_biff8: bool) -> str:
    if not is_biff8:
        return record[3:].decode("latin-1")
    return record[5:].decode("utf-16le" if record[4] & 1 else "latin-1", "replace")


def _survey(records: Records, styles: dict[int, Style], calculated: bool) -> Worksheet:
    sheet = Worksheet()
    height = width = 0
    for kind, record in records:
        if kind in _CELLS:
            row, column, style = _CELL(record)
            if kind == _MUL_RK:  # a run of numbers, each with its style
                run = range(column, column + (len(record) - 6) // 6)
                if styles:
                    cited = zip(run, iter_unpack("<H4x", record[4:-2]), strict=True)
                    sheet.styled += [(row, at, styles[n]) for at, (n,) in cited if n in styles]
                column = run[-1]
            elif style in styles:
                sheet.styled.append((row, column, styles[style]))
            if row >= height:
                height = row + 1
            if column >= width:
                width = column + 1
            if kind == _FORMULA:
                _note_formula(sheet, cell_at(row, column), record[6:14], calculated)
            elif kind == _BOOL_ERR and record[7]:
                sheet.texts.append((cell_at(row, column), ERROR_CODES[record[6]]))
        elif kind == _ROW and record[12] & 0x20:
            row = _HEADER(record)[0]
            sheet.hidden_rows.append(range(row, row + 1))
        elif kind == _COL_INFO:
            first, last, size, _, flags = unpack_from("<5H", record)
            if flags & 1 or not size:
                sheet.hidden_columns.append(range(first, last + 1))
        elif kind == _MERGE_CELLS:
            sheet.merged += [
                Span(range(top, bottom + 1), range(left, right + 1))
                for top, bottom, left, right in iter_unpack("<4H", record[2:])
            ]
        elif kind == _UNCALCED:
            sheet.awaits_calculation = True
        elif kind == _DIMENSIONS:  # calamine makes room for as many cells as this declares
            top, bottom, _, right = unpack_from("<2I2H" if len(record) >= 14 else "<4H", record)
            if bottom and right:
                Worksheet().reach((bottom - top) % 2**32, right)
    sheet.reach(height, width)
    return sheet


def _note_formula(sheet: Worksheet, cell: Span, result: bytes, calculated: bool) -> None:
    """`calculated` is whether the file names the version of the engine that worked it out."""
    sheet.formulas += 1
    if not any(result):
        sheet.zeros.append((cell, UNKNOWN_FORMULA))
    elif result.endswith(b"\xff\xff"):  # not a number
        if result[0] == _ERROR_RESULT:
            sheet.texts.append((cell, ERROR_CODES[result[2]]))
        elif result[0] == _EMPTY_RESULT and not calculated:  # xls has no way to save no result
            sheet.texts.append((cell, UNKNOWN_FORMULA))
