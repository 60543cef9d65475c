"""The values of an xls, xlsb or ods file.

calamine reads them well, but gives a blank for an error value or a formula with no result, and
tells nothing of hidden rows, percentages, or merged cells in xlsb and ods. Each format therefore
surveys the file for those first, and for a size that calamine must not be asked to make room for.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from io import BytesIO

from metamend._reading.formats import limits
from metamend._reading.formats.grid import as_cell
from metamend._reading.formats.workbooks.worksheet import Tab, Worksheet

ERROR_CODES = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
    0x2B: "#GETTING_DATA",
}
"""As xls and xlsb store them ([MS-XLSB], BErr)."""


def check_total_size(sheets: Iterable[Worksheet]) -> None:
    """For xls and ods, of which calamine holds every sheet at once."""
    if sum(sheet.height * sheet.width for sheet in sheets) > limits.MAX_CELLS:
        raise limits.too_large("The workbook has", limits.MAX_CELLS, "cells")


def calamine_tabs(data: bytes, survey: Callable[[int, str], Worksheet]) -> list[Tab]:
    """`survey` gives all but the values of the sheet at a place and with a name."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def read(place: int, name: str, first_rows: int | None) -> Worksheet:
        sheet = replace(survey(place, name), rows=[])
        sheet.once_unseen = ("texts",) if data.startswith(b"\xd0") else ("texts", "merged")
        values = book.get_sheet_by_name(name)
        if values.end:
            sheet.reach(values.end[0] + 1, values.end[1] + 1)
            rows = values.to_python(skip_empty_area=False, nrows=first_rows)
            sheet.rows = [list(map(as_cell, row)) for row in rows]
        return sheet

    book = CalamineWorkbook.from_filelike(BytesIO(data))
    return [
        Tab(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(read, place, sheet.name))
        for place, sheet in enumerate(book.sheets_metadata)
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]
