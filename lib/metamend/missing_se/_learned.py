"""What other reviews say about how far one study's SD lies from its neighbours'.

The logs of a review's SDs are taken as normal. Their variance has a scaled inverse χ² prior, so
that a new one follows a t law. `benchmarks/real_reviews.py --fit` fits the priors.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from metamend._core import Floats

_MOST_DF = 10  # real sheets hold slips and odd scales, so the tails stay heavy


class Prior(NamedTuple):
    """It counts as `studies` further studies whose logs have this `spread`."""

    studies: float
    spread: float
    factor: float
    slope: float = 0


PRIORS = {
    "SD": Prior(2.52, 0.394, 0.897),
    "SD, beside its mean": Prior(3.17, 0.339, 0.943, 0.645),
    "SD of a ratio": Prior(5.45, 0.304, 0.89),
    "SD of an SMD": Prior(0.805, 0.00654, 0.794),
    "SE": Prior(3.61, 0.547, 0.872),
    "SE of a ratio": Prior(12.8, 0.443, 1.01),
    "SE of an SMD": Prior(1000, 0.334, 1),  # the fit sets no limit to its weight
}
"""By what is compared. An SD is an SE at a common size; bare SEs serve where sizes are lacking."""
_NEAR_ZERO = 0.3  # in SDs: the size of a mean says nothing once it is smaller


class Forecast(NamedTuple):
    """The law of each new log: `centres` plus `scale` times t on `df` degrees of freedom."""

    centres: Floats
    scale: float
    df: float
    known: int

    def interval(self, level: float) -> Floats:
        reach = self.scale * stdtrit(self.df, 0.5 + level / 2)
        return np.asarray(np.exp(self.centres[:, None] + [-reach, reach]))

    def draw(self, draws: int, rng: np.random.Generator) -> Floats:
        """The studies of one draw share its spread, and its error in the centre."""
        spread = self.scale * np.sqrt(self.df / rng.chisquare(self.df, (draws, 1)))
        shared = rng.standard_normal((draws, 1)) / math.sqrt(self.known)
        own = rng.standard_normal((draws, len(self.centres)))
        logs = spread * (shared + own) / math.sqrt(1 + 1 / self.known)
        return np.asarray(np.exp(self.centres + logs.clip(-12, 12)))


def forecast(known: Floats, known_means: Floats, new_means: Floats, prior: Prior) -> Forecast:
    """From the `known` SDs, for a study with each of `new_means`. An SD grows with its mean."""
    logs, m = np.log(known), len(known)
    centres = np.zeros(len(new_means))
    if prior.slope:
        floor = _NEAR_ZERO * math.exp(logs.mean())
        logs = logs - prior.slope * np.log(np.hypot(known_means, floor))
        centres = prior.slope * np.log(np.hypot(new_means, floor))
    weight = prior.studies + m - 1
    variance = (prior.studies * prior.spread**2 + m * logs.var()) / weight
    scale = prior.factor * math.sqrt((1 + 1 / m) * variance)
    return Forecast(centres + logs.mean(), scale, 1 / (1 / weight + 1 / _MOST_DF), m)


def forecast_sds(known: Floats, known_means: Floats, new_means: Floats, kind: str = "") -> Forecast:
    """The means count only if every study has one. `kind` is "", " of a ratio" or " of an SMD"."""
    has_means = not kind and np.isfinite([*known_means, *new_means]).all()
    prior = PRIORS["SD, beside its mean" if has_means else f"SD{kind}"]
    return forecast(known, known_means, new_means, prior)
