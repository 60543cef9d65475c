"""A table's cells as the user sees them, with the user's edits."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend._core import InputError, Mask
from metamend._reading.formats import HEAD_ROWS, Grid
from metamend._reading.lexicon import Cells, Row, quoted, start_as_numbers, tidied, tidy, to_number
from metamend._reading.table.layout import Layout, find_layout, not_blank

HEADING = "(heading above the row)"
OUT, IN = "out", "in"
_MOST_ADDED = 10_000


class Edit(NamedTuple):
    """A change that leaves the user's file as it is.

    Attributes:
        row: counted from 0 below the header, or within `analysis` for a RevMan or Cochrane file.
            One past the end adds a row.
        column: its header; or "", when `text` is "out" or "in" and ticks the whole row.
    """

    row: int
    column: str
    text: str
    analysis: str = ""


class View(NamedTuple):
    """What a grid shows.

    Attributes:
        shown, out: the rows of the analysis, and those of them that a flag or a tick leaves out.
        roles: each column's field.
        marks: doubts about cells, by row and header, from the latest reading.
    """

    headers: Sequence[str]
    cells: Sequence[Cells]
    first_number: int
    shown: NDArray[np.intp]
    roles: Mapping[str, str]
    out: Collection[int]
    marks: Mapping[tuple[int, str], str]


@dataclass
class RawTable:
    """Every column. `ticks` has the rows that the user took out or put in."""

    layout: Layout
    cells: list[Cells]
    grid: Grid
    ticks: dict[int, str]
    _labels: dict[int, Cells] = field(default_factory=dict)
    _numbers: dict[int, Mask] = field(default_factory=dict)

    @classmethod
    def of(cls, grid: Grid, edits: Sequence[Edit], start: int | None = None) -> "RawTable":
        layout = find_layout(grid, start)
        cells = list(grid.columns(layout.start, range(len(layout.headers))).values())
        cells, ticks = edited(layout.headers, cells, edits)
        rows, sample = layout.rows, layout.sample
        if edits:
            rows = list(zip(*(column[:HEAD_ROWS].tolist() for column in cells), strict=True))
        if edits or len(cells[0]) > len(rows):
            sample = [_spread_sample(column) for column in cells]
        return cls(replace(layout, rows=rows, sample=sample), cells, grid, ticks)

    def __len__(self) -> int:
        return len(self.cells[0])

    @property
    def filters(self) -> list[str]:
        """What rows can be chosen by: every column, and the heading that stands above a row."""
        return [*self.layout.headers, HEADING]

    @cached_property
    def filled(self) -> Mask:
        """The rows that hold anything. Workbooks often end in rows with only formatting."""
        blank = np.arange(len(self))
        for cells in self.cells:
            blank = blank[np.array([not text for text in tidied(cells[blank])], dtype=bool)]
        filled = np.ones(len(self), dtype=bool)
        filled[blank] = False
        return filled

    def labels(self, place: int) -> Cells:
        """One of `filters`, as tidy text."""
        if place == len(self.cells) and place not in self._labels:
            self._labels[place] = self._headings()
        elif place not in self._labels:
            self._labels[place] = np.array(tidied(self.cells[place]), dtype=object)
        return self._labels[place]

    def numbers(self, place: int) -> Mask:
        """Which cells of a column start as a number."""
        if place not in self._numbers:
            self._numbers[place] = start_as_numbers(self.cells[place])
        return self._numbers[place]

    def _headings(self) -> Cells:
        """Headings stand on rows of their own, above each block of studies."""
        rows, counts = np.arange(len(self)), np.zeros(len(self), dtype=int)
        for cells in self.cells:
            counts[rows] += cells[rows] != ""
            rows = rows[counts[rows] < 2]
        texts = {row: tidy("".join(str(c[row]) for c in self.cells)) for row in rows.tolist()}
        texts = {row: text for row, text in texts.items() if text and to_number(text, ".") is None}
        headings = np.full(len(self), "", dtype=object)
        for row, text in texts.items() if len(texts) > 1 else ():
            headings[row:] = text
        return headings

    def filled_down(self, places: Sequence[int], rows: Mask) -> "RawTable":
        """A copy in which each blank cell of these rows has the last label above it."""
        cells = list(self.cells)
        for place in places:
            stated = self.labels(place) != ""
            last = np.maximum.accumulate(np.where(stated, np.arange(len(self)), 0))
            cells[place] = np.where(rows & ~stated, cells[place][last], cells[place])
        return RawTable(self.layout, cells, self.grid, self.ticks)

    def frame(self, rows: NDArray[np.intp]) -> pd.DataFrame:
        block = np.column_stack([column[rows] for column in self.cells])
        return pd.DataFrame(block, index=rows, columns=self.layout.headers, dtype=object)


def edited(
    headers: Sequence[str], cells: list[Cells], edits: Sequence[Edit]
) -> tuple[list[Cells], dict[int, str]]:
    if not edits:
        return cells, {}
    length = len(cells[0])
    for edit in edits:
        if not 0 <= edit.row < length + _MOST_ADDED or edit.column not in ("", *headers):
            raise InputError(
                f"The table has no row {edit.row} in column {quoted(edit.column)} to edit."
            )
    added = np.full(max(0, max(edit.row for edit in edits) + 1 - length), "", dtype=object)
    cells, ticks = [np.concatenate([column, added]) for column in cells], {}
    for row, column, text, _ in edits:
        if column:
            # A typed point or comma is a decimal mark, whichever the file itself uses.
            number = re.fullmatch(r"-?\d*\.\d+|-?\d+,(?:\d\d?|\d{4,})|-?0,\d+", text.strip())
            cells[headers.index(column)][row] = (
                float(number[0].replace(",", ".")) if number else text
            )
        else:
            ticks[row] = text
    return cells, ticks


def _spread_sample(column: Cells) -> Row:
    filled = column[column != ""]
    return not_blank(filled[:: len(filled) // 100 + 1].tolist())
