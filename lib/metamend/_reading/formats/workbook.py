"""The sheets of a workbook: xlsx through openpyxl, and xls, xlsb and ods through calamine."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from itertools import islice
from typing import Any

from metamend._core import InputError
from metamend._reading.formats import limits
from metamend._reading.formats.archive import read_member
from metamend._reading.formats.grid import Grid, Span, as_cell
from metamend._reading.lexicon import Cell, Row

_SHEET_ROWS = 2**20
_OTHER_DAMAGE = "The file is an old Excel or OpenDocument file that is damaged or has a password"
# openpyxl's streaming mode passes over these, and each would change a table without a word.
_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3}\d{1,7})"([^<>]{0,200})><f\b[^<]*(?:</f>)?(?:<v>([^<]*))?'
)
_HIDDEN_ROW = re.compile(rb'<row [^<>]{0,300}hidden="(?:1|true)"')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3}\d{1,7}):([A-Z]{1,3}\d{1,7})"')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


@contextmanager
def _parsing(damage: str = "The workbook is damaged, or declares XML entities") -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except BaseException:  # damage gives errors of every type, and calamine may even panic
            raise InputError(f"{damage}. Save it again as xlsx or CSV.") from None


class Workbook:
    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self._data = data
        self._archive = archive
        self._sheets = self._load(values=True)

    @property
    def names(self) -> list[str]:
        return list(self._sheets)

    def grid(self, name: str) -> Grid:
        sheet = self._sheets[name]
        xml = read_member(self._archive, sheet._worksheet_path)
        rows = _rows(sheet)
        if unsaved := self._uncalculated(xml):
            rows = _with_formulas(rows, _rows(self._load(values=False)[name]), unsaved)
        corners = ((_position(first), _position(last)) for first, last in _MERGED.findall(xml))
        grid = _sheet_grid(name, rows, corners)
        if _HIDDEN_ROW.search(xml):
            grid.notes.append(
                "The sheet has hidden or filtered rows. They were read like the rest."
            )
        return grid

    def _uncalculated(self, xml: bytes) -> set[tuple[int, int]]:
        """Programs that write formulas and cannot work them out save nothing, or else 0."""
        formulas = _FORMULA.findall(xml)
        zeros = sum(value == b"0" for _, _, value in formulas)
        pending = zeros and b'fullCalcOnLoad="1"' in read_member(self._archive, "xl/workbook.xml")
        zero_is_filler = pending or 2 < zeros == len(formulas)
        return {
            _position(address)
            for address, attributes, value in formulas
            if (zero_is_filler if value == b"0" else not value and b't="str"' not in attributes)
        }

    def _load(self, values: bool) -> dict[str, Any]:
        import openpyxl

        with _parsing():
            book = openpyxl.load_workbook(
                BytesIO(self._data), read_only=True, data_only=values, keep_links=False
            )
            return {sheet.title: sheet for sheet in book.worksheets}


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare too small a range
    rows = sheet.iter_rows(values_only=True)
    count = cells = 0
    while True:
        with _parsing():
            chunk = list(islice(rows, 200))
        if not chunk:
            return
        count += len(chunk)
        cells += sum(map(len, chunk))
        if count > _SHEET_ROWS:
            raise limits.too_large("The sheet has", _SHEET_ROWS, "rows")
        if cells > limits.MAX_CELLS:
            raise limits.too_large("The sheet has", limits.MAX_CELLS, "cells")
        for row in chunk:
            yield list(map(_unescaped, row))


def _with_formulas(
    values: Iterator[Row], formulas: Iterator[Row], unsaved: set[tuple[int, int]]
) -> Iterator[Row]:
    """A formula that was never calculated shows as its text, not as a blank or a 0."""
    for row, cells in enumerate(zip(values, formulas, strict=False)):
        yield [
            f"={str(formula).removeprefix('=')}" if (row, column) in unsaved else value
            for column, (value, formula) in enumerate(zip(*cells, strict=False))
        ]


def _position(address: bytes) -> tuple[int, int]:
    from openpyxl.utils import coordinate_to_tuple

    with _parsing():
        row, column = coordinate_to_tuple(address.decode())
    return row - 1, column - 1


def _unescaped(value: object) -> Cell:
    if isinstance(value, str) and "_x" in value:
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value)
    return as_cell(value)


def other_workbook(data: bytes) -> dict[str, Callable[[], Grid]]:
    """Each sheet of an xls, xlsb or ods file."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    def grid(name: str) -> Grid:
        with _parsing(_OTHER_DAMAGE):
            sheet = book.get_sheet_by_name(name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > limits.MAX_CELLS:
                raise limits.too_large("The sheet has", limits.MAX_CELLS, "cells")
            rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
        cells = (list(map(_unescaped, row)) for row in rows)
        return _sheet_grid(name, cells, sheet.merged_cell_ranges or ())

    with _parsing(_OTHER_DAMAGE):
        book = CalamineWorkbook.from_filelike(BytesIO(data))
    sheets = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    return {name: partial(grid, name) for name in sheets}


def _sheet_grid(
    name: str, rows: Iterator[Row], corners: Iterable[tuple[tuple[int, int], tuple[int, int]]]
) -> Grid:
    merged = [Span(range(a[0], b[0] + 1), range(a[1], b[1] + 1)) for a, b in corners]
    grid = Grid.of(_filled_down(rows, merged) if merged else rows)
    grid.title = "" if re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja) ?\d*", name) else name
    grid.merged = merged
    return grid


def _filled_down(rows: Iterator[Row], merged: list[Span]) -> Iterator[Row]:
    """A cell merged over several rows, such as a subgroup's or a control's, belongs to each."""
    starts = defaultdict(list)
    for span in merged:
        if len(span.columns) == 1:
            starts[span.rows.start].append((span.columns.start, span.rows.stop))
    carried: dict[int, tuple[Cell, int]] = {}
    for number, row in enumerate(rows):
        carried = {column: span for column, span in carried.items() if number < span[1]}
        cells = [*row, *[""] * (max(carried, default=-1) + 1 - len(row))]
        for column, (cell, _) in carried.items():
            cells[column] = cell
        for column, stop in starts.get(number, ()):
            if column < len(cells):
                carried[column] = cells[column], stop
        yield cells
