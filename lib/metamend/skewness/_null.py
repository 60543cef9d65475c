"""The exact laws of T1, T2 and T3 for normal data, by quadrature over order statistics.

The order statistics of a uniform sample split into independent beta variables, whose shapes extend
smoothly to the fractional ranks of an n that is not 4Q + 1.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, betaln, log_ndtr, ndtr, ndtri, xlog1py, xlogy

from metamend._core import Floats
from metamend.skewness._formulas import check_setting, tail_weight


def p_value(scenario: str, n: int, statistic: float) -> float:
    """The chance that normal data give a statistic at least this far from 0."""
    scenario, n = check_setting(scenario, n)
    t = abs(statistic)
    if math.isnan(t):
        return math.nan
    if scenario == "S3":
        return min(1.0, p_value("S2", n, t) + _tails_alone(n, t))
    if t >= 1:
        return 0.0
    median, lower, weight, rank, gap = _median_and_lower(scenario, n)
    share = ndtr(-median - (median - lower) * (1 + t) / (1 - t)) / ndtr(-median)
    return min(1.0, float(2 * (weight * betainc(rank, gap, share.clip(max=1))).sum()))


def null_density(scenario: str, n: int, t: ArrayLike) -> Floats:
    """The density at `t` (the paper's Theorems 2 and 4; for T3, the slope of its p-value)."""
    scenario, n = check_setting(scenario, n)
    points = np.asarray(t, dtype=float)
    density = _density_t3 if scenario == "S3" else _density
    return np.reshape([density(scenario, n, float(point)) for point in points.flat], points.shape)


def _density(scenario: str, n: int, t: float) -> float:
    t = abs(t)
    if t >= 1:
        return 0.0
    median, lower, weight, rank, gap = _median_and_lower(scenario, n)
    upper = median + (median - lower) * (1 + t) / (1 - t)
    share = (ndtr(-upper) / ndtr(-median)).clip(max=1)
    slope = np.exp(-(upper**2) / 2) / math.sqrt(2 * math.pi) / ndtr(-median)
    slope *= 2 * (median - lower) / (1 - t) ** 2
    return float((weight * _beta_density(share, rank, gap) * slope).sum())


def _density_t3(scenario: str, n: int, t: float) -> float:
    step = 0.02 / math.sqrt(n)
    if t < step:
        return 0.0
    return max(0.0, (p_value(scenario, n, t - step) - p_value(scenario, n, t + step)) / (2 * step))


@lru_cache(maxsize=64)
def _median_and_lower(scenario: str, n: int) -> tuple[Floats, Floats, Floats, float, float]:
    """Nodes for the median and the lower end. Given both, the upper end has a beta law."""
    middle = (n + 1) / 2
    rank = 1.0 if scenario == "S1" else (n + 3) / 4
    centre, centre_weight = _beta_nodes(middle, middle, 25)
    share, share_weight = _beta_nodes(rank, middle - rank, 97)
    lower = ndtri(np.outer(centre, share))
    return ndtri(centre)[:, None], lower, np.outer(centre_weight, share_weight), rank, middle - rank


def _tails_alone(n: int, t: float) -> float:
    """P(|T2| ≤ t and k|T1| > t). Given the quartiles, the median and extremes are independent."""
    s, q = t / tail_weight(n), (n - 1) / 4
    if s >= 1:
        return 0.0
    below, above, minimum, weight, minimum_weight = _quartiles_and_minimum(n)
    q1, q3, inner = ndtri(below), -ndtri(above), 1 - below - above
    # The median's place between the quartiles, over the stretch where T2 does not reject.
    reach = 6.5 / math.sqrt(8 * q + 4)
    start, end = (
        ((ndtr((q1 + q3 + sign * min(t, 1) * (q3 - q1)) / 2) - below) / inner).clip(
            max(0, 0.5 - reach), min(1, 0.5 + reach)
        )
        for sign in (-1, 1)
    )
    place = start + (end - start) * (_LEGENDRE[0] + 1) / 2
    weight = weight * _beta_density(place, q, q) * (end - start) * _LEGENDRE[1] / 2
    median = ndtri(below + inner * place)[..., None]
    needed = median + (median - minimum) * (1 + s) / (1 - s)
    share = np.exp(log_ndtr(-needed) - np.log(above)[..., None]).clip(max=1)
    exceeds = -np.expm1(xlog1py(q, -share))
    return float(2 * (weight * (exceeds @ minimum_weight)).sum())


_LEGENDRE = np.polynomial.legendre.leggauss(16)


@lru_cache(maxsize=16)
def _quartiles_and_minimum(n: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    q, nodes = (n - 1) / 4, 25 if n < 40 else 11
    below, below_weight = _beta_nodes(q + 1, n - q, nodes, reach=5)
    share, share_weight = _beta_nodes(q + 1, 2 * q, nodes, reach=5)
    lowest, lowest_weight = _beta_nodes(1, q, 31, reach=6)
    above = np.outer(1 - below, share).reshape(-1, 1)
    below = np.repeat(below, nodes)[:, None]
    weight = np.outer(below_weight, share_weight).reshape(-1, 1)
    return below, above, ndtri(below * lowest)[:, None, :], weight, lowest_weight


def _beta_nodes(a: float, b: float, count: int, reach: float = 7.5) -> tuple[Floats, Floats]:
    """The trapezoid rule on normal scores, which converges fast for smooth integrands."""
    scores = np.linspace(-reach, reach, count)
    weights = np.exp(-(scores**2) / 2)
    return betaincinv(a, b, ndtr(scores)), weights / weights.sum()


def _beta_density(x: Floats, a: float, b: float) -> Floats:
    return np.asarray(np.exp(xlogy(a - 1, x) + xlog1py(b - 1, -x) - betaln(a, b)))
