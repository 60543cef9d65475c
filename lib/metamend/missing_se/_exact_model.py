"""The integral that the paper approximates, taken exactly: a variance is s₀² × F(k, 2γ)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaln, expit, gammaln

from metamend._core import Floats, Result, words
from metamend._models import falling_root
from metamend.missing_se._sizes import check_variances


@dataclass(frozen=True)
class ExactFit(Result):
    """The typical outcome variance s₀², and the shape γ: infinite if all studies share s₀²."""

    variance: float
    gamma: float
    log_likelihood: float

    def summary(self) -> str:
        spread = (
            "The studies' variances differ no more than chance would make them."
            if math.isinf(self.gamma)
            else f"Its shape is γ = {words.number(self.gamma)}; a small γ means a wide spread."
        )
        return f"The typical outcome variance is {words.number(self.variance)}. {spread}"

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([vars(self)])


def fit_exact_model(variance: ArrayLike, df: ArrayLike) -> ExactFit:
    """Maximum likelihood for s₀² and γ, the limit γ = ∞ included."""
    x, k = check_variances(variance, df)
    shapes = np.geomspace(1e-2, 1e5, 33)
    for _ in range(4):
        centres = _best_log_scale(shapes, x, k)
        profile = _log_likelihood(centres, shapes, x, k)
        best = int(profile.argmax())
        fit = ExactFit(math.exp(centres[best]), float(shapes[best]), float(profile[best]))
        shapes = np.geomspace(shapes[max(best - 1, 0)], shapes[min(best + 1, 32)], 33)

    pooled = float(np.average(x, weights=k))
    scaled = k * x / (2 * pooled)
    limit = float((k / 2 * np.log(scaled) - scaled - gammaln(k / 2) - np.log(x)).sum())
    return fit if fit.log_likelihood > limit + 1e-8 else ExactFit(pooled, math.inf, limit)


def may_be_wide(x: Floats, k: Floats) -> bool:
    """False only if the likeliest γ is well above 1. It costs a quarter of the whole fit."""
    shapes = np.geomspace(1e-2, 1e5, 33)
    return bool(shapes[_log_likelihood(_best_log_scale(shapes, x, k), shapes, x, k).argmax()] < 2)


def draw_variances(
    x: Floats, k: Floats, df: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """Posterior predictive variances on `df` degrees of freedom; a row shares one (s₀², γ).

    The priors are flat on log s₀² and uniform on 1/√γ in (0, 1).
    """
    shapes = ((np.arange(100) + 0.5) / 100) ** -2.0
    # Each γ has its own grid of log s₀², eight standard errors either side of its mode.
    information = (k / 2 * shapes[:, None] / (k / 2 + shapes[:, None] + 1)).sum(-1)
    step = 1 / (3 * np.sqrt(information))
    centres, offsets = _best_log_scale(shapes, x, k), np.arange(-24, 25)
    log_mass = np.log(step) + _log_likelihood(centres + offsets[:, None] * step, shapes, x, k)
    mass = np.exp(log_mass - log_mass.max()).ravel()
    offset, shape = np.divmod(rng.choice(mass.size, draws, p=mass / mass.sum()), len(shapes))
    log_scale = centres[shape] + (offsets[offset] + rng.uniform(-0.5, 0.5, draws)) * step[shape]
    return np.asarray(np.exp(log_scale)[:, None] * rng.f(df, 2 * shapes[shape, None]))


def _log_likelihood(log_scale: Floats, gamma: Floats, x: Floats, k: Floats) -> Floats:
    shape, half = gamma[:, None], k / 2
    odds = k * x / (2 * shape)
    constant = (half * np.log(odds) - betaln(half, shape) - np.log(x)).sum(-1)
    # In blocks of rows, so that memory stays small.
    rows, powers = np.atleast_2d(np.exp(-log_scale)), half + shape
    blocks = np.array_split(rows, min(len(rows), 1 + len(x) // 50))
    tails = np.vstack([np.vecdot(np.log1p(odds * block[..., None]), powers) for block in blocks])
    tails = tails.reshape(log_scale.shape)
    return np.asarray(constant - half.sum() * log_scale - tails)


def _best_log_scale(gamma: Floats, x: Floats, k: Floats) -> Floats:
    """For each γ the score falls in log s₀², and changes sign within the observed variances."""
    shape, least = gamma[:, None], math.log(x.min())
    offset = np.log(k * x / (2 * shape)) - least

    def score(above_least: Floats) -> tuple[Floats, Floats]:
        share = expit(offset - above_least[:, None])
        terms = (k / 2 + shape) * share
        return terms.sum(-1) - k.sum() / 2, -np.vecdot(terms, 1 - share)

    # A little wider, so that a root at either end is inside.
    upper = np.full(len(gamma), math.log(x.max()) - least + 1e-9)
    return least + falling_root(score, np.full(len(gamma), -1e-9), upper)
