"""A short cut from one estimand's extreme prior to its neighbour's.

The two are usually a few simplex pivots apart, and a pivot on a basis of about six components
costs less than a call to HiGHS does. An answer stands only if it is inside the whole band and its
duals prove it optimal among all components. In any doubt the caller falls back on HiGHS.
"""

import numpy as np
from scipy.linalg.lapack import dgesv, dgetrs

from metamend._core import Floats
from metamend.selective._intervals.gaps import TOLERANCE, Gaps, Vertex

_MOST_PIVOTS = 60
_FEW_COLUMNS = 200
"""With more, neighbours are so alike that the walk takes longer than HiGHS does."""
_WIDEST_COSTS = 1e4
"""Costs in the basis, relative to the possible gain. Beyond this, rounding could fake a proof."""


class Pivots:
    """The simplex method for a ratio (Martos, 1964), from a known vertex of the band."""

    def __init__(self, gaps: Gaps, radius: float) -> None:
        self._gaps, self._radius = gaps, radius
        self._goal = np.full(gaps.columns + 2, radius)
        self._goal[0] = 1
        self._most = _MOST_PIVOTS if gaps.columns <= _FEW_COLUMNS else 0

    def walk(self, a: Floats, b: Floats, start: Vertex) -> Vertex | None:
        """The prior in the band with the least a·x / b·x, or None if this way does not prove it."""
        if len(start.columns) != len(start.sides) + 1:
            return None
        gaps, both = self._gaps, np.array([a, b])
        columns, rows = start.columns.tolist(), [2 * gaps.rows, *start.sides.tolist()]
        moves = np.empty((2, len(columns) + self._most + 1))
        for _ in range(self._most):
            chosen, equations = np.array(columns), gaps.with_total.take(rows, 0)
            factors, order, x, singular = dgesv(equations.take(chosen, 1), self._goal[: len(rows)])
            numerator, denominator = both.take(chosen, 1).dot(x).tolist()
            if singular or not (min(x.tolist()) > 0 and denominator > 0):
                return None
            ratio = numerator / denominator
            cost = a - (ratio - TOLERANCE * max(abs(ratio), 1e-3)) * b
            gain, basic = -cost.item(cost.argmin()), cost.take(chosen)
            if gain <= 0:
                break
            if max(map(abs, basic.tolist())) > _WIDEST_COSTS * gain:
                return None
            duals = dgetrs(factors, order, basic, 1)[0]
            reduced = cost - duals.dot(equations)
            duals[0] = 0
            column, side = int(reduced.argmin()), int(duals.argmax())
            if reduced.item(column) < -TOLERANCE * gain:
                if column in columns:
                    return None
                push = -equations[:, column]
                columns.append(column)
            elif duals.item(side) > TOLERANCE * gain:
                push = np.zeros(len(rows))
                push[side] = -1
                del rows[side]
            else:
                break
            step = dgetrs(factors, order, push)[0]
            moves[0, : len(x)], moves[1, : len(x)] = x, step
            moves[0, len(x)], moves[1, len(x)] = 0, 1  # read only if a component enters
            # Whatever is used up fastest ends the step: a weight, or the room beside a side.
            falls = step / x
            spent = int(falls.argmin())
            side, rate = self._first_side(moves[:, : len(columns)], columns, rows)
            if rate > -falls.item(spent):
                rows.append(side)
            else:
                del columns[spent]
        else:
            return None
        if rows[1:] == start.sides.tolist() and columns == start.columns.tolist():
            return start
        if len(gaps.crossed(chosen, x, self._radius + 100 * TOLERANCE)):
            return None
        return Vertex(chosen, x, np.array(rows[1:], dtype=np.intp))

    def _first_side(self, moves: Floats, columns: list[int], rows: list[int]) -> tuple[int, float]:
        """The side that a prior reaches first along a direction, and one over the step to it."""
        gaps = self._gaps
        gap, change = moves.dot(gaps.by_column.take(columns, 0))
        reach = self._radius + 101 * TOLERANCE
        room = np.subtract(reach if gaps.one_sided else np.copysign(reach, change), gap, out=gap)
        rates = np.divide(change, room, out=room)
        for held in rows[1:]:
            rates[held % len(rates)] = 0
        row = int(rates.argmax())
        return row if change.item(row) > 0 else row + gaps.rows, rates.item(row)
