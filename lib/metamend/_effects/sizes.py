"""Effect sizes for a whole table, with every study accounted for."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import (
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
    words,
)
from metamend._effects.changes import with_changes
from metamend._effects.measures import MEANS, MEASURES, ONE_COUNT, Data
from metamend._effects.recovery import Values
from metamend._effects.routes import NO_EVENTS, Request, SdUnreported, Unusable, study_effect
from metamend._effects.scale import ready_scale, to_analysis_scale

_NUMBERS = [name for name in FIELDS if name not in TEXT_FIELDS]
_NUMBERS += ["paired", "inflation", "inflation_1", "inflation_2"]  # added by earlier steps
_NONE_WAITING = pd.DataFrame(columns=["study", "year", "subgroup", "n_1", "n_2", "n", "difference"])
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
    """

    table: pd.DataFrame
    measure: str
    excluded: tuple[Excluded, ...]
    notes: tuple[str, ...]
    unstandardised: pd.DataFrame = field(repr=False)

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
        lost = [
            Excluded(study, "no standard error was reported")
            for study in self.table["study"][blank]
        ]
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
    """The sizes, as the keywords that imputation takes."""
    sizes = {name: effects.table[name].to_numpy(dtype=float) for name in ("n_1", "n_2", "n")}
    return {**sizes, "one_arm": effects.measure == "MEAN"}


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
) -> Effects:
    """Compute each row's effect size, recovering a standard error where the study allows.

    Args:
        measure: as for `review`. The default is the file's own, or else OR for counts and MD for
            means.
        pre_post: the correlation of baseline with follow-up, where no column gives it.
        keep_no_events: keep trials with no events in a ratio, by adding 0.5 to their cells.
        convert: under SMD, bring in the studies that give an odds ratio or a correlation.
    """
    measure = check_option("measure", measure or available_measures(studies)[0], MEASURES)
    studies = with_changes(studies, measure, check_correlation("pre_post", pre_post))
    own_measures = studies.labels("measure")
    ratios, scale_notes, _ = ready_scale(studies, measure)
    if ratios and measure == "GEN":
        measure = "RATIO"
    ready_measure = _ready_measure(studies, measure, ratios)
    requests = {
        own: Request(measure, own.removeprefix("log ") or ready_measure, keep_no_events, convert)
        for own in set(own_measures)
    }
    if ratios:
        studies = _as_fractions(studies, measure)
    signs = _signs(studies, measure)
    present = [name for name in _NUMBERS if name in studies.table]
    blank = dict.fromkeys(_NUMBERS, math.nan)
    numbers = studies.table[present].to_numpy(dtype=float).tolist()
    names, directions = studies.names, studies.labels("direction")

    rows, differences, excluded = {}, {}, []
    remarks: dict[str, list[str]] = defaultdict(list)
    for position, filled_in in enumerate(studies.labels("origin")):
        study, own = names[position], own_measures[position]
        values = blank | dict(zip(present, numbers[position], strict=True))
        values["sign"] = _SIGNS.get(directions[position][:1].lower(), math.nan)
        try:
            if ratios or (own in MEASURES and MEASURES[own].is_ratio):
                to_analysis_scale(values, MEASURES[measure])
            effect = study_effect(values, requests[own])
            if effect is None:
                raise Unusable(_what_is_missing(studies, values, measure))
        except Unusable as fault:
            excluded.append(Excluded(study, str(fault)))
            if isinstance(fault, SdUnreported):
                differences[position] = signs[position] * fault.difference
            continue
        origin = effect.origin
        if filled_in and origin != "unreported":
            origin = filled_in if origin == "reported" else f"{filled_in}; SE {origin}"
        rows[position] = (signs[position] * effect.estimate, effect.se, origin)
        if effect.remark:
            remarks[effect.remark].append(study)

    if not (rows or differences):
        raise _nothing_usable(measure, [*excluded, *studies.excluded])
    estimates, errors, origins = zip(*rows.values(), strict=True) if rows else ((), (), ())
    table = _carried(studies, list(rows), estimate=estimates, se=errors, origin=origins)
    if rows:
        check_effects(estimates, errors, [names[row] for row in rows], unreported=True)
        _refuse_impossible_ratios(table, studies, measure)
    notes = [f"{remark}: {words.listing(dict.fromkeys(who))}." for remark, who in remarks.items()]
    return Effects(
        table=table,
        measure=measure,
        excluded=(*studies.excluded, *excluded),
        notes=(*studies.notes, *scale_notes, *notes),
        unstandardised=_carried(studies, list(differences), difference=list(differences.values()))
        if differences
        else _NONE_WAITING,
    )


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
    note = "The proportions were read as percentages."
    return replace(studies, table=table, notes=(*studies.notes, note))


def _carried(studies: Studies, rows: list[int], **computed: Sequence[Any]) -> pd.DataFrame:
    labels = {name: studies.labels(name) for name in ("study", "year", "subgroup")}
    columns: dict[str, Any] = {name: [cells[row] for row in rows] for name, cells in labels.items()}
    columns |= {name: studies.values(name)[rows] for name in ("n_1", "n_2", "n")}
    return pd.DataFrame({**columns, **{name: list(c) for name, c in computed.items()}}, index=rows)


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
    return f"it has no value for {words.listing(blank)}"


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
