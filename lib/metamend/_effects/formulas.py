"""Effect sizes from arm summaries, by metafor's conventions."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from metamend._core import Floats

Counts = Floats | float


def count_effect(
    measure: str, events_1: Counts, n_1: Counts, events_2: Counts, n_2: Counts
) -> tuple[Floats, Floats]:
    """Log OR, log RR or RD with its SE. Any correction for zero cells is the caller's."""
    a, c = np.asarray(events_1), np.asarray(events_2)
    p_1, p_2 = a / n_1, c / n_2
    if measure == "RD":
        return p_1 - p_2, np.sqrt(p_1 * (1 - p_1) / n_1 + p_2 * (1 - p_2) / n_2)
    if measure == "RR":
        return np.log(p_1 / p_2), np.sqrt((1 - p_1) / a + (1 - p_2) / c)
    b, d = n_1 - a, n_2 - c
    return np.log(a * d / (b * c)), np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)


def pooled_sd(sd_1: float, n_1: float, sd_2: float, n_2: float) -> float:
    return math.sqrt(((n_1 - 1) * sd_1 * sd_1 + (n_2 - 1) * sd_2 * sd_2) / (n_1 + n_2 - 2))


def hedges_g(cohens_d: ArrayLike, n_1: ArrayLike, n_2: ArrayLike) -> tuple[Floats, Floats]:
    """Hedges' g, with the exact small-sample correction, and its SE."""
    half_df = np.add(n_1, n_2) / 2 - 1
    correction = np.exp(gammaln(half_df) - gammaln(half_df - 0.5)) / np.sqrt(half_df)
    g = correction * np.asarray(cohens_d, dtype=float)
    return g, smd_se(g, n_1, n_2)


def smd_se(g: ArrayLike, n_1: ArrayLike, n_2: ArrayLike) -> Floats:
    variance = np.divide(1, n_1) + np.divide(1, n_2) + np.square(g) / (2 * np.add(n_1, n_2))
    return np.asarray(np.sqrt(variance))


def peto_effect(
    events_1: Floats, n_1: Floats, events_2: Floats, n_2: Floats
) -> tuple[Floats, Floats]:
    """Peto's log odds ratio, (O − E)/V, with its SE."""
    total = n_1 + n_2
    risk = (events_1 + events_2) / total
    variance = n_1 * n_2 * risk * (1 - risk) / (total - 1)
    return (events_1 - n_1 * risk) / variance, variance**-0.5


def change_sd(before: Floats, after: Floats, correlation: Floats) -> Floats:
    return np.sqrt(np.maximum(0, before**2 + after**2 - 2 * correlation * before * after))
