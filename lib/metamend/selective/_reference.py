"""Both methods as the paper states them: whole programs in cvxpy, with nothing left out or reused.

They are slow and plain on purpose. The tests hold the tuned paths to them, and the benchmarks time
the tuned paths against them.
"""

import math
from functools import cache

import cvxpy as cp
import numpy as np

from metamend._core import Floats
from metamend.selective._intervals import (
    DELTA_RANGE,
    Score,
    SolverFailure,
    band_radius,
    pilot_level,
)
from metamend.selective._model import Estimand
from metamend.selective._sample import Sample

_WIDEST_SPAN = 1e13


def localization_limits(
    sample: Sample, estimand: Estimand, level: float = 0.95
) -> tuple[float, float]:
    """One linear program for each limit, by the Charnes-Cooper transformation (Supplement D.3).

    Raises:
        SolverFailure: the denominator spans more orders of magnitude than the solver can hold, as
            it does from about |z| = 8. The program would then be "solved" with a wrong answer.
    """
    (a,), (b,) = sample._model.ratios([estimand])
    # The first component is the narrowest, and makes a large z the least likely.
    if b.max() > _WIDEST_SPAN * b[0]:
        raise SolverFailure(f"The plain program cannot be trusted for the {estimand}.")
    a, b = a / (b @ sample._weights), b / (b @ sample._weights)
    scaled, zeta = cp.Variable(len(a), nonneg=True), cp.Variable(nonneg=True)
    constraints = [b @ scaled == 1, *_in_band(sample, scaled, zeta, level)]
    lower, upper = (
        _solved(cp.Problem(sense(a @ scaled), constraints), cp.HIGHS)
        for sense in (cp.Minimize, cp.Maximize)
    )
    return lower, upper


def amari_limits(
    sample: Sample, estimand: Estimand, level: float = 0.95, step: float = 0.5
) -> tuple[float, float]:
    """One cone program for each δ on a grid, at each pilot limit, with every row of the band."""
    (a,), (b,) = sample._model.ratios([estimand])
    pilot = pilot_level(level)
    low, high = localization_limits(sample, estimand, pilot)
    scores = [minimax_score(sample, a - ratio * b, pilot, step) for ratio in (low, high)]
    start, end = sample._amari.accepted(scores[0], scores[1], level)
    return low + start * (high - low), low + end * (high - low)


def minimax_score(sample: Sample, target: Floats, pilot: float, step: float) -> Score:
    """The score for target·x and its worst bias, from the modulus of continuity ω(δ)."""
    n, chances, fitted = sample.n, sample._amari.bins.chances, sample._amari.fitted
    scale = float(np.abs(target).max())
    first, second = (cp.Variable(len(target), nonneg=True) for _ in range(2))
    delta = cp.Parameter(nonneg=True)
    close = cp.norm(sample._amari.contrasts @ (second - first)) <= delta
    problem = cp.Problem(
        cp.Maximize(target / scale @ (second - first)),
        [close, *_in_band(sample, first, 1, pilot), *_in_band(sample, second, 1, pilot)],
    )
    grid = np.arange(DELTA_RANGE[0], DELTA_RANGE[1] + step / 2, step)

    @cache
    def solved_at(position: int) -> tuple[float, Score]:
        delta.value = value = grid[position]
        modulus = scale * _solved(problem, cp.CLARABEL)
        slope = scale * float(np.squeeze(close.dual_value))
        bias = (modulus - value * slope) / 2
        x1, x2 = np.asarray(first.value), np.asarray(second.value)
        score = n * slope / value * (chances @ (x2 - x1)) / fitted
        score += (target - score @ chances) @ (x1 + x2) / 2
        return math.hypot(bias, slope), Score(score, bias)

    # ω is concave, so the risk has one minimum, and finer steps than the authors' 0.5 are needed
    # only near it.
    stride = max(1, round(0.5 / step))
    rough = min(range(0, len(grid), stride), key=lambda position: solved_at(position)[0])
    nearby = range(max(0, rough - stride + 1), min(len(grid), rough + stride))
    return min(map(solved_at, nearby), key=lambda found: found[0])[1]


def _in_band(
    sample: Sample, weights: cp.Variable, total: cp.Variable | float, level: float
) -> list[cp.Constraint]:
    band = sample._localization
    gap = sample._model.cdf(band.grid) @ weights - total * band.empirical
    allowed = total * band_radius(sample.n, level)
    return [cp.sum(weights) == total, gap <= allowed, gap >= -allowed]


def _solved(problem: cp.Problem, solver: str) -> float:
    problem.solve(solver=solver)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverFailure(f"The reference program was {problem.status}.")
    return float(problem.value)
