"""Generalised least squares for effects nested in studies, in time linear in their number.

A study's covariance is τ²·11' + ω²·I + ρ·ss' + (1 − ρ)·diag(s²): a diagonal and two terms of rank
one, so the Sherman-Morrison formula inverts it from sums over the study's rows.
"""

import math
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats
from metamend._models.newton import best_of, maximise


class Nested:
    """The REML fit. `design` has a row for each effect, and its first column is the intercept."""

    def __init__(
        self, y: Floats, se: Floats, study: NDArray[np.intp], design: Floats, rho: float
    ) -> None:
        self.order = np.argsort(study, kind="stable")
        self.sizes = np.bincount(study)
        self.starts = self.sizes.cumsum() - self.sizes
        self.rho, self.unit = rho, float(np.median(se))
        self.centre = float(np.average(y, weights=(self.unit / se) ** 2))
        self.y, self.s = (y[self.order] - self.centre) / self.unit, se[self.order] / self.unit
        self.x = design[self.order]
        columns = np.c_[self.s, self.x, self.y]
        self._products = columns[:, :, None] * columns[:, None, :]
        # Only several studies show τ², and only several effects in a study show ω².
        terms = design.shape[1]
        self._free = np.array([len(self.sizes) > 1, self.sizes.max() > 1]) & (len(y) > terms)
        reach = math.asinh(2 * float(self.y.std())) + 0.2
        levels = reach * np.array([0.04, 0.25, 0.5, 0.75, 0.95])
        grid = np.array(list(product(*(levels if free else [0] for free in self._free))), float)
        peak = maximise(self._likelihood, best_of(self._likelihood, grid))[0][0]
        variances = np.sinh(peak) ** 2 * self._free
        self._variances = np.where(variances < 1e-9, 0, variances)
        gram = self._gram(*self._variances)[0]
        self._inverse = np.linalg.inv(gram[:-1, :-1])
        self._beta = self._inverse @ gram[:-1, -1]

    @property
    def variances(self) -> tuple[float, float]:
        """τ² and ω²."""
        tau2, omega2 = self._variances * self.unit**2
        return float(tau2), float(omega2)

    @property
    def coefficients(self) -> Floats:
        return np.asarray(self._beta * self.unit + self.centre * np.eye(len(self._beta))[0])

    @property
    def model_covariance(self) -> Floats:
        return np.asarray(self._inverse * self.unit**2)

    @property
    def q(self) -> float:
        """The weighted residual sum of squares with no heterogeneity."""
        gram = self._gram(np.float64(0), np.float64(0))[0]
        fitted = gram[-1, :-1] @ np.linalg.solve(gram[:-1, :-1], gram[:-1, -1])
        return max(0.0, float(gram[-1, -1] - fitted))

    def _gram(self, tau2: Any, omega2: Any) -> tuple[Floats, Floats]:
        """[X y]'V⁻¹[X y] and log|V|, for arrays of variances."""
        diagonal = omega2[..., None] + (1 - self.rho) * self.s**2
        sums = np.add.reduceat(self._products / diagonal[..., None, None], self.starts, axis=-3)
        sums, sampling = _with_shared_term(sums, np.float64(self.rho))
        sums, between = _with_shared_term(sums[..., 1:, 1:], tau2[..., None])
        return sums.sum(-3), np.log(diagonal).sum(-1) + np.log(sampling * between).sum(-1)

    def _likelihood(self, points: Floats) -> Floats:
        variances = np.sinh(points) ** 2 * self._free
        gram, log_size = self._gram(variances[..., 0], variances[..., 1])
        for _ in range(gram.shape[-1] - 1):  # eliminates the coefficients one at a time
            pivot = gram[..., :1, :1]
            log_size = log_size + np.log(pivot[..., 0, 0])
            gram = gram[..., 1:, 1:] - gram[..., 1:, :1] * gram[..., :1, 1:] / pivot
        return np.asarray(-(log_size + gram[..., 0, 0]) / 2)

    @cached_property
    def _sandwich(self) -> tuple[Floats, Floats, Floats, Floats]:
        """For CR2, by study: the adjusted scores, G'VG and X'G; and each row's weight."""
        (tau2, omega2), terms = self._variances, len(self._beta)
        residuals = self.y - self.x @ self._beta
        scores = np.empty((len(self.sizes), terms))
        own, crossed = np.empty((2, len(self.sizes), terms, terms))
        weights = np.empty(len(self.y))
        for size in np.unique(self.sizes):
            studies = np.flatnonzero(self.sizes == size)
            rows = self.starts[studies, None] + np.arange(size)
            s, x = self.s[rows], self.x[rows]
            v = tau2 + self.rho * s[:, :, None] * s[:, None, :]
            v[:, range(size), range(size)] += omega2 + (1 - self.rho) * s**2
            root = np.linalg.cholesky(v)
            values, vectors = np.linalg.eigh(root.mT @ (v - x @ self._inverse @ x.mT) @ root)
            usable = values > 1e-12 * values[:, -1:].clip(min=1e-300)
            power = np.where(usable, np.where(usable, values, 1) ** -0.5, 0)
            half, weighted = root @ vectors, np.linalg.solve(v, x)
            g = half @ (power[..., None] * (half.mT @ weighted)) @ self._inverse
            scores[studies] = (residuals[rows][:, None, :] @ g)[:, 0]
            own[studies], crossed[studies] = g.mT @ v @ g, x.mT @ g
            weights[self.order[rows]] = weighted[..., 0]
        return scores, own, crossed, weights / weights.sum()

    @property
    def weights(self) -> Floats:
        return self._sandwich[3]

    @property
    def robust_covariance(self) -> Floats:
        """CR2 (Bell and McCaffrey 2002)."""
        scores = self._sandwich[0]
        return np.asarray(scores.T @ scores * self.unit**2)

    def robust_df(self, picks: Floats) -> float:
        """For contrasts in columns: Satterthwaite's, or Hotelling's (Tipton and Pustejovsky)."""
        _, own, crossed, _ = self._sandwich
        picks = picks / np.linalg.norm(picks, axis=0)
        own, crossed = picks.T @ own @ picks, crossed @ picks
        crossed = np.linalg.cholesky(self._inverse).T @ crossed
        values, vectors = np.linalg.eigh((own - crossed.mT @ crossed).sum(0))
        if values[0] <= 1e-10 * np.trace(own.sum(0)):
            return 0.0
        whiten = vectors / np.sqrt(values)
        own, crossed = whiten.T @ own @ whiten, crossed @ whiten

        def inner(a: int, b: int, c: int, d: int) -> float:
            """Σ Pᵃᵇ·Pᶜᵈ over all pairs of studies, where Pᵃᵇ = diag(own) − UₐU_b'."""
            u = crossed.transpose(2, 0, 1)
            one, other = own[:, a, b], own[:, c, d]
            shared = one @ other - one @ (u[c] * u[d]).sum(1) - other @ (u[a] * u[b]).sum(1)
            return float(shared + ((u[a].T @ u[c]) * (u[b].T @ u[d])).sum())

        size = int(picks.shape[1])
        pairs = product(range(size), repeat=2)
        spread = sum(inner(a, b, b, a) + inner(a, a, b, b) for a, b in pairs)
        return size * (size + 1) / spread if spread > 0 else 0.0


def _with_shared_term(sums: Floats, variance: Any) -> tuple[Floats, Floats]:
    """Z'V⁻¹Z once V has gained `variance`·zz', for Z's first column z; and the growth of |V|."""
    first = sums[..., 0, :]
    growth = 1 + variance * first[..., 0]
    kept = first / growth[..., None]
    sums = sums - (variance[..., None] * kept)[..., :, None] * first[..., None, :]
    sums[..., 0, :] = sums[..., :, 0] = kept  # the same, without cancellation
    return sums, growth
