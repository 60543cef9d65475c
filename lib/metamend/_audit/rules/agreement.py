"""Cells of one row that say the same thing, and must agree to their rounding."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from metamend._audit.figures import Cells, Figures
from metamend._audit.suspects import (
    MOST_REPAIRS,
    Repair,
    Suspect,
    cell_name,
    cells_in_words,
    rounded,
    typed_number,
)
from metamend._core import Floats, Mask, part_of, words

_SIMPLE_SLIPS = (0.1, 10, -1, 0.01, 100)
_UNITS = 10.0 ** -np.arange(7)[:, None]


class Span(NamedTuple):
    """The least and the greatest that a quantity can be, given how its cells were rounded."""

    low: Floats
    high: Floats

    def meets(self, other: "Span", slack: Floats | float = 0) -> Mask:
        return np.asarray((self.low <= other.high + slack) & (other.low <= self.high + slack))

    def times(self, low: Floats | float, high: Floats | float) -> "Span":
        """For a quantity that is not negative."""
        return Span(self.low * low, self.high * high)


def unrounded(values: Floats, halves: float = 1) -> Span:
    """A 1.10 is read as 1.1, and so may be given too much room, but never too little."""
    steps = values / _UNITS
    exact = np.abs(steps - np.rint(steps)) < 1e-6
    margin = halves * np.where(exact, _UNITS, _UNITS[-1]).max(axis=0) / 2 * (1 + 1e-9)
    return Span(values - margin, values + margin)


def said(values: Floats) -> str:
    """The one row's value, for a sentence."""
    return words.number(float(values[0]))


class Rule(NamedTuple):
    """One way in which cells must agree.

    Attributes:
        cells: all that its functions read. `fields` are those that could have been mistyped.
        rows: where it applies, if all its fields are known there.
        problem: says what is wrong in one row. {cells} stands for the fields, with their values.
        implied: for some fields, the value that the others give.
        guessed: the columns may well mean something else.
    """

    kind: str
    cells: Cells
    fields: tuple[str, ...]
    agrees: Callable[[Cells], Mask]
    problem: Callable[[Cells], str]
    implied: Mapping[str, Callable[[Cells], Floats]]
    rows: Mask | bool = True
    guessed: bool = False

    @property
    def applies(self) -> Mask:
        known = np.isfinite([self.cells[name] for name in self.fields]).all(axis=0)
        return np.asarray(known & self.rows)

    @property
    def kept(self) -> int:
        """The number of rows that agree."""
        return int((self.applies & self.agrees(self.cells)).sum())


def disagreements(figures: Figures, rule: Rule) -> tuple[Mask, list[Suspect]]:
    """The rows that were tested, and those that fail.

    Columns that disagree in most rows say different things, as do adjusted and crude estimates.
    """
    tested = rule.applies
    failed = np.flatnonzero(tested & ~rule.agrees(rule.cells)).tolist()
    if len(failed) > max(tested.sum() - len(failed) - rule.guessed, 0 if rule.guessed else 2):
        return np.zeros(len(figures), dtype=bool), []
    return tested, [_suspect(figures, rule, row) for row in failed]


def _suspect(figures: Figures, rule: Rule, row: int) -> Suspect:
    cells = {name: column[row : row + 1] for name, column in rule.cells.items()}
    typed = {name: float(cells[name][0]) for name in rule.fields}
    implied = {name: rounded(float(give(cells)[0])) for name, give in rule.implied.items()}
    simple = list(_simple_repairs(figures, rule, cells, row, implied))
    changes = dict(simple)
    for name, value in implied.items():
        if _possible(figures, row, name, value):
            changes.setdefault(name, value)
    sentences = [words.capitalised(rule.problem(cells).format(cells=cells_in_words(typed)))]
    if len(simple) == 1:
        name, value = simple[0]
        sentences.append(f"They would agree if {cell_name(name)} were {typed_number(value)}.")
    repairs = [Repair("", {name: value}) for name, value in changes.items()]
    reason = " ".join(sentences)
    return Suspect(row, figures.names[row], rule.kind, reason, typed, (*repairs[:MOST_REPAIRS],))


def _simple_repairs(
    figures: Figures, rule: Rule, cells: Cells, row: int, implied: Mapping[str, float]
) -> Iterator[tuple[str, float]]:
    """Each field in which a decimal point or a sign alone would account for it."""
    for name in rule.fields:
        values = [rounded(float(cells[name][0] * factor)) for factor in _SIMPLE_SLIPS]
        if name in implied:
            values.sort(key=lambda value: abs(value - implied[name]))
        for value in values:
            mended = {**cells, name: np.array([value])}
            if _possible(figures, row, name, value) and rule.agrees(mended)[0]:
                yield name, value
                break


def _possible(figures: Figures, row: int, name: str, value: float) -> bool:
    """Whether the reader would accept the row with this value."""
    part, arm = part_of(name), name.removeprefix(part_of(name))
    centre = "estimate" if not arm and "estimate" in figures.fields else f"mean{arm}"
    for order in (
        (f"events{arm}", f"n{arm}"),
        (f"lower{arm}", centre, f"upper{arm}"),
        (f"minimum{arm}", f"mean{arm}", f"maximum{arm}"),
    ):
        known = {**figures.of_row(row, *order), name: value}
        values = [known[field] for field in order if field in known]
        if values != sorted(values):
            return False
    if part in ("events", "n"):
        return value.is_integer() and value >= (2 if part == "n" else 0)
    if part in ("sd", "se", "variance") or part.startswith("p"):
        return 0 < value <= (1 if name in ("p", "p_below", "p_above") else np.inf)
    return bool(np.isfinite(value))
