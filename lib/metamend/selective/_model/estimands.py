"""What is estimated. Each estimand is a ratio of two expectations over the prior."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Real

import numpy as np
from scipy.special import gammaln, ndtr, ndtri, xlogy

from metamend._core import Floats, InputError
from metamend.selective._model.components import Components, normal_density
from metamend.selective._model.sampling import (
    LARGEST_Z,
    SIGNIFICANT,
    FoldedNormal,
    Sampling,
    ZeroTruncatedPoisson,
)


class Estimand(ABC):
    """E[numerator(u)] / E[denominator(u)] over the prior, where u = |μ|.

    A subclass defines `integrands` and `__str__`, and then works with every prior class and method.
    """

    _sampling: type[Sampling] = FoldedNormal

    @abstractmethod
    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """The numerator and the denominator at each u. `seen` is the chance that |Z| is in S.

        The denominator must be positive. Both should be smooth except at `jumps`.
        """

    @property
    def jumps(self) -> tuple[float, ...]:
        """The values of u at which an integrand is discontinuous."""
        return ()

    @abstractmethod
    def __str__(self) -> str:
        """The quantity in words."""


def expectations(
    estimands: Sequence[Estimand], components: Components, sampling: Sampling
) -> tuple[Floats, Floats]:
    """Estimands by components: the expected numerators, and the expected denominators."""
    for estimand in estimands:
        if not isinstance(estimand, Estimand):
            raise InputError(
                f"{estimand!r} is not an estimand. Give one such as Replication(2.22)."
            )
        if not isinstance(sampling, estimand._sampling):
            raise InputError(
                f"{estimand!r} does not apply to this sample. Use PosteriorRate with counts, and "
                "the other estimands with z-scores."
            )
    nodes, seen = components.nodes, sampling.seen(components.nodes)
    values = np.empty((len(estimands), 2, len(nodes)))
    for row, estimand in zip(values, estimands, strict=True):
        row[:] = estimand.integrands(nodes, seen)
    # Only each ratio matters. Scaling lets tiny terms be dropped before they become subnormal.
    largest = values[:, 1].max(axis=1)
    if not (np.isfinite(values).all() and (largest > 0).all()):
        raise InputError(
            "An estimand is not finite, or has no positive denominator. Check its formula."
        )
    values /= largest[:, None, None]
    values[np.abs(values) < 1e-250] = 0
    both = (values.reshape(-1, len(nodes)) @ components.weights).reshape(-1, 2, len(components))
    for row, estimand, scale in zip(both, estimands, largest, strict=True):
        if estimand.jumps:
            extra, weights = components.across_jumps(estimand.jumps)
            row += np.array(estimand.integrands(extra, sampling.seen(extra))) @ weights / scale
    return both[:, 0], np.maximum(both[:, 1], 0)


def _power(u: Floats | float) -> Floats:
    return np.asarray(ndtr(u - SIGNIFICANT) + ndtr(-u - SIGNIFICANT))


@cache
def _ratio_with_power(power: float) -> float:
    """The u at which a two-sided test has this power."""
    if power <= 0.05 or power >= 1:
        return 0.0 if power <= 0.05 else math.inf
    low, high = 0.0, SIGNIFICANT + float(ndtri(power))
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if _power(middle) < power else (low, middle)
    return high


@dataclass(frozen=True)
class _AtZ(Estimand):
    z: float

    def __post_init__(self) -> None:
        if not (isinstance(self.z, Real) and abs(self.z) <= LARGEST_Z):
            raise InputError(
                f"z is {self.z!r}. Give a number between −{LARGEST_Z:g} and {LARGEST_Z:g}."
            )

    def _likelihoods(self, u: Floats) -> tuple[Floats, Floats]:
        """The density of |z| when μ has the sign of z, and when it has the other."""
        return normal_density(abs(self.z) - u), normal_density(abs(self.z) + u)


class MarginalDensity(_AtZ):
    """The density of |Z| at z among all studies, published or not."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        return np.add(*self._likelihoods(u)), np.ones_like(u)

    def __str__(self) -> str:
        return f"density of |z| at {self.z:g}"


class NormalizedDensity(_AtZ):
    """The density of |Z| at z, scaled so that it integrates to 1 over the truncation set."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        return np.add(*self._likelihoods(u)), seen

    def __str__(self) -> str:
        return f"normalised density of |z| at {self.z:g}"


class SignAgreement(_AtZ):
    """P(μZ > 0 given |Z| = z). A true effect of exactly zero has no sign to agree with."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        same, other = self._likelihoods(u)
        return same * (u > 0), same + other

    def __str__(self) -> str:
        return f"chance that the sign is right at z = {self.z:g}"


class PosteriorMean(_AtZ):
    """E[μ given Z = z] under the symmetrised prior: the best estimate of μ that is odd in z."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        same, other = self._likelihoods(u)
        return math.copysign(1, self.z) * u * (same - other), same + other

    def __str__(self) -> str:
        return f"shrunken signal-to-noise ratio at z = {self.z:g}"


class Replication(_AtZ):
    """The chance that an exact replication Z′ is significant with the same sign, given |Z| = z."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        same, other = self._likelihoods(u)
        return same * ndtr(u - SIGNIFICANT) + other * ndtr(-u - SIGNIFICANT), same + other

    def __str__(self) -> str:
        return f"chance that a replication succeeds at z = {self.z:g}"


class FutureCoverage(_AtZ):
    """The chance that an exact replication's 95% interval holds Z, given |Z| = z."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        same, other = self._likelihoods(u)
        near, far = np.abs(abs(self.z) - u), abs(self.z) + u
        return (
            same * (ndtr(SIGNIFICANT - near) - ndtr(-SIGNIFICANT - near))
            + other * (ndtr(SIGNIFICANT - far) - ndtr(-SIGNIFICANT - far)),
            same + other,
        )

    def __str__(self) -> str:
        return f"chance that a replication's interval holds the estimate at z = {self.z:g}"


class EffectSizeReplication(_AtZ):
    """P(|Z′| ≥ |Z| given |Z| = z) for an exact replication Z′."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        both = np.add(*self._likelihoods(u))
        return both * (ndtr(u - abs(self.z)) + ndtr(-u - abs(self.z))), both

    def __str__(self) -> str:
        return f"chance that a replication finds a larger effect at z = {self.z:g}"


class ConditionalCoverage(_AtZ):
    """The chance that the study's own 95% interval holds μ, given |Z| = z."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        same, other = self._likelihoods(u)
        z = abs(self.z)
        return same * (np.abs(z - u) <= SIGNIFICANT) + other * (z + u <= SIGNIFICANT), same + other

    @property
    def jumps(self) -> tuple[float, ...]:
        return abs(abs(self.z) - SIGNIFICANT), abs(self.z) + SIGNIFICANT

    def __str__(self) -> str:
        return f"chance that the study's interval holds the truth at z = {self.z:g}"


@dataclass(frozen=True)
class Power(Estimand):
    """The share of all studies whose power is at least `low` and below `high` (or up to 1)."""

    low: float = 0.8
    high: float = 1.0

    def __post_init__(self) -> None:
        numbers = isinstance(self.low, Real) and isinstance(self.high, Real)
        if not (numbers and 0 <= self.low < self.high <= 1 + 1e-12):
            raise InputError(
                f"The power runs from {self.low!r} to {self.high!r}. Give two rising fractions, "
                "such as Power(0.8, 1.0)."
            )

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        low, high = self.jumps
        return ((low <= u) & (u < high)).astype(float), np.ones_like(u)

    @property
    def jumps(self) -> tuple[float, ...]:
        # Rounding keeps 0.05 + 19 × 0.05 from falling just short of 1.
        return _ratio_with_power(round(self.low, 12)), _ratio_with_power(round(self.high, 12))

    def __str__(self) -> str:
        return f"share of studies with power from {100 * self.low:g}% to {100 * self.high:g}%"


@dataclass(frozen=True)
class DiscoveryRate(Estimand):
    """z-curve's expected discovery rate: the share of all studies that are significant."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        return _power(u), np.ones_like(u)

    def __str__(self) -> str:
        return "expected discovery rate"


@dataclass(frozen=True)
class ReplicationRate(Estimand):
    """z-curve's expected replication rate: significant studies' mean power in their direction."""

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        same, other = ndtr(u - SIGNIFICANT), ndtr(-u - SIGNIFICANT)
        return same**2 + other**2, same + other

    def __str__(self) -> str:
        return "expected replication rate"


@dataclass(frozen=True)
class PosteriorRate(Estimand):
    """E[μ given Z = count] for a Poisson count Z, in a `CountCorpus`."""

    count: int
    _sampling = ZeroTruncatedPoisson

    def __post_init__(self) -> None:
        if not (isinstance(self.count, Real) and self.count >= 0 and self.count % 1 == 0):
            raise InputError(f"The count is {self.count!r}. Give a whole number of at least 0.")

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        likelihood = np.exp(xlogy(self.count, u) - u - gammaln(self.count + 1))
        return u * likelihood, likelihood

    def __str__(self) -> str:
        return f"expected rate at a count of {self.count:g}"
