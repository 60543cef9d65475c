"""The sampling law of N_R = S²/Z² − k, where S is the sum of k z-scores."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln, log_ndtr, ndtri

from metamend._core import Floats, InputError, check_level, check_option
from metamend.failsafe._laws import Law, Moments, check_law, one_sided_quantile

Numbers = Floats | float


def check_k(k: float) -> int:
    if not (isinstance(k, Real) and 1 <= k <= 1e9 and k == int(k)):
        raise InputError(f"The number of studies is {k}. Give a whole number of at least 1.")
    return int(k)


def fixed_variance(k: Numbers, mean: Numbers, variance: Numbers, z: float) -> Floats:
    """Equation (20)."""
    return np.asarray(2 * k**2 * variance * (2 * k * mean**2 + variance) / z**4)


def poisson_variance(k: Numbers, mean: Numbers, variance: Numbers, z: float) -> Floats:
    """Equation (22), for a number of studies that is Poisson with mean k."""
    square = mean**2
    fourth = (
        (4 * k**3 + 6 * k**2 + k) * square**2
        + (4 * k**3 + 16 * k**2 + 6 * k) * square * variance
        + (2 * k**2 + 3 * k) * variance**2
    )
    return np.asarray(fourth / z**4 - 2 * ((2 * k**2 + k) * square + k * variance) / z**2 + k)


def moments(
    k: float, law: Law = "half-normal", alpha: float = 0.05, *, model: str = "fixed"
) -> Moments:
    """The mean and variance of N_R.

    `model` is "fixed" (equations 19 and 20), "random" (22), or "truncated" (15 and 16: given a
    significant result). "equation-17" and "table-4" have the paper's two wrong forms of the last.
    """
    models = ("fixed", "random", "truncated", "equation-17", "table-4")
    model, k, z = check_option("model", model, models), check_k(k), one_sided_quantile(alpha)
    mu, variance = check_law(law).moments
    mean = (k**2 * mu**2 + k * variance) / z**2 - k
    if model == "random":
        return Moments(mean + k * mu**2 / z**2, float(poisson_variance(k, mu, variance, z)))
    plain = float(fixed_variance(k, mu, variance, z))
    if model == "fixed":
        return Moments(mean, plain)
    sigma, r = math.sqrt(variance), math.sqrt(k) * mu
    margin = (r - z) / sigma
    h = math.exp(-(margin**2) / 2 - log_ndtr(margin)) / math.sqrt(2 * math.pi)
    shrink = (h + margin) * variance * (r + z) ** 2
    if model == "truncated":
        extra = k**2 * (sigma**3 * (3 * r + z) - shrink)
    else:
        extra = k**2 * sigma**3 * (5 * r + z) ** 2 - k**1.5 * shrink
        extra *= math.sqrt(k) if model == "table-4" else 1
    return Moments(mean + h * k * sigma * (r + z) / z**2, plain + h * extra / z**4)


def cutoff(
    k: float, alpha: float = 0.05, level: float = 0.95, *, model: str = "truncated"
) -> float:
    """What N_R must exceed to be significantly above 5k + 10, for half-normal z: equation (38).

    `level` is one-sided. `model="table-4"` gives the published table, which is too high to k = 20.
    """
    variance = moments(k, "half-normal", alpha, model=model).variance
    return 5 * k + 10 + float(ndtri(check_level(level))) * math.sqrt(variance)


def density(
    n: ArrayLike, k: int, law: Law = "half-normal", alpha: float = 0.05, *, model: str = "truncated"
) -> Floats:
    """The density of N_R at n ≥ 0, in the direction of positive z.

    "truncated" is equation (13). "fixed" (18) and "random" (21, summed over a Poisson number of
    studies) are not rescaled, so their mass is the chance of a significant result.
    """
    model = check_option("model", model, ("truncated", "fixed", "random"))
    k, z = check_k(k), one_sided_quantile(alpha)
    (mu, variance), points = check_law(law).moments, np.asarray(n, dtype=float)
    counts, log_weights = np.array([float(k)]), np.zeros(1)
    if model == "random":
        reach = 8 * math.sqrt(k) + 10
        counts = np.arange(max(1, math.floor(k - reach)), k + reach)
        log_weights = counts * math.log(k) - k - gammaln(counts + 1)
    elif model == "truncated":
        log_weights -= log_ndtr((math.sqrt(k) * mu - z) / math.sqrt(variance))
    total = np.maximum(points, 0)[..., None] + counts
    exponent = log_weights - (z * np.sqrt(total) - counts * mu) ** 2 / (2 * counts * variance)
    terms = z * np.exp(exponent) / (2 * np.sqrt(2 * math.pi * counts * variance * total))
    return np.where(points >= 0, terms.sum(axis=-1), 0)


def characteristic_function(
    t: ArrayLike, k: int, law: Law = "half-normal", alpha: float = 0.05
) -> NDArray[np.complex128]:
    """Equation (14), for the truncated law."""
    k, z, (mu, variance) = check_k(k), one_sided_quantile(alpha), check_law(law).moments
    it, sigma = 1j * np.asarray(t, dtype=float), math.sqrt(variance)
    d, margin = z**2 - 2 * k * variance * it, (math.sqrt(k) * mu - z) / sigma
    shift, scale = 2 * k**1.5 * mu * sigma * it / d, z / np.sqrt(d)
    tail = log_ndtr((shift + margin) / scale) - log_ndtr(margin)
    return np.asarray(scale * np.exp(k**2 * mu**2 * it / d - k * it + tail))
