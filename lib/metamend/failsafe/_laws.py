"""What the studies' z-scores may be assumed to follow."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from metamend._core import Floats, InputError, as_vector, cell_error, check_alpha, check_option

_HALF_NORMAL_MEAN = math.sqrt(2 / math.pi)


class Moments(NamedTuple):
    mean: float
    variance: float


class SkewNormal(NamedTuple):
    """ξ + ω(δ|U| + √(1 − δ²)V) for standard normal U and V."""

    location: float
    scale: float
    delta: float

    @property
    def moments(self) -> Moments:
        lean = self.delta * _HALF_NORMAL_MEAN
        return Moments(self.location + self.scale * lean, self.scale**2 * (1 - lean**2))

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        u, v = rng.standard_normal((2, *shape))
        mixed = self.delta * np.abs(u) + math.sqrt(1 - self.delta**2) * v
        return np.asarray(self.location + self.scale * mixed)


LAWS = {
    "normal": SkewNormal(0, 1, 0),
    "half-normal": SkewNormal(0, 1, 1),
    "negative-skew": SkewNormal(0, 1, -0.5),
    "positive-skew": SkewNormal(0, 1, 0.5),
}
Law = str | tuple[float, float]
"""A name in LAWS, or the mean and variance of a normal law."""


def check_law(law: Law) -> SkewNormal:
    if isinstance(law, str):
        return LAWS[check_option("distribution", law, LAWS)]
    if not (len(law) == 2 and abs(law[0]) < 1e6 and 0 < law[1] < 1e12):
        raise InputError("Give a distribution's name, or a finite mean and a positive variance.")
    return SkewNormal(law[0], math.sqrt(law[1]), 0)


def one_sided_quantile(alpha: float) -> float:
    return float(-ndtri(check_alpha(alpha)))


def check_z(z: ArrayLike) -> Floats:
    scores = as_vector("z", z)
    if not len(scores):
        raise InputError("There are no z-scores. Give at least one.")
    for row in np.flatnonzero(~(np.abs(scores) < 1e30)):
        problem = f"the value is {scores[row]}"
        raise cell_error(f"Study {row + 1}", "z", problem, "Give a finite z, or remove the study")
    return scores


def folded_normal(mean: float, sd: float) -> Moments:
    """The moments of |X| for a normal X: equation (27)."""
    check_law((mean, sd * abs(sd)))
    ratio = mean / sd
    folded = sd * _HALF_NORMAL_MEAN * math.exp(-(ratio**2) / 2) + mean * math.erf(ratio / 2**0.5)
    return Moments(folded, mean**2 + sd**2 - folded**2)


def fit_skew_normal(z: ArrayLike) -> SkewNormal | None:
    """By moments; None if the scores are too skewed, or identical.

    Equation (31) prints a minus in ω², where a plus belongs.
    """
    scores = check_z(z)
    if np.ptp(scores) == 0:
        return None
    centred = scores - scores.mean()
    c = float(np.cbrt(np.mean(centred**3) / ((4 / math.pi - 1) * _HALF_NORMAL_MEAN)))
    scale = math.sqrt(np.mean(centred**2) + (_HALF_NORMAL_MEAN * c) ** 2)
    if abs(c) >= scale:
        return None
    return SkewNormal(float(scores.mean()) - _HALF_NORMAL_MEAN * c, scale, c / scale)
