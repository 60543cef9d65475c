"""Rows of cells, whatever they came from. Only the columns asked for are kept in memory."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from metamend._core import InputError, words
from metamend._reading.formats import limits
from metamend._reading.lexicon import Cell, Cells, Row, quoted, starts_as_number, tidy

HEAD_ROWS = 200
_CHUNK_ROWS = 500


class Span(NamedTuple):
    """Merged cells."""

    rows: range
    columns: range


@dataclass
class Grid:
    """A table to be read once.

    Attributes:
        head: the first rows, in which the header is sought.
        separator: what divides the cells of a text file; "" for other sources.
        usual_decimal: the mark to assume in a number such as 1.234, where the source implies one.
        former: it is to be read as it was for a saved review of version 1.
    """

    head: list[Row]
    rest: Iterator[Row]
    separator: str = ""
    usual_decimal: str | None = None
    title: str = ""
    notes: list[str] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    former: bool = False

    @classmethod
    def of(cls, rows: Iterable[Row]) -> "Grid":
        rest = iter(rows)
        head = list(islice(rest, HEAD_ROWS))
        if max(map(len, head), default=0) > limits.MAX_COLUMNS:
            raise limits.too_large("The table has", limits.MAX_COLUMNS, "columns")
        return cls(head, rest)

    def columns(self, start: int, wanted: Iterable[int]) -> dict[int, Cells]:
        """The cells of these columns, from row `start` (just below the header) to the last.

        Blank rows at the end, which formatting or a spreadsheet's export leaves, are not rows.
        """
        kept: dict[int, list[Cell]] = {column: [] for column in wanted}
        width = len(self.head[start - 1])
        needed = max(width, max(kept, default=0) + 1)
        rows = chain(self.head[start:], self.rest)
        done, end, cells = start, start, 0
        short: list[int] = []
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            lengths = set(map(len, chunk))
            cells += len(chunk) * needed + sum(max(0, length - needed) for length in lengths)
            if done + len(chunk) > limits.MAX_ROWS:
                raise limits.too_large("The table has", limits.MAX_ROWS, "rows")
            if cells > limits.MAX_CELLS:
                raise limits.too_large("The table has", limits.MAX_CELLS, "cells")
            if lengths != {needed}:
                if self.separator:
                    short += self._short_rows(chunk, done + 1, self.head[start - 1])
                chunk = [[*row, *[""] * (needed - len(row))] for row in chunk]
            for column, values in kept.items():
                values.extend(map(itemgetter(column), chunk))
            last = next((n for n in range(len(chunk), 0, -1) if not is_blank(chunk[n - 1])), 0)
            if last:
                end = done + last
            done += len(chunk)
        for values in kept.values():
            del values[end - start :]
        if short:
            self.notes.append(
                "Some rows have fewer cells than the header, and their last cells were taken to be "
                f"blank. Check row {words.listing(map(str, short))}."
            )
        return {column: np.array(kept.pop(column), dtype=object) for column in list(kept)}

    def _short_rows(self, rows: list[Row], first_number: int, header: Row) -> list[int]:
        """The rows that end early. One that runs on has shifted cells, so it is refused."""
        named = max((place + 1 for place, cell in enumerate(header) if tidy(cell)), default=0)
        short = []
        for number, row in enumerate(rows, first_number):
            if named <= len(row) <= len(header) or not any(map(starts_as_number, row)):
                continue
            if len(row) < named:
                short += [number] if any(map(starts_as_number, row[1:])) else []
            elif any(map(tidy, row[named:])):
                raise InputError(
                    f"Row {number} ({quoted(row[0])}) has {len(row)} cells, but the header has "
                    f"{named}. Put quotes around any cell that holds the separator "
                    f"{self.separator!r}, or give every column a header."
                )
        return short


def is_blank(row: Row) -> bool:
    return not any(tidy(cell) for cell in row if cell != "")


def as_cell(value: object) -> Cell:
    """A value from a workbook or DataFrame."""
    if type(value) is float:  # by far the most frequent
        return value if value == value else ""
    if isinstance(value, str):
        return value
    if type(value) is int or (isinstance(value, Real | Decimal) and not isinstance(value, bool)):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return "out of range"
        return number if number == number else ""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, datetime.date):
        # Spreadsheets turn 3/12 into a date. Spelt out, it cannot pass for a count or a range.
        return f"{value:%B} {value.day}, {value.year}"
    return str(value)


def frame_grid(frame: pd.DataFrame) -> Grid:
    if len(frame) > limits.MAX_ROWS:
        raise limits.too_large("The table has", limits.MAX_ROWS, "rows")
    names = [
        " ".join(str(part) for part in name if not str(part).startswith("Unnamed: "))
        if isinstance(name, tuple)
        else str(name)
        for name in frame.columns
    ]
    columns = list(frame.to_numpy(dtype=object).T)
    if frame.index.name is not None or frame.index.inferred_type == "string":
        names.append(str(frame.index.name or "row names"))
        columns.append(frame.index.to_numpy(dtype=object))
    elif isinstance(frame.index, pd.MultiIndex):
        names += [str(name or "") for name in frame.index.names]
        columns += list(frame.index.to_frame(allow_duplicates=True).to_numpy(dtype=object).T)
    rows = zip(*(map(as_cell, column.tolist()) for column in columns), strict=True)
    grid = Grid.of(chain[Row]([names], rows))
    grid.usual_decimal = "."
    return grid
