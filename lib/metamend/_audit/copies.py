"""Rows with the same numbers, which may be one study entered or reported twice."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from metamend._audit.figures import Figures, Rows
from metamend._audit.suspects import Repair, Suspect, typed_number
from metamend._core import part_of, words
from metamend._effects import MEASURES

DUPLICATE = "duplicate"
_BY_CHANCE = 0.02  # the most matches as close as this that a table may be expected to hold
_PRECISIONS = ("se", "variance", "lower", "upper", "p")
_Values = Mapping[str, float]


class _Data(NamedTuple):
    """Rows match if their `fields` do. `chance` is that two unrelated studies would."""

    fields: tuple[str, ...]
    chance: Callable[[_Values], float]


def _of_digits(values: _Values) -> float:
    """Studies of one outcome often share a first digit, and each further one by a tenth."""
    chance = 1.0
    for value in values.values():
        digits = f"{abs(value):.6e}".partition("e")[0].replace(".", "").rstrip("0")
        chance *= 0.4 * 0.1 ** max(0, len(digits) - 1)
    return chance


def _of_sizes(sizes: list[float]) -> float:
    """Round sizes are common, and the second arm is about as large as the first."""
    if not sizes:
        return 1.0
    chance = min(0.2, (5 if sizes[0] % 5 == 0 else 0.5) / sizes[0])
    return chance / (2 + 2 * abs(sizes[1] - sizes[0])) if len(sizes) > 1 else chance


def _of_counts(values: _Values) -> float:
    """Two binomial counts with variance v match once in 2√(πv), and less if their risks differ."""
    chance = _of_sizes([value for name, value in values.items() if part_of(name) == "n"])
    for name, events in values.items():
        if part_of(name) == "events":
            variance = events * max(0, 1 - events / values.get("n" + name[6:], math.inf))
            chance /= max(1, 2 * math.sqrt(math.pi * variance))
    return chance


def _of_summaries(values: _Values) -> float:
    sizes = {name: value for name, value in values.items() if part_of(name) == "n"}
    rest = {name: value for name, value in values.items() if name not in sizes}
    # An SE, a variance and an interval say the same thing, so their digits count only once.
    for name in [name for name in _PRECISIONS if name in rest][1:]:
        del rest[name]
    return _of_digits(rest) * _of_sizes(list(sizes.values()))


def _kinds_of_data(figures: Figures) -> Iterator[_Data]:
    if data := MEASURES[figures.measure].data:
        parts = data.parts
        if data.centre == "mean":  # a second report often analyses a few more or fewer people
            parts = ("mean", "sd", "median", "q1", "q3", "iqr", "minimum", "maximum")
        fields = tuple(f"{part}{arm}" for arm in data.arms for part in parts)
        yield _Data(fields, _of_counts if data.centre == "events" else _of_summaries)
    yield _Data(("estimate", *_PRECISIONS), _of_summaries)


def copies(figures: Figures) -> Iterator[Suspect]:
    for group in figures.groups:
        for data in _kinds_of_data(figures):
            if fields := [name for name in data.fields if name in figures.fields]:
                table = np.array([figures[name][group] for name in fields]).T
                given = np.isfinite(table).sum(axis=1) >= 2
                for rows in _alike(table[given], group[given]):
                    yield from _suspects(figures, data, rows, int(given.sum()))
                group = group[~given]


def _alike(table: np.ndarray, rows: Rows) -> Iterator[list[int]]:
    members = defaultdict(list)
    # Adding 0 makes −0 a 0, and every blank gets one pattern of bits.
    for row, numbers in zip(rows.tolist(), np.nan_to_num(table + 0.0, nan=np.inf), strict=True):
        members[numbers.tobytes()].append(row)
    return (same for same in members.values() if len(same) > 1)


def _suspects(figures: Figures, data: _Data, rows: list[int], k: int) -> Iterator[Suspect]:
    """Each row is paired with the first that has its sizes too, or else with the first of all."""
    firsts: dict[tuple[float, ...], int] = {}
    told = set()
    for row in rows:
        sizes = figures.of_row(row, "n_1", "n_2") or figures.of_row(row, "n")
        first = firsts.setdefault(tuple(sizes.values()), row)
        same_sizes, first = first != row, rows[0] if first == row else first
        values = figures.of_row(row, *data.fields) | (sizes if same_sizes else {})
        if first == row or not _beyond_chance(figures, data, values, (first, row), k):
            continue
        for own, twin in ((first, row), (row, first)):
            if own not in told:
                told.add(own)
                yield _suspect(figures, own, twin, values, same_sizes or not sizes)


def _beyond_chance(
    figures: Figures, data: _Data, values: _Values, pair: tuple[int, int], k: int
) -> bool:
    if {"mean_1", "mean_2", "n_1"} <= values.keys() or {"mean", "sd", "n"} <= values.keys():
        return True  # however few their digits, since a trial that counts twice does much harm
    if figures.keys[pair[0]] == figures.keys[pair[1]]:
        cells = figures.studies.cells
        whole = cells if cells is not None and len(cells) == len(figures) else figures.studies.table
        if whole.iloc[pair[0]].equals(whole.iloc[pair[1]]):
            return True
        # One study's outcomes share their sizes, and often their counts.
        values = {name: value for name, value in values.items() if part_of(name) != "n"}
        if data.chance is _of_counts:
            return False
    return k * (k - 1) / 2 * data.chance(values) < _BY_CHANCE


def _suspect(figures: Figures, row: int, twin: int, values: _Values, whole: bool) -> Suspect:
    numbers = words.listing(map(typed_number, values.values()), 12)
    if figures.keys[row] == figures.keys[twin]:
        reason = (
            f"Another row of this study has the same numbers ({numbers}), so one result may have "
            "been entered twice."
        )
    else:
        reason = (
            f"{figures.names[twin]} has the same numbers ({numbers})"
            f"{'' if whole else ', though not the same sample sizes'}. The two may be reports of "
            "one study, or one row may have been copied from the other."
        )
    repair = Repair("Leave this row out", {})
    return Suspect(row, figures.names[row], DUPLICATE, reason, values, (repair,), twin)
