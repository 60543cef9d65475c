"""The band of windows: our extension of F-Localization, which is not in the paper.

An estimand at z depends on the mass near z. A band on the CDF knows that mass only as the
difference of two wide bounds, so this one bounds the mass of many windows directly, all at once.
Among single scores it also bounds the steps and trends in that mass, which tell its slope.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import betaincinv, ndtri

from metamend._core import Floats, InputError
from metamend.selective._intervals.gaps import Gaps, Indices
from metamend.selective._intervals.simplex import LiveProgram, closest
from metamend.selective._model import Observed, TiltedModel

_CUTS = 24
_CUTS_IN_HISTOGRAMS = 16
_DRAWS = 10_000
_HIGHEST_LEVEL = 0.9975


def shares(cuts: int) -> Floats:
    """Where to cut, as shares of the sample. They crowd to the ends, whence we extrapolate."""
    return np.asarray((1 - np.cos(np.pi * np.arange(1, cuts + 1) / (cuts + 1))) / 2)


class Windows:
    """The band around one sample at one level. It never changes, so threads may share it.

    Its rows are in standard errors, and a prior is inside if none exceeds `radius`.
    """

    def __init__(self, model: TiltedModel, observed: Observed, level: float) -> None:
        if level > _HIGHEST_LEVEL:
            raise InputError(
                f"The band of windows is calibrated up to a level of {_HIGHEST_LEVEL:g}. Give a "
                'lower level, or use the method "floc".'
            )
        build = _between_scores if observed.edges is None else _between_edges
        self.gaps, self.radius, self.spans = build(model, observed, level)
        self.distance, self.nearest = closest(self.gaps)

    def program(self) -> LiveProgram:
        return LiveProgram(self.gaps, self.radius, self.nearest)

    def misfit(self) -> Floats:
        """For each window, the nearest prior's mass minus the sample's, in standard errors."""
        sides = self.gaps.by_side[:, self.nearest.columns] @ self.nearest.weights
        over, under = sides.reshape(2, -1)[:, : len(self.spans)].clip(min=0)
        return np.asarray(over - under)


def _windows(cells: int) -> tuple[Indices, Indices]:
    """The first and last cut of each window: all from the lower end, and a ladder of others."""
    spans = [(0, last) for last in range(1, cells)]
    for length in 2, 4, 8, 16:
        step = length // 2
        spans += [(first, first + length) for first in range(step, cells - length + 1, step)]
    first, last = np.array(spans).T
    return first, last


def _comparisons(cuts: Floats) -> Floats:
    """Weights on the cells between cuts, from 0 to 1: the windows, then steps, then trends."""
    cells, masses = np.arange(len(cuts) - 1), np.diff(cuts)

    def height(first: int, last: int) -> Floats:
        return np.asarray(((first <= cells) & (cells < last)) / (cuts[last] - cuts[first]))

    rows = [height(first, last) for first, last in zip(*_windows(len(cells)), strict=True)]
    for length in 1, 2, 3, 4, 6, 8, 12:
        middles = range(length, len(cells) - length + 1)
        rows += [height(k - length, k) - height(k, k + length) for k in middles]
    for last in {len(cells) * twelfths // 12 for twelfths in (3, 4, 6, 8, 10, 12)} - set(range(5)):
        trends = legvander((cuts[1:] + cuts[:-1]) / cuts[last] - 1, 4)[:, 1:]
        rows += list(trends.T * (cells < last))
    centred = np.array(rows) - (rows @ masses)[:, None]
    return np.asarray(centred / np.sqrt(centred**2 @ masses)[:, None])


@lru_cache(maxsize=16)
def _calibrated(n: int) -> tuple[Indices, Floats, Floats]:
    """The ranks of the cuts, the comparisons, and draws of their largest deviation, in order.

    Whatever the continuous law, the masses between order statistics are Dirichlet. Each
    comparison is scaled to have a mean of 0 and an SD of 1 under that law.
    """
    cuts = min(_CUTS, max(1, round(math.sqrt(n) / 2)))
    ranks = np.unique(np.round((n + 1) * shares(cuts)).clip(1, n).astype(np.intp))
    ends = np.r_[0, ranks, n + 1]
    rows = _comparisons(ends / (n + 1)) * math.sqrt(n + 2)
    masses = np.random.default_rng(0).dirichlet(np.diff(ends), _DRAWS)
    errors, single = (masses - np.diff(ends) / (n + 1)).astype(np.float32), rows.astype(np.float32)
    # In pieces that stay in the processor's cache.
    largest = [np.abs(single @ piece.T).max(axis=0) for piece in np.split(errors, _DRAWS // 250)]
    return ranks, rows, np.sort(np.concatenate(largest)).astype(float)


def _between_scores(
    model: TiltedModel, observed: Observed, level: float
) -> tuple[Gaps, float, Floats]:
    ranks, rows, largest = _calibrated(len(observed))
    # Two standard errors higher, so that the luck of the fixed seed errs towards safety.
    radius = largest[math.ceil(_DRAWS * level + 2 * math.sqrt(_DRAWS * level * (1 - level)))]
    lower, upper = model.sampling.lower, model.sampling.upper
    low, high = _brackets(observed, ranks, lower, upper)
    places, index = np.unique(np.r_[low, high], return_inverse=True)
    below, above = model.cdf(places)[index].reshape(2, len(low), -1)
    # Summing by parts turns weights on cells into weights on the CDF at the cuts.
    on_cdf = -np.diff(rows, axis=1)
    middle = on_cdf @ (below + above) / 2 + rows[:, -1:]
    slack = np.abs(on_cdf) @ (above - below) / 2
    gaps = Gaps(middle - slack, middle + slack) if slack.any() else Gaps(middle)
    first, last = _windows(len(ranks) + 1)
    return gaps, float(radius), np.c_[np.r_[lower, low][first], np.r_[lower, high, upper][last]]


def _brackets(observed: Observed, ranks: Indices, lower: float, upper: float) -> Floats:
    """The least and greatest value that the score at each rank could have had.

    Ties come from rounding. That keeps the order, so a tied score lay between its neighbours.
    """
    ordered = observed.ordered
    values = ordered[ranks - 1]
    start, end = np.searchsorted(ordered, values), np.searchsorted(ordered, values, side="right")
    tied = end - start > 1
    before = np.where(start > 0, ordered[start - 1], lower)
    after = np.where(end < len(ordered), ordered[end.clip(max=len(ordered) - 1)], upper)
    low, high = np.where(tied, before, values), np.where(tied, after, values)
    if observed.censor:
        pooled = values <= observed.censor
        low, high = np.where(pooled, lower, low), np.where(pooled, observed.censor, high)
    return np.array([low, high])


def _between_edges(
    model: TiltedModel, observed: Observed, level: float
) -> tuple[Gaps, float, Floats]:
    """A histogram has no order statistics, but the count between two fixed edges is binomial."""
    lower, upper, n = model.sampling.lower, model.sampling.upper, len(observed)
    # The edges must not depend on the counts, so they are quantiles of a fixed long-tailed law.
    reach = 1 - (1 + (upper - lower) / 3) ** -3
    edges = observed.cuts(lower + 3 * ((1 - reach * shares(_CUTS_IN_HISTOGRAMS)) ** (-1 / 3) - 1))
    first, last = _windows(len(edges) + 1)
    totals = np.r_[0, np.searchsorted(observed.ordered, edges), n]
    counts, tail = totals[last] - totals[first], (1 - level) / (2 * len(first))
    # Results that the histogram left out would have added to the top windows, or to the rest.
    top = last > len(edges)
    more, rest = counts + observed.omitted * top, n - counts + observed.omitted * ~top
    # Clopper and Pearson's limits, with the error rate shared among the windows.
    least = np.where(counts > 0, betaincinv(counts.clip(min=1), rest + 1, tail), 0)
    most = np.where(counts < n, betaincinv(more + 1, (n - counts).clip(min=1), 1 - tail), 1)
    radius = -float(ndtri(tail))
    places = np.r_[lower, edges, upper]
    cdf = model.cdf(places)
    middle, se = (least + most)[:, None] / 2, (most - least)[:, None] / (2 * radius)
    return Gaps((cdf[last] - cdf[first] - middle) / se), radius, np.c_[places[first], places[last]]
