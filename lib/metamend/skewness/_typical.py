"""The summary that a typical sample gives, from a population with a known mean and SD."""

import math

import numpy as np
from scipy.special import ndtri

from metamend._core import Floats, InputError
from metamend.skewness._formulas import check_setting


def typical_summary(n: int, skew: float = 0) -> dict[str, float]:
    """The five numbers of n values from a population with mean 0 and SD 1, as `assess` takes them.

    Each lies at Blom's position for its rank, with no sampling noise. The population is log-normal,
    shifted and scaled: `skew` is the SD of its logs; 0 gives the normal, and less a mirror image.
    """
    n = check_setting("S3", n)[1]
    ranks = 1 + (n - 1) * np.linspace(0, 1, 5)
    five = _values(ndtri((ranks - 0.375) / (n + 0.25)), skew)
    return dict(zip(("minimum", "q1", "median", "q3", "maximum"), five.tolist(), strict=True))


def population_curve(skew: float) -> tuple[Floats, Floats]:
    """Values of that population, and its density at each."""
    z = np.linspace(-4, 4, 161)
    x = _values(z, skew)
    slope = skew * x + skew / _spread(skew) if skew else np.ones_like(z)
    return x, np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) / slope


def _values(z: Floats, skew: float) -> Floats:
    if not abs(skew) <= 3:
        raise InputError(f"skew is {skew}. Give a number from −3 to 3.")
    return np.expm1(skew * z - skew**2 / 2) / _spread(skew) if skew else z


def _spread(skew: float) -> float:
    """The coefficient of variation, with the sign of `skew`."""
    return math.copysign(math.sqrt(math.expm1(skew**2)), skew)
