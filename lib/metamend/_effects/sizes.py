"""Effect sizes for a whole table, with every study accounted for."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import (
    FIELDS,
    TEXT_FIELDS,
    Excluded,
    Floats,
    InputError,
    Result,
    Studies,
    cell_error,
    check_correlation,
    check_effects,
    check_option,
    words,
)
from metamend._effects.changes import with_changes
from metamend._effects.measures import COUNT_MEASURES, MEASURES
from metamend._effects.recovery import Values
from metamend._effects.scale import holds_ratios
from metamend._effects.study import (
    ARM_COLUMNS,
    NO_EVENTS,
    Rules,
    SdUnreported,
    Unusable,
    study_effect,
)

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


def available_measures(studies: Studies) -> list[str]:
    """The measures that suit these columns, the default first."""

    def has_centre(arm: str) -> bool:
        return studies.has(f"mean{arm}") or studies.has(f"median{arm}")

    found: list[str] = []
    if studies.has("events_1", "events_2"):
        found += COUNT_MEASURES
    if has_centre("_1") and has_centre("_2"):
        found += ["MD", "SMD", "ROM"]
    elif studies.has("mean_pre", "mean"):
        found += ["MD", "SMD"]
    if studies.has("r"):
        found.append("ZCOR")
    if not found and not studies.has("estimate"):
        if has_centre(""):
            found.append("MEAN")
        elif studies.has("t") or studies.has("f"):
            found.append("SMD")
        if studies.has("events", "n"):
            found.append("PLO")
    if studies.measure in MEASURES:
        return list(dict.fromkeys([studies.measure, *found]))
    if named := Counter(filter(None, studies.labels("measure"))):
        return list(
            dict.fromkeys([*(m.removeprefix("log ") for m, _ in named.most_common()), "SMD"])
        )
    ready = "RATIO" if studies.scale == "ratio" else "GEN"
    if not found:
        return [ready, *(["OR", "RR", "HR"] + ["MD", "SMD", "RD", "ZCOR"] * (ready == "GEN"))]
    # A table that already went through metafor's escalc is pooled as it stands.
    spread = np.fmax(studies.values("se"), studies.values("variance"))
    if studies.scale == "analysis" and not np.isnan(studies.values("estimate") + spread).any():
        return [ready, *found]
    return found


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
        measure: OR, RR, RD, MD, SMD, ROM, ZCOR, MEAN or PLO (one arm) or, for ready effects, also
            HR, RATIO or GEN (as given). The default is the file's own, or else OR for counts and
            MD for means.
        pre_post: the correlation of baseline with follow-up, where no column gives it.
        keep_no_events: keep trials with no events in a ratio, by adding 0.5 to their cells.
        convert: under SMD, bring in the studies that give an odds ratio or a correlation.
    """
    measure = check_option("measure", measure or available_measures(studies)[0], MEASURES)
    studies = with_changes(studies, measure, check_correlation("pre_post", pre_post))
    own_measures = studies.labels("measure")
    ratios, scale_notes = (False, []) if any(own_measures) else holds_ratios(studies, measure)
    if ratios and measure == "GEN":
        measure = "RATIO"
    ready_measure, rules = _ready_measure(studies, measure, ratios), Rules(keep_no_events, convert)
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
                _take_logs(values)
            effect = study_effect(values, measure, own.removeprefix("log ") or ready_measure, rules)
            if effect is None:
                raise Unusable(_what_is_missing(studies, values, measure))
        except Unusable as fault:
            excluded.append(Excluded(study, str(fault)))
            if isinstance(fault, SdUnreported):
                differences[position] = fault.difference
            continue
        origin = effect.origin
        if filled_in and origin != "unreported":
            origin = filled_in if origin == "reported" else f"{filled_in}; SE {origin}"
        rows[position] = (effect.estimate, effect.se, origin)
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


def _take_logs(values: dict[str, float]) -> None:
    for name in ("estimate", "lower", "upper"):
        if values[name] < 0:
            raise Unusable(f"the other rows hold ratios, and a ratio cannot be {values[name]:g}")
        values[name] = math.log(values[name]) if values[name] else -math.inf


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
    if ratios and not MEASURES[measure].is_ratio:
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
    needed = ARM_COLUMNS.get(measure, ("estimate",))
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
