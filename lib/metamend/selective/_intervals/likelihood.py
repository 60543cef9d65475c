"""Maximum likelihood for the tilted weights, from binned results, and z-curve's EM beside it."""

import numpy as np

from metamend._core import Floats
from metamend.selective._intervals.failures import SolverFailure

_GRADIENT_TOLERANCE = 1e-7
_STALLED_TOLERANCE = 1e-4
_MOST_STEPS = 200


def maximum_likelihood(chances: Floats, counts: Floats, start: Floats | None = None) -> Floats:
    """The nonparametric maximum-likelihood weights, by Newton steps that stay on the simplex.

    At the maximum no component's gradient exceeds 1, and the excess bounds the log-likelihood
    per result that is still to be gained. `chances` is bins by components.
    """
    from scipy.optimize import nnls  # slow to import, and the bands do not need it

    chances, shares = chances[counts > 0], counts[counts > 0] / counts.sum()
    size = chances.shape[1]
    weights = np.full(size, 1 / size) if start is None else start
    system, goal = np.ones((len(shares) + 1, size)), np.r_[np.zeros(len(shares)), 1]
    root = np.sqrt(shares)[:, None]
    fitted = chances @ weights
    for _ in range(_MOST_STEPS):
        relative = chances / fitted[:, None]
        excess = (shares @ relative).max() - 1
        if excess < _GRADIENT_TOLERANCE:
            return weights
        # The quadratic model is |root·(relative − 2)·x|² on the simplex. It is homogeneous, so
        # non-negative least squares with a row of ones solves it, up to scale.
        system[:-1] = root * (relative - 2)
        try:
            proposal = nnls(system, goal, maxiter=30 * size)[0]
        except RuntimeError:
            break
        proposal /= proposal.sum()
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
