"""The lowest and highest pooled estimate, SE and t that plausible values allow.

Extremes come as an array of shape (..., 3, 2): estimate, SE and t, each as (lowest, highest).
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats
from metamend._models import fit_rows

Choices = NDArray[np.intp]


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

    def outcomes(self, open_y: Floats, open_v: Floats) -> Floats:
        """The estimate, SE and t for each row of values, with τ² estimated afresh."""
        y = np.hstack([np.tile(self.y, (len(open_y), 1)), open_y])
        v = np.hstack([np.tile(self.v, (len(open_v), 1)), open_v])
        results = np.empty((len(y), 3))
        present = np.isfinite(v)
        for pattern in present[:1] if present.all() else np.unique(present, axis=0):
            rows = np.flatnonzero((present == pattern).all(axis=1))
            cells = np.ix_(rows, np.flatnonzero(pattern))
            fits = fit_rows(y[cells], v[cells], self.method, self.hartung_knapp)
            results[rows] = np.column_stack([fits.estimate, fits.se, fits.estimate / fits.se])
        return results

    def values(self, choices: Choices) -> tuple[Floats, Floats]:
        study = np.arange(len(self.open_y))
        return self.open_y[study, choices], self.open_v[study, choices]

    def search(self) -> tuple[Floats, Choices]:
        """The extremes found, and the six choices that give them.

        One open study is searched in full. With more, the search starts from corners and then
        moves one study at a time, so it can fall short of an extreme but never passes one.
        """
        studies, levels = self.open_y.shape
        choices = self._starts()
        results = self.outcomes(*self.values(choices))
        # Fewer rounds and trial values for a big review, so that the page keeps up.
        small = studies * (len(self.y) + studies) <= 2000
        trials = np.unique(np.linspace(0, levels - 1, 21 if studies <= 3 else 5 if small else 2))
        explored: set[bytes] = set()
        for _ in range(0 if studies < 2 else 6 if small else 1):
            best = _best(results)
            fresh = [goal for goal in range(6) if choices[best[goal]].tobytes() not in explored]
            if not fresh:
                break
            explored.update(row.tobytes() for row in choices[best])
            steps = [self._step(choices[best[goal]], goal, trials.astype(int)) for goal in fresh]
            moves = np.vstack(steps)
            choices = np.vstack([choices[best], moves])
            results = np.vstack([results[best], self.outcomes(*self.values(moves))])
        return span(results), choices[_best(results)]

    def t_extremes(self) -> Floats:
        """The estimate, SE and t where t is lowest, and where it is highest."""
        return self.outcomes(*self.values(self.search()[1][[2, 5]]))

    def _starts(self) -> Choices:
        studies, levels = self.open_y.shape
        together = np.repeat(np.arange(levels)[:, None], studies, axis=1)
        if studies <= 8:
            corners = np.array(list(product([0, levels - 1], repeat=studies)), dtype=int)
            return np.vstack([together, corners])
        y = self.open_y[:, levels // 2]
        cuts = np.unique(np.linspace(0, studies, 17).astype(int))[:, None]
        paths = [key.argsort().argsort() < cuts for key in (y, np.abs(y - np.median(y)))]
        raised = np.vstack([*paths, *(~path for path in paths)])
        return np.vstack([together[:: max(1, levels // 10)], raised * (levels - 1)])

    def _step(self, start: Choices, goal: int, trials: Choices) -> Choices:
        """The best move of one study towards a goal, and every study's best move at once."""
        studies = len(start)
        moves = np.tile(start, (studies, len(trials) + 1, 1))
        moves[np.arange(studies), 1:, np.arange(studies)] = trials
        results = self.outcomes(*self.values(moves.reshape(-1, studies)))
        loss = (results[:, goal % 3] * (1 if goal < 3 else -1)).reshape(studies, -1)
        joint = moves[np.arange(studies), loss.argmin(axis=1), np.arange(studies)]
        return np.vstack([moves.reshape(-1, studies)[loss.argmin()], joint])


def _best(results: Floats) -> Choices:
    return np.concatenate([results.argmin(axis=0), results.argmax(axis=0)])
