"""Priors that are known exactly, for teaching and simulation, and the tilting of a prior."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, as_vector, seeded
from metamend.selective._corpus import Corpus
from metamend.selective._model import (
    SIGNIFICANT,
    Components,
    Estimand,
    Normals,
    Points,
    Truncation,
    expectations,
    folded_normal,
)
from metamend.selective._printed import paired, refuse


class Prior:
    """A known distribution of μ, symmetric about zero. Make one with `normals` or `points`."""

    def __init__(self, components: Components, weights: Floats) -> None:
        self._components, self._weights = components, _shares(weights)

    @classmethod
    def normals(cls, weights: ArrayLike, sds: ArrayLike) -> Prior:
        """A mixture of normal distributions with mean zero."""
        shares, scales = paired("weights", weights, "sds", sds)
        refuse(~((scales >= 1e-6) & (scales <= 1e6)), "sds", scales, "Give an SD from 1e-6 to 1e6")
        return cls(Normals(np.zeros_like(scales), scales), shares)

    @classmethod
    def points(cls, weights: ArrayLike, locations: ArrayLike) -> Prior:
        """Point masses, each shared between +location and −location."""
        shares, places = paired("weights", weights, "locations", locations)
        refuse(~np.isfinite(places), "locations", places, "Give a finite number")
        return cls(Points(np.abs(places)), shares)

    def value(self, estimand: Estimand, truncation: Truncation = (2.1, math.inf)) -> float:
        """The estimand's true value. Only `NormalizedDensity` depends on the truncation set."""
        a, b = expectations([estimand], self._components, folded_normal(truncation))
        return float(a[0] @ self._weights / (b[0] @ self._weights))

    def draw(self, size: int, seed: int | np.random.Generator = 0) -> Floats:
        """Simulated z-scores of `size` studies, before any selection."""
        if not isinstance(size, Integral) or size < 1:
            raise InputError(f"The size is {size!r}. Give a whole number of at least 1.")
        rng = seed if isinstance(seed, np.random.Generator) else seeded(seed)
        u = self._components.draw(rng.choice(len(self._weights), size, p=self._weights), rng)
        return np.asarray(rng.choice([-1.0, 1.0], size) * u + rng.standard_normal(size))


def _shares(weights: Floats) -> Floats:
    refuse(~(weights >= 0) | np.isinf(weights), "weights", weights, "Give weights of at least 0")
    if not weights.sum() > 0:
        raise InputError("The weights add up to zero. Give at least one above zero.")
    return np.asarray(weights / weights.sum())


MEDLINE_LIKE = Prior.normals([0.893, 0.099, 0.008], [1.27, 8.3, 25.0])
"""The prior behind `simulated_medline`, tuned to resemble the paper's intervals."""

_PUBLICATION_RATIO = 14.5


def simulated_medline(
    truncation: Truncation = (2.1, math.inf),
    prior: str = "unimodal",
    *,
    size: int = 326_060,
    seed: int = 0,
) -> Corpus:
    """A simulated literature of MEDLINE's size. It resembles the paper's by construction.

    Studies come from `MEDLINE_LIKE`, and a significant one is 14.5 times as likely to be published.
    """
    if not isinstance(size, Integral) or size < 1:
        raise InputError(f"The size is {size!r}. Give a whole number of at least 1.")
    rng, published, total = seeded(seed), [], 0
    while total < size:
        z = MEDLINE_LIKE.draw(100_000, rng)
        chance = np.where(np.abs(z) >= SIGNIFICANT, 1, 1 / _PUBLICATION_RATIO)
        published.append(z[rng.random(len(z)) < chance])
        total += len(published[-1])
    scores = np.concatenate(published)[:size]
    return Corpus(scores, truncation, prior, name="Simulated MEDLINE-like corpus", simulated=True)


def selection_probability(mu: ArrayLike, truncation: Truncation = (2.1, math.inf)) -> Floats:
    """The chance that |Z| lies in the truncation set, for Z ~ N(μ, 1), at each μ."""
    values = as_vector("mu", mu)
    refuse(~np.isfinite(values), "mu", values, "Give a finite number")
    return folded_normal(truncation).seen(np.abs(values))


def tilt(mu: ArrayLike, weights: ArrayLike, truncation: Truncation = (2.1, math.inf)) -> Floats:
    """The prior among studies whose |z| lies in the truncation set, as weights on the same μ."""
    values, shares = paired("mu", mu, "weights", weights)
    return _shares(_shares(shares) * selection_probability(values, truncation))


def untilt(mu: ArrayLike, weights: ArrayLike, truncation: Truncation = (2.1, math.inf)) -> Floats:
    """The prior among all studies, from the prior among those in the set: `tilt` undone."""
    values, shares = paired("mu", mu, "weights", weights)
    shares, seen = _shares(shares), selection_probability(values, truncation)
    refuse((seen < 1e-300) & (shares > 0), "mu", values, "It cannot reach the set: leave it out")
    return _shares(shares / np.maximum(seen, 1e-300))
