"""The user's changes to a table, which leave their file as it is."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from metamend._core import InputError
from metamend._reading.lexicon import Cells, quoted, tidy

OUT, IN, TURN, UNTURN = "out", "in", "turned", "not turned"
NEW_COLUMN = -1
_MOST_ADDED = 10_000


class Edit(NamedTuple):
    """A change that leaves the user's file as it is.

    Attributes:
        row: counted from 0 below the header, or within `analysis` for a RevMan or Cochrane file.
            One past the end adds a row, and −1 adds `column`.
        column: its header; or "" for the whole row, when `text` is "in", "out", "out: " and a
            reason, "turned" or "not turned".
        analysis: in a sheet, the one outcome for which a whole row is changed; "" for all.
    """

    row: int
    column: str
    text: str
    analysis: str = ""


class RowStates(NamedTuple):
    """`ticks` has why each row was taken out, or None if it was put in."""

    ticks: dict[int, str | None]
    turned: set[int]


class Change(NamedTuple):
    """A line of the log of edits. `row` is the number that the grid shows."""

    row: int
    study: str
    column: str
    old: str
    new: str


def added_headers(edits: Sequence[Edit]) -> list[str]:
    return list(dict.fromkeys(e.column for e in edits if e.row == NEW_COLUMN and e.column))


def edited(headers: Sequence[str], cells: list[Cells], edits: Sequence[Edit]) -> list[Cells]:
    if not (edits := [edit for edit in edits if edit.row != NEW_COLUMN or not edit.column]):
        return cells
    length = len(cells[0])
    for edit in edits:
        if not 0 <= edit.row < length + _MOST_ADDED or edit.column not in ("", *headers):
            raise InputError(
                f"The table has no row {edit.row} in column {quoted(edit.column)} to edit."
            )
    added = np.full(max(0, max(edit.row for edit in edits) + 1 - length), "", dtype=object)
    cells = [np.concatenate([column, added]) for column in cells]
    for row, column, text, _ in edits:
        if column:
            # A typed point or comma is a decimal mark, whichever the file itself uses.
            number = re.fullmatch(r"-?\d*\.\d+|-?\d+,(?:\d\d?|\d{4,})|-?0,\d+", text.strip())
            cells[headers.index(column)][row] = (
                float(number[0].replace(",", ".")) if number else text
            )
    return cells


def row_states(edits: Sequence[Edit], analyses: Collection[str]) -> RowStates:
    """After the edits of whole rows that belong to one of these analyses."""
    states = RowStates({}, set())
    for row, column, text, analysis in edits:
        if column or analysis not in analyses:
            continue
        word, _, reason = text.partition(":")
        if text in (TURN, UNTURN):
            (states.turned.add if text == TURN else states.turned.discard)(row)
        else:
            states.ticks[row] = tidy(reason).rstrip(".") if word == OUT else None
    return states


def changes(
    view_headers: Sequence[str],
    before: Sequence[Cells],
    edits: Sequence[Edit],
    states: RowStates,
    names: Cells,
    first_number: int,
) -> list[Change]:
    """How the table now differs from the file, row by row. `before` has the file's own cells."""
    found = []
    last = {(e.row, e.column): e.text for e in edits if e.column and e.row != NEW_COLUMN}
    for (row, header), text in last.items():
        cells = before[view_headers.index(header)]
        if (old := tidy(cells[row]) if row < len(cells) else "") != tidy(text):
            found.append((row, header, old, tidy(text)))
    for row, reason in states.ticks.items():
        if reason is not None:
            found.append((row, "(whole row)", "used", f"left out: {reason}".removesuffix(": ")))
    found += [(row, "(whole row)", "as reported", "direction reversed") for row in states.turned]
    found.sort(key=lambda change: change[0])
    return [Change(row + first_number, tidy(names[row]), *rest) for row, *rest in found]
