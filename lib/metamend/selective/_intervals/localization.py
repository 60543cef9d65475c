"""F-Localization: an estimand's range over all priors whose CDF is close to the sample's."""

import math
from collections.abc import Callable, Iterator

from metamend._core import Floats
from metamend.selective._intervals.gaps import Gaps, Vertex
from metamend.selective._intervals.simplex import LiveProgram, closest
from metamend.selective._model import Observed, TiltedModel

_GRID_POINTS = 1000


def band_radius(n: int, level: float) -> float:
    """The Dvoretzky-Kiefer-Wolfowitz bound on the distance of an empirical CDF from the truth."""
    return math.sqrt(math.log(2 / (1 - level)) / (2 * n))


class Localization:
    """The band around one sample's CDF, at any level. It never changes, so threads may share it."""

    def __init__(self, model: TiltedModel, observed: Observed) -> None:
        self.n = len(observed)
        self.grid, self.empirical = observed.cdf(_GRID_POINTS)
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
    program: Callable[[], LiveProgram], a: Floats, b: Floats
) -> Iterator[tuple[float, float, tuple[Vertex, Vertex]]]:
    """For each row of a and b: the least and greatest ratio, and the priors behind them."""
    # One model for each end, since neighbouring estimands have neighbouring extreme priors.
    below, above = program(), program()
    for numerator, denominator in zip(a, b, strict=True):
        lower, lowest = below.minimise_ratio(numerator, denominator)
        negated, highest = above.minimise_ratio(-numerator, denominator)
        yield lower, max(lower, -negated), (lowest, highest)
