"""The layouts that a sheet can have, and how well a choice of columns fits one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from metamend._core import Floats
from metamend._reading.columns.clues import (
    LETTER,
    MAPPED,
    NAMED,
    SURE,
    Unit,
    describes_people,
    negates,
)
from metamend._reading.columns.runners_up import RunnerUp, runners_up
from metamend._reading.columns.terms import ANALYSED, DURATIONS
from metamend._reading.columns.twins import Comparison
from metamend._reading.lexicon import Words

_NEAR = 4  # columns, within which one that no word names may belong to a centre
_MOST_UNNAMED, _MOST_ALIKE = 10, 30  # columns of counts or of correlations are hard to tell apart


class Shape(NamedTuple):
    """A layout: a centre, and slots that each take one of some roles.

    Attributes:
        arms: how many arms it may have.
        prior: the evidence for it before any column is seen. Almost any sheet has some mean or
            share that only describes its participants, so a single arm counts for little.
        worded: its cells look like any others, so a word must name its centre.
    """

    centre: str
    slots: tuple[tuple[str, ...], ...]
    arms: tuple[int, ...]
    prior: float = 0
    worded: bool = False


_INTERVAL = (("lower",), ("upper",))
SHAPES = (
    Shape("mean", (("sd", "se"), ("n",)), (2, 1)),
    Shape("mean", (*_INTERVAL, ("n",)), (2, 1), -2, worded=True),
    Shape("geometric_mean", (*_INTERVAL, ("n",)), (2, 1), worded=True),
    Shape("geometric_mean", _INTERVAL, (2,), -1, worded=True),
    Shape("geometric_mean", (("sd",), ("n",)), (2, 1), -1, worded=True),
    Shape("median", (("q1", "iqr", "minimum"), ("n",)), (2, 1), -0.5, worded=True),
    Shape("events", (("n", "nonevents"),), (2, 1)),
    Shape("events", (("time",),), (2, 1), 0.5),
    Shape("proportion", (("n",),), (2, 1), -0.5, worded=True),
    Shape("estimate", (("se", "variance"),), (1,), 2.5),
    Shape("estimate", _INTERVAL, (1,), 0.5),
    Shape("estimate", (("n",),), (1,), -1.5, worded=True),
    Shape("o_minus_e", (("variance",),), (1,), 2.5, worded=True),
    Shape("r", (("n",),), (1,), 2, worded=True),
    Shape("r", _INTERVAL, (1,), 0, worded=True),
)


@dataclass(eq=False)
class Fit:
    """Columns for each role of a layout."""

    units: dict[str, Unit]
    comparison: Comparison | None
    score: float
    others: list[RunnerUp] = field(default_factory=list)

    @property
    def role(self) -> str:
        return next(iter(self.units))

    @property
    def centre(self) -> Unit:
        return self.units[self.role]

    @property
    def label(self) -> Words:
        return self.centre.label_as(self.role)

    @property
    def places(self) -> set[int]:
        return {place for unit in self.units.values() for place in unit.places}

    @property
    def cells(self) -> dict[str, Floats]:
        return _cells(self.units)

    @property
    def rows(self) -> int:
        return int(self.centre.present.sum())

    @property
    def likeness(self) -> float:
        """How closely the arms' centres vary together across studies."""
        return _correlation(*np.log(np.abs(self.centre.values[[0, -1]]) + 1e-12))

    @property
    def is_sure(self) -> bool:
        """Whether each of its headers is a known name as a whole."""
        return all(
            unit.said(role) >= SURE or role in _later_parts(unit)
            for role, unit in self.units.items()
        )

    @property
    def unnamed(self) -> list[str]:
        """The roles for which no word speaks."""
        return [
            role
            for role, unit in self.units.items()
            if unit.said(role) < LETTER and role not in _later_parts(unit)
        ]


def fits(
    pool: Sequence[Unit],
    comparison: Comparison | None,
    sizes: Sequence[Unit],
    *,
    named: bool,
    apart: bool = False,
) -> Iterator[Fit]:
    """The best fit around each centre that a word names, or else each that none does.

    `sizes` are single columns that may give the size of both arms. With `apart`, the user has said
    that no arms are compared, so that one arm's columns are a result.
    """
    for shape in SHAPES:
        if (2 if comparison else 1) not in shape.arms:
            continue
        least = 2 if shape.worded else -1.5
        centres = [
            unit
            for unit in pool
            if (unit.said(shape.centre) >= LETTER) == named
            and (named or unit.said(shape.centre) >= least or unit.looks_like(shape.centre))
            and unit.score(shape.centre) > -1.5
        ]
        centres.sort(key=lambda unit: -unit.score(shape.centre))
        most = _MOST_ALIKE if shape.centre in ("events", "r") else _MOST_UNNAMED
        if not (named or comparison):  # of those that tie, the fullest are kept
            kept = sorted(centres, key=lambda u: (-u.score(shape.centre), -u.present.sum()))[:most]
            centres = [unit for unit in centres if unit in kept]
        for centre in centres:
            if fit := _around(centre, shape, pool, comparison, sizes):
                fit.score -= 3 * (comparison is None and bool(centre.arm) and not apart)
                yield fit


def _around(
    centre: Unit,
    shape: Shape,
    pool: Sequence[Unit],
    comparison: Comparison | None,
    sizes: Sequence[Unit],
) -> Fit | None:
    within = centre.claim.parts if centre.claim and centre.role == shape.centre else ()
    options: list[list[tuple[float, str, Unit]]] = []
    for roles in shape.slots:
        if inside := [role for role in roles if role in within]:
            options.append([(centre.strength + 2, inside[0], centre)])
            continue
        shared = sizes if "n" in roles and comparison else ()
        scored = [
            (_beside(centre, shape.centre, unit, role), role, unit)
            for role in roles
            for unit in (*pool, *(shared if role == "n" else ()))
            if _may_stand_beside(centre, unit, role)
        ]
        # A spread that is named as this centre's own outranks those that are named as another's.
        if "n" not in roles and any(_is_its_own(centre, shape, u, role) for _, role, u in scored):
            scored = [(s - 3 * _is_anothers(centre, shape, u, r), r, u) for s, r, u in scored]
        options.append(sorted(scored, key=lambda option: -option[0])[:3])
    ranked = []
    for choice in product(*options):
        units = {shape.centre: centre} | {role: unit for _, role, unit in choice}
        apart = [unit for role, unit in units.items() if role not in _later_parts(unit)]
        if len(set(apart)) == len(apart):
            points = [centre.score(shape.centre), *(score for score, _, _ in choice)]
            witnessed = _witnessed(units, pool)
            ranked.append((sum(points) / len(points) + _together(units) + witnessed, units))
    if not ranked:
        return None
    ranked.sort(key=lambda entry: -entry[0])
    best, units = ranked[0]
    fit = Fit(units, comparison, best + shape.prior, list(runners_up(ranked)))
    if comparison:
        # Columns side by side that share one n, and of which none is a control, are outcomes.
        one_size = any(len(unit.places) == 1 for unit in units.values())
        fit.score += comparison.pattern - 3 * (one_size and comparison.control != "known")
    fit.score += 0.5 * (not fit.label) - _against(fit)
    return fit


def _against(fit: Fit) -> float:
    """The evidence that these columns, however well they fit, are not a result."""
    centre, label = fit.centre, fit.label
    of_time = fit.role == "events" and bool(label) and DURATIONS.issuperset(label)
    describes = describes_people(label) or of_time or centre.role == "lost"
    # Small numbers of one sign may be correlations, but may as well be shares or any estimates.
    unsigned = fit.role == "r" != centre.role and centre.said("r") < 2 and centre.stated.min() > 0
    wordless = fit.comparison is None and len(fit.unnamed) == len(fit.units)
    return float(4 * describes + 5 * (centre.time == "pre") + 2 * unsigned + 1.5 * wordless)


def _is_its_own(centre: Unit, shape: Shape, unit: Unit, role: str) -> bool:
    own, label = set(unit.label_as(role)), set(centre.label_as(shape.centre))
    same_label = own == label or (
        bool(own) and label - own <= {*unit.tokens} and own <= {*centre.tokens}
    )
    return same_label and unit.time == centre.time and unit.said(role) >= NAMED


def _is_anothers(centre: Unit, shape: Shape, unit: Unit, role: str) -> bool:
    return NAMED <= unit.said(role) < MAPPED and not _is_its_own(centre, shape, unit, role)


def _later_parts(unit: Unit) -> tuple[str, ...]:
    return unit.claim.parts[1:] if unit.claim else ()


def _may_stand_beside(centre: Unit, unit: Unit, role: str) -> bool:
    if unit is centre or set(unit.places) & set(centre.places):
        return False
    if role in _later_parts(unit):
        return unit.role == "lower"
    if role in ("time", "q1", "iqr", "minimum") or len(unit.places) < len(centre.places):
        return unit.said(role) >= LETTER
    if len(centre.places) == 1 and unit.arm and unit.arm != centre.arm:
        of_both_arms = centre.role == "estimate" and centre.strength == SURE and role != "n"
        if centre.arm or (of_both_arms and unit.strength < MAPPED):
            return False
    if len(centre.places) > 1:  # the pattern of two arms vouches for odd cells, such as n = 3
        return unit.score(role) > -2.5
    near = abs(unit.places[0] - centre.places[0]) <= _NEAR
    return (near or unit.said(role) >= 1) and unit.score(role) > -2


def _beside(centre: Unit, kind: str, unit: Unit, role: str) -> float:
    """The evidence that this column has this role for that centre, from its words and its place."""
    score = unit.strength if role in _later_parts(unit) else unit.score(role)
    own, label = set(unit.label_as(role)), set(centre.label_as(kind))
    sized = role in ("n", "time")
    if role == "nonevents" and negates(" ".join(unit.tokens), " ".join(centre.tokens)):
        score = max(score, NAMED) + 3.5
    elif unit.strength >= MAPPED or own == label:
        score += 1.5
    elif own <= {*label, *centre.tokens}:
        score += 1 if sized else 1.5 if own and unit.said(role) >= LETTER else 0.3
    elif unit.said(role) >= LETTER:
        score -= (1.5 if sized or own & label else 3) + 2 * describes_people(tuple(own))
    else:
        score += 1 if own & label or "".join(centre.tokens) in "".join(unit.tokens) else 0
    if unit.time != centre.time and unit.strength < MAPPED:
        unstated = not unit.time or (unit.time, centre.time) == ("post", "")
        score -= (0 if unstated else 0.7) if sized else (1 if unstated else 4)
    score += 2.5 * (role == "n" and not ANALYSED.isdisjoint(unit.tokens))
    if len(centre.places) == 1 and unit.arm != centre.arm:
        score -= 2
    distance = min(abs(own - other) for own in unit.places for other in centre.places)
    score += 1.5 / distance**0.5
    score -= 0.7 * (
        kind in ("estimate", "mean") and not sized and unit.places[0] < centre.places[0]
    )
    return float(
        score
        - 4 * (len(unit.places) < len(centre.places))
        - (role in ("nonevents", "se") and unit.said(role) < LETTER)
    )


def _cells(units: Mapping[str, Unit]) -> dict[str, Floats]:
    """Of a cell with several numbers, only the first is known."""
    return {role: unit.values for role, unit in units.items() if role not in _later_parts(unit)}


def _witnessed(units: Mapping[str, Unit], pool: Sequence[Unit]) -> float:
    """A further column that follows from these, as a percentage does from its counts."""
    cells = _cells(units)
    if cells.keys() >= {"events", "n"}:
        share = cells["events"] / cells["n"]
        implied = {"proportion": (share, 100 * share), "nonevents": (cells["n"] - cells["events"],)}
    elif cells.keys() >= {"sd", "n"}:
        implied = {"se": (cells["sd"] / np.sqrt(cells["n"]),)}
    else:
        return 0
    near = [
        u
        for u in pool
        if u not in units.values()
        and min(abs(u.places[0] - own.places[0]) for own in units.values()) <= _NEAR
    ]
    for role, forms in implied.items():
        for unit, form in product((unit for unit in near if unit.said(role) >= 0), forms):
            both = np.isfinite(form + unit.values) & (form > 0)
            own, its = form[both], unit.values[both]
            if len(own) > 2 and np.ptp(own) and (np.abs(own - its) <= 0.03 * own).mean() > 0.8:
                return 2 if role == "nonevents" else 3.5
    return 0


def _together(units: Mapping[str, Unit]) -> float:
    """The evidence from the cells of all the columns, row by row."""
    cells = _cells(units)
    rows = np.all([np.isfinite(values).all(axis=0) for values in cells.values()], axis=0)
    if not rows.any():
        return 0 if all(unit.said(role) >= NAMED for role, unit in units.items()) else -4
    width = max(len(values) for values in cells.values())
    cells = {role: np.broadcast_to(v[:, rows], (width, rows.sum())) for role, v in cells.items()}
    weight = min(1, (rows.sum() - 1) / 5)
    # Columns of one result are filled in for the same rows.
    filled = max(unit.present.sum() for role, unit in units.items() if role != "n")
    named = min(unit.said(role) for role, unit in units.items()) >= NAMED
    with np.errstate(all="ignore"):
        points = [
            check(*(cells[role].ravel() for role in roles), weight)
            for roles, check in _CHECKS.items()
            if all(role in cells for role in roles)
        ]
        if width == 2:
            alike = [
                _alike(cells[r], r) for r, u in units.items() if r in cells and len(u.places) == 2
            ]
            points.append(weight * float(np.mean(alike)))
    # Where words name every column, a few odd cells are faults to report, and not evidence.
    total = float(np.nan_to_num(np.sum(points)))
    mostly_odd = total < -6 and rows.sum() > 5
    return max(total, -2) if named and not mostly_odd else total - 2 * (rows.sum() < filled / 3)


def _correlation(x: Floats, y: Floats) -> float:
    usable = np.isfinite(x + y)
    x, y = x[usable] - x[usable].mean() if usable.any() else x[:0], y[usable]
    return float(np.nan_to_num(x @ y / np.sqrt(x @ x * len(y) * y.var()))) if len(y) > 2 else 0


def _events_within(events: Floats, n: Floats, weight: float) -> float:
    above, same = (events > n).mean(), (events == n).mean()
    grows = _correlation(np.log1p(events), np.log(n)) > 0.3
    return float(-12 * above + weight * ((above == 0) * (0.5 + grows) - 4 * (same > 0.8)))


def _spread_of_mean(mean: Floats, sd: Floats, weight: float) -> float:
    usual = 0.01 < np.median(sd / np.abs(mean)) < 4
    grows = _correlation(np.log(np.abs(mean)), np.log(sd)) > 0.4
    return float(weight * ((0.5 if usual else -1) + grows))


def _error_of_estimate(estimate: Floats, se: Floats, weight: float) -> float:
    usual = 0.2 < np.median(np.abs(estimate / se)) < 15
    return float(
        weight * ((0.5 if usual else -2) + ((estimate < 0).any() and (estimate > 0).any()))
    )


def _interval_about(lower: Floats, centre: Floats, upper: Floats, weight: float) -> float:
    inside = (lower <= centre) & (centre <= upper) & (lower < upper)
    scales = (np.array([lower, centre, upper]), np.log([lower, centre, upper]))
    misses = [np.abs(mid - (low + high) / 2) / (high - low) for low, mid, high in scales]
    centred = max((miss < 0.06).mean() for miss in misses) > 0.6
    return float(-10 * (1 - inside.mean()) + max(0.5, weight) * (1 + 3 * centred))


def _alike(arms: Floats, role: str) -> float:
    """Two arms of one study have similar sizes and spreads, and vary together across studies."""
    offset = 1 if role in ("events", "nonevents") else 1e-12
    logs = np.log(np.abs(arms) + offset)
    gap = np.median(np.abs(logs[0] - logs[1]))
    if role != "n" and (arms[0] == arms[1]).all():
        return -2
    return (1 if gap < 0.7 else -1.5 if gap > 1.6 else 0) + (_correlation(*logs) > 0.6)


_CHECKS: dict[tuple[str, ...], Callable[..., float]] = {
    ("events", "n"): _events_within,
    ("mean", "sd"): _spread_of_mean,
    ("mean", "se"): _spread_of_mean,
    ("estimate", "se"): _error_of_estimate,
    ("estimate", "variance"): lambda y, v, weight: _error_of_estimate(y, np.sqrt(v), weight),
    ("lower", "estimate", "upper"): _interval_about,
    ("lower", "r", "upper"): _interval_about,
    ("lower", "geometric_mean", "upper"): _interval_about,
    ("lower", "mean", "upper"): lambda *cells: min(2, _interval_about(*cells)),
}
