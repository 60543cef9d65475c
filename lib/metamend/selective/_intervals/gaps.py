"""A band as a matrix: how far each component lies from the sample, on each side."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats

Indices = NDArray[np.intp]

TOLERANCE = 1e-9


class Vertex(NamedTuple):
    """A prior with few components, and the sides of the band that it touches."""

    columns: Indices
    weights: Floats
    sides: Indices

    def dot(self, values: Floats) -> float:
        return float(values[self.columns] @ self.weights)


class Gaps:
    """Each component's CDF minus the sample's. Side i is row i, and side i + rows its negative.

    Where a gap is known only to lie between `gaps` and `most`, each side takes the kinder one.
    """

    def __init__(self, gaps: Floats, most: Floats | None = None) -> None:
        self.one_sided = most is not None
        self.rows, self.columns = gaps.shape
        # The last row is for the weights' total.
        self.with_total = np.empty((2 * self.rows + 1, self.columns))
        self.with_total[: self.rows], self.with_total[-1] = gaps, 1
        np.negative(gaps if most is None else most, out=self.with_total[self.rows : -1])
        self.by_side = self.with_total[:-1]
        self.by_column = np.ascontiguousarray(gaps.T if most is None else self.by_side.T)

    def crossed(self, columns: Indices, weights: Floats, radius: float) -> Indices:
        """The worst side in each stretch where this prior's CDF leaves the band."""
        gap = weights @ self.by_column[columns]
        if self.one_sided:
            return peaks(gap, radius)
        rows = peaks(np.abs(gap), radius)
        return np.where(gap[rows] < 0, rows + self.rows, rows)


def peaks(values: Floats, threshold: float) -> Indices:
    """The position of the largest value in each run above the threshold."""
    above = (values > threshold).nonzero()[0]
    if len(above) < 2:
        return above
    breaks = (above[1:] - above[:-1] > 1).nonzero()[0]
    starts = [int(above[0]), *above[breaks + 1].tolist()]
    ends = [*above[breaks].tolist(), int(above[-1])]
    found = np.array([i + values[i : j + 1].argmax() for i, j in zip(starts, ends, strict=True)])
    return found if len(found) <= 8 else found[np.argsort(values[found])[-8:]]
