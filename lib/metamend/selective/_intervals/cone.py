"""AMARI's cone program, and two ways to solve it.

An inexact solution costs width and never coverage, since AMARI computes the bias afterwards.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from metamend._core import Floats
from metamend.selective._intervals.failures import SolverFailure

_OPTIONS = {"verbose": False, "direct_solve_method": "qdldl", "tol_gap_rel": 1e-5, "tol_feas": 1e-6}
_USABLE = ("Solved", "AlmostSolved", "MaxIterations")
# Least squares holds each constraint by a heavy weight, and its answer is then checked.
_TOTAL_WEIGHT, _BAND_WEIGHT, _GAIN_WEIGHT = 1e5, 1e3, 1e2
_TOTAL_SLACK, _BAND_SLACK = 1e-6, 1e-4

Solution = tuple[Floats, Floats]
"""x, and the duals of the rows of `distance`."""


class ConeProgram(NamedTuple):
    """The x ≥ 0 with the most gain·x, where totals·x = 0, bands·x ≤ 0 and ‖distance·x‖ ≤ 1.

    The last element of x must lie in `last_range`.
    """

    gain: Floats
    totals: Floats
    bands: Floats
    distance: Floats
    last_range: tuple[float, float]

    def by_least_squares(self) -> Solution | None:
        """Several times as fast as the cone solver. None if `last_range` binds, or in any doubt.

        Without that range every constraint but the norm holds along a whole ray. So the best ray
        is the one with the least norm for a given gain, which is non-negative least squares once
        each row of the bands has a slack variable.
        """
        size, slacks = len(self.gain), len(self.bands)
        parts = _BAND_WEIGHT * self.bands, _TOTAL_WEIGHT * self.totals, self.distance
        rows = np.vstack([*parts, _GAIN_WEIGHT * self.gain])
        rows = np.hstack([rows, _BAND_WEIGHT * np.eye(len(rows), slacks)])
        goal = np.zeros(len(rows))
        goal[-1] = 1
        try:
            x = nnls(rows, goal, maxiter=10 * (size + slacks))[0][:size]
        except (RuntimeError, ValueError, np.linalg.LinAlgError):
            return None
        if not (length := np.linalg.norm(self.distance @ x)) > 0:
            return None
        x = x / length
        holds = (
            self.last_range[0] <= x[-1] <= self.last_range[1]
            and np.abs(self.totals @ x).max() <= _TOTAL_SLACK
            and (self.bands @ x).max(initial=0) <= _BAND_SLACK
        )
        return (x, (self.gain @ x) * (self.distance @ x)) if holds else None

    def by_clarabel(self) -> Solution:
        """Called directly, since cvxpy spends longer on restating it than this on solving it."""
        import clarabel  # F-Localization needs neither
        from scipy.sparse import csc_matrix

        size, (least, most) = len(self.gain), self.last_range
        last = np.eye(1, size, size - 1)
        linear = np.vstack([self.totals, -np.eye(size), self.bands, last, -last])
        rows = np.vstack([linear, np.zeros(size), -self.distance])
        bounds = np.r_[np.zeros(len(linear) - 2), most, -least, 1, np.zeros(len(self.distance))]
        cones = [
            clarabel.ZeroConeT(len(self.totals)),
            clarabel.NonnegativeConeT(len(linear) - len(self.totals)),
            clarabel.SecondOrderConeT(1 + len(self.distance)),
        ]
        settings = clarabel.DefaultSettings()
        for name, value in _OPTIONS.items():
            setattr(settings, name, value)
        program = csc_matrix((size, size)), -self.gain, csc_matrix(rows), bounds, cones, settings
        solution = clarabel.DefaultSolver(*program).solve()
        if str(solution.status) not in _USABLE:
            raise SolverFailure(
                f'The cone solver ended with "{solution.status}", so no interval is given.'
            )
        return np.maximum(solution.x, 0), -np.array(solution.z[-len(self.distance) :])
