"""Effect sizes for a whole table, with every study accounted for."""

from collections import defaultdict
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
    check_effects,
    check_option,
    words,
)
from metamend._effects.measures import COUNT_MEASURES, MEASURES
from metamend._effects.recovery import Values
from metamend._effects.scale import holds_ratios
from metamend._effects.study import ARM_COLUMNS, SdUnreported, Unusable, study_effect

_NUMBERS = [name for name in FIELDS if name not in TEXT_FIELDS]
_CARRIED = ["study", "year", "subgroup", "n_1", "n_2", "n"]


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
        blank = self.table["se"].isna()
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
        found += ["MD", "SMD"]
    if studies.has("r"):
        found.append("ZCOR")
    if has_centre("") and not found:
        found.append("MEAN")
    if studies.measure in MEASURES:
        return list(dict.fromkeys([studies.measure, *found]))
    ready = "RATIO" if studies.scale == "ratio" else "GEN"
    if not found:
        return [ready, *(["OR", "RR", "HR"] + ["MD", "SMD", "RD", "ZCOR"] * (ready == "GEN"))]
    # A table that already went through metafor's escalc is pooled as it stands.
    spread = np.fmax(studies.values("se"), studies.values("variance"))
    if studies.scale == "analysis" and not np.isnan(studies.values("estimate") + spread).any():
        return [ready, *found]
    return found


def effect_sizes(studies: Studies, measure: str | None = None) -> Effects:
    """Compute each study's effect size, recovering a standard error where the study allows.

    `measure` is OR, RR, RD, MD, SMD, ZCOR, MEAN (one arm) or, for ready effects, also HR, RATIO or
    GEN (as given). The default is the file's own, or else OR for counts and MD for means.
    """
    default = available_measures(studies)[0]
    measure = default if measure is None else check_option("measure", measure, MEASURES)
    ratios, scale_notes = holds_ratios(studies, measure)
    if ratios and measure == "GEN":
        measure = "RATIO"
    ready_measure = _ready_measure(studies, measure, ratios)
    numbers = pd.DataFrame({name: studies.values(name) for name in _NUMBERS})
    if ratios:
        with np.errstate(divide="ignore", invalid="ignore"):
            for name in ("estimate", "lower", "upper"):
                numbers[name] = np.log(numbers[name])

    carried = studies.table.reset_index(drop=True).reindex(columns=[*_CARRIED, "origin"])
    for name in ("year", "subgroup", "origin"):
        carried[name] = carried[name].astype(object).where(carried[name].notna(), "").astype(str)
    rows, differences, excluded = {}, {}, []
    remarks: dict[str, list[str]] = defaultdict(list)
    cells = zip(studies.names, carried["origin"], numbers.to_numpy(), strict=True)
    for position, (study, filled_in, row) in enumerate(cells):
        values = dict(zip(_NUMBERS, row.tolist(), strict=True))
        try:
            effect = study_effect(values, measure, ready_measure)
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

    computed = pd.DataFrame(
        list(rows.values()), index=list(rows), columns=["estimate", "se", "origin"]
    )
    table = carried[_CARRIED].join(computed, how="inner")
    if rows:
        check_effects(table["estimate"], table["se"], table["study"].tolist(), unreported=True)
        _refuse_impossible_ratios(table, studies, measure)
    elif not differences:
        raise _nothing_usable(measure, [*excluded, *studies.excluded])
    notes = [f"{remark}: {words.listing(names)}." for remark, names in remarks.items()]
    return Effects(
        table=table,
        measure=measure,
        excluded=(*studies.excluded, *excluded),
        notes=(*studies.notes, *scale_notes, *notes),
        unstandardised=carried[_CARRIED].join(
            pd.Series(differences, name="difference", dtype=float), how="inner"
        ),
    )


def _ready_measure(studies: Studies, measure: str, ratios: bool) -> str | None:
    """What the ready estimates are. Beside raw means, an unnamed one could be either difference."""
    if studies.measure in MEASURES and measure not in ("GEN", "RATIO"):
        return studies.measure
    if ratios and not MEASURES[measure].is_ratio:
        return "RATIO"
    if measure == "SMD" and studies.scale is None and studies.has("mean_1"):
        return None
    return measure


def _refuse_impossible_ratios(table: pd.DataFrame, studies: Studies, measure: str) -> None:
    huge = table[table["estimate"].abs() > 100]
    if MEASURES[measure].is_ratio and len(huge):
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
    reasons = "".join(f' Study "{study}": {reason}.' for study, reason in excluded[:3])
    return InputError(
        f"No study gives a usable {MEASURES[measure].label}.{reasons} "
        "Check the columns, or choose another measure."
    )


def subgroup_labels(effects: Effects) -> list[str]:
    return [label or "No subgroup" for label in effects.table["subgroup"]]
