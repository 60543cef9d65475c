"""Five-number summaries of simulated samples, at a cost that does not grow with their size."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri, owens_t, stdtr

from metamend._core import Floats

Transform = Callable[[Floats], Floats]
"""Maps a standard normal score to the same quantile of another law."""

DISTRIBUTIONS = {
    "normal": "Normal",
    "skew-normal": "Skew-normal (shape −10)",
    "half-normal": "Half-normal",
    "log-normal": "Log-normal",
    "mixture": "Mixture of two normals",
    "t5": "Symmetric, heavy-tailed (t, 5 df)",
}


def five_numbers(
    transform: Transform, n: int, size: int, rng: np.random.Generator, unit: float = 0
) -> Floats:
    """An array of shape (5, size), from data recorded to the nearest `unit`.

    Running sums of gamma variables, divided by their total, are uniform order statistics.
    Quantiles sit at rank 1 + (n − 1)p, between two observations if that is fractional.
    """
    positions = 1 + (n - 1) * np.linspace(0, 1, 5)
    ranks = np.union1d(np.floor(positions), np.ceil(positions))
    gaps = np.diff(ranks, prepend=0, append=n + 1)
    sums = np.cumsum([rng.standard_gamma(gap, size) for gap in gaps], axis=0)
    values = transform(ndtri((sums[:-1] / sums[-1]).clip(1e-300, 1 - 1e-16)))
    if unit:
        # Real data are centred anywhere between two marks of their scale.
        values = unit * np.round(values / unit + rng.random(size))
    if len(ranks) == 5:
        return values
    lower, upper = (values[np.searchsorted(ranks, end(positions))] for end in (np.floor, np.ceil))
    return np.asarray(lower + (positions % 1)[:, None] * (upper - lower))


@cache
def transform_for(distribution: str) -> Transform:
    if distribution == "normal":
        return np.asarray
    if distribution == "log-normal":
        return np.exp
    if distribution == "half-normal":
        return lambda z: -ndtri(ndtr(-z) / 2)
    if distribution == "skew-normal":
        return skew_normal(-10)
    if distribution == "t5":
        x = np.sinh(np.linspace(-7, 7, 8001))
        return _tabulated(x, stdtr(5, x))
    x = np.linspace(-9, 9, 8001)
    return _tabulated(x, 0.3 * ndtr(x + 2) + 0.7 * ndtr(x - 2))


@cache
def skew_normal(shape: float) -> Transform:
    x = np.linspace(-8, 8, 16001)
    return _tabulated(x, ndtr(x) - 2 * owens_t(x, shape))


def skew_normal_mean(shape: float) -> float:
    return math.sqrt(2 / math.pi) * shape / math.hypot(1, shape)


def _tabulated(x: Floats, cdf: Floats) -> Transform:
    inside = (cdf > 1e-12) & (cdf < 1 - 1e-12)
    scores = ndtri(cdf[inside])
    return lambda z: np.asarray(np.interp(z, scores, x[inside]))


def skewed_densities(x: Floats) -> dict[str, Floats]:
    """Those of the paper's Figure 2."""

    def bell(z: Floats) -> Floats:
        return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)

    positive = np.maximum(x, 1e-9)
    return {
        "skew-normal": 2 * bell(x) * ndtr(-10 * x),
        "half-normal": 2 * bell(x) * (x > 0),
        "log-normal": bell(np.log(positive)) / positive,
        "mixture": 0.3 * bell(x + 2) + 0.7 * bell(x - 2),
    }
