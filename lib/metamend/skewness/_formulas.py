"""The test statistics and the estimators. `five` has the five numbers along its first axis."""

import math
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import ndtri

from metamend._core import Floats, InputError, check_option

SCENARIOS = {"S1": "median and range", "S2": "median and quartiles", "S3": "five-number summary"}


def check_setting(scenario: str, n: float) -> tuple[str, int]:
    if not (isinstance(n, Real) and 5 <= n <= 1e9 and n == int(n)):
        raise InputError(f"n is {n}. The skewness tests need a whole number of at least 5.")
    return check_option("scenario", scenario, SCENARIOS), int(n)


def tail_weight(n: float) -> float:
    """k, which puts T1 on the scale of T2."""
    return 2.65 * math.log(0.6 * n) / math.sqrt(n)


def expected_range(n: float) -> float:
    """ξ, in standard deviations."""
    return -2 * float(ndtri(0.625 / (n + 0.25)))


def statistic(scenario: str, n: float, five: Floats, slack: Floats | None = None) -> Floats:
    """T1, T2 or T3; NaN where the ends are tied. `slack` is each number's unit of rounding."""

    def imbalance(low: int, high: int) -> Floats:
        asymmetry, width = five[low] + five[high] - 2 * five[2], five[high] - five[low]
        if slack is not None:
            allowance = (slack[low] + slack[high] + 2 * slack[2]) / 4
            asymmetry = np.sign(asymmetry) * np.maximum(0, np.abs(asymmetry) - allowance)
        return np.asarray(asymmetry / np.where(width > 0, width, np.nan))

    if scenario == "S3":
        return combined(n, imbalance(0, 4), imbalance(1, 3))
    return imbalance(0, 4) if scenario == "S1" else imbalance(1, 3)


def combined(n: float, t1: Floats, t2: Floats) -> Floats:
    return np.maximum(tail_weight(n) * np.abs(t1), np.abs(t2))


def normal_estimates(scenario: str, n: float, five: Floats) -> tuple[Floats, Floats]:
    """The mean of Luo et al. (2018); the SD of Wan et al. (2014) or, in S3, Shi et al. (2020)."""
    minimum, q1, median, q3, maximum = five
    range_lean, quartile_lean = (minimum + maximum) / 2 - median, (q1 + q3) / 2 - median
    range_sd = (maximum - minimum) / expected_range(n)
    quartile_sd = sd_from_quartile_gap(q3 - q1, n)
    if scenario == "S1":
        return median + 4 / (4 + n**0.75) * range_lean, range_sd
    if scenario == "S2":
        return median + (0.7 + 0.39 / n) * quartile_lean, quartile_sd
    mean = median + 2.2 / (2.2 + n**0.75) * range_lean + (0.7 - 0.72 / n**0.55) * quartile_lean
    return mean, quartile_sd + (range_sd - quartile_sd) / (1 + 0.07 * n**0.6)


def lognormal_estimates(scenario: str, n: float, five: Floats) -> tuple[float, float]:
    """The bias-corrected estimators of Shi, Tong, Wang and Genton (2020)."""
    mu, s = map(float, normal_estimates(scenario, n, np.log(five)))
    d2, d4, alpha, beta = {
        "S1": (1.01 + 0.25 / math.log(n) ** 2, 1 + 2.23 / math.log(n) ** 2, 0.565, 0.37),
        "S2": (1 + 1.58 / n, 1 + 19.2 / n**1.2, 0.57, 0.75),
        "S3": (1 + 0.28 / math.log(n) ** 2, 1 + 3.93 / n, 0.405, 0.315),
    }[scenario]
    v = s**2 / d2
    if v > 100:
        raise InputError(
            "The values span too many powers of ten for a log-normal mean. Check them."
        )
    second, fourth = alpha * v / n, beta * s**4 / d4 / n
    spread = math.exp(v) / (1 + 4 * second + 16 * fourth) - 1 / (1 + 4 * second + 4 * fourth)
    centre = math.exp(mu + v / 2)
    return within_reach(centre / (1 + second + fourth), n, five), centre * math.sqrt(max(spread, 0))


def hozo_estimates(n: float, five: Floats) -> tuple[float, float]:
    """Hozo et al. (2005), from the median and range."""
    minimum, _, median, _, maximum = five.tolist()
    mean = (minimum + 2 * median + maximum) / 4 if n <= 25 else median
    width = maximum - minimum
    if n <= 15:
        return mean, math.sqrt(((minimum - 2 * median + maximum) ** 2 / 4 + width**2) / 12)
    return mean, width / (4 if n <= 70 else 6)


def within_reach(mean: float, n: float, five: Floats) -> float:
    """The nearest mean that n values with this median and range can have."""
    minimum, _, median, _, maximum = five.tolist()
    if math.isnan(minimum + maximum):
        return mean
    half = (n - 1) / 2
    least, most = half * (minimum + median) + maximum, half * (median + maximum) + minimum
    return float(min(max(mean, least / n), most / n))


def sd_from_quartile_gap(gap: Any, n: float) -> Any:
    return gap / (2 * ndtri((0.75 * n - 0.125) / (n + 0.25)))
