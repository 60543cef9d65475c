"""What the conclusion would be for every plausible value of the unreported standard errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Floats,
    InputError,
    Result,
    check_effects,
    check_level,
    check_option,
    critical_value,
    study_names,
    two_sided_p,
    words,
)
from metamend._models import METHODS, Pooled, pool
from metamend.missing_se._problem import Problem

Range = tuple[float, float]
Verdict = Literal["significant", "not significant", "impasse"]


@dataclass(frozen=True, eq=False)
class Sensitivity(Result):
    """The results that the plausible ranges allow.

    Attributes:
        verdict: "impasse" if some plausible values give significance and others do not.
        complete: the result without the unreported studies; None if no study is complete.
        unreported: their names, in the order of the rows of `se_range`.
        borderlines: with one unreported study, every SE at which the verdict turns.
        exact: False where the ranges come from a search, as under random effects.
    """

    estimate_range: Range
    pooled_se_range: Range
    t_range: Range
    p_range: Range
    verdict: Verdict
    complete: Pooled | None = field(repr=False)
    unreported: tuple[str, ...]
    se_range: Floats = field(repr=False)
    borderlines: tuple[float, ...]
    critical_value: float
    level: float
    exact: bool
    _problem: Problem = field(repr=False)

    @property
    def variance_gain(self) -> Range | None:
        """The fraction by which the unreported studies lower the pooled variance (section 2)."""
        gain = self.se_gain
        return gain and (1 - (1 - gain[0]) ** 2, 1 - (1 - gain[1]) ** 2)

    @property
    def se_gain(self) -> Range | None:
        """The fraction by which they lower the pooled standard error."""
        if self.complete is None:
            return None
        low, high = self.pooled_se_range
        return 1 - high / self.complete.se, 1 - low / self.complete.se

    @property
    def turning_point(self) -> float | None:
        """The SE at which |t| is least, if there is one (one study, common effect)."""
        if not self._has_closed_forms:
            return None
        weight, total, y = self._problem.weight, self._problem.weighted_sum, self._problem.open_y[0]
        turn = total / y - 2 * weight if y else 0
        return float(turn**-0.5) if turn > 0 else None

    @property
    def approximate_sd(self) -> float | None:
        """Equation (2): the SD that the unknown weight adds to the estimate (one study, FE)."""
        if not self._has_closed_forms:
            return None
        r_high, r_low = self.se_range[0] ** -2.0 / self._problem.weight
        gap = self._problem.open_y[0] - self._problem.weighted_sum / self._problem.weight
        return float(abs(gap) * (r_high - r_low) / ((1 + r_low) ** 2 * math.sqrt(12)))

    @property
    def _has_closed_forms(self) -> bool:
        return self.exact and len(self.unreported) == 1 and self.complete is not None

    def curve(self, study: int = 0, se: ArrayLike | None = None) -> pd.DataFrame:
        """The pooled estimate, SE and t against the SE of one unreported study.

        `se` defaults to a grid over its range. Each quantity has a `_low` and a `_high` column,
        which differ by what the other unreported studies allow.
        """
        if not 0 <= study < len(self.unreported):
            raise InputError(
                f"study is {study}, but {len(self.unreported)} of the studies lack a standard "
                "error. Give a position among those, counting from 0."
            )
        if se is None:
            low, high = self.se_range[study]
            se = np.geomspace(low, high if math.isfinite(high) else 10 * low, 41)
        _, grid = check_effects(np.zeros(np.size(se)), se)
        columns = [f"{q}_{end}" for q in ("estimate", "pooled_se", "t") for end in ("low", "high")]
        frame = pd.DataFrame(self._problem.curve(study, grid).reshape(-1, 6), columns=columns)
        frame.insert(0, "se", grid)
        return frame

    def summary(self) -> str:
        where = f"at the {words.level_name(1 - round(self.level, 10))} level"
        ratio = f"the test statistic t runs from {words.interval(*self.t_range, 2)}"
        if not self.unreported:
            return f"Every study reports its standard error. The result is {self.verdict} {where}."
        errors = "standard error" if len(self.unreported) == 1 else "standard errors"
        whose = f"{errors} of {words.listing(self.unreported, 4)}"
        if self.verdict == "impasse":
            return (
                f"Impasse: the conclusion depends on the unknown {whose}. The result is "
                f"significant {where} for some plausible values, but not for others ({ratio})."
            )
        return (
            f"The result is {self.verdict} {where} for every plausible value of the {whose} "
            f"({ratio})."
        )

    def to_frame(self) -> pd.DataFrame:
        ranges = [self.estimate_range, self.pooled_se_range, self.t_range, self.p_range]
        frame = pd.DataFrame(ranges, columns=["lowest", "highest"])
        frame.insert(0, "quantity", ["estimate", "standard error", "t", "p"])
        if (alone := self.complete) is not None:
            values = [alone.estimate, alone.se, alone.estimate / alone.se, alone.p_value]
            frame["complete studies only"] = values
        return frame


def sensitivity(
    estimate: ArrayLike,
    se: ArrayLike,
    se_range: ArrayLike | None = None,
    *,
    variance_range: ArrayLike | None = None,
    method: str = "FE",
    hartung_knapp: bool = False,
    level: float = 0.95,
    names: Sequence[str] | None = None,
) -> Sensitivity:
    """Pool over a plausible range for each SE that is NaN (the paper's section 4).

    Give `se_range` or `variance_range`: one (low, high) pair for all unreported studies, or a pair
    for each. An infinite upper end makes leaving the study out plausible.
    """
    method, level = check_option("method", method, METHODS), check_level(level)
    y, errors = check_effects(estimate, se, names, unreported=True)
    blank = np.isnan(errors)
    unreported = [
        name for name, flag in zip(study_names(names, len(y)), blank, strict=True) if flag
    ]
    ranges = check_ranges(se_range, variance_range, unreported)
    if blank.all() and np.isinf(ranges[:, 1]).all():
        raise InputError(
            "No study reports a standard error, so at least one range needs an upper limit."
        )
    problem = Problem(y[~blank], errors[~blank] ** 2, y[blank], ranges, method, hartung_knapp)
    df = len(y) - 1 if hartung_knapp and len(y) > 1 else math.inf
    q = critical_value(level, df)

    estimates, pooled_ses, ts = ((float(low), float(high)) for low, high in problem.extremes)
    nearest, furthest = max(0.0, ts[0], -ts[1]), max(-ts[0], ts[1])
    complete = None
    if not blank.all():
        complete = pool(y[~blank], errors[~blank], method, hartung_knapp, level)
    return Sensitivity(
        estimate_range=estimates,
        pooled_se_range=pooled_ses,
        t_range=ts,
        p_range=(two_sided_p(furthest, df), two_sided_p(nearest, df)),
        verdict=verdict_for(ts, q),
        complete=complete,
        unreported=tuple(unreported),
        se_range=ranges,
        borderlines=problem.borderlines(q) if len(unreported) == 1 else (),
        critical_value=q,
        level=level,
        exact=problem.exact,
        _problem=problem,
    )


def verdict_for(t_range: Range, critical: float) -> Verdict:
    low, high = t_range
    if low > critical or high < -critical:
        return "significant"
    return "not significant" if -critical <= low and high <= critical else "impasse"


def check_ranges(
    se_range: ArrayLike | None, variance_range: ArrayLike | None, names: list[str]
) -> Floats:
    if (se_range is None) == (variance_range is None):
        raise InputError("Give either se_range or variance_range, as (low, high).")
    argument = "se_range" if variance_range is None else "variance_range"
    try:
        given = np.array(se_range if variance_range is None else variance_range, dtype=float)
        if given.shape[-1:] != (2,):
            raise ValueError
        ranges = np.broadcast_to(given, (len(names), 2))
    except (TypeError, ValueError):
        raise InputError(
            f"{argument} must be one (low, high) pair, or a pair for each of the "
            f"{len(names)} studies without a standard error."
        ) from None
    for name, (low, high) in zip(names, ranges, strict=True):
        if not 1e-30 < low <= high:
            raise InputError(
                f'Study "{name}": {argument} runs from {low:g} to {high:g}. The lower end must be '
                "positive, and no larger than the upper end."
            )
    return ranges.copy() if variance_range is None else np.sqrt(ranges)
