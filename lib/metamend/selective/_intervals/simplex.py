"""Linear programs over the priors whose CDF stays inside a band.

Of the 2,000 sides of the band and up to 1,026 components, about ten of each matter at any optimum.
One small HiGHS model therefore stays alive from program to program. It takes in the sides that
its solution crosses and the components that would improve it until there are none, which makes
the answer exact, and it sheds those that have stopped mattering.
"""

import math

import highspy
import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats
from metamend.selective._intervals.failures import SolverFailure
from metamend.selective._intervals.gaps import TOLERANCE, Gaps, Indices, Vertex, peaks
from metamend.selective._intervals.pivots import Pivots

LARGEST_COST = 1e6
_MOST_ROUNDS = 500
_SPARE_SIDES = 10
_SPARE_COLUMNS = 10
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
}


def closest(gaps: Gaps) -> tuple[float, Vertex]:
    """The smallest radius that holds any prior, and that prior."""
    none = np.empty(0, dtype=np.intp)
    columns = np.unique(np.linspace(0, gaps.columns - 1, 16).astype(np.intp))
    sides = np.unique(np.linspace(0, gaps.rows - 1, 8).astype(np.intp))
    program = LiveProgram(gaps, None, Vertex(columns, np.empty(0), none))
    program._add_sides(np.r_[sides, sides + gaps.rows])
    vertex = program.minimise(np.zeros(gaps.columns))
    return max(float((gaps.by_side[:, vertex.columns] @ vertex.weights).max()), 0.0), vertex


class LiveProgram:
    """Optimises over weights x on the simplex with |gaps·x| ≤ radius. Not for sharing by threads.

    `anchor` is a prior inside the band. Its components never leave, so the model stays feasible.
    With no radius, the radius becomes a variable and is added to the cost.
    """

    def __init__(self, gaps: Gaps, radius: float | None, anchor: Vertex) -> None:
        self._gaps, self._anchored = gaps, len(anchor.columns)
        self._last, self._pivots = anchor, Pivots(gaps, radius or 0)
        self._sides = np.empty(0, dtype=np.intp)
        self._columns = np.empty(0, dtype=np.intp)
        self._side_duals = np.empty(0)
        self._reduced_costs = np.empty(0)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        # Column 0 is the radius, and row 0 makes the weights add up to 1.
        self._highs.addVar(radius or 0, math.inf if radius is None else radius)
        self._highs.changeColCost(0, float(radius is None))
        self._highs.addRow(1, 1, 0, np.empty(0, dtype=np.int32), np.empty(0))
        self._add_columns(anchor.columns)
        self._add_sides(anchor.sides)

    def minimise(self, cost: Floats, guess: Vertex | None = None) -> Vertex:
        """The prior with the least cost·x. Costs should be of order 1.

        A good `guess` saves the rounds in which its components and sides would be found.
        """
        self._shed()
        if guess is not None:
            if len(columns := np.setdiff1d(guess.columns[guess.weights > 0], self._columns)):
                self._add_columns(columns)
            if len(sides := np.setdiff1d(guess.sides, self._sides)):
                self._add_sides(sides)
        for _ in range(_MOST_ROUNDS):
            vertex, inside, cheapest = self._round(cost)
            if inside and cheapest:
                return vertex
        raise SolverFailure("The linear program did not settle, so no interval is given.")

    def minimise_ratio(self, a: Floats, b: Floats) -> tuple[float, Vertex]:
        """The least a·x / b·x, by Dinkelbach's iteration on the cost a − ratio·b."""
        if (best := self._pivots.walk(a, b, self._last)) is not None:
            self._last = best
            return _ratio(a, b, best), best
        self._shed()
        best = self._last
        least = ratio = _ratio(a, b, best)
        for _ in range(_MOST_ROUNDS):
            target = ratio - TOLERANCE * max(abs(ratio), 1e-3)
            cost = a - target * b
            # b can span a hundred orders of magnitude. Scale by what can still be gained, and
            # cap the costs of components that could only ever lose.
            gain = -float(cost.min())
            if gain <= 0 and ratio == least:
                return least, best
            gain = gain if gain > 0 else float(cost.max())
            vertex, inside, cheapest = self._round(np.minimum(cost, LARGEST_COST * gain) / gain)
            found = _ratio(a, b, vertex)
            if inside and cheapest and ratio == least and found >= target:
                self._last = best
                return least, best
            if inside and found < least:
                least, best = found, vertex
            ratio = least if inside else min(found, least)
        raise SolverFailure("The linear program did not settle, so no interval is given.")

    def _round(self, cost: Floats) -> tuple[Vertex, bool, bool]:
        """Solve once and grow the model. Says if the prior is inside, and if none is cheaper."""
        highs, count = self._highs, len(self._columns)
        highs.changeColsCost(count, np.arange(1, count + 1, dtype=np.int32), cost[self._columns])
        solution = self._solve()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        support, self._side_duals = (values[1:] > 0).nonzero()[0], duals[1:]
        touched = self._side_duals.nonzero()[0]
        vertex = Vertex(self._columns[support], values[1:][support], self._sides[touched])

        reduced = cost - duals[0] - self._side_duals[touched] @ self._gaps.by_side[vertex.sides]
        self._reduced_costs = reduced[self._columns]
        reduced[self._columns] = 0
        better = peaks(-reduced, TOLERANCE)
        crossed = self._gaps.crossed(vertex.columns, vertex.weights, values[0] + 100 * TOLERANCE)
        if len(crossed):
            self._add_sides(crossed)
        if len(better):
            self._add_columns(better)
        return vertex, not len(crossed), not len(better)

    def _solve(self) -> highspy.HighsSolution:
        for strategy in (1, 4, None):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return self._highs.getSolution()
            if strategy is not None:
                # Nearly parallel columns can spoil a warm basis: start again, dual then primal.
                self._highs.clearSolver()
                self._highs.setOptionValue("simplex_strategy", strategy)
        raise SolverFailure(
            f'The linear program ended with "{self._highs.modelStatusToString(status)}", so no '
            "interval is given. Try another prior class or truncation set."
        )

    def _add_sides(self, sides: Indices) -> None:
        block = np.full((len(sides), len(self._columns) + 1), -1.0)
        block[:, 1:] = self._gaps.by_side[sides[:, None], self._columns]
        zeros = np.zeros(len(sides))
        self._highs.addRows(len(sides), zeros - math.inf, zeros, *_packed(block))
        self._sides = np.concatenate([self._sides, sides])

    def _add_columns(self, columns: Indices) -> None:
        block = np.ones((len(columns), len(self._sides) + 1))
        block[:, 1:] = self._gaps.by_side[self._sides, columns[:, None]]
        zeros = np.zeros(len(columns))
        self._highs.addCols(len(columns), zeros, zeros, zeros + math.inf, *_packed(block))
        self._columns = np.concatenate([self._columns, columns])

    def _shed(self) -> None:
        """Drop the oldest slack sides and unused components, once there are many."""
        slack = (self._side_duals == 0).nonzero()[0]
        if len(slack) > 2 * _SPARE_SIDES:
            old = slack[:-_SPARE_SIDES]
            self._highs.deleteRows(len(old), (old + 1).astype(np.int32))
            self._sides = np.delete(self._sides, old)
            self._side_duals = np.delete(self._side_duals, old)
        unused = (self._reduced_costs[self._anchored :] > TOLERANCE).nonzero()[0] + self._anchored
        if len(unused) > 2 * _SPARE_COLUMNS:
            old = unused[:-_SPARE_COLUMNS]
            self._highs.deleteCols(len(old), (old + 1).astype(np.int32))
            self._columns = np.delete(self._columns, old)
            self._reduced_costs = np.delete(self._reduced_costs, old)


def _ratio(a: Floats, b: Floats, vertex: Vertex) -> float:
    denominator = vertex.dot(b)
    if denominator > 0:
        return vertex.dot(a) / denominator
    # The estimand is undefined for this prior, which therefore improves on nothing.
    return float((a[b > 0] / b[b > 0]).max())


def _packed(block: Floats) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """A dense block in the compressed form that HiGHS takes."""
    positions = np.arange(block.size, dtype=np.int32)
    return (
        block.size,
        positions[:: block.shape[1]].copy(),
        positions % block.shape[1],
        block.ravel(),
    )
