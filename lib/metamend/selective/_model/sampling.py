"""How a sample arose: the noise around each true value, and which results could be seen."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from scipy.special import gammainc

from metamend._core import Floats, InputError, check_option
from metamend.selective._model.components import Components, folded_normal_mass

SIGNIFICANT = 1.96
LARGEST_Z = 30.0
"""Beyond this, normal densities come close to the smallest floating-point number."""

TRUNCATIONS = MappingProxyType(
    {
        "paper": (2.1, math.inf),
        "half": (2.24, math.inf),
        "significant": (SIGNIFICANT, math.inf),
        "zcurve": (SIGNIFICANT, 6.0),
        "none": (0.0, math.inf),
    }
)
"""The named truncation sets, as (lower end, upper end)."""

Truncation = tuple[float, float] | str | None

_BIN_WIDTH = 0.05
_LAST_FINE_EDGE = 7.95


class Sampling(ABC):
    """Results are seen only when they lie between `lower` and `upper`."""

    lower: float
    upper: float

    @abstractmethod
    def mass(self, components: Components, edges: Floats) -> Floats:
        """Bins by components: the chance of a result in [edges[i], edges[i + 1]), seen or not."""

    @abstractmethod
    def seen(self, u: Floats) -> Floats:
        """The chance that a unit whose true value is u is seen."""

    @abstractmethod
    def just_above(self, values: Floats) -> Floats:
        """The edges below which lie the results that are at most `values`."""

    @abstractmethod
    def inner_edges(self, whole_tail: bool) -> Floats:
        """Where to cut the results into bins. Unless `whole_tail`, the tail is a single bin."""


@dataclass(frozen=True)
class FoldedNormal(Sampling):
    """|Z| for Z ~ N(μ, 1), kept when it lies in the truncation set S = [lower, upper]."""

    lower: float
    upper: float

    def __str__(self) -> str:
        return f"[{self.lower:g}, " + ("∞)" if math.isinf(self.upper) else f"{self.upper:g}]")

    def mass(self, components: Components, edges: Floats) -> Floats:
        return components.z_mass(edges)

    def seen(self, u: Floats) -> Floats:
        return np.asarray(folded_normal_mass(np.array([self.lower, self.upper]), u)[0])

    def just_above(self, values: Floats) -> Floats:
        return values

    def inner_edges(self, whole_tail: bool) -> Floats:
        last = max(_LAST_FINE_EDGE, self.lower + 2)
        width = min(_BIN_WIDTH, (self.upper - self.lower) / 10)
        steps = np.arange(1, int((min(last, self.upper) - self.lower) / width + 1e-6) + 1)
        edges = np.round(self.lower + width * steps, 10)
        if whole_tail:
            edges = np.r_[edges, last * 1.02 ** np.arange(1, 35), 2 * last * 1.1 ** np.arange(40)]
        return np.asarray(edges[edges < self.upper - width / 100], dtype=float)


@dataclass(frozen=True)
class ZeroTruncatedPoisson(Sampling):
    """A Poisson count with mean μ, seen unless it is zero."""

    largest: int
    lower: float = 1.0
    upper: float = math.inf

    def mass(self, components: Components, edges: Floats) -> Floats:
        finite = np.isfinite(edges)
        at_least = np.zeros((len(edges), len(components.nodes)))
        at_least[finite] = gammainc(edges[finite, None], components.nodes)
        return np.asarray(np.maximum(-np.diff(at_least, axis=0), 0) @ components.weights)

    def seen(self, u: Floats) -> Floats:
        return np.asarray(-np.expm1(-u))

    def just_above(self, values: Floats) -> Floats:
        return values + 1

    def inner_edges(self, whole_tail: bool) -> Floats:
        return np.arange(2.0, self.largest + 2)


def folded_normal(truncation: Truncation) -> FoldedNormal:
    """The sampling model for a pair of ends, a name in `TRUNCATIONS`, or None."""
    if truncation is None or isinstance(truncation, str):
        truncation = TRUNCATIONS[check_option("truncation", truncation or "none", TRUNCATIONS)]
    try:
        lower, upper = map(float, truncation)
    except (TypeError, ValueError):
        raise InputError(
            f"The truncation is {truncation!r}. Give its two ends, such as (2.1, math.inf)."
        ) from None
    if not (0 <= lower <= 10 and upper - lower > 0.00999):
        raise InputError(
            f"The truncation set runs from {lower:g} to {upper:g}. Give a lower end between 0 "
            "and 10, and an upper end at least 0.01 above it."
        )
    return FoldedNormal(lower, upper)
