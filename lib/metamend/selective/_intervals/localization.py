"""F-Localization: an estimand's range over all priors whose CDF is close to the sample's."""

import math
from collections.abc import Iterator

import numpy as np

from metamend._core import Floats
from metamend.selective._intervals.simplex import Gaps, LiveProgram, Vertex, closest
from metamend.selective._model import TiltedModel

_GRID_POINTS = 1000


def band_radius(n: int, level: float) -> float:
    """The Dvoretzky-Kiefer-Wolfowitz bound on the distance of an empirical CDF from the truth."""
    return math.sqrt(math.log(2 / (1 - level)) / (2 * n))


class Localization:
    """The band around one sample's CDF, at any level. It never changes, so threads may share it."""

    def __init__(self, model: TiltedModel, ordered: Floats) -> None:
        self.n = len(ordered)
        ranks = np.linspace(0, self.n - 1, min(self.n, _GRID_POINTS)).round().astype(int)
        self.grid = np.unique(ordered[ranks])
        self.empirical = np.searchsorted(ordered, self.grid, side="right") / self.n
        # In units of 1/√n the band has a radius near 1, whatever the size of the sample.
        self.unit = 1 / math.sqrt(self.n)
        self.gaps = Gaps((model.cdf(self.grid) - self.empirical[:, None]) / self.unit)
        distance, self.nearest = closest(self.gaps)
        self.distance = distance * self.unit

    def misfit(self) -> Floats:
        """The nearest prior's CDF minus the sample's, on the grid."""
        return self.unit * (self.nearest.weights @ self.gaps.by_column[self.nearest.columns])

    def radius(self, level: float) -> float:
        """In the units of `gaps`."""
        return band_radius(self.n, level) / self.unit

    def program(self, level: float) -> LiveProgram:
        return LiveProgram(self.gaps, self.radius(level), self.nearest)

    def extremes(
        self, a: Floats, b: Floats, level: float
    ) -> Iterator[tuple[float, float, tuple[Vertex, Vertex]]]:
        """For each row of a and b: the least and greatest ratio, and the priors behind them."""
        # One model for each end, since neighbouring estimands have neighbouring extreme priors.
        below, above = self.program(level), self.program(level)
        for numerator, denominator in zip(a, b, strict=True):
            lower, lowest = below.minimise_ratio(numerator, denominator)
            negated, highest = above.minimise_ratio(-numerator, denominator)
            yield lower, max(lower, -negated), (lowest, highest)
