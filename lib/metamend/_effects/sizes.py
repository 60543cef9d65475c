"""Effect sizes for a whole table, with every study accounted for."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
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
    Mask,
    Result,
    Studies,
    cell_error,
    check_correlation,
    check_effects,
    check_option,
    field_label,
    part_of,
    words,
)
from metamend._effects.changes import STANDARDISERS, with_changes
from metamend._effects.clusters import (
    DESIGN_EFFECT,
    UNADJUSTED,
    USUAL_ICC,
    check_icc,
    with_clusters,
)
from metamend._effects.measures import MEANS, MEASURES, ONE_COUNT, Data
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

NO_SE = "no standard error"
LIKE_THE_OTHERS = "assumed to be like those analysed"
_NUMBERS = [name for name in FIELDS if name not in TEXT_FIELDS]
_NUMBERS += [DECIMALS, "paired", "baseline_r", "inflation", "inflation_1", "inflation_2"]
_NONE_WAITING = pd.DataFrame(
    columns=["study", "year", "subgroup", "n_1", "n_2", "n", "difference", "sd_low", "sd_high"]
)
_SIGNS = {"+": 1.0, "p": 1.0, "1": 1.0, "-": -1.0, "−": -1.0, "n": -1.0}


@dataclass(frozen=True, eq=False)
class Effects(Result):
    """An estimate and standard error per study, on the analysis scale.

    Attributes:
        table: study, year, subgroup, n_1, n_2, n, estimate, se and origin, indexed by position in
            the table of studies. `se` is NaN where unreported. An origin starts with "reported",
            "recovered", "converted", "imputed" or "unreported".
        excluded: every other row, with its reason.
        unstandardised: those excluded for want of an SD to divide by, with their `difference`.
        se_ranges: by row of `table`, what rounded numbers or a bound on p allow an unreported SE
            to be. Each has its `low` and its `high`, which may be 0 or infinite.
    """

    table: pd.DataFrame
    measure: str
    excluded: tuple[Excluded, ...]
    notes: tuple[str, ...]
    unstandardised: pd.DataFrame = field(repr=False)
    se_ranges: Mapping[int, SeRange] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.table)

    @property
    def names(self) -> list[str]:
        return self.table["study"].tolist()

    @property
    def estimate(self) -> Floats:
        return self.table["estimate"].to_numpy(dtype=float, copy=True)

    @property
    def se(self) -> Floats:
        return self.table["se"].to_numpy(dtype=float, copy=True)

    @property
    def origin(self) -> list[str]:
        return self.table["origin"].tolist()

    def complete(self) -> "Effects":
        """The same effects, with those that have no standard error moved to `excluded`."""
        if not (blank := np.isnan(self.se)).any():
            return self
        reasons = (
            f"{NO_SE} was reported; that, its interval or its exact p-value would bring it in",
            f"{NO_SE} follows from its rounded numbers; the SE itself would bring it in",
        )
        studies = self.table["study"][blank]
        lost = [Excluded(study, reasons[row in self.se_ranges]) for row, study in studies.items()]
        return replace(self, table=self.table[~blank], excluded=(*self.excluded, *lost))

    def summary(self) -> str:
        text = f"{MEASURES[self.measure].title} for {words.count(len(self))}"
        if blank := int(np.isnan(self.se).sum()):
            text += f", {blank} of them with no standard error"
        left_out = [f"{study} is excluded: {reason}." for study, reason in self.excluded]
        return " ".join([f"{text}.", *left_out, *self.notes])

    def to_frame(self) -> pd.DataFrame:
        return self.table[["study", "estimate", "se", "origin"]].reset_index(drop=True)


def sample_sizes(effects: Effects) -> dict[str, Any]:
    """The effective sizes, as the keywords that imputation takes."""
    table, factor = effects.table, design_effects(effects.table)
    sizes = {name: table[name].to_numpy(dtype=float) / factor for name in ("n_1", "n_2", "n")}
    return {**sizes, "one_arm": effects.measure == "MEAN"}


def design_effects(rows: pd.DataFrame) -> Floats:
    """For a table of `Effects`."""
    if "design_effect" not in rows:
        return np.ones(len(rows))
    return rows["design_effect"].to_numpy(dtype=float)


def within_the_reports(effects: Effects, plausible: Floats) -> Floats:
    """A range for each unreported SE: its report's own, with `plausible` for any open end."""
    ranges = plausible.copy()
    for ends, row in zip(ranges, effects.table.index[np.isnan(effects.se)], strict=True):
        if row in effects.se_ranges:
            low, high, _ = effects.se_ranges[row]
            ends[:] = (
                low or min(ends[0], high / 2),
                max(ends[1], 2 * low) if math.isinf(high) else high,
            )
    return ranges


def lost_in(studies: Studies) -> Floats:
    """How many participants each row lost, or 0 if it does not say."""
    arms = np.nansum([studies.values("lost_1"), studies.values("lost_2")], axis=0)
    return np.fmax(arms, studies.values("lost"))


def available_measures(studies: Studies, *, by_rows: bool = True) -> list[str]:
    """The measures that suit these columns. The default is first: the one that most rows give."""

    @cache
    def offers(data: Data) -> bool:
        # A median stands for a mean once it is converted.
        return all(
            studies.has(name) or studies.has(name.replace("mean", "median")) for name in data.needs
        )

    computed = {name: m for name, m in MEASURES.items() if m.data and offers(m.data)}
    if by_rows and len({measure.data for measure in computed.values()}) > 1:
        computed = dict(sorted(computed.items(), key=lambda m: -rows_giving(studies, m[0]).sum()))
    found = [name for name, measure in computed.items() if measure.has_null]
    if studies.has("mean_pre", "mean") and not offers(MEANS):
        found += ["MD", "SMD"]
    if studies.has("geometric_mean_1", "geometric_mean_2"):
        found = list(dict.fromkeys(["ROM", *found]))
    if studies.has("o_minus_e") or _has_log_rank_tests(studies):
        counted = "OR" in found and rows_giving(studies, "OR").all() and studies.has("o_minus_e")
        found = list(dict.fromkeys([*found, "HR"] if counted else ["HR", *found]))
        found += ["OR"] * (studies.has("o_minus_e") and "OR" not in found)
    if not found and not studies.has("estimate"):
        found = list(computed)
        if (studies.has("t") or studies.has("f")) and "MEAN" not in found:
            found.insert(0, "SMD")
    if studies.measure in MEASURES:
        return list(dict.fromkeys([studies.measure, *found]))
    if named := Counter(filter(None, studies.labels("measure"))):
        return list(
            dict.fromkeys([*(m.removeprefix("log ") for m, _ in named.most_common()), "SMD"])
        )
    ready = "RATIO" if studies.scale == "ratio" else "GEN"
    if not found:
        possible = [name for name, m in MEASURES.items() if m.is_ratio or ready == "GEN"]
        return [ready, *(name for name in possible if name not in ("GEN", "RATIO"))]
    # A table that already went through metafor's escalc is pooled as it stands.
    spread = np.fmax(studies.values("se"), studies.values("variance"))
    if studies.scale == "analysis" and not np.isnan(studies.values("estimate") + spread).any():
        return [ready, *found]
    return found


def _has_log_rank_tests(studies: Studies) -> bool:
    tested = studies.has("p") or studies.has("z")
    counted = studies.has("events") or studies.has("events_1", "events_2")
    return "favours" in studies.table and tested and counted


def rows_giving(studies: Studies, measure: str) -> Mask:
    """The rows that have this measure's own data, or medians in place of its means."""
    get, needs = studies.values, MEASURES[measure].needs
    cells = [np.fmax(get(name), get(name.replace("mean", "median"))) for name in needs]
    return np.asarray(~np.isnan(cells).any(axis=0))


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
        favoured_signs(studies, ratios) if "favours" in studies.table else ([], "")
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


def _rows(studies: Studies, favoured: Sequence[float] | Floats) -> Iterator[dict[str, float]]:
    present = [name for name in _NUMBERS if name in studies.table]
    blank = dict.fromkeys([*_NUMBERS, "favoured"], math.nan)
    numbers = studies.table[present].to_numpy(dtype=float).tolist()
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
        said[row].append(f"those who were lost are {LIKE_THE_OTHERS}")
    return {row: f" ({'; '.join(own)})" for row, own in said.items()}


def _signs(studies: Studies, measure: str) -> list[float]:
    if studies.has(TURNED) and MEASURES[measure].is_ratio and not MEASURES[measure].has_null:
        raise InputError(
            f"A {MEASURES[measure].label} on the log scale has no direction to turn. Leave out "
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
    if DESIGN_EFFECT in studies.table:
        columns["design_effect"] = np.fmax(1, studies.values(DESIGN_EFFECT)[rows])
    columns |= {name: [own[n] for own in computed.values()] for n, name in enumerate(names)}
    return pd.DataFrame(columns, index=rows)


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
    if MEASURES[measure].is_ratio and len(huge := table[table["estimate"].abs() > 100]):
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
    return f"{reason}; {exact.replace('the events', 'the number of events')} would bring it in"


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


def subgroup_labels(effects: Effects) -> list[str]:
    return [label or "No subgroup" for label in effects.table["subgroup"]]
