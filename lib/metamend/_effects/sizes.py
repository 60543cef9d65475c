"""Effect sizes for a whole table, with every study accounted for."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import (
    DECIMALS,
    FIELDS,
    TEXT_FIELDS,
    TURNED,
    Excluded,
    Floats,
    InputError,
    Studies,
    cell_error,
    check_correlation,
    check_effects,
    check_option,
    field_label,
    part_of,
    words,
)
from metamend._effects.available import available_measures
from metamend._effects.changes import STANDARDISERS, with_changes
from metamend._effects.clusters import (
    DESIGN_EFFECT,
    UNADJUSTED,
    USUAL_ICC,
    check_icc,
    with_clusters,
)
from metamend._effects.estimates import Effects
from metamend._effects.losses import lost_in
from metamend._effects.measures import MEASURES, ONE_COUNT
from metamend._effects.routes import (
    LOG_RANK,
    NO_EVENTS,
    Request,
    SdUnreported,
    SeRange,
    Unusable,
    Values,
    favoured_signs,
    further_numbers,
    study_effect,
)
from metamend._effects.scale import ready_scale, to_analysis_scale

_NUMBERS = [name for name in FIELDS if name not in TEXT_FIELDS]
_NUMBERS += [DECIMALS, "paired", "baseline_r", "inflation", "inflation_1", "inflation_2"]
_NONE_WAITING = pd.DataFrame(
    columns=["study", "year", "subgroup", "n_1", "n_2", "n", "difference", "sd_low", "sd_high"]
)
_SIGNS = {"+": 1.0, "p": 1.0, "1": 1.0, "-": -1.0, "−": -1.0, "n": -1.0}


def effect_sizes(
    studies: Studies,
    measure: str | None = None,
    *,
    pre_post: float = 0.5,
    keep_no_events: bool = False,
    convert: bool = False,
    standardiser: str | None = None,
    icc: float = USUAL_ICC,
    full_recovery: bool = True,
) -> Effects:
    """Compute each row's effect size, recovering a standard error where the study allows.

    Args:
        measure: as for `review`. The default is the file's own, or else OR for counts and MD for
            means.
        pre_post: the correlation of baseline with follow-up, where no column gives it.
        keep_no_events: keep trials with no events in a ratio, by adding 0.5 to their cells.
        convert: under SMD, bring in the studies that give an odds ratio or a correlation.
        standardiser: whether an SMD of changes is divided by the SD of "change", as by default, or
            by the SD at "baseline".
        icc: the intracluster correlation of a cluster trial that gives none.
        full_recovery: read each printed number as the range that it stands for, and use whatever
            else a report says of an SE: one limit, a bound on p, or a hazard ratio's events.
    """
    measure = check_option("measure", measure or available_measures(studies)[0], MEASURES)
    standardiser = check_option("standardiser", standardiser or "change", STANDARDISERS)
    studies = with_clusters(studies, check_icc(icc))
    studies = with_changes(studies, measure, check_correlation("pre_post", pre_post), standardiser)
    ratios, scale_notes, _ = ready_scale(studies, measure)
    if ratios and measure == "GEN":
        measure = "RATIO"
    own_measures, ready_measure = (
        studies.labels("measure"),
        _ready_measure(studies, measure, ratios),
    )
    requests = {}
    for own in set(own_measures):
        printed = ratios or (own in MEASURES and MEASURES[own].is_ratio)
        scale = MEASURES["PLO" if MEASURES[measure].scale == "logit" else "RATIO"]
        given = own.removeprefix("log ") or ready_measure
        requests[own] = Request(
            measure, given, keep_no_events, convert, scale if printed else None, full_recovery
        )
    studies = _as_fractions(studies, measure) if ratios else studies
    favoured, on_favours = (
        favoured_signs(studies, ratios) if "favours" in studies.table else (np.empty(0), "")
    )
    signs, names, caveats = _signs(studies, measure), studies.names, _caveats(studies)
    widenings = np.sqrt(np.fmax(1, studies.values(DESIGN_EFFECT))).tolist()

    rows, waiting, se_ranges, excluded = {}, {}, {}, []
    remarks: dict[str, list[str]] = defaultdict(list)
    for row, (values, earlier) in enumerate(
        zip(_rows(studies, favoured), studies.labels("origin"), strict=True)
    ):
        request, widening = requests[own_measures[row]], widenings[row]
        try:
            if request.printed:
                to_analysis_scale(values, MEASURES[measure])
            effect = study_effect(values, request)
            if effect is None:
                raise Unusable(_what_is_missing(studies, values, measure))
        except Unusable as fault:
            excluded.append(Excluded(names[row], str(fault)))
            if isinstance(fault, SdUnreported):
                waiting[row] = (signs[row] * fault.difference, *fault.sd_range)
            continue
        origin = _origin(earlier, effect.origin) + caveats.get(row, "")
        rows[row] = (signs[row] * effect.estimate, widening * effect.se, origin)
        if allowed := effect.se_range:
            se_ranges[row] = SeRange(widening * allowed.low, widening * allowed.high, allowed.firm)
        if effect.remark:
            remarks[effect.remark].append(names[row])

    if not (rows or waiting):
        raise _nothing_usable(measure, [*excluded, *studies.excluded])
    table = _carried(studies, rows, ("estimate", "se", "origin"))
    if rows:
        check_effects(table["estimate"], table["se"], [names[row] for row in rows], unreported=True)
        _refuse_impossible_ratios(table, studies, measure)
    notes = [f"{remark}: {words.listing(dict.fromkeys(who))}." for remark, who in remarks.items()]
    notes += [on_favours] if on_favours and any(LOG_RANK in row[2] for row in rows.values()) else []
    return Effects(
        table=table,
        measure=measure,
        excluded=(*studies.excluded, *excluded),
        notes=(*studies.notes, *scale_notes, *notes),
        unstandardised=_carried(studies, waiting, ("difference", "sd_low", "sd_high"))
        if waiting
        else _NONE_WAITING,
        se_ranges=se_ranges,
    )


def _rows(studies: Studies, favoured: Floats) -> Iterator[dict[str, float]]:
    present = [name for name in _NUMBERS if name in studies.table]
    blank = dict.fromkeys([*_NUMBERS, "favoured"], math.nan)
    numbers = np.reshape(
        [studies.values(n) for n in present], (len(present), len(studies))
    ).T.tolist()
    for row, direction in enumerate(studies.labels("direction")):
        values = blank | dict(zip(present, numbers[row], strict=True))
        values["sign"] = _SIGNS.get(direction[:1].lower(), math.nan)
        if len(favoured):
            values["favoured"] = favoured[row]
        yield values


def _origin(earlier: str, own: str) -> str:
    """`earlier` is what the steps before the route did to the row."""
    if not earlier or own == "reported":
        return earlier or own
    if own.startswith("recovered") and own != LOG_RANK:
        return f"{earlier}; SE {own}"
    return f"{own} ({earlier})" if own == "unreported" else f"{earlier}; {own}"


def _caveats(studies: Studies) -> dict[int, str]:
    """What is assumed of a row whose numbers stay as they are, in brackets for its origin."""
    said: dict[int, list[str]] = defaultdict(list)
    for row in np.flatnonzero(studies.values("unadjusted") == 1).tolist():
        said[row].append(UNADJUSTED)
    for row in np.flatnonzero(lost_in(studies) > 0).tolist():
        said[row].append("those who were lost are assumed to be like those analysed")
    return {row: f" ({'; '.join(own)})" for row, own in said.items()}


def _signs(studies: Studies, measure: str) -> list[float]:
    if studies.has(TURNED) and MEASURES[measure].is_ratio and not MEASURES[measure].has_null:
        raise InputError(
            f"A {MEASURES[measure].label} on the log scale has no direction to reverse. Leave out "
            '"flip", or choose another measure.'
        )
    return list(np.where(studies.values(TURNED) == 1, -1.0, 1.0).tolist())


def _as_fractions(studies: Studies, measure: str) -> Studies:
    """Ready proportions above 1 are percentages."""
    if MEASURES[measure].data != ONE_COUNT or not (studies.values("estimate") > 1).any():
        return studies
    if MEASURES[measure].is_ratio:  # a log only shifts with the unit, so the sheet's own is kept
        note = "The proportions were read as percentages, and so is the result."
        return replace(studies, notes=(*studies.notes, note))
    names = [name for name in ("estimate", "lower", "upper", "se") if name in studies.table]
    table = studies.table.assign(**{name: studies.values(name) / 100 for name in names})
    if "variance" in table:
        table["variance"] /= 100**2
    table[DECIMALS] = np.fmax(0, studies.values(DECIMALS)) + 2
    note = "The proportions were read as percentages."
    return replace(studies, table=table, notes=(*studies.notes, note))


def _carried(
    studies: Studies, computed: Mapping[int, Sequence[Any]], names: Sequence[str]
) -> pd.DataFrame:
    """The values that were computed for some rows, beside those rows' labels and sizes."""
    rows = list(computed)
    labels = {name: studies.labels(name) for name in ("study", "year", "subgroup")}
    columns: dict[str, Any] = {name: [cells[row] for row in rows] for name, cells in labels.items()}
    columns |= {name: studies.values(name)[rows] for name in ("n_1", "n_2", "n")}
    if {"mean", "mean_1"} & set(studies.table):
        both = np.hypot(studies.values("mean_1"), studies.values("mean_2")) / math.sqrt(2)
        columns["mean"] = np.where(np.isnan(both), np.abs(studies.values("mean")), both)[rows]
    if DESIGN_EFFECT in studies.table:
        columns["design_effect"] = np.fmax(1, studies.values(DESIGN_EFFECT)[rows])
    for n, name in enumerate(names):
        own = [values[n] for values in computed.values()]
        columns[name] = own if name == "origin" else np.array(own, dtype=float)
    return pd.DataFrame(columns, index=np.array(rows, dtype=np.int64))


def _ready_measure(studies: Studies, measure: str, ratios: bool) -> str | None:
    """What the ready estimates are. Beside raw means, an unnamed one could be either difference."""
    # Ecologists write lnRR for the ratio of means.
    if (studies.measure, measure) == ("RR", "ROM") or (
        studies.measure == "RATIO" and MEASURES[measure].is_ratio
    ):
        return measure
    if studies.measure in MEASURES and measure not in ("GEN", "RATIO"):
        return studies.measure
    if ratios and MEASURES[measure].scale not in ("log", "logit"):
        return "RATIO"
    if measure == "SMD" and studies.scale is None and studies.has("mean_1"):
        return None
    return measure


def _refuse_impossible_ratios(table: pd.DataFrame, studies: Studies, measure: str) -> None:
    if MEASURES[measure].is_ratio and (large := np.abs(table["estimate"].to_numpy()) > 100).any():
        huge = table[large]
        problem = f"{huge['estimate'].iloc[0]:g} is too large to be the log of a ratio"
        cure = "Check the value, and the measure"
        raise cell_error(huge["study"].iloc[0], studies.header("estimate"), problem, cure)


def _what_is_missing(studies: Studies, values: Values, measure: str) -> str:
    if any(not np.isnan(values[f"median{arm}"]) for arm in ("", "_1", "_2")):
        return "it reports a median that has not been converted to a mean"
    needed = MEASURES[measure].needs
    if not any(studies.has(name) for name in needed) and studies.has("estimate"):
        needed = ("estimate",)
    blank = [f'"{studies.header(name)}"' for name in needed if np.isnan(values[name])]
    reason = f"it has no value for {words.listing(blank)}"
    if not (further := further_numbers(values, measure)):
        return reason
    arms = {"_1": " in the treated arm", "_2": " in the control arm"}
    named = [f"the {field_label(part_of(name))}{arms.get(name[-2:], '')}" for name in further]
    exact = words.listing(named).replace("the p-value", "the exact p-value")
    wanted = exact.replace("the events", "the number of events")
    return f"{reason}. To include the study, give {wanted}"


def _nothing_usable(measure: str, excluded: list[Excluded]) -> InputError:
    if excluded and all(reason == NO_EVENTS for _, reason in excluded):
        return InputError(
            f"No study gives a usable {MEASURES[measure].label}: no trial had an event in either "
            "arm. Report that as it is, or choose another measure: the risk difference."
        )
    reasons = "".join(f' Study "{study}": {reason}.' for study, reason in excluded[:3])
    return InputError(
        f"No study gives a usable {MEASURES[measure].label}.{reasons} "
        "Check the columns, or choose another measure."
    )
