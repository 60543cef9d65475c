"""From the columns of one layout to all that speak of the same result."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from metamend._core import TEXT_FIELDS
from metamend._reading.columns.clues import LETTER, MAPPED, NAMED, SURE, Unit
from metamend._reading.columns.layouts import Fit
from metamend._reading.columns.terms import ANALYSED, RANDOMISED
from metamend._reading.lexicon import Column
from metamend._reading.table import CENTRES, OF_CLUSTERS, ColumnMap, without_strays

_OF_AN_ESTIMATE = frozenset(
    ["estimate", "se", "variance", "lower", "upper", "level", "p", "z", "t", "df"]
)
_ORDER_STATISTICS = ("minimum", "maximum", "q1", "q3", "iqr")
_MEDIANS_AND_MEANS = {f"{centre}{arm}" for centre in ("mean", "median") for arm in ("", "_1", "_2")}
PRECISIONS = ("se", "variance", "lower", "p", "z", "t")
_SCALED = ("estimate", "lower", "upper")
_COMPANIONS = {
    "mean": ("sd", "se", "lower", "upper", "median", "geometric_mean", *_ORDER_STATISTICS, "n"),
    "median": ("q1", "q3", "iqr", "minimum", "maximum", "mean", "sd", "n"),
    "events": ("n", "nonevents", "proportion", "time"),
    "proportion": ("n", "events"),
    "estimate": ("se", "variance", "lower", "upper"),
    "r": ("n",),
    "geometric_mean": ("lower", "upper", "n", "mean", "sd"),
    "o_minus_e": (),
}
"""What may fill the gaps of a set with this centre."""


def filled_out(fit: Fit, named: ColumnMap, units: Sequence[Unit]) -> ColumnMap:
    """The user's columns, the fit's own, those with its label, and then those with none."""
    columns = {place: named.columns[place] for place in named.chosen & named.columns.keys()}

    # A standard error that contradicts the fit's variance must not take its place unseen.
    rivals = {p for each in fit.others if each.role in ("se", "variance") for p in each.places}
    rivals = rivals - fit.places if fit.role == "estimate" else set()

    def add(place: int, column: Column) -> None:
        fields = {name for own in columns.values() for name in own.fields}
        shares = len(column.parts) > 1 and all(
            own.parts != column.parts for own in columns.values() if own.arm == column.arm
        )
        scales = {own.scale for own in columns.values() if own.field in _SCALED} - {None}
        if column.field in _SCALED and column.scale and scales - {column.scale}:
            return
        if place not in {*columns, *rivals} and (column.field not in fields or shares):
            columns[place] = column

    pool = fit.comparison.twins if fit.comparison else units
    for role, unit in [*fit.units.items(), *_companions(fit, pool)]:
        for place, column in _columns_of(unit, role, fit):
            add(place, column)
    by_place = {unit.places[0]: unit for unit in units}
    for place, column in named.columns.items():
        general = column.field in TEXT_FIELDS or (
            column.parts[0] in OF_CLUSTERS and fit.role != "r"
        )
        if general or (place in by_place and _belongs(by_place[place], fit, named, columns)):
            add(place, column)
    _add_the_lost(columns, fit, units, named.chosen)
    # Limits on another scale than the estimate's are a question, if nothing else gives its SE.
    if fit.role == "estimate" and not any(c.field in PRECISIONS for c in columns.values()):
        limits = (*named.places("lower"), *named.places("upper"))
        columns |= {place: named.columns[place] for place in limits if place in fit.places}
    if any("_pre" in column.field for column in columns.values()):
        if (sd := fit.units.get("sd")) and sd.time == "pre" and sd.strength < MAPPED:
            columns |= {place: replace(columns[place], parts=("sd_pre",)) for place in sd.places}
        within = (unit for unit in units if unit.role == "r" and unit.strength == SURE)
        columns |= {unit.places[0]: Column.of("correlation") for unit in within}
    found = replace(named, columns=dict(sorted(columns.items())), notes=list(named.notes))
    without_strays(found)
    return found


def _add_the_lost(
    columns: dict[int, Column], fit: Fit, units: Sequence[Unit], chosen: Collection[int]
) -> None:
    """A column that counts them, or a larger size from before they were lost."""
    if (size := fit.units.get("n")) is None or fit.centre.role == "lost":
        return
    twins = fit.comparison.twins if fit.comparison else ()
    for unit in (*twins, *(unit for unit in units if not unit.arm)):
        if not columns.keys().isdisjoint(unit.places) or set(chosen) & set(unit.places):
            continue
        earlier = unit.time == "pre" or (not unit.time and not ANALYSED.isdisjoint(size.tokens))
        alike = unit.role == "n" and not unit.label and unit.values.shape == size.values.shape
        if unit.role == "lost" and not unit.impossible("lost"):
            part = "lost"
        elif alike and earlier and size.time != "pre" and not (unit.values < size.values).any():
            part = "randomised"
        else:
            continue
        arms = ("_1", "_2") if len(unit.places) == 2 else ("",)
        if {column.parts[0] for column in columns.values()} & {"lost", part}:
            return
        columns |= {p: Column((part,), arm) for p, arm in zip(unit.places, arms, strict=True)}
        everyone = not RANDOMISED.isdisjoint(size.tokens) and size.strength < MAPPED
        if part == "lost" and everyone and len(unit.places) == len(size.places):
            columns |= {p: replace(columns[p], parts=("randomised",)) for p in size.places}


def without_arms(found: ColumnMap) -> ColumnMap:
    """Only the arms' sizes are kept, and what the user mapped."""
    columns = {
        place: column
        for place, column in found.columns.items()
        if place in found.chosen or not column.arm or column.parts == ("n",)
    }
    return replace(found, columns=columns)


def _belongs(unit: Unit, fit: Fit, named: ColumnMap, columns: dict[int, Column]) -> bool:
    """Whether a column whose whole header is known adds to this fit."""
    column, centre = named.columns[unit.places[0]], fit.centre
    if unit.claim != column or column.field in named.contested():
        return False
    one_group = fit.comparison is None and fit.role not in ("estimate", "r", "o_minus_e")
    bare_estimate = column.field == "estimate" and named.fields.isdisjoint(PRECISIONS)
    if one_group and (column.arm or centre.arm or bare_estimate):
        return False
    if column.parts[0] in ("n", "correlation"):
        return bool(column.arm) or all(own.field != "n_each" for own in columns.values())
    # Beside a set with a label of its own, a bare "SD" is of something else.
    bare = fit.comparison is not None and fit.role != "events" and not (fit.label or centre.time)
    if centre.strength < SURE and not (bare and not column.arm):
        return False
    if column.field in _OF_AN_ESTIMATE:
        scales = {own.scale for own in columns.values()} - {None, column.scale}
        return "estimate" not in named.contested() and not (column.scale and scales)
    if (
        column.parts[0] in _ORDER_STATISTICS
        and not (named.fields | fit.units.keys()) & _MEDIANS_AND_MEANS
    ):
        return False
    family = CENTRES.get(column.parts[0])
    fills_gaps = (unit.present & ~centre.present).sum() > 4 * (
        unit.present & centre.present
    ).sum() and not one_group
    both_arms = {f"{column.parts[0]}_1", f"{column.parts[0]}_2"} <= named.fields
    return family in (None, CENTRES[fit.role]) or both_arms or bool(fills_gaps and not column.arm)


def _columns_of(unit: Unit, role: str, fit: Fit) -> Iterator[tuple[int, Column]]:
    claim = unit.claim
    if claim and role in claim.parts[1:]:
        return
    column = claim if claim and claim.parts[0] == role else Column((role,))
    if role.endswith("_pre") and claim:
        column = replace(claim, parts=tuple(f"{part}_pre" for part in claim.parts))
    if role == "estimate":
        column = _with_its_scale(column, unit)
    if fit.comparison and len(unit.places) == 1:
        yield unit.places[0], Column(("n_each",))
        return
    for place, arm in zip(unit.places, ("_1", "_2") if fit.comparison else ("",), strict=True):
        yield place, replace(column, arm=arm)


def _with_its_scale(column: Column, unit: Unit) -> Column:
    """The cells outweigh the header: ratios are never negative."""
    if unit.role in ("z", "r"):
        return Column(("estimate",), "", "ZCOR" if unit.role == "z" else None, "analysis")
    negative = (unit.stated < 0).sum() >= max(2, len(unit.stated) / 10)
    if (
        column.scale == "ratio"
        and unit.strength <= SURE
        and (negative or {"log", "ln"} & set(unit.label))
    ):
        return replace(column, scale="analysis")
    return column


def _companions(fit: Fit, pool: Sequence[Unit]) -> Iterator[tuple[str, Unit]]:
    """Named columns with the centre's own label: other spreads, medians, and baselines."""
    centre, label = fit.centre, set(fit.label)
    alike = [
        unit
        for unit in pool
        if unit.strength >= LETTER
        and (set(unit.label) == label or (not label and set(unit.label) < set(centre.tokens)))
        and (fit.comparison or unit.arm == centre.arm)
        and not (unit.strength == SURE == centre.strength and not fit.comparison)
    ]
    for unit in alike:
        if (
            unit.role in _COMPANIONS[fit.role]
            and unit.time == centre.time
            and unit.strength >= NAMED
        ):
            yield unit.role, unit
    before = {unit.role: unit for unit in reversed(alike) if unit.time == "pre"}
    mean = before.get("mean")
    if fit.role != "mean" or centre.time == "change" or mean is None or mean.claim is None:
        return
    # A follow-up that is far smaller than its baseline is a change already.
    shrunk = (centre.values * mean.values < 0.4 * mean.values**2).sum() > centre.stated.size / 2
    if (centre.time == "post" or not shrunk) and (
        "sd" in before or mean.claim.parts[1:] == ("sd",)
    ):
        yield from ((f"{role}_pre", before[role]) for role in ("mean", "sd") if role in before)
