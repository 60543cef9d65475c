"""The lowest and highest pooled estimate, SE and t that plausible values allow.

Extremes come as an array of shape (..., 3, 2): estimate, SE and t, each as (lowest, highest).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from metamend._core import Floats, critical_value, normal_quantile, seeded
from metamend._models import fit_rows

Choices = Floats
"""Positions along each open study's values, which may lie between two of them."""

_EFFORT = ((200, (3, 12, 400)), (4000, (1, 5, 40)), (math.inf, (1, 3, 10)))
_MOST_MOVED = 60
_GOALS = (0, 1, 2, 3, 4, 5)  # the lowest estimate, SE and t, then the highest


def common_effect_extremes(
    weight: Floats, weighted_sum: Floats, y: Floats, w_low: Floats, w_high: Floats
) -> Floats:
    """Exact, for each given pair of W = Σw and B = Σwy over the settled studies.

    The reachable (W, B) form a polygon whose edges raise the weights one at a time in order of y,
    ascending and descending. B/W and B/√W have their extremes on it: at a corner or, for t, at the
    turning point of an edge (the paper's Appendix A).
    """
    weights, sums = [], []
    for order in (np.argsort(y), np.argsort(-y)):
        slope, rise = y[order], (w_high - w_low)[order]
        w = weight[:, None] + w_low.sum() + np.r_[0, rise.cumsum()]
        b = weighted_sum[:, None] + w_low @ y + np.r_[0, (rise * slope).cumsum()]
        with np.errstate(over="ignore"):
            turn = b[:, :-1] / np.where(slope == 0, np.inf, slope) - 2 * w[:, :-1]
        turn = turn.clip(0, rise)
        weights += [w, w[:, :-1] + turn]
        sums += [b, b[:, :-1] + turn * slope]
    w, b = np.hstack(weights), np.hstack(sums)
    return span(np.stack([b / w, w**-0.5, b / np.sqrt(w)], axis=-1))


def span(outcomes: Floats) -> Floats:
    """From (..., cases, 3) to extremes."""
    return np.stack([outcomes.min(axis=-2), outcomes.max(axis=-2)], axis=-1)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Settled studies, and open ones that each take one of several (estimate, variance) values.

    `open_y` and `open_v` have a row per open study. An infinite variance leaves the study out.
    """

    y: Floats
    v: Floats
    open_y: Floats
    open_v: Floats
    method: str
    hartung_knapp: bool
    floor: float | None = None

    def outcomes(self, open_y: Floats, open_v: Floats) -> Floats:
        """The estimate, SE and t for each row of values, with τ² estimated afresh."""
        y = np.hstack([np.tile(self.y, (len(open_y), 1)), open_y])
        v = np.hstack([np.tile(self.v, (len(open_v), 1)), open_v])
        results = np.empty((len(y), 3))
        present = np.isfinite(v)
        for pattern in present[:1] if present.all() else np.unique(present, axis=0):
            rows = np.flatnonzero((present == pattern).all(axis=1))
            cells = np.ix_(rows, np.flatnonzero(pattern))
            fits = fit_rows(y[cells], v[cells], self.method, self.hartung_knapp, self.floor)
            se = fits.se
            if self.floor and pattern.sum() > 1:  # as the SE that gives this interval by t
                ratio = normal_quantile(self.floor) / critical_value(self.floor, pattern.sum() - 1)
                se = np.where(np.isinf(fits.df), ratio * se, se)
            results[rows] = np.column_stack([fits.estimate, se, fits.estimate / se])
        return results

    def values(self, choices: Choices) -> tuple[Floats, Floats]:
        study, below = np.arange(len(self.open_y)), np.floor(choices).astype(int)
        above, share = np.minimum(below + 1, self.open_y.shape[1] - 1), choices - below
        y, low, high = (
            self.open_y[study, below],
            self.open_v[study, below],
            self.open_v[study, above],
        )
        ratio = np.where(np.isfinite(high), high, 1) / np.where(np.isfinite(high), low, 1)
        return y + share * (self.open_y[study, above] - y), low * ratio**share

    def search(self, goals: Sequence[int] = _GOALS) -> tuple[Floats, Choices]:
        """The extremes found, and the choices that reach each goal.

        τ² bends the surface into ridges and several peaks. So several distant starts climb for each
        goal, by moves of one study and of all at once. An extreme is never passed.
        """
        studies, last = len(self.open_y), self.open_y.shape[1] - 1
        rng, columns, signs = seeded(0), np.array(goals) % 3, np.where(np.array(goals) < 3, 1, -1)
        # Fewer climbers for a big review, so that the page keeps up.
        load = (len(self.y) + studies) * (studies + 4)
        climbers, rounds, scattered = next(effort for most, effort in _EFFORT if load <= most)
        choices = self._starts(rng, scattered) * last
        results = self.outcomes(*self.values(choices))
        losses, seen = results[:, columns] * signs, [span(results)]
        if studies < 2:
            return seen[0], choices[losses.argmin(axis=0)]
        picks = np.array(
            [_distant_best(choices / last, loss, climbers) for loss in losses.T]
        ).ravel()
        goal = np.repeat(np.arange(len(goals)), climbers)
        at, loss, radius = choices[picks], losses[picks, goal], np.full(len(picks), 0.25 * last)
        everyone = np.arange(len(picks))
        for _ in range(rounds):
            moves = _moves(at, radius, last, rng, few=load > 4000)
            results = self.outcomes(*self.values(moves.reshape(-1, studies)))
            seen.append(span(results))
            tried = results.reshape(len(at), -1, 3)[everyone, :, columns[goal]] * signs[goal, None]
            best = tried.argmin(axis=1)
            better = tried[everyone, best] < loss
            at[better], loss[better] = moves[everyone, best][better], tried[everyone, best][better]
            radius *= np.where(better, 0.75, 0.45)
        winners = loss.reshape(-1, climbers).argmin(axis=1) + climbers * np.arange(len(goals))
        return span(np.vstack([extremes.T for extremes in seen])), at[winners]

    def _starts(self, rng: np.random.Generator, scattered: int) -> Choices:
        """As fractions of each range: all alike, the corners, and points on the edges between."""
        studies, levels = self.open_y.shape
        together = np.repeat(np.linspace(0, 1, levels if studies < 2 else 11)[:, None], studies, 1)
        if studies < 2:
            return together
        y, cuts = self.open_y[:, levels // 2], np.unique(np.linspace(0, studies, 17).astype(int))
        paths = [key.argsort().argsort() < cuts[:, None] for key in (y, np.abs(y - np.median(y)))]
        corners = np.array(list(product([0, 1], repeat=studies))) if studies <= 8 else together[:1]
        edges = rng.uniform(-0.4, 1.4, (scattered, studies)).clip(0, 1)
        return np.vstack([together, *paths, *(~path for path in paths), corners, edges])

    def t_extremes(self, side: int = 0) -> Floats:
        """The estimate, SE and t where t is lowest and highest; or only nearest 0 from `side`."""
        return self.outcomes(*self.values(self.search({1: (2,), -1: (5,), 0: (2, 5)}[side])[1]))


def _distant_best(points: Floats, loss: Floats, count: int) -> list[int]:
    picks, remaining = [], loss.copy()
    for _ in range(count):
        picks.append(int(remaining.argmin()))
        remaining[np.abs(points - points[picks[-1]]).max(axis=1) < 0.3] = np.inf
    return picks


def _moves(at: Floats, radius: Floats, last: int, rng: np.random.Generator, few: bool) -> Floats:
    """Each study nudged, or sent to either end; and steps in random directions."""
    climbers, studies = at.shape
    moved = np.arange(studies)
    if studies > _MOST_MOVED:  # one move for each study would cost the square of their number
        moved = rng.choice(studies, _MOST_MOVED, replace=False)
    reach, unit = radius[:, None, None], np.equal.outer(moved, np.arange(studies))
    steps = [2 * last * sign * unit + 0 * reach for sign in (-1, 1)]
    if not few:
        steps += [sign * reach * unit for sign in (-1, 1)]
        random = rng.normal(size=(climbers, 8, studies)) * (
            rng.random((climbers, 8, studies)) < max(0.3, 2 / studies)
        )
        steps += [reach * random, -reach * random]
    return np.asarray((at[:, None, :] + np.concatenate(steps, axis=1)).clip(0, last))
