"""Diagnostics for funnel-plot asymmetry: regressions on precision, and trim-and-fill."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Floats,
    InputError,
    Result,
    as_vector,
    check_effects,
    check_level,
    check_option,
    symmetric_interval,
    two_sided_p,
    words,
)
from metamend._models import METHODS, Pooled, fit_rows, pool, q_statistic, weighted_mean


@dataclass(frozen=True)
class Egger(Result):
    """The regression of Egger et al. (1997). `bias` is the rise in the estimate per unit of SE."""

    bias: float
    se: float
    df: int
    p_value: float

    def summary(self) -> str:
        finding = "finds" if self.p_value < 0.1 else "does not find"
        caveat = " With fewer than ten studies, it has little power." if self.df < 8 else ""
        return (
            f"At the usual 10% level, Egger's test {finding} that small studies differ from large "
            f"ones ({words.p_value(self.p_value)}).{caveat}"
        )

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([vars(self)])


def egger(estimate: ArrayLike, se: ArrayLike) -> Egger:
    """The classical test: weighted least squares, with a multiplicative dispersion."""
    y, errors = _at_least_three(estimate, se, "Egger's test")
    line = _line(y, errors, errors**-2.0, "Egger's test")
    return Egger(
        line.slope, line.slope_se, line.df, two_sided_p(line.slope / line.slope_se, line.df)
    )


@dataclass(frozen=True)
class Peters(Egger):
    """The regression of Peters et al. (2006). `bias` is the slope on 1/N."""

    def summary(self) -> str:
        return super().summary().replace("Egger's", "Peters'")


def peters(estimate: ArrayLike, events: ArrayLike, n: ArrayLike) -> Peters:
    """For counts, whose estimate and SE are correlated even if nothing is hidden.

    `events` and `n` are each study's totals over both arms.
    """
    y, total = _at_least_three(estimate, n, "Peters' test")
    some = as_vector("events", events)
    if some.shape != y.shape or not ((some >= 0) & (some <= total)).all():
        raise InputError("Give each study's total of events, from 0 to its size.")
    used = (some > 0) & (some < total)
    y, total, some = *_at_least_three(y[used], total[used], "Peters' test"), some[used]
    line = _line(y, 1 / total, some * (total - some) / total, "Peters' test")
    return Peters(
        line.slope, line.slope_se, line.df, two_sided_p(line.slope / line.slope_se, line.df)
    )


class Extrapolated(NamedTuple):
    estimate: float
    se: float
    ci: tuple[float, float]


@dataclass(frozen=True)
class PetPeese(Result):
    """The effect that a study with no sampling error would find, by two extrapolations."""

    pet: Extrapolated
    peese: Extrapolated

    def summary(self) -> str:
        return (
            f"PET gives {words.number(self.pet.estimate)} and PEESE "
            f"{words.number(self.peese.estimate)}. Both often mislead under heterogeneity."
        )

    def to_frame(self) -> pd.DataFrame:
        rows = [(name.upper(), fit.estimate, fit.se, *fit.ci) for name, fit in vars(self).items()]
        return pd.DataFrame(rows, columns=["method", "estimate", "se", "lower", "upper"])


def pet_peese(estimate: ArrayLike, se: ArrayLike, level: float = 0.95) -> PetPeese:
    """Weighted regressions on the SE and on its square (Stanley and Doucouliagos 2014)."""
    y, errors = _at_least_three(estimate, se, "PET-PEESE")
    lines = (_line(y, errors**power, errors**-2.0, "PET-PEESE") for power in (1, 2))
    return PetPeese(
        *(
            Extrapolated(at_zero, error, symmetric_interval(at_zero, error, check_level(level), df))
            for at_zero, error, _, _, df in lines
        )
    )


class _Line(NamedTuple):
    intercept: float
    intercept_se: float
    slope: float
    slope_se: float
    df: int


def _line(y: Floats, x: Floats, w: Floats, name: str) -> _Line:
    if (slope := _slope(y, x, w)) is None:
        raise InputError(f"{name} needs standard errors that differ between the studies.")
    df, spread, middle = len(y) - 2, float(q_statistic(x, w)), float(weighted_mean(x, w))
    dispersion = float(q_statistic(y - slope * x, w)) / df
    if dispersion < 1e-20:
        raise InputError(
            f"The estimates lie exactly on a line, so {name} cannot estimate its error."
        )
    error = math.sqrt(dispersion * (1 / w.sum() + middle**2 / spread))
    intercept = float(weighted_mean(y, w)) - slope * middle
    return _Line(intercept, error, slope, math.sqrt(dispersion / spread), df)


@dataclass(frozen=True, eq=False)
class TrimAndFill(Result):
    """`pooled` includes the mirror-image studies that were added on `side` of the funnel."""

    side: str
    filled_estimate: Floats = field(repr=False)
    filled_se: Floats = field(repr=False)
    pooled: Pooled
    converged: bool

    @property
    def added(self) -> int:
        return len(self.filled_estimate)

    def summary(self) -> str:
        if not self.added:
            return "Trim-and-fill adds no study."
        caveat = (
            "" if self.converged else " The procedure did not converge, and this is its last count."
        )
        return f"Trim-and-fill adds {words.count(self.added)} on the {self.side}.{caveat}"

    def to_frame(self) -> pd.DataFrame:
        return self.pooled.to_frame().assign(added=self.added, side=self.side)


def trim_and_fill(
    estimate: ArrayLike,
    se: ArrayLike,
    method: str = "FE",
    hartung_knapp: bool = False,
    level: float = 0.95,
    *,
    side: str | None = None,
) -> TrimAndFill:
    """Duval and Tweedie (2000), with their estimator L0.

    `side` ("left" or "right") is where studies are missing. By default it is the side that the
    imprecise studies avoid or, if all are equally precise, the side towards no effect.
    """
    y, errors = _at_least_three(estimate, se, "Trim-and-fill")
    method = check_option("method", method, METHODS)
    if side is None:
        whole = fit_rows(y, errors**2, method)
        lean = _slope(y, errors, 1 / (errors**2 + whole.tau2))
        side = "right" if (whole.estimate[0] if lean is None else lean) < 0 else "left"
    sign = 1 if check_option("side", side, ("left", "right")) == "left" else -1
    order = np.argsort(sign * y, kind="stable")
    ranked, ranked_se, k = sign * y[order], errors[order], len(y)
    missing = trimmed = 0
    for _ in range(100):
        trimmed = missing
        centre = fit_rows(ranked[: k - trimmed], ranked_se[: k - trimmed] ** 2, method).estimate[0]
        # Rounding noise must not lift an estimate above a centre that equals it.
        distance = np.round((ranked - centre) / errors.min(), 12)
        ranks = np.abs(distance).argsort(kind="stable").argsort() + 1
        l0 = (4 * ranks[distance > 0].sum() - k * (k + 1)) / (2 * k - 1)
        missing = min(k - 1, max(0, round(l0)))
        if missing == trimmed:
            break
    filled, filled_se = sign * (2 * centre - ranked[k - trimmed :]), ranked_se[k - trimmed :]
    pooled = pool(np.r_[y, filled], np.r_[errors, filled_se], method, hartung_knapp, level)
    return TrimAndFill(side.lower(), filled, filled_se, pooled, missing == trimmed)


def _at_least_three(estimate: ArrayLike, se: ArrayLike, name: str) -> tuple[Floats, Floats]:
    y, errors = check_effects(estimate, se)
    if len(y) < 3:
        raise InputError(f"{name} needs at least three studies.")
    return y, errors


def _slope(y: Floats, se: Floats, w: Floats) -> float | None:
    if np.ptp(se) <= 1e-9 * se.max():
        return None
    centred = se - weighted_mean(se, w)
    return float((w * centred) @ (y - weighted_mean(y, w)) / (w @ centred**2))
