"""The search for each set of columns that could hold a sheet's results."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from metamend._core import field_label, words
from metamend._reading.columns.clues import LETTER, MAPPED, SHORTENED, SURE, Unit, single_units
from metamend._reading.columns.filling import PRECISIONS, filled_out, without_arms
from metamend._reading.columns.layouts import Fit, fits
from metamend._reading.columns.ranking import ERRORS, LEADS, PLAIN, ColumnSet
from metamend._reading.columns.rough import agreement
from metamend._reading.columns.terms import has_survival_gaps
from metamend._reading.columns.twins import by_position, comparisons
from metamend._reading.lexicon import Column
from metamend._reading.table import (
    CENTRES,
    ColumnMap,
    RawTable,
    declared_measure,
    is_enough,
    without_strays,
)

_FLOOR, _LISTED_WITHIN = 2.0, 7.0
"""The score from which a set is listed, and how far it may be behind the leader."""
_MOST_WEAK = 30
_TIDY = (
    "events_1 events_2 n_1 n_2",
    "mean_1 mean_2 n_1 n_2 sd_1 sd_2",
    *(f"estimate {sizes}{error}" for sizes in ("", "n_1 n_2 ") for error in ERRORS),
)


def column_sets(
    raw: RawTable, named: ColumnMap, rows: NDArray[np.intp], *, compare: bool | None
) -> list[ColumnSet]:
    """`named` has the known headers and the user's mapping. `rows` are a sample of the sheet's.

    `compare` is whether the user wants two arms compared, if they have spoken of arms.
    """
    mapped = {place: named.columns[place] for place in named.chosen & named.columns.keys()}
    if is_enough([name for column in mapped.values() for name in column.fields]):
        return [_as_named(named, MAPPED, is_told=True)]
    # Rows that take several routes fit no one layout, and a tidy table has only one.
    if (compare is None and is_tidy(named)) or has_survival_gaps(named):
        return [_as_named(named, PLAIN)]
    with np.errstate(all="ignore"):
        units = single_units(raw, named, rows)
        found = _search(units, raw.layout.meanings, compare is not False)
        wanted = {place for place, column in mapped.items() if column.parts[0] in CENTRES}
        found = [fit for fit in found if fit.score > 0 and wanted <= fit.places]
        if any(fit.score >= LEADS for fit in found):
            found = [fit for fit in found if fit.score > _FLOOR]
        sets = _distinct(sorted(found, key=_rank), named, units)
        _find_agreement(sets)
    parts = {column.parts[0] for column in named.columns.values()}
    if parts & {*CENTRES, "t", "f"} or {"lower", "upper"} <= parts:
        sets = _with_the_named(sets, named, bool(wanted))
    sets = [*sets[:1], *filter(_has_precision, sets[1:])]  # a likeliest set says what it lacks
    _name(sets)
    return sets or [_as_named(named, 0)]


def _has_precision(each: ColumnSet) -> bool:
    """Whether it could be pooled at all. A size gives the variance of a standardised effect."""
    fields, declared = each.found.fields, declared_measure(each.found)[0]
    if each.fit is None:
        return is_enough(fields) and bool(each.role or fields & {"t", "f"})
    sized = each.role != "estimate" or declared in ("SMD", "ZCOR")
    return sized or not fields.isdisjoint(PRECISIONS)


def is_tidy(named: ColumnMap) -> bool:
    """Whether every header is known, and together they are just one whole result."""
    fields = sorted(c.field for c in named.columns.values() if c.field not in ("study", "year"))
    plain = all(c.scale != "ratio" and len(c.parts) == 1 for c in named.columns.values())
    known = len(named.columns) == len(named.layout.headers) and not named.treated
    return known and plain and " ".join(fields) in _TIDY


def _rank(fit: Fit) -> float:
    """The names of metafor, meta and RevMan are near-certain, and so come first."""
    return -fit.score - 2 * (fit.is_sure and fit.score > PLAIN)


def _search(units: Sequence[Unit], headers: Sequence[str], compare: bool) -> list[Fit]:
    sizes = [unit for unit in units if unit.role == "n" and not unit.arm]
    found = [
        fit
        for comparison in (comparisons(units, headers) if compare else ())
        for named in (True, False)
        for fit in fits(comparison.twins, comparison, sizes, named=named)
    ]
    # An arm of a comparison that known names settle is no result of its own.
    settled = {p for fit in found if fit.is_sure and fit.score > PLAIN for p in fit.centre.places}
    alone = [unit for unit in units if unit.places[0] not in settled]
    found = [*fits(alone, None, (), named=True, apart=not compare), *found]

    def best() -> float:
        return max((fit.score for fit in found), default=0)

    # A result that only a few rows have does not rule out one that the headers fail to name.
    enough = max((unit.present.sum() for unit in sizes), default=0) / 2
    if not any(fit.score >= PLAIN + 1 and fit.rows >= enough for fit in found):
        found += fits(units, None, (), named=False, apart=not compare)
    found += _beside_errors(units, {p for fit in found if fit.score > LEADS for p in fit.places})
    compared = {p for fit in found if fit.comparison and fit.score > LEADS for p in fit.places}
    lone_control = not compared and any(unit.arm == "_2" for unit in units)
    weak = best() < PLAIN - 1 or lone_control
    for comparison in by_position(units, headers) if compare and weak else ():
        for named in (True, False):
            found += fits(comparison.twins, comparison, (), named=named)
    if any(unit.role == "mean" and unit.time == "pre" for unit in units):
        for fit in found:  # it is then the correlation of baseline with follow-up
            fit.score -= 6 * (fit.centre.role == "r")
    likely = (f for f in found if f.score > (_FLOOR + 1 if f.comparison else LEADS))
    most = max((fit.rows for fit in likely), default=1)
    for fit in found:  # two rows must not win over thirty
        fit.score += float(np.clip(2 * np.log((fit.rows + 0.1) / (0.7 * most + 0.1)), -6, 0))
    return found


def _beside_errors(units: Sequence[Unit], claimed: set[int]) -> Iterator[Fit]:
    """A standard error may belong to a column that no word names: to one whose header shares a
    word with it, or to a neighbour if no result has claimed it.
    """
    for number, error in enumerate(units):
        if error.role not in ERRORS or error.arm:
            continue
        near = () if error.places[0] in claimed else units[max(0, number - 2) : number + 2]
        kin = [unit for unit in units if unit in near or set(unit.label) & set(error.label)]
        if near and number and not (before := units[number - 1]).claim:  # where it usually stands
            kin[kin.index(before)] = replace(
                before, claim=Column(("estimate",)), strength=SHORTENED
            )
        for fit in fits(
            [error, *(unit for unit in kin if unit.role not in ERRORS)], None, (), named=False
        ):
            if fit.role == "estimate" and error in fit.units.values():
                yield fit


def _as_named(named: ColumnMap, score: float, *, is_told: bool = False) -> ColumnSet:
    found = replace(named, columns=dict(named.columns), notes=list(named.notes))
    without_strays(found)
    return ColumnSet(found, None, score, is_told=is_told)


def _with_the_named(sets: list[ColumnSet], named: ColumnMap, told: bool) -> list[ColumnSet]:
    """Known headers that fill no layout are still read, and then say what they lack."""
    centres = {p for p, c in named.columns.items() if c.parts[0] in (*CENTRES, "t", "f", "lower")}
    statistic = named.fields & {"t", "f"} and named.fields & {"n", "n_1"}
    whole = told or statistic or is_enough(named.fields)
    if not told and named.contested() and any(each.score >= LEADS for each in sets):
        return sets
    # With so few rows, the cells say nothing for a column that no word names.
    sets = [
        each
        for each in sets
        if each.fit and (each.fit.rows > 2 or not each.fit.unnamed or each.comparison)
    ]
    most = max((each.fit.rows for each in sets if each.fit and each.score > _FLOOR), default=0)
    for each in sets:
        has_them = centres & each.found.columns.keys()
        outnumbered = has_them and each.fit and each.fit.rows < most / 4
        if outnumbered or each.score >= (LEADS if has_them else PLAIN):
            return sets
    analysable = whole or not named.fields & {"events", "proportion", "t", "f"}
    own = _as_named(named, PLAIN if whole else LEADS if analysable else 0)
    return sorted([own, *sets], key=lambda each: -each.score)


def _distinct(found: Sequence[Fit], named: ColumnMap, units: Sequence[Unit]) -> list[ColumnSet]:
    """Without those whose centres a likelier set uses already, and those that are far behind."""
    sets: list[ColumnSet] = []
    for fit in found:
        lead = found[0].score - fit.score
        if (lead > _LISTED_WITHIN and fit.score < PLAIN - 1) or (
            len(sets) >= _MOST_WEAK and lead > 2
        ):
            continue
        if (
            sets
            and sets[0].score >= PLAIN
            and not (found[0].unnamed or found[0].label)
            and fit.score < PLAIN - 2
            and fit.centre.said(fit.role) < LETTER
        ):
            continue
        centres = set(fit.centre.places)
        users = [each for each in sets if centres & _used(each)]
        covered = centres <= {place for each in users for place in _used(each)}
        if (
            users
            and not (covered and _is_another_reading(fit, users))
            and (covered or not fit.comparison)
        ):
            continue
        within = users[0] if covered and not fit.comparison else None
        filled = filled_out(fit, named, units)
        if fit.role == "estimate" and any(each.comparison for each in sets):
            filled, within = without_arms(filled), None  # they are a reading of their own
        sets.append(ColumnSet(filled, fit, fit.score, within=within))
    # Beside two arms, the variance of a ready effect is not that of their difference.
    ready = {
        p for e in sets if e.fit and e.role == "estimate" and e.is_worded for p in e.fit.places
    }
    for each in (e for e in sets if e.comparison and "estimate" not in e.found.fields):
        for place in {p for name in ERRORS for p in each.found.places(name)} & ready:
            if place not in named.chosen:
                del each.found.columns[place]
    return sets


def _used(each: ColumnSet) -> set[int]:
    """A column that a weak set takes only as a spread or a size may be another set's centre."""
    assert each.fit is not None
    units, roles = each.fit.units, []
    if each.score < PLAIN:
        counted = [role for role, unit in units.items() if role == "n" and unit.label]
        roles = [*each.fit.unnamed, *counted]
    taken = {place for place, column in each.found.columns.items() if column.parts[0] != "lost"}
    return taken - {p for role in roles if role != each.role for p in units[role].places}


def _is_another_reading(fit: Fit, users: Sequence[ColumnSet]) -> bool:
    if fit.comparison:  # two of three groups, none of which is known to be the control
        one_outcome = len({each.fit.label for each in users if each.fit}) == 1
        return one_outcome and all(
            each.lacks_control and not set(fit.centre.places) <= _used(each) for each in users
        )
    first = users[0].fit
    assert first is not None
    if fit.role == "estimate" and first.comparison:
        if fit.unnamed:  # a mere guess must not hide a named standard error that it leaves unused
            return bool(first.unnamed) and len(fit.unnamed) < len(fit.units)
        # Ready effects for the same rows, and not only for those that lack their arms.
        shared = (fit.centre.present & first.centre.present).sum()
        return bool(shared > min(fit.rows, first.rows) / 2)
    if first.comparison:  # groups that may each be a result of their own
        return len(users) == 1 and first.comparison.control != "known" and first.role == fit.role
    if (first.role, fit.role) == ("estimate", "r"):  # no word says that it has a standard error
        return len(users) == 1 and (bool(first.unnamed) or "n" in first.units)
    fresh = fit.places - set(users[0].found.columns)
    return len(users) == 1 and (first.role, fit.role) == ("r", "estimate") and bool(fresh)


def _find_agreement(sets: Sequence[ColumnSet]) -> None:
    for number, each in enumerate(sets):
        for other in sets[: min(number, 3)]:
            exactly = each.role == other.role
            if (
                each.rough
                and other.rough
                and (measures := agreement(other.rough, each.rough, exactly))
            ):
                each.same_as[other] = measures
                for ready, by_the_arms in zip((each, other), measures, strict=True):
                    if by_the_arms == "ROM":
                        _as_response_ratio(ready.found)


def _as_response_ratio(found: ColumnMap) -> None:
    """Ecologists write RR for a ratio of means, and clinicians for a ratio of risks."""
    for place in found.columns.keys() - found.chosen:
        if found.columns[place].measure == "RR":
            found.columns[place] = replace(found.columns[place], measure="ROM")


def _name(sets: Sequence[ColumnSet]) -> None:
    """By the label that the headers share; failing that, by the headers themselves."""
    taken = {"all"}
    for each in sets:
        fit, comparison, names = each.fit, each.comparison, []
        if (
            fit
            and (comparison or fit.centre.strength >= SURE - 2)
            and len(label := " ".join(fit.label)) > 3
        ):
            names.append(words.capitalised(f"{label} {fit.centre.time}".strip()))
            names += [f"{names[0]} ({' v '.join(comparison.names)})"] if comparison else []
        names += [each.headers, f"{each.headers} as the {field_label(each.role)}"]
        each.name = next(
            (n for n in names if n and n.casefold() not in taken), f"{names[-1]} ({len(taken)})"
        )
        taken.add(each.name.casefold())
