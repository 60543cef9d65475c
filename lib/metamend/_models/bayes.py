"""Random effects with a prior for τ that other reviews give, by quadrature.

With a flat prior on the mean, its posterior is a mixture of normal distributions over a grid of τ.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaln, ndtr, ndtri, stdtrit

from metamend._core import BAYES, Floats, InputError, check_option, normal_quantile
from metamend._models.heterogeneity import q_statistic, residual_weight
from metamend._models.pooling import Pooled

_STEP, _POINTS = 0.2, 80


class TauPrior(NamedTuple):
    """A t distribution for log τ², which is normal if `df` is infinite."""

    location: float
    scale: float
    df: float = math.inf

    def times(self, factor: float) -> "TauPrior":
        """For a τ that is this many times as large."""
        return self._replace(location=self.location + 2 * math.log(factor))

    def tau(self, share: float) -> float:
        """The τ below which this share of the prior lies."""
        z = ndtri(share) if math.isinf(self.df) else stdtrit(self.df, share)
        return math.exp((self.location + self.scale * z) / 2)

    def log_density(self, logs: Floats) -> Floats:
        """At these values of log τ²."""
        squares, df = ((logs - self.location) / self.scale) ** 2, self.df
        if math.isinf(df):
            return -squares / 2 - math.log(self.scale * math.sqrt(2 * math.pi))
        constant = betaln(0.5, df / 2) + math.log(self.scale * math.sqrt(df))
        return np.asarray(-(df + 1) / 2 * np.log1p(squares / df) - constant)


TAU_PRIORS = {
    "log odds ratio": TauPrior(-2.56, 1.74),  # Turner et al. 2015, Stat Med 34:984
    "SMD": TauPrior(-3.44, 2.59, 5),  # Rhodes et al. 2015, J Clin Epidemiol 68:52
}


@dataclass(frozen=True, eq=False)
class PooledBayes(Pooled):
    """The posterior's median and equal tails, for the mean effect and for τ².

    `se` is that of a normal interval as wide, and `p_value` is twice the smaller tail beyond 0.
    `prediction_interval` exists even for one study.
    """

    prior: TauPrior
    _logs: Floats = field(repr=False)
    _mass: Floats = field(repr=False)

    @property
    def tau2_ci(self) -> tuple[float, float]:
        low, high = _quantiles(self._logs, self._mass, [0.5 - self.level / 2, 0.5 + self.level / 2])
        return math.exp(low), math.exp(high)

    def tau_densities(self, points: int = 120) -> pd.DataFrame:
        """The `prior` and the `posterior` density of `tau`, over most of both."""
        end = max(self.prior.tau(0.95), math.exp(_quantiles(self._logs, self._mass, [0.98])[0] / 2))
        tau = np.linspace(0, end, points + 1)[1:]
        logs, step = 2 * np.log(tau), self._logs[1] - self._logs[0]
        own = np.interp(logs, self._logs, np.log(self._mass + 1e-300), -np.inf, -np.inf)
        prior = np.exp(self.prior.log_density(logs))
        of_logs = {"prior": prior, "posterior": np.exp(own) / step}
        return pd.DataFrame({"tau": tau, **{name: 2 * d / tau for name, d in of_logs.items()}})


def check_prior(prior: Any) -> TauPrior:
    if isinstance(prior, str):
        return TAU_PRIORS[check_option("tau_prior", prior, TAU_PRIORS)]
    try:
        own = TauPrior(*map(float, prior))
    except (TypeError, ValueError):
        own = TauPrior(math.nan, math.nan)
    if not (abs(own.location) < 400 and 0 < own.scale <= 20 and own.df >= 1):
        raise InputError(
            'The method "Bayes" needs a tau_prior: "log odds ratio", "SMD", or your own for log '
            "τ², as (mean, SD) of a normal distribution or (location, scale, df) of a t "
            "distribution."
        )
    return own


def pool_bayes(y: Floats, v: Floats, prior: TauPrior, level: float) -> PooledBayes:
    """`y` and `v` have a row for each imputation, or only one. Their posteriors are averaged."""
    y, v = np.broadcast_arrays(np.atleast_2d(y), np.atleast_2d(v))
    logs = _wide_grid(y, v, prior)
    mass, centre, variance = _posterior(logs, y, v, prior)
    # The posterior may be too narrow for that grid, as it is when the studies are many.
    for _ in range(3):
        if (each := mass.sum(axis=0)).max() < 0.12:
            break
        inside = np.flatnonzero(each > 1e-10)
        ends = logs[max(0, inside[0] - 1)], logs[min(len(logs) - 1, inside[-1] + 1)]
        logs = np.linspace(*ends, _POINTS)
        mass, centre, variance = _posterior(logs, y, v, prior)
    each, tau2, tail = mass.sum(axis=0), np.exp(logs), (1 - level) / 2
    spreads = np.sqrt([variance] * 3 + [variance + tau2] * 2).reshape(5, -1)
    shares = np.array([0.5, tail, 1 - tail, tail, 1 - tail])
    median, lower, upper, *predicted = _mixture_quantiles(
        mass.ravel(), centre.ravel(), spreads, shares
    )
    below = float((mass * ndtr(-centre / np.sqrt(variance))).sum())
    typical_y, typical_v, k = np.median(y, axis=0), np.median(v, axis=0), y.shape[1]
    middle = math.exp(_quantiles(logs, each, [0.5])[0])
    weights = 1 / (typical_v + tau2[:, None])
    return PooledBayes(
        estimate=median,
        se=(upper - lower) / (2 * normal_quantile(level)),
        ci=(lower, upper),
        p_value=max(0.0, 2 * min(below, 1 - below)),
        tau2=middle,
        i2=middle / (middle + (k - 1) / float(residual_weight(1 / typical_v))) if k > 1 else 0.0,
        q=float(q_statistic(typical_y, 1 / typical_v)) if k > 1 else 0.0,
        prediction_interval=(predicted[0], predicted[1]),
        method=BAYES,
        hartung_knapp=False,
        level=level,
        df=math.inf,
        weights=each @ (weights / weights.sum(axis=1, keepdims=True)),
        notes=(),
        _y=typical_y,
        _v=typical_v,
        prior=prior,
        _logs=logs,
        _mass=each,
    )


def _wide_grid(y: Floats, v: Floats, prior: TauPrior) -> Floats:
    """Over the prior, and over any τ that the scatter of the studies could ask for."""
    reach = prior.scale * (7 if math.isinf(prior.df) else 14)
    high = max(prior.location + reach, 2 * math.log(np.ptp(y) + math.sqrt(v.min())) + 4)
    most = 400 if y.shape[1] < 60 else 100
    low = min(prior.location - reach, math.log(v.min()) - 8)
    return np.linspace(low, high, min(most, math.ceil((high - low) / _STEP)))


def _posterior(
    logs: Floats, y: Floats, v: Floats, prior: TauPrior
) -> tuple[Floats, Floats, Floats]:
    """For each imputation and each τ: its probability, and the mean's centre and variance."""
    w = 1 / (v[:, None, :] + np.exp(logs)[:, None])
    total = w.sum(axis=-1)
    centre = np.vecdot(w, y[:, None, :]) / total
    scatter = np.vecdot(w, (y[:, None, :] - centre[..., None]) ** 2)
    log_mass = prior.log_density(logs) + (np.log(w).sum(axis=-1) - np.log(total) - scatter) / 2
    mass = np.exp(log_mass - log_mass.max(axis=1, keepdims=True))
    return mass / mass.sum(axis=1, keepdims=True) / len(mass), centre, 1 / total


def _quantiles(logs: Floats, mass: Floats, shares: list[float]) -> list[float]:
    edges = logs + (logs[1] - logs[0]) / 2
    # The distribution function is nearly straight on the scale of normal scores.
    scores = ndtri(mass.cumsum().clip(1e-15, 1 - 1e-15))
    return list(np.interp(ndtri(shares), scores, edges).tolist())


def _mixture_quantiles(
    mass: Floats, centre: Floats, spreads: Floats, shares: Floats
) -> list[float]:
    """Newton's method within a bracket, for each row of `spreads` and its share."""
    kept = mass > 1e-12
    mass, centre, spreads = mass[kept], centre[kept], spreads[:, kept]
    own = centre + spreads * ndtri(shares)[:, None]
    low, high = own.min(axis=1), own.max(axis=1)
    x = own[:, np.searchsorted(np.cumsum(mass), 0.5 * mass.sum())]
    for _ in range(200):
        z = (x[:, None] - centre) / spreads
        excess = ndtr(z) @ mass - shares
        if np.abs(excess).max() < 1e-10:
            break
        low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
        slope = (np.exp(-z * z / 2) / spreads) @ mass / math.sqrt(2 * math.pi)
        newton = x - excess / np.maximum(slope, 1e-200)
        x = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    return list(x.tolist())
