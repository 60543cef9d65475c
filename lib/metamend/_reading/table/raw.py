"""A table's cells as the user sees them, with the user's edits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend._core import Mask
from metamend._reading.formats import HEAD_ROWS, Grid
from metamend._reading.lexicon import Cells, Row, start_as_numbers, tidied, tidy, to_number
from metamend._reading.table.edits import Edit, RowStates, added_headers, edited, row_states
from metamend._reading.table.layout import Layout, find_layout, not_blank

HEADING = "(heading above the row)"


class View(NamedTuple):
    """What a grid shows.

    Attributes:
        shown, out: the rows of the analysis, and those of them that a flag or a tick leaves out.
        states: what the user did to whole rows.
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
    states: RowStates = RowStates({}, set())


@dataclass
class RawTable:
    """Every column. `before` has the cells as the file gives them."""

    layout: Layout
    cells: list[Cells]
    grid: Grid
    edits: Sequence[Edit]
    before: list[Cells]
    analyses: tuple[str, ...] = ("",)
    _labels: dict[int, Cells] = field(default_factory=dict)
    _numbers: dict[int, Mask] = field(default_factory=dict)

    @classmethod
    def of(cls, grid: Grid, edits: Sequence[Edit], start: int | None = None) -> "RawTable":
        layout = find_layout(grid, start)
        cells = list(grid.columns(layout.start, range(len(layout.headers))).values())
        if added := [header for header in added_headers(edits) if header not in layout.headers]:
            layout = replace(
                layout, headers=[*layout.headers, *added], meanings=[*layout.meanings, *added]
            )
            cells += [np.full(len(cells[0]), "", dtype=object) for _ in added]
        before, cells = cells, edited(layout.headers, cells, edits)
        rows, sample = layout.rows, layout.sample
        if edits:
            rows = list(zip(*(column[:HEAD_ROWS].tolist() for column in cells), strict=True))
        if edits or len(cells[0]) > len(rows):
            sample = [_spread_sample(column) for column in cells]
        return cls(replace(layout, rows=rows, sample=sample), cells, grid, edits, before)

    def within(self, *analyses: str) -> "RawTable":
        """With the edits of whole rows that were made for one of these analyses alone."""
        if not any(edit.analysis in analyses for edit in self.edits):
            return self
        return replace(self, analyses=("", *analyses))

    @cached_property
    def states(self) -> RowStates:
        return row_states(self.edits, self.analyses)

    @property
    def ticks(self) -> dict[int, str | None]:
        return self.states.ticks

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
        return RawTable(self.layout, cells, self.grid, self.edits, self.before, self.analyses)

    def frame(self, rows: NDArray[np.intp]) -> pd.DataFrame:
        block = np.column_stack([column[rows] for column in self.cells])
        headers = pd.Index(self.layout.headers, dtype=object)
        return pd.DataFrame(block, index=rows, columns=headers, dtype=object, copy=False)


def _spread_sample(column: Cells) -> Row:
    filled = column[column != ""]
    return not_blank(filled[:: len(filled) // 100 + 1].tolist())
