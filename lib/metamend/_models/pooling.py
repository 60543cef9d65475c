"""Inverse-variance pooling, with a common effect or random effects."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from metamend._core import (
    BAYES,
    Floats,
    Result,
    critical_value,
    normal_quantile,
    symmetric_interval,
    two_sided_p,
    words,
)
from metamend._models.heterogeneity import (
    METHOD_NAMES,
    estimate_tau2,
    q_profile,
    q_statistic,
    residual_weight,
    tau2_near,
    weighted_mean,
)


@dataclass(frozen=True, eq=False)
class Pooled(Result):
    """A pooled effect on the analysis scale (logs for ratios, Fisher's z for correlations).

    Attributes:
        tau2: the variance of the true effects between studies; 0 for a common effect.
        i2: the share of the variation that lies between studies, as a fraction.
        q: Cochran's Q, on k − 1 degrees of freedom.
        prediction_interval: for the true effect of a new study; None for FE or a single study.
        weights: each study's share of the total weight.
        df: the degrees of freedom of the test and the interval; infinite for the normal law.
    """

    estimate: float
    se: float
    ci: tuple[float, float]
    p_value: float
    tau2: float
    i2: float
    q: float
    prediction_interval: tuple[float, float] | None
    method: str
    hartung_knapp: bool
    level: float
    df: float
    weights: Floats = field(repr=False)
    notes: tuple[str, ...]
    _y: Floats = field(repr=False)
    _v: Floats = field(repr=False)

    @property
    def k(self) -> int:
        return len(self.weights)

    @property
    def q_df(self) -> int:
        return self.k - 1

    @property
    def q_p_value(self) -> float:
        return float(chdtrc(self.q_df, self.q)) if self.q_df else 1.0

    @cached_property
    def tau2_ci(self) -> tuple[float, float] | None:
        """The Q-profile interval for τ²; None for a single study."""
        return q_profile(self._y, self._v, self.level) if self.k > 1 else None

    @property
    def model(self) -> str:
        """The model and its interval, in words."""
        if self.method == "GLMM":
            name = "random effects, exact likelihood"
            return f"{name}, t interval" if self.hartung_knapp else name
        if self.method == BAYES:
            return "random effects, Bayesian, with a prior for τ"
        name = METHOD_NAMES.get(self.method, "random effects, Mantel-Haenszel")
        return f"{name}, Hartung-Knapp" if self.hartung_knapp else name

    def summary(self) -> str:
        kind = "credible interval" if self.method == BAYES else "CI"
        sentence = (
            f"Pooled estimate {words.number(self.estimate)} ({words.level_name(self.level)} "
            f"{kind} {words.interval(*self.ci)}, {words.p_value(self.p_value)}) from "
            f"{words.count(self.k)}; {self.model}."
        )
        return " ".join([sentence, *self.notes])

    def to_frame(self) -> pd.DataFrame:
        row = {"estimate": self.estimate, "se": self.se, "lower": self.ci[0], "upper": self.ci[1]}
        row |= {name: getattr(self, name) for name in ("p_value", "tau2", "i2", "q", "k")}
        return pd.DataFrame([row])


def summarise(
    y: Floats, v: Floats, fit: "Fits", method: str, hartung_knapp: bool, level: float
) -> Pooled:
    """The whole result, from the first row of a fit."""
    k = len(y)
    centre, error, tau2, df = (float(values[0]) for values in fit)
    q = float(q_statistic(y, 1 / v)) if k > 1 else 0.0
    if k == 1 or q == 0:
        i2 = 0.0
    elif method == "FE":
        i2 = max(0.0, 1 - (k - 1) / q)
    else:
        i2 = tau2 / (tau2 + (k - 1) / float(residual_weight(1 / v)))
    w = 1 / (v + tau2)

    notes = []
    if k == 1:
        notes.append("With one study nothing is pooled: this is that study's own result.")
    elif hartung_knapp and math.isinf(df) and q < 1e-20:
        notes.append("The estimates are identical, so Hartung-Knapp does not apply.")
    ci = symmetric_interval(centre, error, level, df)
    if math.isfinite(df) and ci[1] - centre < normal_quantile(level) / math.sqrt(w.sum()):
        notes.append(
            "The Hartung-Knapp interval is narrower than the usual one here. Compare the two."
        )
    predicts = method != "FE" and k > 1
    spread = math.sqrt(error**2 + tau2)
    return Pooled(
        estimate=centre,
        se=error,
        ci=ci,
        p_value=two_sided_p(centre / error, df),
        tau2=tau2,
        i2=i2,
        q=q,
        prediction_interval=symmetric_interval(centre, spread, level, df) if predicts else None,
        method=method,
        hartung_knapp=math.isfinite(df),
        level=level,
        df=df,
        weights=w / w.sum(),
        notes=tuple(notes),
        _y=y,
        _v=v,
    )


class Fits(NamedTuple):
    estimate: Floats
    se: Floats
    tau2: Floats
    df: Floats


def fit_rows(
    y: Floats,
    v: Floats,
    method: str,
    hartung_knapp: bool = False,
    floor: float | None = None,
    near: float | None = None,
) -> Fits:
    """Pool each row of estimates and variances; the two broadcast against each other.

    At the level `floor`, Hartung-Knapp gives way wherever the usual interval would be wider.
    `near` is a τ² from which every row's own is known to differ little.
    """
    y, v = np.broadcast_arrays(np.atleast_2d(y), np.atleast_2d(v))
    tau2 = estimate_tau2(y, v, method) if near is None else tau2_near(y, v, method, near)
    w = 1 / (v + tau2[:, None])
    variance, df, k = 1 / w.sum(-1), np.full(len(w), np.inf), y.shape[1]
    if hartung_knapp and k > 1:
        factor = q_statistic(y, w) / (k - 1)
        scattered = np.ptp(y, axis=-1) > 1e-12 * np.sqrt(variance)
        if floor is not None:
            scattered &= factor > (normal_quantile(floor) / critical_value(floor, k - 1)) ** 2
        df[scattered] = k - 1
        variance[scattered] *= factor[scattered]
    return Fits(weighted_mean(y, w), np.sqrt(variance), tau2, df)
