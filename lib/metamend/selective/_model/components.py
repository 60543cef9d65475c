"""The simple distributions of the signal-to-noise ratio μ from which every prior is mixed.

All are symmetric about zero, so each is described by the law of u = |μ|.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

from metamend._core import Floats

_ABSCISSAE, _WEIGHTS = leggauss(8)
_SMOOTH_UP_TO = 40.0
"""Integrands vary on the scale of the unit noise up to here, and are flat beyond."""


def normal_density(x: Floats | float) -> Floats:
    return np.asarray(np.exp(-0.5 * np.square(x)) / math.sqrt(2 * math.pi))


def folded_normal_mass(edges: Floats, mean: Floats | float, sd: Floats | float = 1.0) -> Floats:
    """P(edges[i] ≤ |X| < edges[i + 1]) for normal X with a mean of at least 0: bins by means.

    Each term is taken from the nearer tail, so that a mass of 1e-100 keeps its digits.
    """
    near = (edges[:, None] - mean) / sd
    tail = ndtr(-np.abs(near))
    if not np.any(mean):
        return np.asarray(np.maximum(-2 * np.diff(tail, axis=0), 0))
    above = near > 0
    mass = np.diff(np.where(above, -tail, tail), axis=0) + (above[1:] & ~above[:-1])
    mass -= np.diff(ndtr(-(edges[:, None] + mean) / sd), axis=0)
    return np.asarray(np.maximum(mass, 0))


class Components(ABC):
    """A finite dictionary of distributions, and the quadrature that integrates over each."""

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def nodes(self) -> Floats:
        """The values of u at which an integrand is needed."""

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """Nodes by components: `h(nodes) @ weights` is E[h(u)] under each component."""

    @abstractmethod
    def across_jumps(self, jumps: Sequence[float]) -> tuple[Floats, Floats]:
        """Further nodes and weights, which correct the rule for an integrand with these jumps."""

    @abstractmethod
    def z_mass(self, edges: Floats) -> Floats:
        """Bins by components: the chance that |Z| lies between two edges, for Z ~ N(μ, 1)."""

    @abstractmethod
    def draw(self, chosen: np.ndarray, rng: np.random.Generator) -> Floats:
        """One u from each chosen component."""


class Points(Components):
    """Point masses at ±location."""

    def __init__(self, locations: Floats) -> None:
        self.locations = locations

    def __len__(self) -> int:
        return len(self.locations)

    @property
    def nodes(self) -> Floats:
        return self.locations

    @cached_property
    def weights(self) -> Floats:
        return np.eye(len(self))

    def across_jumps(self, jumps: Sequence[float]) -> tuple[Floats, Floats]:
        return np.empty(0), np.empty((0, len(self)))

    def z_mass(self, edges: Floats) -> Floats:
        return folded_normal_mass(edges, self.locations)

    def draw(self, chosen: np.ndarray, rng: np.random.Generator) -> Floats:
        return np.asarray(self.locations[chosen])


class _Continuous(Components):
    """Components with a density, integrated by Gauss-Legendre panels that all of them share."""

    @abstractmethod
    def _density(self, u: Floats) -> Floats:
        """Values of u by components."""

    @property
    @abstractmethod
    def _panels(self) -> Floats:
        """Edges between which every density is smooth."""

    @cached_property
    def nodes(self) -> Floats:
        return _gauss_legendre(self._panels[:-1], self._panels[1:])[0]

    @cached_property
    def weights(self) -> Floats:
        nodes, weights = _gauss_legendre(self._panels[:-1], self._panels[1:])
        matrix = weights[:, None] * self._density(nodes)
        # Subnormal numbers make a matrix product many times slower.
        matrix[matrix < 1e-150] = 0
        return matrix

    def across_jumps(self, jumps: Sequence[float]) -> tuple[Floats, Floats]:
        # Take out each panel that holds a jump, and put it back in pieces.
        inside = [jump for jump in jumps if 0 < jump < self._panels[-1]]
        left: list[float] = []
        right: list[float] = []
        sign: list[int] = []
        for panel in set(np.searchsorted(self._panels, inside).tolist()):
            start, end = self._panels[panel - 1 : panel + 1]
            cuts = sorted({start, end, *(jump for jump in inside if start < jump < end)})
            left += [start, *cuts[:-1]]
            right += [end, *cuts[1:]]
            sign += [-1] + [1] * (len(cuts) - 1)
        nodes, weights = _gauss_legendre(np.array(left), np.array(right))
        return nodes, (np.repeat(sign, len(_WEIGHTS)) * weights)[:, None] * self._density(nodes)


class Normals(_Continuous):
    """N(±mean, sd²)."""

    def __init__(self, means: Floats, sds: Floats) -> None:
        self.means, self.sds = means, sds

    def __len__(self) -> int:
        return len(self.means)

    def _density(self, u: Floats) -> Floats:
        near, far = (u[:, None] - self.means) / self.sds, (u[:, None] + self.means) / self.sds
        return (normal_density(near) + normal_density(far)) / self.sds

    @cached_property
    def _panels(self) -> Floats:
        reach = self.means + 12 * self.sds
        edges = [0.0, min(float(self.sds.min()), 0.5)]
        # A large z pulls the posterior far into a narrow prior's tail, so go on past its reach.
        while (start := edges[-1]) < max(reach.max(), _SMOOTH_UP_TO):
            width = 0.5 if start < _SMOOTH_UP_TO else math.inf
            edges.append(start + np.min(2 * self.sds[start < reach], initial=width))
        return np.array(edges)

    def z_mass(self, edges: Floats) -> Floats:
        return folded_normal_mass(edges, self.means, np.hypot(1, self.sds))

    def draw(self, chosen: np.ndarray, rng: np.random.Generator) -> Floats:
        return np.asarray(np.abs(rng.normal(self.means[chosen], self.sds[chosen])))


class Uniforms(_Continuous):
    """U(−half_width, half_width)."""

    def __init__(self, half_widths: Floats) -> None:
        self.half_widths = half_widths

    def __len__(self) -> int:
        return len(self.half_widths)

    def _density(self, u: Floats) -> Floats:
        return (u[:, None] < self.half_widths) / self.half_widths

    @cached_property
    def _panels(self) -> Floats:
        smooth = np.arange(0, min(_SMOOTH_UP_TO, self.half_widths.max()), 0.5)
        return np.union1d(smooth, self.half_widths)

    def z_mass(self, edges: Floats) -> Floats:
        a = self.half_widths
        t = np.minimum(edges, a.max() + 40)[:, None]
        beyond = (_normal_loss(t - a) - _normal_loss(t + a)) / a
        return np.asarray(np.maximum(-np.diff(beyond, axis=0), 0))

    def draw(self, chosen: np.ndarray, rng: np.random.Generator) -> Floats:
        return np.asarray(rng.uniform(0, self.half_widths[chosen]))


def _normal_loss(x: Floats) -> Floats:
    """The integral of Φ(−t) from x to infinity."""
    return np.asarray(normal_density(x) - x * ndtr(-x))


def _gauss_legendre(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    half = (right - left)[:, None] / 2
    return (left[:, None] + half * (1 + _ABSCISSAE)).ravel(), (half * _WEIGHTS).ravel()
