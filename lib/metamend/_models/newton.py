"""Newton's method for many small smooth problems at once, by central differences.

A variance enters as the square of a parameter, so that its bound at 0 needs no special care.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from metamend._core import Floats

Objective = Callable[[Floats], Floats]
"""From points of shape (problems, trials, parameters) to values of shape (problems, trials)."""

_STEP = 1e-4
_FRACTIONS = np.array([0, 1, 2.5, 0.4, 0.1, 0.02, 0.002])


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """The offsets, and the weights that turn their values into a gradient and a Hessian."""
    unit, pairs = np.eye(size), list(combinations(range(size), 2))
    half = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    picks = np.eye(1 + 2 * len(half))
    up, down = picks[1 : 1 + len(half)], picks[1 + len(half) :]
    bends = up + down - 2 * picks[0]
    second = np.zeros((size, size, len(picks)))
    second[range(size), range(size)] = bends[:size]
    for place, (i, j) in enumerate(pairs, size):
        second[i, j] = second[j, i] = (bends[place] - bends[i] - bends[j]) / 2
    first = (up - down)[:size].T / (2 * _STEP)
    offsets = _STEP * np.vstack([np.zeros(size), half, -half])
    return offsets, first, second.reshape(size * size, -1).T / _STEP**2


def derivatives(objective: Objective, x: Floats) -> tuple[Floats, Floats, Floats]:
    offsets, first, second = _stencil(x.shape[1])
    values = objective(x[:, None, :] + offsets)
    changes = values - values[:, :1]
    return values[:, 0], changes @ first, (changes @ second).reshape(*x.shape, -1)


def maximise(
    objective: Objective, start: Floats, tolerance: float = 1e-11, steps: int = 80
) -> tuple[Floats, Floats]:
    """Each problem's peak and its height. Parameters should be of the order of 1."""
    x, problems = start, np.arange(len(start))
    with np.errstate(all="ignore"):
        for _ in range(steps):
            height, gradient, hessian = derivatives(objective, x)
            hessian[~np.isfinite(hessian)], gradient[~np.isfinite(gradient)] = 0, 0
            bends, axes = np.linalg.eigh(-hessian)
            slopes = (gradient[:, None, :] @ axes)[:, 0]
            along = slopes / np.maximum(np.abs(bends), 1e-7)
            # A variance of exactly 0 is level ground, even where it is the bottom of a dip.
            along += np.where(bends < -1e-3, np.copysign(0.3, slopes), 0)
            if np.abs(along * slopes).sum(1).max() < tolerance and bends.min() >= -1e-3:
                break
            step = (axes @ along[..., None])[..., 0]
            step /= np.maximum(1, (np.abs(step) / (1 + np.abs(x))).max(1, keepdims=True))
            trials = x[:, None, :] + _FRACTIONS[:, None] * step[:, None, :]
            values = np.fmax(objective(trials), -np.inf)
            best = values.argmax(1)
            x, height = trials[problems, best], values[problems, best]
            if not (height - values[:, 0] > tolerance).any():
                break
    return x, height


def best_of(objective: Objective, candidates: Floats, problems: int = 1) -> Floats:
    """The highest of some starting points, for each problem."""
    with np.errstate(all="ignore"):
        values = objective(np.broadcast_to(candidates, (problems, *candidates.shape)))
    return np.asarray(candidates[np.fmax(values, -np.inf).argmax(1)])
