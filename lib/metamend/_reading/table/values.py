"""From the mapped columns of a grid to arrays of numbers, with every fault in a cell."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metamend._core import TEXT_FIELDS, ChoiceNeeded, Excluded, Floats, InputError, words
from metamend._reading.formats import Grid
from metamend._reading.lexicon import (
    Cells,
    Column,
    Typed,
    decide_decimal,
    is_unreported,
    key,
    quoted,
    recognised,
    split_column,
    start_as_numbers,
    tidied,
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
    fields: tuple[str, ...] = ()


@dataclass
class Values:
    """The rows that could be studies.

    Attributes:
        text: "study", and whichever of "year", "subgroup", "measure" and "origin" the table has.
        headers: the column that each field came from.
        faults: cells that could not be read, which are NaN in `numbers`.
        rows: where each stands in the table, counted from 0 below the header.
        marks: doubts about cells that did not stop the reading, by that row and their header.
    """

    text: dict[str, list[str]]
    numbers: dict[str, Floats] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    excluded: list[Excluded] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rows: NDArray[np.intp] = field(default_factory=lambda: np.arange(0))
    marks: dict[tuple[int, str], str] = field(default_factory=dict)
    arms: tuple[str, str] | None = None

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
                yield Fault(
                    row,
                    header,
                    rule.describe(self.numbers, row),
                    rule.cure,
                    (rule.field, rule.other),
                )

    def take(self, rows: Sequence[int]) -> "Values":
        places = {row: place for place, row in enumerate(rows)}
        return replace(
            self,
            text={name: [labels[row] for row in rows] for name, labels in self.text.items()},
            numbers={name: column[list(rows)] for name, column in self.numbers.items()},
            faults=[f._replace(row=places[f.row]) for f in self.faults if f.row in places],
            rows=self.rows[list(rows)],
        )

    def without(self, reasons: Mapping[int, str]) -> "Values":
        if not reasons:
            return self
        lost = [Excluded(self.text["study"][row], why) for row, why in sorted(reasons.items())]
        kept = self.take([row for row in range(len(self)) if row not in reasons])
        return replace(kept, excluded=[*self.excluded, *lost])

    def names(self, rows: Iterable[int]) -> str:
        return words.listing(dict.fromkeys(self.text["study"][row] for row in rows))


def text_places(found: ColumnMap) -> dict[str, int]:
    places = {c.field: place for place, c in found.columns.items() if c.field in TEXT_FIELDS}
    named = {}
    for place, name in enumerate(() if found.explicit else found.layout.meanings):
        if place not in found.columns and key(name) in (*known.MEASURE_HEADERS, "origin"):
            named["origin" if key(name) == "origin" else "measure"] = place
    return named | places


def read_values(grid: Grid, found: ColumnMap, decimal: str | None) -> Values:
    """Streams the grid, keeping only the columns that are used."""
    cells = grid.columns(found.layout.start, {0, *text_places(found).values(), *found.columns})
    return typed_values(cells, np.arange(len(cells[0])), grid, found, decimal, {})


def typed_values(
    cells: dict[int, Cells],
    positions: NDArray[np.intp],
    grid: Grid,
    found: ColumnMap,
    decimal: str | None,
    unwanted: Mapping[int, str],
) -> Values:
    """`cells` has the first column and those that are used, for the rows at `positions`.

    `unwanted` has the reason for each of them that is to be left unread.
    """
    layout, places = found.layout, text_places(found)
    numeric = {place: c for place, c in found.columns.items() if c.field not in TEXT_FIELDS}
    text = {name: tidied(cells[place]) for name, place in places.items()}
    names, numbers = text.setdefault("study", [""] * len(positions)), positions + layout.start + 1
    aside = _rows_without_numbers(names, cells, list(numeric), found, numbers, unwanted)
    # "Total" is often typed in the first column, whatever that holds.
    aside |= _total_rows(names, cells[0])
    if "study" not in places:
        _number_the_studies(names, aside)
    for row, reason in unwanted.items():
        aside.setdefault(row, Excluded(names[row] or f"Row {numbers[row]}", reason))
    rows = np.delete(np.arange(len(names)), list(aside))
    if not len(rows):
        if unwanted:
            raise InputError(
                f"No row is left to pool: in the first, {next(iter(unwanted.values()))}."
            )
        raise InputError("The table has no numbers below its header. Add a row for each study.")

    if aside:
        text = {name: [labels[row] for row in rows.tolist()] for name, labels in text.items()}
    values = Values(
        text,
        headers={name: layout.headers[place] for name, place in places.items()},
        excluded=[entry for _, entry in sorted(aside.items()) if entry],
        notes=[*grid.notes, *found.notes],
        rows=positions[rows],
    )
    typed = [(layout.headers[place], c, cells.pop(place)[rows]) for place, c in numeric.items()]
    try:
        _fill_numbers(values, typed, decimal, grid.usual_decimal)
    except ChoiceNeeded:  # rows that were filtered out may settle the decimal mark
        sample = [
            Typed(layout.headers[place], c.parts[0], np.array(layout.sample[place], dtype=object))
            for place, c in numeric.items()
        ]
        if len(positions) >= len(layout.rows):
            raise
        values.faults.clear()
        _fill_numbers(values, typed, decide_decimal(sample, None, grid.usual_decimal), None)
    return _with_names(values, numbers[rows]) if "study" in places else values


def _rows_without_numbers(
    names: list[str],
    cells: dict[int, Cells],
    numeric: list[int],
    found: ColumnMap,
    numbers: NDArray[np.intp],
    unwanted: Collection[int],
) -> dict[int, Excluded | None]:
    """Headings, footnotes and the like, each with its reason; None for a blank row."""
    wordy = np.arange(len(names))
    for place in numeric:
        wordy = wordy[~start_as_numbers(cells[place][wordy])]
    aside: dict[int, Excluded | None] = {}
    for row in wordy.tolist():
        if row in unwanted:
            continue
        number = numbers[row]
        typed = [tidy(cells[place][row]) for place in numeric]
        label = names[row] or f"Row {number}"
        if recognised(cell for cell in typed if not is_unreported(cell)) > 1:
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
            Fault(
                row, header, f"{quoted(cells[row])} does not fit this header", cure, column.fields
            )
            for row in misfits
        ]
        for name, pieces in split.items():
            kind = "ratio" if ratios and name == "estimate" else name.removesuffix(column.arm)
            fields.append((name, Typed(header, kind, pieces), cells, cure))

    mark = decide_decimal([typed for _, typed, _, _ in fields], decimal, usual)
    for name, (header, _, pieces), cells, cure in fields:
        numbers, unread = to_numbers(pieces, mark)
        values.faults += [
            _unreadable(row, header, cells[row], mark, cure)._replace(fields=(name,))
            for row in unread
        ]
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
    elif cell.startswith("#"):
        cure = "This is a spreadsheet's error value: correct its formula, or leave the cell blank"
    elif not cure and re.search(r"\d\s*(?:[(\[±/]|to|[-–]\s*\d)", cell):
        cure = (
            'If it holds several values, say what they are in the header, as in "Mean (SD)", '
            '"Median (IQR)", "Median (range)", "OR (95% CI)" or "Events/Total"'
        )
    elif not cure:
        cure = f"Type one number, such as -1{mark}5, or leave the cell blank"
    return Fault(row, header, f"{quoted(cell)} is not a number", cure)


def _with_names(values: Values, row_numbers: NDArray[np.intp]) -> Values:
    names = values.text["study"]
    if "" not in names:
        return values
    sums = not names[-1] and names[0] and ends_with_sums(values.numbers)
    nameless = [row for row, name in enumerate(names) if not name]
    for row in nameless:
        names[row] = f"Row {row_numbers[row]}"
    if sums:
        values = values.without({nameless.pop(): "it adds up the rows above it"})
    if nameless:
        values.notes.append(
            f"These rows have no study name, but were counted as studies: {values.names(nameless)}."
        )
    return values


def fill_level(values: Values, found: ColumnMap) -> dict[str, float]:
    """Gives every row the level in the header. Returns that of each arm's interval."""
    levels = {c.arm: c.level for c in found.columns.values() if c.level}
    if any(c.level not in (None, levels.get(c.arm)) for c in found.columns.values()):
        raise found.unclear("The two limits have different confidence levels")
    if "" in levels and "level" not in values.numbers:
        values.numbers["level"] = np.full(len(values), levels[""])
    return levels
