"""From a suspect to the cells of its file, and from a repair to edits of those cells."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from metamend._audit.figures import Figures
from metamend._audit.suspects import Repair, Suspect, rounded
from metamend._core import FIELDS, TEXT_FIELDS, Studies, part_of
from metamend._reading import View

_Values = Mapping[str, float]
_Content = Callable[[float, _Values], float]
"""What a cell holds, from a field's value and the rest of its arm."""
_Span = tuple[int, int] | None
Edits = tuple[tuple[int, str, str], ...]
_NUMBER = {
    mark: re.compile(
        rf"(?:(?<![\d)%])[-−–])?(?:\d{{1,3}}(?:[{other}]\d{{3}}(?!\d))+|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in {".": ",", ",": "."}.items()
}
_COMMA, _POINT = re.compile(r"\d,(?:\d\d?|\d{4,})(?!\d)"), re.compile(r"\d\.\d")
_NEAREST = 200  # rows in which a control arm is sought


class _Source(NamedTuple):
    """A column of this role may hold a field. `place` is that of its number within a cell."""

    role: str
    content: _Content = lambda value, _: value
    place: int = 0


def _se_of_sd(sd: float, arm: _Values) -> float:
    return sd / math.sqrt(arm["n"])


def _non_events(events: float, arm: _Values) -> float:
    return arm["n"] - events


_SOURCES = {
    "estimate": [_Source("estimate", lambda value, _: math.exp(value))],
    "sd": [
        _Source("mean", place=1),
        _Source("se", _se_of_sd),
        _Source("sd", _se_of_sd),
        _Source("mean", _se_of_sd, 1),
    ],
    "sd_pre": [_Source("mean_pre", place=1)],
    "se": [_Source("estimate", place=1), _Source("mean", place=1)],
    "n": [_Source("events", place=1), _Source("nonevents", lambda n, arm: n - arm["events"])],
    "events": [_Source("events", _non_events)],
    "lower": [_Source("estimate", place=1), _Source("mean", place=1)],
    "upper": [_Source(role, place=-1) for role in ("lower", "estimate", "mean")],
    "minimum": [_Source("mean", place=1), _Source("median", place=1)],
    "maximum": [_Source(role, place=-1) for role in ("minimum", "mean", "median")],
    "proportion": [_Source("events", place=-1), _Source("")],
    "p_below": [_Source("p")],
    "p_above": [_Source("p")],
}


class _Place(NamedTuple):
    """`span` is that of the number, within a cell that holds text."""

    row: int
    header: str
    span: _Span
    source: _Source


class Located(NamedTuple):
    """`cells` are rows of the file with headers. Each repair has a label, and its edits."""

    cells: tuple[tuple[int, str], ...]
    repairs: tuple[tuple[str, Edits], ...]


class Locator:
    """A field is sought by its value, so a cell that does not plainly hold it is never edited."""

    def __init__(self, studies: Studies, measure: str, view: View) -> None:
        self._figures, self._view = Figures(studies, measure), view
        self._columns = dict(zip(view.headers, view.cells, strict=True))
        cells = studies.cells
        aligned = cells is not None and studies.original and len(cells) == len(studies)
        self._rows = cells.index.tolist() if aligned and cells is not None else range(len(studies))
        self._by_arm = "arm" in view.roles.values()
        self._shared = studies.labels("shared")

    def locate(self, suspect: Suspect) -> Located:
        places = [
            self._place(suspect.row, name, {name: value}) for name, value in suspect.typed.items()
        ]
        cells = [(place.row, place.header) for place in places if place]
        named = [header for header, role in self._view.roles.items() if role == "study"]
        fallback = self._rows[suspect.row], (*named, *self._view.headers)[0]
        repairs = [
            (repair.label, edits)
            for repair in suspect.repairs
            if (edits := self._edits(suspect, repair))
        ]
        return Located(tuple(dict.fromkeys(cells or [fallback])), tuple(repairs))

    def _edits(self, suspect: Suspect, repair: Repair) -> Edits:
        row, shared = suspect.row, self._by_arm and self._shared[suspect.row]
        if not repair.values:
            control = None if shared else self._row_of(row, "_2")
            rows = {own for own in (self._rows[row], control) if own is not None}
            return tuple((own, "", "out") for own in sorted(rows))
        if shared and len(repair.values) > 2:  # the control's row serves other arms too
            return ()
        changed: dict[tuple[int, str], dict[_Span, float]] = {}
        # Non-events stand for the sample size, so they change with the events.
        names = {*repair.values, *(f"n{n[6:]}" for n in repair.values if part_of(n) == "events")}
        for name in sorted(names):
            place = self._place(row, name, suspect.typed)
            if place is None:
                if name in repair.values:
                    return ()
                continue
            before, after = (
                self._content(row, name, place.source, own)
                for own in (suspect.typed, repair.values)
            )
            if not math.isclose(before, after, rel_tol=1e-9):
                changed.setdefault(place[:2], {})[place.span] = rounded(after)
        return tuple((*cell, self._text(*cell, numbers)) for cell, numbers in changed.items())

    def _content(self, row: int, name: str, source: _Source, values: _Values) -> float:
        arm = name.removeprefix(part_of(name))
        parts = {part_of(name), "n", "events"}
        own = {p: values.get(p + arm, float(self._figures[p + arm][row])) for p in parts}
        try:
            return source.content(own[part_of(name)], own)
        except OverflowError:
            return math.nan

    def _place(self, row: int, name: str, typed: _Values) -> _Place | None:
        where = self._row_of(row, name.removeprefix(part_of(name)))
        return None if where is None else next(self._places(row, where, name, typed), None)

    def _places(self, row: int, where: int, name: str, typed: _Values) -> Iterator[_Place]:
        part = part_of(name)
        arm = "" if self._by_arm else name.removeprefix(part)
        for source in (_Source(part), *_SOURCES.get(part, ())):
            wanted = self._content(row, name, source, typed)
            for header, role in self._view.roles.items():
                if role == (source.role and source.role + arm) and header in self._columns:
                    numbers = self._numbers(self._columns[header][where])
                    for span, number in numbers[source.place :][:1]:
                        if math.isclose(number, wanted, rel_tol=1e-9, abs_tol=1e-300):
                            yield _Place(where, header, span, source)

    def _row_of(self, row: int, arm: str) -> int | None:
        """With a row for each arm, the control is the one row of its study with all its numbers."""
        own = self._rows[row]
        if arm != "_2" or not self._by_arm:
            return own
        names = self._figures.of_row(row, *(f"{part}_2" for part in ("events", "mean", "n")))
        shown = self._view.shown[self._view.shown != own]
        near = shown[np.argsort(np.abs(shown - own - 0.25), kind="stable")[:_NEAREST]].tolist()
        alike = [r for r in near if all(any(self._places(row, r, name, {})) for name in names)]
        labels = [self._columns[h] for h, role in self._view.roles.items() if role == "study"]
        found = [r for r in alike if all(cells[r] in (cells[own], "") for cells in labels)]
        return found[0] if names and len(found) == 1 else None

    @cached_property
    def _mark(self) -> str:
        """The file's decimal mark, which a number within a longer text must keep."""
        numeric = set(FIELDS) - set(TEXT_FIELDS)
        text = " ".join(
            cell
            for header, role in self._view.roles.items()
            if role in numeric and header in self._columns
            for cell in self._columns[header][self._view.shown].tolist()
            if isinstance(cell, str)
        )
        return "," if _COMMA.search(text) and not _POINT.search(text) else "."

    def _numbers(self, cell: object) -> list[tuple[_Span, float]]:
        if not isinstance(cell, str):
            return [(None, cell)] if isinstance(cell, float) else []
        mark, found = self._mark, list[tuple[_Span, float]]()
        for match in _NUMBER[mark].finditer(cell):
            if not re.match(r" ?% ?CI", cell[match.end() :], re.IGNORECASE):
                digits = match[0].replace("," if mark == "." else ".", "").replace(",", ".")
                found.append((match.span(), float(re.sub("[−–]", "-", digits))))
        return found

    def _text(self, row: int, header: str, numbers: Mapping[_Span, float]) -> str:
        text = str(self._columns[header][row])
        for span in sorted(numbers, key=lambda span: span or (0, 0), reverse=True):
            digits = np.format_float_positional(numbers[span], trim="-")
            if span is None or text.strip() == text[span[0] : span[1]]:
                return digits  # alone in its cell, a point is a decimal mark in any file
            text = text[: span[0]] + digits.replace(".", self._mark) + text[span[1] :]
        return text
