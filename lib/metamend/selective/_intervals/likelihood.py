"""Maximum likelihood for the tilted weights, from binned results, and z-curve's EM beside it."""

import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats
from metamend.selective._intervals.failures import SolverFailure

_GRADIENT_TOLERANCE = 1e-7
_STALLED_TOLERANCE = 1e-4
_MOST_STEPS = 200
_THINNED = 8
_MANY = 200


def maximum_likelihood(chances: Floats, counts: Floats, start: Floats | None = None) -> Floats:
    """The nonparametric maximum-likelihood weights, by Newton steps that stay on the simplex.

    At the maximum no component's gradient exceeds 1, and the excess bounds the log-likelihood
    per result that is still to be gained. `chances` is bins by components.
    """
    from scipy.optimize import nnls  # slow to import, and the bands do not need it

    chances, shares = chances[counts > 0], counts[counts > 0] / counts.sum()
    size = chances.shape[1]
    weights = np.full(size, 1 / size) if start is None else start
    goal, used = np.r_[np.zeros(len(shares)), 1], np.zeros(size, dtype=bool)
    root = np.sqrt(shares)[:, None]
    fitted = chances @ weights
    for _ in range(_MOST_STEPS):
        relative = chances / fitted[:, None]
        gradient = shares @ relative
        excess = gradient.max() - 1
        if excess < _GRADIENT_TOLERANCE:
            return weights
        # The quadratic model is |root·(relative − 2)·x|² on the simplex. It is homogeneous, so
        # non-negative least squares with a row of ones solves it, up to scale.
        offered = _offered(gradient, used) if size > _MANY else np.arange(size)
        system, proposal = np.ones((len(shares) + 1, len(offered))), np.zeros(size)
        system[:-1] = root * (relative[:, offered] - 2)
        try:
            proposal[offered] = nnls(system, goal, maxiter=30 * size)[0]
        except RuntimeError:
            break
        proposal /= proposal.sum()
        used |= proposal > 0
        change = relative @ proposal - 1
        # A bin's chance may fall at most tenfold in a step, or the next model is a poor one.
        step, slope = 0.9 / max(0.9, -change.min()), shares @ change
        while step > 1e-9 and shares @ np.log1p(step * change) < step * slope / 3:
            step /= 2
        if slope <= 0 or step <= 1e-9:
            break
        weights = weights + step * (proposal - weights)
        fitted = chances @ weights
    if excess < _STALLED_TOLERANCE:
        return weights
    raise SolverFailure("The maximum-likelihood fit did not converge. Try another prior class.")


def _offered(gradient: Floats, used: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Of many near-equal components: those used so far, the gradient's peaks and a thinned rest."""
    offered = used.copy()
    offered[::_THINNED] = offered[-1] = True
    offered[1:-1] |= (gradient[1:-1] >= gradient[:-2]) & (gradient[1:-1] >= gradient[2:])
    return np.flatnonzero(offered)


def expectation_maximisation(
    chances: Floats, counts: Floats, start: Floats, gain: float, most_steps: int
) -> Floats:
    """EM on each row of `counts` and `start`, until a step gains less than `gain` in likelihood."""
    weights = np.array(np.broadcast_to(start, (max(len(counts), len(start)), chances.shape[1])))
    counts = np.broadcast_to(counts, (len(weights), len(chances)))
    running, current = np.arange(len(weights)), weights.copy()
    total, before = counts[0].sum(), np.full(len(weights), -np.inf)
    for _ in range(most_steps):
        fitted = np.maximum(current @ chances.T, 1e-300)
        now = np.einsum("ij,ij->i", counts, np.log(fitted))
        current *= (counts / fitted) @ chances / total
        weights[running] = current
        going = now - before >= gain
        before = now
        if not going.all():
            running, current = running[going], current[going]
            counts, before = counts[going], before[going]
            if not len(running):
                break
    return weights
