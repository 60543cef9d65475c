"""From the mapped columns of a grid to arrays of numbers, with every fault in a cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metamend._core import TEXT_FIELDS, Excluded, Floats, InputError, words
from metamend._reading.formats import Grid
from metamend._reading.lexicon import (
    Cells,
    Column,
    Typed,
    decide_decimal,
    key,
    quoted,
    recognised,
    split_column,
    start_as_numbers,
    tidy,
    to_numbers,
)
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table.mapping import ColumnMap
from metamend._reading.table.totals import TOTAL_REASON, ends_with_sums, labelled_totals
from metamend._reading.table.validation import broken_rules

_NO_NUMBERS = "its row holds no numbers"
_FORMS = {
    "sd": "5.1 (2.3)",
    "se": "5.1 (0.4)",
    "lower": "0.70 (0.52 to 0.96)",
    "q1": "28 (18 to 47), with both quartiles",
    "minimum": "28 (18 to 47)",
    "n": "12/100",
    "%": "12 (10%)",
}


class Fault(NamedTuple):
    row: int
    header: str
    problem: str
    cure: str


@dataclass
class Values:
    """The rows that could be studies.

    Attributes:
        text: "study", and whichever of "year", "subgroup", "measure" and "origin" the table has.
        headers: the column that each field came from.
        faults: cells that could not be read, which are NaN in `numbers`.
    """

    text: dict[str, list[str]]
    numbers: dict[str, Floats] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    excluded: list[Excluded] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.text["study"])

    def get(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(len(self), np.nan)

    def all_faults(self, ratios: bool) -> Iterator[Fault]:
        """Unreadable cells, then impossible values."""
        yield from self.faults
        for rule in broken_rules(self.numbers, ratios):
            header = self.headers.get(rule.field, rule.field)
            for row in np.flatnonzero(rule.broken).tolist():
                yield Fault(row, header, rule.describe(self.numbers, row), rule.cure)


def read_values(grid: Grid, found: ColumnMap, decimal: str | None) -> Values:
    layout = found.layout
    text_places = {c.field: place for place, c in found.columns.items() if c.field in TEXT_FIELDS}
    numeric = {place: c for place, c in found.columns.items() if c.field not in TEXT_FIELDS}
    for place, name in enumerate(layout.meanings):
        if key(name) in known.MEASURE_HEADERS and place not in found.columns:
            text_places["measure"] = place
        if key(name) == "origin" and place not in found.columns:
            text_places["origin"] = place
    # "Total" is often typed in the first column, whatever that holds.
    cells = grid.columns(layout.start, {0, *text_places.values(), *numeric})
    text = {name: list(map(tidy, cells[place].tolist())) for name, place in text_places.items()}
    names = text.setdefault("study", [""] * len(cells[0]))
    aside = _rows_without_numbers(names, cells, list(numeric), found)
    aside |= _total_rows(names, cells[0])
    rows = np.delete(np.arange(len(names)), list(aside))
    if not len(rows):
        raise InputError("The table has no numbers below its header. Add a row for each study.")

    if "study" not in text_places:
        _number_the_studies(names, aside)
    if aside:
        text = {name: [labels[row] for row in rows.tolist()] for name, labels in text.items()}
    values = Values(
        text,
        headers={name: layout.headers[place] for name, place in text_places.items()},
        excluded=[entry for _, entry in sorted(aside.items()) if entry],
        notes=[*grid.notes, *found.notes],
    )
    typed = [(layout.headers[place], c, cells.pop(place)[rows]) for place, c in numeric.items()]
    _fill_numbers(values, typed, decimal, grid.usual_decimal)
    if "study" in text_places:
        _name_the_nameless(values, rows + layout.start + 1)
    return values


def _rows_without_numbers(
    names: list[str], cells: dict[int, Cells], numeric: list[int], found: ColumnMap
) -> dict[int, Excluded | None]:
    """Headings, footnotes and the like, each with its reason; None for a blank row."""
    wordy = np.arange(len(names))
    for place in numeric:
        wordy = wordy[~start_as_numbers(cells[place][wordy])]
    aside: dict[int, Excluded | None] = {}
    for row in wordy.tolist():
        number = row + found.layout.start + 1
        typed = [tidy(cells[place][row]) for place in numeric]
        label = names[row] or f"Row {number}"
        if recognised(typed) > 1:
            headers = (key(found.layout.meanings[place]) for place in numeric)
            if any(key(cell) not in name for cell, name in zip(typed, headers, strict=True)):
                raise InputError(
                    f"Row {number} looks like the header of a second table. Put each table in its "
                    "own file or sheet."
                )
            aside[row] = Excluded(f"Row {number}", "it repeats the header")
        elif any(map(str.isdigit, "".join(typed))) and (row or names[row] or len(typed) == 1):
            continue  # such as "about 5", which is a fault; units such as "kg/m2" come first
        elif key("".join(tidy(column[row]) for column in cells.values())):
            aside[row] = Excluded(label, _NO_NUMBERS)
        else:
            aside[row] = None
    return aside


def _number_the_studies(names: list[str], aside: dict[int, Excluded | None]) -> None:
    """For a table without names. Every row counts that is not blank."""
    filled = np.ones(len(names), dtype=int)
    filled[[row for row, entry in aside.items() if entry is None]] = 0
    names[:] = [f"Study {number}" for number in filled.cumsum().tolist()]
    for row, entry in aside.items():
        if entry and entry.reason == _NO_NUMBERS:
            aside[row] = Excluded(names[row], _NO_NUMBERS)


def _total_rows(names: list[str], first_column: Cells) -> dict[int, Excluded]:
    totals = {row: names[row] for row in labelled_totals(names)} if any(names) else {}
    nameless = np.flatnonzero(np.array(names, dtype=object) == "")
    wordy = nameless[~start_as_numbers(first_column[nameless])].tolist()
    labels = [tidy(first_column[row]) for row in wordy]
    totals |= {wordy[place]: labels[place] for place in labelled_totals(labels)}
    return {row: Excluded(label, TOTAL_REASON) for row, label in totals.items()}


def _fill_numbers(
    values: Values, columns: list[tuple[str, Column, Cells]], decimal: str | None, usual: str | None
) -> None:
    ratios = any(column.scale == "ratio" for _, column, _ in columns)
    fields: list[tuple[str, Typed, Cells, str]] = []
    for header, column, cells in columns:
        split, misfits = split_column(column, cells)
        cure = _cure(column)
        values.faults += [
            Fault(row, header, f"{quoted(cells[row])} does not fit this header", cure)
            for row in misfits
        ]
        for name, pieces in split.items():
            kind = "ratio" if ratios and name == "estimate" else name.removesuffix(column.arm)
            fields.append((name, Typed(header, kind, pieces), cells, cure))

    mark = decide_decimal([typed for _, typed, _, _ in fields], decimal, usual)
    for name, (header, _, pieces), cells, cure in fields:
        numbers, unread = to_numbers(pieces, mark)
        values.faults += [_unreadable(row, header, cells[row], mark, cure) for row in unread]
        if name == "level":
            numbers = np.where(numbers >= 50, numbers / 100, numbers)
        if name in values.numbers:
            earlier = values.numbers[name]
            clashes = (earlier != numbers) & ~np.isnan(earlier) & ~np.isnan(numbers)
            problem = f"its {name} differs from that in column {quoted(values.headers[name])}"
            values.faults += [
                Fault(row, header, problem, "Keep the right one")
                for row in np.flatnonzero(clashes).tolist()
            ]
            numbers = np.where(np.isnan(earlier), numbers, earlier)
        values.numbers[name] = numbers
        values.headers.setdefault(name, header)
    values.faults.sort()


def _cure(column: Column) -> str:
    if len(column.parts) == 1:
        return ""
    if column.parts[0] in ("lower", "q1", "minimum"):
        return "Give both ends, as in 18 to 47, or ignore the column"
    return f"Type it as in {_FORMS[column.parts[1]]}"


def _unreadable(row: int, header: str, cell: str, mark: str, cure: str) -> Fault:
    if cell.startswith("="):
        cure = "This formula has no saved value: open the file in a spreadsheet and save it"
    elif not cure and re.search(r"\d\s*(?:[(\[±/]|to|[-–]\s*\d)", cell):
        cure = (
            'If it holds several values, say what they are in the header, as in "Mean (SD)", '
            '"Median (IQR)", "Median (range)", "OR (95% CI)" or "Events/Total"'
        )
    elif not cure:
        cure = f"Type one number, such as -1{mark}5, or leave the cell blank"
    return Fault(row, header, f"{quoted(cell)} is not a number", cure)


def _name_the_nameless(values: Values, row_numbers: NDArray[np.intp]) -> None:
    names = values.text["study"]
    if "" not in names:
        return
    if not names[-1] and names[0] and ends_with_sums(values.numbers):
        values.excluded.append(Excluded(f"Row {row_numbers[-1]}", "it adds up the rows above it"))
        values.faults = [fault for fault in values.faults if fault.row < len(names) - 1]
        values.numbers = {name: column[:-1] for name, column in values.numbers.items()}
        for labels in values.text.values():
            labels.pop()
    nameless = [row for row, name in enumerate(names) if not name]
    for row in nameless:
        names[row] = f"Row {row_numbers[row]}"
    if nameless:
        listed = words.listing(names[row] for row in nameless)
        values.notes.append(f"Without a name, but counted as studies: {listed}.")


def fill_level(values: Values, found: ColumnMap) -> dict[str, float]:
    """Gives every row the level in the header. Returns that of each arm's interval."""
    levels = {c.arm: c.level for c in found.columns.values() if c.level}
    if any(c.level not in (None, levels.get(c.arm)) for c in found.columns.values()):
        raise found.unclear("The two limits have different confidence levels")
    if "" in levels and "level" not in values.numbers:
        values.numbers["level"] = np.full(len(values), levels[""])
    return levels
