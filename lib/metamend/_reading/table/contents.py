"""What a set of columns amounts to, and whether their cells bear their headers out."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from metamend._core import TEXT_FIELDS, Floats, Mask
from metamend._reading.lexicon import Column, is_unreported, starts_as_number, to_number
from metamend._reading.table.layout import Layout
from metamend._reading.table.mapping import ColumnMap
from metamend._reading.table.raw import RawTable

_SPREADS = ("sd", "se", "q1", "iqr", "minimum", "lower")
_OF_AN_EFFECT = frozenset(["se", "variance", "lower", "upper", "level", "p", "z", "t", "df"])
_SIZES = frozenset(["n", "n_1", "n_2"])
_NUMERAL, _LEVELS = re.compile(r"[\d=#]"), frozenset(["0.95", "95", "95.0", "95%"])
CENTRES = {
    "estimate": "estimate",
    "r": "r",
    "o_minus_e": "estimate",
    **dict.fromkeys(["mean", "median", "geometric_mean"], "means"),
    **dict.fromkeys(["events", "proportion"], "counts"),
}
"""The parts from which an effect is made, and their families."""
OF_CLUSTERS = ("cluster_size", "clusters", "icc", "design_effect", "randomised_by", "adjusted")


def compares(fields: Collection[str]) -> bool:
    """Whether these fields give an effect and its precision."""
    given = set(fields)
    precise = given & {"se", "variance"} or {"lower", "upper"} <= given
    if given & {"estimate", "r"} and (precise or ("r" in given and "n" in given)):
        return True
    tested = {"p", "favours"} <= given and given & {"events", "events_1"}
    if tested or {"o_minus_e", "variance"} <= given:
        return True
    return _describes(given, "_1") and _describes(given, "_2")


def is_enough(fields: Collection[str]) -> bool:
    """The same, or a summary of one arm."""
    return compares(fields) or _describes(set(fields), "")


def _describes(fields: set[str], arm: str) -> bool:
    def has(*parts: str) -> bool:
        return any(f"{part}{arm}" in fields for part in parts)

    if (has("events") and has("nonevents", "time")) or (has("geometric_mean") and has(*_SPREADS)):
        return True
    sized = has("n", "randomised") or (bool(arm) and "n_each" in fields)
    return sized and (has("events", "proportion") or (has("mean", "median") and has(*_SPREADS)))


def rows_with_data(raw: RawTable, found: ColumnMap) -> Mask:
    kinds = (*CENTRES, "t", "f", "lower")
    stated = (raw.numbers(place) for place, c in found.columns.items() if c.parts[0] in kinds)
    return np.asarray(np.any([np.zeros(len(raw), bool), *stated], axis=0))


def confirm(found: ColumnMap) -> None:
    """Drops each guess that the cells, the user's mapping or a fuller set of columns overrules."""
    layout = found.layout

    def guesses() -> dict[int, Column]:
        return {
            place: column
            for place, column in found.columns.items()
            if place not in found.chosen and column.field not in TEXT_FIELDS
        }

    def drop(places: Iterable[int]) -> None:
        for place in list(places):
            found.columns.pop(place, None)

    for place, column in guesses().items():
        cells = layout.sample[place]
        wordy = not any(_NUMERAL.search(str(cell)) and not is_unreported(cell) for cell in cells)
        wordy = wordy and sum(not is_unreported(cell) for cell in cells) > 1
        a_level = column.parts == ("lower", "upper") and not _LEVELS.isdisjoint(map(str, cells))
        if (wordy and column.parts != ("p",)) or a_level:
            drop([place])
    if _limits_are_foreign(found):
        drop(place for place, c in guesses().items() if c.field in ("lower", "upper"))

    given = [found.columns[place] for place in found.chosen if place in found.columns]
    told = {name for column in given for name in column.fields}
    if is_enough(told) or "estimate" in told:
        drop(_rivals(found, guesses(), given))
    undisputed = found.fields - set(found.contested())
    for name, places in found.contested().items():
        if compares(undisputed) and name.partition("_")[0] not in CENTRES:
            drop(place for place in places if place not in found.chosen)
    if "mean_pre_1" in found.fields or "mean_pre" in found.fields:
        read_r_as_correlation(found)


def read_r_as_correlation(found: ColumnMap) -> None:
    for place in set(found.places("r")) - found.chosen:
        found.columns[place] = Column.of("correlation")


def numbers_in(layout: Layout, place: int) -> Floats:
    """A column's first rows, roughly: NaN for any cell that is not a plain number."""
    cells = (row[place] for row in layout.rows)
    return np.array([to_number(cell, "," if "," in str(cell) else ".") for cell in cells], float)


def _limits_are_foreign(found: ColumnMap) -> bool:
    """Such as "Low" and "High" for the risk of bias, beside an estimate with an SE of its own."""
    ends = [found.places(name) for name in ("lower", "estimate", "upper")]
    if not (ends[0] or ends[2]) or not compares(found.fields - {"lower", "upper"}):
        return False
    if any(found.columns[place].scale for place in (*ends[0], *ends[2])):
        return False  # the header names the measure, so it is no accident
    if not all(ends):
        return len(found.columns[(ends[0] or ends[2])[0]].parts) == 1 and not (ends[0] and ends[2])
    lower, estimate, upper = (numbers_in(found.layout, places[0]) for places in ends)
    whole = ~np.isnan(lower + estimate + upper)
    ticks = whole.any() and np.isin([lower[whole], upper[whole]], (0, 1)).all()
    return bool(ticks or ((lower > estimate) | (estimate > upper)).sum() > whole.sum() / 2)


def _rivals(found: ColumnMap, guesses: Mapping[int, Column], given: list[Column]) -> Iterator[int]:
    """A guess stays only where it adds to what the user mapped, and cannot displace it."""
    told = {name for column in given for name in column.fields}
    kinds = {(CENTRES[c.parts[0]], bool(c.arm)) for c in given if c.parts[0] in CENTRES}
    centres = [
        p for p in found.chosen if p in found.columns and found.columns[p].parts[0] in CENTRES
    ]
    rows = found.layout.rows
    gaps = [row for row in rows if all(is_unreported(row[place]) for place in centres)]

    def fills_gaps(parts: Collection[str]) -> bool:
        places = [place for place, column in guesses.items() if column.parts[0] in parts]
        return any(starts_as_number(row[place]) for row in gaps for place in places)

    ready = "estimate" in told or ("estimate" in found.fields and fills_gaps(["estimate"]))
    means = ("means", True) in kinds or ("estimate" in told and fills_gaps(["mean", "median"]))
    counts = ("counts", True) in kinds or ("estimate" in told and fills_gaps(["events"]))
    precise = told & {"se", "variance", "lower", "upper"}
    for place, column in guesses.items():
        part = column.parts[0]
        if part in OF_CLUSTERS:
            kept = True
        elif column.field in _SIZES or column.field == "correlation":
            kept = not ("n_each" in told and column.arm)
        elif column.field in _OF_AN_EFFECT:
            kept = (ready or "estimate" not in found.fields) and not kinds <= {("counts", False)}
            kept &= not (precise and part in ("se", "variance"))
        elif part in ("estimate", "r", "f"):
            kept = part == "estimate" and ready
        elif part in ("events", "nonevents", "proportion"):
            kept = counts and bool(column.arm)
        else:
            kept = means if column.arm else ("means", False) in kinds
        if not kept:
            yield place


def without_strays(found: ColumnMap) -> None:
    """Beside a count or a share of one group, a stray SD or interval is of something else."""
    if {CENTRES.get(column.parts[0]) for column in found.columns.values()} - {None} == {"counts"}:
        strays = ("sd", "se", "variance", "lower", "upper") if "n" in found.fields else ()
        found.columns = {
            place: column
            for place, column in found.columns.items()
            if place in found.chosen or column.field not in strays
        }
