"""Pooling within subgroups, and the test of whether they differ."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import InputError, Result, Summary, check_effects, words
from metamend._models.entry import pool
from metamend._models.pooling import Pooled


@dataclass(frozen=True, eq=False)
class Subgroups(Result):
    """Each subgroup pooled on its own, with its own τ², and the between-group Q.

    Where studies span subgroups, the test is a `robust` one, or else its values are NaN.
    """

    groups: Mapping[str, Summary]
    q: float
    df: int
    p_value: float
    robust: bool = False

    def summary(self) -> str:
        if math.isnan(self.p_value):
            return "The subgroups share studies, and were not tested for a difference."
        if self.robust:
            return f"Robust test for subgroup differences: {words.p_value(self.p_value)}."
        return (
            f"Test for subgroup differences: Q = {words.number(self.q, 2)} on {self.df} df "
            f"({words.p_value(self.p_value)})."
        )

    def to_frame(self) -> pd.DataFrame:
        rows = [
            (name, fit.k, fit.estimate, fit.se, *fit.ci, fit.p_value)
            for name, fit in self.groups.items()
        ]
        return pd.DataFrame(
            rows, columns=["subgroup", "k", "estimate", "se", "lower", "upper", "p_value"]
        )


def pool_subgroups(
    estimate: ArrayLike,
    se: ArrayLike,
    subgroup: Sequence[str],
    method: str = "REML",
    hartung_knapp: bool = False,
    level: float = 0.95,
) -> Subgroups:
    """`subgroup` has a label for each study. The test uses the unadjusted standard errors."""
    y, errors = check_effects(estimate, se)
    if len(subgroup) != len(y):
        raise InputError(f"There are {len(subgroup)} subgroup labels for {len(y)} studies.")
    labels = np.array([str(label) for label in subgroup])
    members = {label: labels == label for label in dict.fromkeys(labels.tolist())}

    def fits(adjusted: bool) -> dict[str, Pooled]:
        return {
            label: pool(y[rows], errors[rows], method, adjusted, level)
            for label, rows in members.items()
        }

    plain = fits(False)
    return compare_subgroups(fits(True) if hartung_knapp else plain, plain)


def compare_subgroups(shown: Mapping[str, Summary], tested: Mapping[str, Summary]) -> Subgroups:
    # A subgroup whose interval is unbounded has no weight in the test.
    fits = [fit for fit in tested.values() if np.isfinite(fit.se)]
    if len(fits) < 2:
        return Subgroups(shown, 0.0, 0, 1.0)
    between = pool([fit.estimate for fit in fits], [fit.se for fit in fits], "FE")
    return Subgroups(shown, between.q, between.k - 1, between.q_p_value)
