"""Intervals and p-values from the normal law, or from t."""

import math

from scipy.special import ndtr, ndtri, stdtr, stdtrit

from metamend._core.arguments import check_level


def normal_quantile(level: float) -> float:
    """The two-sided critical value: 1.959964 at a level of 0.95."""
    return float(ndtri(0.5 + check_level(level) / 2))


def critical_value(level: float, df: float = math.inf) -> float:
    if math.isinf(df):
        return normal_quantile(level)
    return float(stdtrit(df, 0.5 + level / 2))


def symmetric_interval(
    estimate: float, se: float, level: float, df: float = math.inf
) -> tuple[float, float]:
    margin = critical_value(level, df) * se
    return estimate - margin, estimate + margin


def two_sided_p(statistic: float, df: float = math.inf) -> float:
    return float(2 * (ndtr(-abs(statistic)) if math.isinf(df) else stdtr(df, -abs(statistic))))
