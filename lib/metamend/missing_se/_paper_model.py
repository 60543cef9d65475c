"""The paper's model for outcome variances (its section 3).

A variance on k degrees of freedom is inverse gamma with shape γ and scale α(1 + 2γ/k).
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import digamma, gammaln, polygamma

from metamend._core import Floats, InputError, Result, words
from metamend.missing_se._sizes import check_variances

_SHAPES = np.geomspace(1e-3, 1e4, 57)


@dataclass(frozen=True, eq=False)
class PaperFit(Result):
    """Estimates of α and γ.

    Attributes:
        covariance: of (α, γ), from the information matrix; None except at a maximum.
        capped: the likelihood was still rising at γ = 10,000, where the search stops.
    """

    alpha: float
    gamma: float
    log_likelihood: float
    covariance: Floats | None = field(repr=False)
    capped: bool = False

    def mean(self, df: ArrayLike) -> Floats:
        """The expected variance of a study with `df` degrees of freedom."""
        if self.gamma <= 1:
            raise InputError("With γ ≤ 1 the model has no mean. Use the exact model.")
        return _scale(self.alpha, self.gamma, np.asarray(df, dtype=float)) / (self.gamma - 1)

    def summary(self) -> str:
        cap = (
            " The variances barely differ, so γ is at the largest value allowed."
            if self.capped
            else ""
        )
        return f"α = {words.number(self.alpha, 2)} and γ = {words.number(self.gamma, 2)}.{cap}"

    def to_frame(self) -> pd.DataFrame:
        se = np.nan if self.covariance is None else np.sqrt(np.diag(self.covariance))
        return pd.DataFrame(
            {"parameter": ["alpha", "gamma"], "estimate": [self.alpha, self.gamma], "se": se}
        )


def fit_paper_model(variance: ArrayLike, df: ArrayLike, *, iterative: bool = True) -> PaperFit:
    """Maximum likelihood, or with `iterative=False` the moment estimator with equation (1)."""
    x, k = check_variances(variance, df)

    def profile(gamma: float) -> float:
        return log_likelihood(_best_alpha(gamma, x, k), gamma, x, k)

    if not iterative:
        spread = x.var(ddof=1) if len(x) > 1 else 0.0
        gamma = min(2 + x.mean() ** 2 / spread, _SHAPES[-1]) if spread > 0 else _SHAPES[-1]
        capped = bool(gamma == _SHAPES[-1])
        return PaperFit(_best_alpha(gamma, x, k), float(gamma), profile(gamma), None, capped)

    best = int(np.argmax([profile(gamma) for gamma in _SHAPES]))
    if best == len(_SHAPES) - 1:
        gamma = float(_SHAPES[-1])
        return PaperFit(_best_alpha(gamma, x, k), gamma, profile(gamma), None, capped=True)
    bounds = (_SHAPES[max(best - 1, 0)], _SHAPES[best + 1])
    gamma = float(minimize_scalar(lambda shape: -profile(shape), bounds=bounds).x)
    # Newton-Raphson in units that make α near 1, since the variances can be of any size.
    unit = _best_alpha(gamma, x, k)
    point = np.array([1.0, gamma])
    for _ in range(2):
        point += np.linalg.solve(information(point, x / unit, k), score(point, x / unit, k))
    covariance = np.linalg.inv(information(point, x / unit, k)) * np.outer([unit, 1], [unit, 1])
    alpha, gamma = float(point[0] * unit), float(point[1])
    return PaperFit(alpha, gamma, log_likelihood(alpha, gamma, x, k), covariance)


def log_likelihood(alpha: float, gamma: float, x: Floats, k: Floats) -> float:
    ratio = _scale(alpha, gamma, k) / x
    return float((gamma * np.log(ratio) - ratio - np.log(x) - gammaln(gamma)).sum())


def score(point: Floats, x: Floats, k: Floats) -> Floats:
    alpha, gamma = point
    ratio = _scale(alpha, gamma, k) / x
    by_gamma = np.log(ratio) - digamma(gamma) + 2 * (gamma - ratio) / (k + 2 * gamma)
    return np.array([(gamma - ratio).sum() / alpha, by_gamma.sum()])


def information(point: Floats, x: Floats, k: Floats) -> Floats:
    alpha, gamma = point
    mixed = (2 / (k * x) - 1 / alpha).sum()
    by_gamma = (polygamma(1, gamma) - 4 * (k + gamma) / (k + 2 * gamma) ** 2).sum()
    return np.array([[len(x) * gamma / alpha**2, mixed], [mixed, by_gamma]])


def draw_parameters(fit: PaperFit, draws: int, rng: np.random.Generator) -> tuple[Floats, float]:
    """Normal draws of (α, γ), and the share redrawn because a member was not positive."""
    assert fit.covariance is not None
    centre = np.array([fit.alpha, fit.gamma])
    relative = fit.covariance / np.outer(centre, centre)
    kept, tried = np.empty((0, 2)), 0
    while len(kept) < draws:
        pairs = centre * rng.multivariate_normal([1, 1], relative, draws)
        kept, tried = np.vstack([kept, pairs[(pairs > 0).all(axis=1)]]), tried + draws
    return kept[:draws], 1 - len(kept) / tried


def draw_variances(pairs: Floats, df: Floats, rng: np.random.Generator) -> Floats:
    """A row of variances for each (α, γ)."""
    alpha, gamma = pairs[:, :1], pairs[:, 1:]
    # A drawn γ near 0 can give a gamma variate that underflows.
    return _scale(alpha, gamma, df) / np.maximum(
        rng.gamma(gamma, size=(len(pairs), len(df))), 1e-12
    )


def _scale(alpha: float | Floats, gamma: float | Floats, k: Floats) -> Floats:
    return alpha * (1 + 2 * gamma / k)


def _best_alpha(gamma: float, x: Floats, k: Floats) -> float:
    """Equation (1)."""
    return float(gamma / np.mean((1 + 2 * gamma / k) / x))
