"""The sheets of an xlsx workbook."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import islice
from typing import Any

from metamend._core import InputError
from metamend._reading.formats import limits
from metamend._reading.formats.archive import read_member
from metamend._reading.formats.grid import Grid, as_cell
from metamend._reading.lexicon import Cell, Row

_SHEET_ROWS = 2**20
# openpyxl's streaming mode passes over these, and each would change a table without a word.
_UNSAVED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_HIDDEN_ROW = re.compile(rb'<row [^<>]{0,300}hidden="(?:1|true)"')
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')


@contextmanager
def _parsing() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        try:
            yield
        except InputError:
            raise
        except Exception:  # openpyxl meets damage with errors of every type
            raise InputError(
                "The workbook is damaged, or declares XML entities. Save it again as xlsx or CSV."
            ) from None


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
        if _UNSAVED_FORMULA.search(xml):
            rows = _with_formulas(rows, _rows(self._load(values=False)[name]))
        if merged := _MERGED_DOWN.findall(xml):
            rows = _filled_down(rows, merged)
        grid = Grid.of(rows)
        grid.title = "" if re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja) ?\d*", name) else name
        if _HIDDEN_ROW.search(xml):
            grid.notes.append(
                "The sheet has hidden or filtered rows. They were read like the rest."
            )
        return grid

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
            yield list(map(as_cell, row))


def _with_formulas(values: Iterator[Row], formulas: Iterator[Row]) -> Iterator[Row]:
    """A formula that was never calculated shows as its text, not as a blank."""
    for value_row, formula_row in zip(values, formulas, strict=False):
        yield [
            formula if value == "" and '""' not in str(formula) else value
            for value, formula in zip(value_row, formula_row, strict=False)
        ]


def _filled_down(rows: Iterator[Row], merged: list[tuple[bytes, bytes, bytes]]) -> Iterator[Row]:
    """A label merged over several rows, such as a subgroup's, belongs to each of them."""
    from openpyxl.utils import column_index_from_string

    starts = defaultdict(list)
    for letters, first, last in merged:
        starts[int(first)].append((column_index_from_string(letters.decode()) - 1, int(last)))
    labels: dict[int, tuple[Cell, int]] = {}
    for number, row in enumerate(rows, 1):
        labels = {column: span for column, span in labels.items() if span[1] >= number}
        cells = [*row, *[""] * (max(labels, default=-1) + 1 - len(row))]
        for column, (label, _) in labels.items():
            cells[column] = label
        for column, last_row in starts.get(number, ()):
            if column < len(cells) and isinstance(cells[column], str):
                labels[column] = cells[column], last_row
        yield cells
