"""What a sheet holds in any format, and the one rule that turns it into a `Grid`."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from metamend._core import InputError, words
from metamend._reading.formats import limits
from metamend._reading.formats.grid import Grid, Span, is_blank
from metamend._reading.formats.workbooks.styles import Style, spelt_date
from metamend._reading.lexicon import Cell, quoted, tidy

UNKNOWN_FORMULA = "=formula"
"""Stands for a formula whose text the file does not spell out."""


@contextmanager
def parsing(damage: str = "The workbook is damaged or has a password") -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:  # damage gives errors of every type, and calamine may even panic
        raise InputError(
            f"{damage}. Open it in a spreadsheet program, and save it again as xlsx or CSV, "
            "without a password."
        ) from None


def cell_at(row: int, column: int) -> Span:
    return Span(range(row, row + 1), range(column, column + 1))


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


@dataclass
class Worksheet:
    """Rows and columns count from 0.

    Attributes:
        rows: the stored values, from cell A1. Rows may differ in length.
        texts: cells that read as a text, whatever `rows` has. They hold an error value, or a
            formula with no result.
        styled: cells whose format changes what a number in them means.
        formulas: how many cells hold one.
        zeros: the formulas whose saved result is 0, with their text.
        awaits_calculation: whether the file asks for its formulas to be worked out on opening.
        height, width: how far the filled cells are known to reach.
        once_unseen: which of "texts" and "merged" version 1 did not see in such a file.
    """

    rows: list[list[Cell]] = field(default_factory=list)
    texts: list[tuple[Span, str]] = field(default_factory=list)
    styled: list[tuple[int, int, Style]] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    formulas: int = 0
    zeros: list[tuple[Span, str]] = field(default_factory=list)
    awaits_calculation: bool = False
    dates_from_1904: bool = False
    height: int = 0
    width: int = 0
    once_unseen: Collection[str] = ()

    def reach(self, height: int, width: int) -> None:
        """Called before room is made for cells, as two far corners fit in a tiny file."""
        if height <= self.height and width <= self.width:
            return
        self.height, self.width = max(height, self.height), max(width, self.width)
        for size, limit, unit in (
            (self.height, limits.MAX_SHEET_ROWS, "rows"),
            (self.width, limits.MAX_COLUMNS, "columns"),
            (self.height * self.width, limits.MAX_CELLS, "cells"),
        ):
            if size > limit:
                corner = f"{column_letters(self.width - 1)}{self.height}"
                raise limits.too_large(f"A sheet reaches to cell {corner}, so it has", limit, unit)

    def grid(self) -> Grid:
        self._write_texts()
        percentages = self._apply_styles()
        self._fill_merged()
        grid = Grid.of(self.rows)
        grid.merged = self.merged
        grid.notes += self._hidden_notes()
        if percentages:
            places = (f"{column_letters(column)}{row + 1}" for column, row in percentages)
            grid.notes.append(
                "Cells that are formatted as percentages were read as fractions, so 12% is 0.12. "
                f"They begin at {words.listing(places)}."
            )
        return grid

    def former_grid(self) -> Grid:
        """As a saved review of version 1 saw it, so that such a review keeps its numbers."""
        if "texts" not in self.once_unseen:
            self._write_texts()
        self._apply_styles()
        merged = [] if "merged" in self.once_unseen else self.merged
        for rows, columns in (span for span in merged if len(span.columns) == 1):
            value = self._get(rows.start, columns.start)
            for row in rows[1 : max(0, len(self.rows) - rows.start)]:
                self._put(row, columns.start, value)
        return replace(Grid.of(self.rows), merged=merged)

    def _put(self, row: int, column: int, cell: Cell) -> None:
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        cells = self.rows[row]
        cells += [""] * (column + 1 - len(cells))
        cells[column] = cell

    def _get(self, row: int, column: int) -> Cell:
        return (
            self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""
        )

    def _write_texts(self) -> None:
        # Programs that write formulas and cannot work them out save nothing, or else 0. One or two
        # zeros may well be results.
        zero_is_filler = self.awaits_calculation or 2 < len(self.zeros) == self.formulas
        for span, text in self.texts + self.zeros if zero_is_filler else self.texts:
            self.reach(span.rows.stop, span.columns.stop)
            for row in span.rows:
                for column in span.columns:
                    self._put(row, column, text)

    def _apply_styles(self) -> list[tuple[int, int]]:
        """Spells out dates. Returns each column that has percentages, with its first such row."""
        percentages: dict[int, int] = {}
        for row, column, style in self.styled:
            if isinstance(number := self._get(row, column), str):
                continue
            if style is Style.PERCENT:
                percentages.setdefault(column, row)
            else:
                self.rows[row][column] = spelt_date(number, style, self.dates_from_1904)
        return sorted(percentages.items())

    def _fill_merged(self) -> None:
        """A cell merged over several rows, such as a subgroup's or a control's, belongs to each.

        What lies unseen beneath it is dropped, and a row with nothing of its own stays blank.
        """
        height, width = len(self.rows), max(map(len, self.rows), default=0)
        spans = [
            Span(range(rows.start, min(rows.stop, height)), columns)
            for rows, columns in self.merged
            if rows and columns
        ]
        area = sum(len(rows) * min(len(columns), width) for rows, columns in spans)
        if area > limits.MAX_CELLS:
            raise limits.too_large("The sheet merges", limits.MAX_CELLS, "cells")
        values = [self._get(rows.start, columns.start) for rows, columns in spans]
        for rows, columns in spans:
            for row in rows:
                covered = slice(columns.start + (row == rows.start), columns.stop)
                self.rows[row][covered] = [""] * len(self.rows[row][covered])
        lower_rows = {row for rows, _ in spans for row in rows[1:]}
        filled = {row for row in lower_rows if not is_blank(self.rows[row])}
        for (rows, columns), value in zip(spans, values, strict=True):
            if value != "":
                for row in filled.intersection(rows[1:]):
                    self._put(row, columns.start, value)

    def _hidden_notes(self) -> Iterator[str]:
        """Only what holds something is worth a note."""
        rows = [
            str(row + 1)
            for row in _covered(self.hidden_rows, len(self.rows))
            if not is_blank(self.rows[row])
        ]
        columns = [
            column_letters(column)
            for column in _covered(self.hidden_columns, max(map(len, self.rows), default=0))
            if any(tidy(row[column]) for row in self.rows if column < len(row))
        ]
        for names, noun, state in (
            (rows, "Row", "hidden or filtered out"),
            (columns, "Column", "hidden"),
        ):
            if len(names) == 1:
                yield f"{noun} {names[0]} is {state} in the sheet. It was read like the rest."
            elif names:
                listed = words.listing(names)
                yield f"{noun}s {listed} are {state} in the sheet. They were read like the rest."


def _covered(runs: list[range], size: int) -> list[int]:
    mask = np.zeros(size, dtype=bool)
    for run in runs:
        mask[run.start : run.stop] = True
    return list(np.flatnonzero(mask).tolist())


class Tab(NamedTuple):
    """A sheet that has not been read yet. `read` may stop after the number of rows it is given."""

    name: str
    hidden: bool
    read: Callable[[int | None], Worksheet]

    def grid(self, first_rows: int | None = None, *, former: bool = False) -> Grid:
        with parsing(f"Sheet {quoted(self.name)} of the workbook is damaged"):
            sheet = self.read(first_rows)
            grid = sheet.former_grid() if former else sheet.grid()
        if not re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja) ?\d*", self.name):
            grid.title = self.name
        if self.hidden:
            grid.notes.append(
                f"Sheet {quoted(self.name)} is hidden in the workbook. Check that it is the one "
                "that you want."
            )
        return grid
