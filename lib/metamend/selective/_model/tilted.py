"""A prior class seen through a sampling model: the matrices that both interval methods use.

Tilting (the paper's Section 4.1) weights each component by its chance of being seen. The law of
the results that are seen is then linear in the tilted weights x, and an estimand is a·x / b·x.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metamend._core import Floats
from metamend.selective._model.components import Components
from metamend.selective._model.estimands import Estimand, expectations
from metamend.selective._model.observed import Observed
from metamend.selective._model.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Bins:
    """A histogram of the sample, and each tilted component's chance of each bin."""

    edges: Floats
    counts: Floats
    chances: Floats


@dataclass(frozen=True, eq=False)
class TiltedModel:
    components: Components
    sampling: Sampling

    @cached_property
    def _seen(self) -> Floats:
        ends = np.array([self.sampling.lower, self.sampling.upper])
        return np.asarray(self.sampling.mass(self.components, ends)[0])

    def mass(self, inner_edges: Floats) -> Floats:
        """Bins by tilted components. The outer bins reach the ends of the truncation set."""
        return self.mass_anywhere(np.r_[self.sampling.lower, inner_edges, self.sampling.upper])

    def mass_anywhere(self, edges: Floats) -> Floats:
        """As `mass`, for bins that may lie outside the truncation set."""
        return np.asarray(self.sampling.mass(self.components, edges) / self._seen)

    def cdf(self, values: Floats) -> Floats:
        """Rising values by tilted components: the chance that a seen result is at most each."""
        return np.cumsum(self.mass(self.sampling.just_above(values))[:-1], axis=0)

    def bins(self, observed: Observed, whole_tail: bool) -> Bins:
        ordered, inner = observed.ordered, observed.cuts(self.sampling.inner_edges(whole_tail))
        chances = self.mass(inner)
        # A tail that no component can reach joins the last bin that one can, so that a single
        # wild result does not make every likelihood zero.
        reached = np.cumsum(chances[::-1], axis=0)[::-1].max(axis=1) > 1e-6
        last = int(reached.sum()) - 1
        chances[last] = chances[last:].sum(axis=0)
        counts = np.diff(np.r_[0, np.searchsorted(ordered, inner[:last]), len(ordered)])
        edges = np.r_[self.sampling.lower, inner[:last], self.sampling.upper]
        return Bins(edges, counts.astype(float), chances[: last + 1])

    def ratios(self, estimands: Sequence[Estimand]) -> tuple[Floats, Floats]:
        """a and b, as estimands by tilted components."""
        numerators, denominators = expectations(estimands, self.components, self.sampling)
        return numerators / self._seen, denominators / self._seen
