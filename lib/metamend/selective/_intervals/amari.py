"""AMARI: shorter intervals for one estimand at a time (Ignatiadis and Wager, 2022).

For a linear target ℓ·x it finds the score Q, one value per bin, whose sample mean has the least
worst-case squared error over a pilot set of priors. A ratio is then tested value by value.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from metamend._core import Floats
from metamend.selective._intervals.cone import ConeProgram
from metamend.selective._intervals.failures import SolverFailure
from metamend.selective._intervals.gaps import TOLERANCE, Indices, Vertex
from metamend.selective._intervals.localization import Localization, extremes
from metamend.selective._intervals.simplex import LiveProgram
from metamend.selective._model import Bins

ENOUGH = 300
"""Below this many results the normal approximation is in doubt."""

DELTA_RANGE = (0.2, 6.7)
_SMALLEST_SINGULAR_VALUE = 1e-4
_CLOSE_ENOUGH = 2e-3
_MOST_ROUNDS = 12
_MOST_CUTS = 20
_NEAR = 0.95
"""A side is kept while a prior reaches this share of the way to it. It affects only the speed."""
# The cone program starts with this much of the pilot set, and learns the rest that matters.
_FIRST_COLUMNS, _FIRST_ROWS = 65, 6
_ALIKE = 0.1
"""In standard errors. Of components closer than this, the cone program starts with one."""
_QUICK_ROUNDS = 6  # any later ones go to the cone solver, in case least squares is too rough


def pilot_level(level: float) -> float:
    """99% as in the paper, and higher when the level itself is above 97.5%."""
    return 1 - min(0.01, 0.4 * (1 - level))


class Score(NamedTuple):
    """An estimator of a linear target: its value in each bin, and its worst bias."""

    values: Floats
    bias: float


@dataclass
class _Side:
    """The part of the pilot set that the cone program knows about, for one of its two priors."""

    program: LiveProgram
    columns: Indices
    sides: Indices
    forgotten: set[int] = field(default_factory=set)

    def forget(self, sides: Indices) -> None:
        """Drop these sides. One that has had to come back stays, or the search could cycle."""
        dropped = set(sides.tolist()) - self.forgotten
        self.forgotten |= dropped
        self.sides = self.sides[[side not in dropped for side in self.sides.tolist()]]

    def learn(self, vertex: Vertex) -> None:
        self.columns = np.union1d(self.columns, vertex.columns)
        self.sides = np.union1d(self.sides, vertex.sides)


class Amari:
    """What every AMARI interval on one sample shares. Threads may share it too."""

    def __init__(self, localization: Localization, bins: Bins, fitted: Floats) -> None:
        self.localization, self.bins = localization, bins
        self.n = localization.n
        # Any positive weights are valid. The floor keeps an empty bin from getting a huge score.
        self.fitted = np.maximum(bins.chances @ fitted, 0.1 / self.n)
        whiten = np.sqrt(self.n / self.fitted)[:, None]
        left, singular, right = np.linalg.svd(
            whiten * (bins.chances - self.fitted[:, None]), full_matrices=False
        )
        # The narrowest components look alike, and the cone solver fails on the full matrix.
        rank = max(1, int((singular > _SMALLEST_SINGULAR_VALUE).sum()))
        self._to_bins = whiten * left[:, :rank]
        self.contrasts = singular[:rank, None] * right[:rank]
        gaps, distinct = localization.gaps, [0]
        for column in np.linspace(0, gaps.columns - 1, _FIRST_COLUMNS).astype(int).tolist():
            if math.dist(self.contrasts[:, column], self.contrasts[:, distinct[-1]]) > _ALIKE:
                distinct.append(column)
        rows = np.linspace(0, gaps.rows - 1, _FIRST_ROWS).astype(np.intp)
        self._first = Vertex(np.array(distinct), np.empty(0), np.r_[rows, rows + gaps.rows])

    def intervals(self, a: Floats, b: Floats, level: float) -> Iterator[tuple[float, float]]:
        """The limits for each row of a and b; NaN if every value is rejected."""
        pilot = pilot_level(level)
        programs = [self.localization.program(pilot) for _ in range(2)]
        found = extremes(lambda: self.localization.program(pilot), a, b)
        for numerator, denominator, (low, high, priors) in zip(a, b, found, strict=True):
            if high - low <= 1e-7 * max(abs(low), abs(high)):
                yield low, high
                continue
            pair = [self._side(*known) for known in zip(programs, priors, strict=True)]
            at_low = self.score(numerator - low * denominator, pair, pilot)
            if np.ptp(denominator) <= 1e-9 * denominator.max():
                at_high = Score(at_low.values - (high - low) * denominator[0], at_low.bias)
            else:
                at_high = self.score(numerator - high * denominator, pair, pilot)
            start, end = self.accepted(at_low, at_high, level)
            yield low + start * (high - low), low + end * (high - low)

    def _side(self, program: LiveProgram, extreme: Vertex) -> _Side:
        side = _Side(program, extreme.columns, extreme.sides)
        side.learn(self._first)
        side.learn(self.localization.nearest)
        return side

    def score(self, target: Floats, pair: list[_Side], pilot: float) -> Score:
        """The minimax score for target·x. Its bias is exact even if the cone solution is not."""
        gaps, radius = self.localization.gaps, self.localization.radius(pilot)
        scale = float(np.abs(target).max()) or 1.0
        target = target / scale
        best, least_risk = None, math.inf
        for done in range(_MOST_ROUNDS):
            direction, priors = self._inside_the_band(target, pair, radius, done < _QUICK_ROUNDS)
            values = self._to_bins @ direction
            error = target - values @ self.bins.chances
            size = float(np.abs(error).max()) or 1.0
            worst = [
                side.program.minimise(sign * error / size, prior)
                for side, sign, prior in zip(pair, (1, -1), priors, strict=True)
            ]
            low, high = (vertex.dot(error) for vertex in worst)
            bias = (high - low) / 2 + 10 * TOLERANCE * size
            risk = math.hypot(bias, *direction)
            if risk < least_risk:
                best, least_risk = Score(scale * (values + (low + high) / 2), scale * bias), risk
            missed = (high - low - priors[1].dot(error) + priors[0].dot(error)) / 2
            settled = missed <= _CLOSE_ENOUGH * risk
            for side, prior, vertex in zip(pair, priors, worst, strict=True):
                crossed = gaps.crossed(prior.columns, prior.weights, radius * (1 + _CLOSE_ENOUGH))
                settled = settled and not len(crossed)
                side.learn(vertex._replace(sides=np.r_[vertex.sides, crossed]))
            if settled:
                break
        if best is None:
            raise SolverFailure("AMARI's optimisation failed, so no interval is given.")
        return best

    def _inside_the_band(
        self, target: Floats, pair: list[_Side], radius: float, quickly: bool
    ) -> tuple[Floats, list[Vertex]]:
        """The hardest pair among the known components, with every side of the band respected.

        The cone program's cost grows steeply with its sides, and only about a dozen bind. So
        it takes in the sides that its priors cross, and forgets those that they stay far from.
        """
        gaps = self.localization.gaps
        for _ in range(_MOST_CUTS):
            direction, priors = self._hardest_pair(target, pair, radius, quickly)
            inside = True
            for side, prior in zip(pair, priors, strict=True):
                crossed = gaps.crossed(prior.columns, prior.weights, radius * (1 + _CLOSE_ENOUGH))
                reach = gaps.by_side[side.sides[:, None], prior.columns] @ prior.weights
                side.forget(side.sides[reach < _NEAR * radius])
                side.sides = np.union1d(side.sides, crossed)
                inside = inside and not len(crossed)
            if inside:
                break
        return direction, priors

    def _hardest_pair(
        self, target: Floats, pair: list[_Side], radius: float, quickly: bool
    ) -> tuple[Floats, list[Vertex]]:
        """The two priors that are hardest to tell apart, and the contrast that does it best.

        With ω the modulus of continuity, the least risk over δ is the greatest ω(δ)²/(4 + δ²)
        (Donoho, 1994). Scaling both priors by t = 1/√(4 + δ²) makes that a single cone program,
        in place of a search over δ. Its variables are t·x₁, t·x₂ and t.
        """
        first, second = pair
        parts = slice(len(first.columns)), slice(len(first.columns), -1)
        columns = np.r_[first.columns, second.columns]
        signs = np.r_[-np.ones(len(first.columns)), np.ones(len(second.columns))]
        totals = np.zeros((2, len(columns) + 1))
        bands = [np.zeros((len(side.sides), len(columns) + 1)) for side in pair]
        for side, part, total, band in zip(pair, parts, totals, bands, strict=True):
            total[part], total[-1] = 1, -1
            band[:, part] = self.localization.gaps.by_side[side.sides[:, None], side.columns]
            band[:, -1] = -radius
        distance = np.zeros((len(self.contrasts) + 1, len(columns) + 1))
        distance[0, -1], distance[1:, :-1] = 2, signs * self.contrasts[:, columns]
        program = ConeProgram(
            np.r_[signs * target[columns], 0],
            totals,
            np.vstack(bands),
            distance,
            (1 / math.hypot(2, DELTA_RANGE[1]), 1 / math.hypot(2, DELTA_RANGE[0])),
        )
        scaled, duals = (quickly and program.by_least_squares()) or program.by_clarabel()
        priors = [
            Vertex(side.columns, scaled[part] / scaled[-1], side.sides)
            for side, part in zip(pair, parts, strict=True)
        ]
        return duals[1:], priors

    def accepted(self, at_low: Score, at_high: Score, level: float) -> tuple[float, float]:
        """The first and last mixture of two scores, from 0 to 1, whose interval holds zero."""
        scores, biases = np.array([at_low.values, at_high.values]), (at_low.bias, at_high.bias)
        shares = self.bins.counts / self.n
        means = scores @ shares
        # A handful of results can share a bin, and then show no spread at all.
        laws = [shares] if self.n >= ENOUGH else [shares, self.fitted / self.fitted.sum()]
        covariances = [np.cov(scores, aweights=law, ddof=0) / max(self.n - 1, 1) for law in laws]

        def p_values(mixtures: Floats) -> Floats:
            mix = np.array([1 - mixtures, mixtures])
            variance = np.max([(mix * (matrix @ mix)).sum(axis=0) for matrix in covariances], 0)
            se = np.sqrt(np.maximum(variance, 1e-300))
            size, bias = np.abs(means @ mix), biases @ mix
            return np.asarray(ndtr((bias - size) / se) + ndtr((-bias - size) / se))

        # The scores can differ in size by many orders, so the grid also crowds towards each end.
        near = np.geomspace(1e-12, 1e-3, 100)
        grid = np.unique(np.r_[np.linspace(0, 1, 1001), near, 1 - near])
        if means[0] * means[1] < 0:
            grid = np.union1d(grid, [means[0] / (means[0] - means[1])])
        kept = (p_values(grid) >= 1 - level).nonzero()[0].tolist()
        if not kept:
            return math.nan, math.nan
        ends = []
        for inner, outer in (kept[0], max(kept[0] - 1, 0)), (kept[-1], kept[-1] + 1):
            fine = np.linspace(grid[min(outer, len(grid) - 1)], grid[inner], 1001)
            ends.append(float(fine[max(int(np.argmax(p_values(fine) >= 1 - level)) - 1, 0)]))
        return ends[0], ends[1]
