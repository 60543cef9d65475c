"""The intervals for N_R. Studies lie along the last axis of `scores`; any other is replicates."""

import math

import numpy as np

from metamend._core import Floats, critical_value, normal_quantile
from metamend.failsafe._estimator import Numbers, fixed_variance, poisson_variance

INTERVALS = {
    "fixed-moments": "Fixed k, sample moments",
    "t": "From the t interval",
    "bootstrap": "Bootstrap",
    "fixed-distribution": "Fixed k, assumed distribution",
    "random-moments": "Random k, sample moments",
    "random-distribution": "Random k, assumed distribution",
}


def rosenthal(total: Numbers, k: Numbers, z: float) -> Floats:
    """Equation (4), not clipped at 0."""
    return np.asarray((total / z) ** 2 - k)


def around(n: Numbers, variance: Numbers, level: float) -> Floats:
    """Equation (33), as (lower, upper)."""
    margin = normal_quantile(level) * np.sqrt(variance)
    return np.array([n - margin, n + margin])


def normal_intervals(
    n: Numbers, k: int, mean: Numbers, variance: Numbers, z: float, level: float
) -> tuple[Floats, Floats]:
    """For a fixed and for a random number of studies."""
    return (
        around(n, fixed_variance(k, mean, variance, z), level),
        around(n, np.maximum(0, poisson_variance(k, mean, variance, z)), level),
    )


def t_interval(scores: Floats, z: float, level: float) -> Floats:
    """The t interval for the size of the mean score, carried through equation (4)."""
    k, mean = scores.shape[-1], np.abs(scores.mean(axis=-1))
    margin = critical_value(level, k - 1) * scores.std(axis=-1, ddof=1) / math.sqrt(k)
    return rosenthal(k * np.maximum(0, np.array([mean - margin, mean + margin])), k, z)


def bootstrap(
    scores: Floats, z: float, resamples: int | None, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The mean (equation 34) and variance of N_R over resamples; None takes infinitely many."""
    k = scores.shape[-1]
    if resamples is None:
        # The cumulants of a resampled sum are k times those of the sample.
        centred = scores - scores.mean(axis=-1, keepdims=True)
        first, (second, third, fourth) = scores.sum(-1), ((centred**p).sum(-1) for p in (2, 3, 4))
        fourth = fourth - 3 * second**2 / k
        variance = 4 * first**2 * second + 2 * second**2 + 4 * first * third + fourth
        return (first**2 + second) / z**2 - k, np.maximum(0, variance) / z**4
    # One set of resampling counts serves every replicate, which makes the sums a matrix product.
    blocks, step = [], max(1, 1_000_000 // k)
    for start in range(0, resamples, step):
        size = min(step, resamples - start)
        picks = rng.integers(k, size=(size, k)) + k * np.arange(size)[:, None]
        counts = np.bincount(picks.ravel(), minlength=size * k).reshape(size, k)
        blocks.append(rosenthal(scores @ counts.T.astype(float), k, z))
    numbers = np.concatenate(blocks, axis=-1)
    return numbers.mean(axis=-1), numbers.var(axis=-1, ddof=1)
