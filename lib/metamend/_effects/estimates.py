"""Every study's estimate and standard error, and what goes with them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import Excluded, Floats, Result, Studies, words
from metamend._effects.measures import MEASURES
from metamend._effects.routes import SeRange

NO_SE = "no standard error"
WITHIN_ROUNDING = "imputed within the range that its rounded numbers allow"


@dataclass(frozen=True, eq=False)
class Effects(Result):
    """An estimate and standard error per study, on the analysis scale.

    Attributes:
        table: study, year, subgroup, n_1, n_2, n, estimate, se and origin, indexed by position in
            the table of studies. `se` is NaN where unreported. An origin starts with "reported",
            "recovered", "converted", "imputed" or "unreported". Where they apply, it also has the
            size of the arms' `mean`, and the `design_effect`.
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
        """The same effects, with those that have no standard error moved to `excluded`.

        One that rounding leaves between two ends takes their middle, and stays.
        """
        if not (blank := np.isnan(self.se)).any():
            return self
        ranges = {row: self.se_ranges.get(row) for row in self.table.index[blank]}
        if middles := {row: own.middle for row, own in ranges.items() if own and own.has_both_ends}:
            return with_errors(self, middles, WITHIN_ROUNDING).complete()
        reasons = (
            f"{NO_SE} was reported. To include the study, give its SE, its confidence interval or "
            "its exact p-value",
            f"{NO_SE} follows from its rounded numbers. To include the study, give the SE itself",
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


def with_errors(effects: Effects, errors: Mapping[int, float], how: str) -> Effects:
    """With the unreported SEs of these rows filled in. `how` starts their origins."""
    if not errors:
        return effects
    rows = zip(effects.table.index, effects.se.tolist(), effects.origin, strict=True)
    se, origin = zip(
        *(
            (errors[row], said.replace("unreported", how, 1)) if row in errors else (error, said)
            for row, error, said in rows
        ),
        strict=True,
    )
    return replace(effects, table=effects.table.assign(se=list(se), origin=list(origin)))


def total_sizes(studies: Studies) -> Floats:
    """Each row's two arms together, or else its own total."""
    arms = studies.values("n_1") + studies.values("n_2")
    return np.where(np.isnan(arms), studies.values("n"), arms)


def sample_sizes(effects: Effects) -> dict[str, Any]:
    """The effective sizes, as the keywords that imputation takes."""
    table, factor = effects.table, design_effects(effects.table)
    sizes = {name: table[name].to_numpy(dtype=float) / factor for name in ("n_1", "n_2", "n")}
    return {**sizes, "one_arm": effects.measure == "MEAN"}


def sizes_and_means(effects: Effects) -> dict[str, Any]:
    """The same, with the size of each study's outcome where it has one."""
    return {**sample_sizes(effects), "mean": effects.table.get("mean")}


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


def subgroup_labels(effects: Effects) -> list[str]:
    return [label or "No subgroup" for label in effects.table["subgroup"]]
