"""Diagnostics for funnel-plot asymmetry: Egger's test, and trim-and-fill."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Floats,
    InputError,
    Result,
    check_effects,
    check_option,
    two_sided_p,
    words,
)
from metamend._models import Pooled, pool, q_statistic, weighted_mean


@dataclass(frozen=True)
class Egger(Result):
    """The regression of Egger et al. (1997). `bias` is the rise in the estimate per unit of SE."""

    bias: float
    se: float
    df: int
    p_value: float

    def summary(self) -> str:
        finding = "finds" if self.p_value < 0.1 else "does not find"
        caveat = " With fewer than ten studies it has little power." if self.df < 8 else ""
        return (
            f"At the usual 10% level, Egger's test {finding} that small studies differ from large "
            f"ones ({words.p_value(self.p_value)}).{caveat}"
        )

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([vars(self)])


def egger(estimate: ArrayLike, se: ArrayLike) -> Egger:
    """The classical test: weighted least squares, with a multiplicative dispersion."""
    y, errors = _at_least_three(estimate, se, "Egger's test")
    w, df = errors**-2.0, len(y) - 2
    if (slope := _slope(y, errors, w)) is None:
        raise InputError("Egger's test needs standard errors that differ between the studies.")
    dispersion = float(q_statistic(y - slope * errors, w)) / df
    if dispersion < 1e-20:
        raise InputError(
            "The estimates lie exactly on a line, which leaves Egger's test no scatter."
        )
    error = math.sqrt(dispersion / q_statistic(errors, w))
    return Egger(slope, error, df, two_sided_p(slope / error, df))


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
        caveat = "" if self.converged else " The count did not settle, and this is its last value."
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
    if side is None:
        whole = pool(y, errors, method)
        lean = _slope(y, errors, whole.weights)
        side = "right" if (whole.estimate if lean is None else lean) < 0 else "left"
    sign = 1 if check_option("side", side, ("left", "right")) == "left" else -1
    order = np.argsort(sign * y, kind="stable")
    ranked, ranked_se, k = sign * y[order], errors[order], len(y)
    missing = trimmed = 0
    for _ in range(100):
        trimmed = missing
        centre = pool(ranked[: k - trimmed], ranked_se[: k - trimmed], method).estimate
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
