"""Every usable score of a literature, before any truncation: one by one, or as a histogram."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from metamend._core import Excluded, Floats, InputError, as_vector
from metamend.selective._model import FoldedNormal, Observed, folded_normal

_SAME = 1e-9
_MOST_RESULTS = 10**7


@runtime_checkable
class ReadScores(Protocol):
    """What `metamend.read_z_scores` returns."""

    @property
    def z(self) -> Floats: ...

    @property
    def excluded(self) -> tuple[Excluded, ...]: ...


@dataclass(frozen=True, eq=False)
class Published:
    """Shared by all corpora made from the same scores.

    Attributes:
        ordered: |z| in rising order. In a histogram each stands at the lower edge of its bin.
        edges: a histogram's edges, of which the last is inf.
        closed: whether that last, open bin was added here, with no score in it.
        omitted: at most this many scores are known to be missing from that bin.
        notes: what a reader should know about where the scores came from.
    """

    ordered: Floats
    dropped: int = 0
    edges: Floats | None = None
    closed: bool = False
    notes: tuple[str, ...] = ()
    omitted: int = 0

    def usable(self, wanted: FoldedNormal) -> FoldedNormal:
        """The truncation set. A histogram's shrinks to the whole bins inside the one wanted."""
        if self.edges is None:
            return wanted
        edges = self.edges
        inside = edges[(wanted.lower - _SAME <= edges) & (edges <= wanted.upper + _SAME)]
        if len(inside) < 3:
            raise InputError(
                f"Fewer than two whole bins lie in the truncation set {wanted}. Widen the set, or "
                "give a finer histogram."
            )
        return folded_normal((inside[0], inside[-1]))

    def within(self, sampling: FoldedNormal, censor: float | None) -> Observed:
        if censor is not None and not (isinstance(censor, Real) and 0 <= censor < math.inf):
            raise InputError(f"censor is {censor!r}. Give a |z| such as 1.0, or None.")
        lower, upper = sampling.lower, sampling.upper
        pooled = float(censor) if censor is not None and censor > lower else 0.0
        start = np.searchsorted(self.ordered, lower)
        if self.edges is None:
            edges, end = None, np.searchsorted(self.ordered, upper, side="right")
        else:
            edges = self.edges[(lower < self.edges) & (self.edges < upper)]
            end = np.searchsorted(self.ordered, upper)
            if pooled:
                pooled = float(np.min(edges[edges >= pooled - _SAME], initial=upper))
        if pooled >= upper:
            raise InputError(
                f"Grouping the scores up to {censor:g} leaves nothing else in the truncation set "
                f"{sampling}. Give a lower value for censor."
            )
        return Observed(self.ordered[start:end], edges, pooled, self.omitted * (upper == math.inf))

    def at_least(self, value: float) -> tuple[int, int]:
        """The least and the greatest number of scores that can lie from `value` upwards."""
        places = [value, value]
        if self.edges is not None:
            below = np.max(self.edges[self.edges <= value + _SAME], initial=0.0)
            places = [value - _SAME, below]
        least, most = len(self.ordered) - np.searchsorted(self.ordered, places)
        return int(least), int(most)


def from_scores(z: ArrayLike | ReadScores) -> Published:
    scores, dropped = (z.z, len(z.excluded)) if isinstance(z, ReadScores) else (z, 0)
    values = as_vector("z", scores)
    np.abs(values, out=values).sort()
    finite = values[: np.searchsorted(values, math.inf)]
    finite.flags.writeable = False
    return Published(finite, dropped + len(values) - len(finite))


def from_counts(edges: ArrayLike, counts: ArrayLike) -> Published:
    ends, times = as_vector("edges", edges), whole_numbers("counts", counts, 0, _MOST_RESULTS)
    if len(ends) != len(times) + 1:
        raise InputError(
            f"There are {len(ends):,} edges and {len(times):,} counts. Give one more edge than "
            "counts; the last edge may be inf."
        )
    if not (ends[0] >= 0 and (ends[1:] > ends[:-1]).all()):
        raise InputError(
            "The edges must rise, from zero or more. For signed z, first add the counts at −z to "
            "those at z."
        )
    if times.sum() > _MOST_RESULTS:
        raise InputError(f"The counts add up to {times.sum():,.0f}. Give at most 10,000,000.")
    ends = ends.round(10)  # 0.1 × 21 is then the same edge as 2.1
    ordered, closed = np.repeat(ends[:-1], times.astype(int)), bool(ends[-1] < math.inf)
    note = (
        f"The histogram ends at {ends[-1]:g}, and no score is taken to be larger. If some were "
        "left out, add them as an open last bin, or end the truncation set there."
    )
    ends = np.r_[ends, math.inf] if closed else ends
    ends.flags.writeable = False
    return Published(ordered, 0, ends, closed, (note,) if closed else ())


def whole_numbers(name: str, values: ArrayLike, least: int, most: int) -> Floats:
    vector = as_vector(name, values)
    wrong = ~((least <= vector) & (vector <= most) & (vector == np.floor(vector)))
    if wrong.any():
        raise InputError(
            f'Row {wrong.argmax() + 1} of "{name}" is {vector[wrong.argmax()]:g}. '
            f"Give whole numbers from {least} to {most:,}."
        )
    return vector
