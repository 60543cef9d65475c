"""What is left of an effect if significant results were more likely to be published."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, stdtrit

from metamend._core import (
    Floats,
    InputError,
    Result,
    as_vector,
    check_effects,
    check_level,
    check_option,
    normal_quantile,
    words,
)
from metamend._models import Pooled, best_of, fit_rows, maximise, pool

_CUT = 1.959963984540054
_FURTHEST = 1000.0  # in units of the studies' spread; a limit beyond it counts as infinite
_NUISANCE = np.array(list(product([0.05, 0.5, 1, 1.7, 2.6], [0.1, 1, 2.2, 4])))


@dataclass(frozen=True)
class SelectionModel(Result):
    """The fit of Vevea and Hedges (1995), with one step at a two-sided p of 0.05.

    Attributes:
        ci: from the profile likelihood. A limit is infinite if the data set none.
        weight: the chance that another result is published, relative to an affirmative one.
        affirmative: how many studies are significant in `direction`.
    """

    estimate: float
    ci: tuple[float, float]
    tau2: float
    weight: float
    k: int
    affirmative: int
    direction: str
    level: float

    def summary(self) -> str:
        return (
            "Allowing for selection on significance, the estimate is "
            f"{words.number(self.estimate)} "
            f"({words.level_name(self.level)} CI {words.interval(*self.ci)}). The model cannot "
            "detect outcome switching or p-hacking."
        )

    def to_frame(self) -> pd.DataFrame:
        row = {"estimate": self.estimate, "lower": self.ci[0], "upper": self.ci[1]}
        return pd.DataFrame([row | {"tau2": self.tau2, "weight": self.weight, "k": self.k}])


class _Likelihood:
    """In (μ, a, b), with τ = sinh a and w = 1/cosh² b, on a scale where the typical SE is 1."""

    def __init__(self, y: Floats, s: Floats) -> None:
        self.y, self.v, self.cut = y, s**2, _CUT * s
        self.others = int((y <= self.cut).sum())

    def weight(self, b: Floats) -> Floats:
        # With nothing but affirmative studies, the likelihood rises all the way to w = 0.
        return np.cosh(b) ** -2.0 * bool(self.others)

    def __call__(self, mu: Floats, nuisance: Floats) -> Floats:
        total = self.v + np.sinh(nuisance[..., :1]) ** 2
        w, margin = self.weight(nuisance[..., 1:]), (mu - self.cut) / np.sqrt(total)
        density = -(np.log(total) + (self.y - mu) ** 2 / total).sum(-1) / 2
        if not self.others:
            return np.asarray(density - log_ndtr(margin).sum(-1))
        published = np.log(w + (1 - w) * ndtr(margin)).sum(-1)
        return np.asarray(density + self.others * np.log(w[..., 0]) - published)

    def peak(self) -> tuple[Floats, float]:
        def whole(points: Floats) -> Floats:
            return self(points[..., :1], points[..., 1:])

        means = np.linspace(min(0, self.y.min()), self.y.mean(), 3)
        starts = self.profile(means, None, steps=0)[0]
        x, heights = maximise(whole, np.c_[means, starts], steps=40)
        return x[heights.argmax()], float(heights.max())

    def profile(
        self, means: Floats, start: Floats | None, steps: int = 40
    ) -> tuple[Floats, Floats]:
        def given(nuisance: Floats) -> Floats:
            return self(means[:, None, None], nuisance)

        start = best_of(given, _NUISANCE, len(means)) if start is None else start
        return maximise(given, start, 1e-7, steps) if steps else (start, means)

    def limits(self, mu: float, height: float, z: float) -> Floats:
        """Where the signed root of the deviance, which is nearly linear in μ, reaches z."""
        spread = math.sqrt(np.median(self.v) + self.y.var())
        sides, near, far = np.array([-1.0, 1.0]), np.zeros((2, 2)), np.full((2, 2), np.inf)
        distance, start = np.full(2, 1.3 * z * spread / math.sqrt(len(self.y))), None
        for _ in range(40):
            found, heights = self.profile(mu + sides * distance, start)
            root = np.sqrt(2 * np.maximum(height - heights, 1e-12))
            point = np.array([distance, root])
            near, far = np.where(root < z, point, near), np.where(root < z, far, point)
            with np.errstate(invalid="ignore"):
                between = near[0] + (far[0] - near[0]) * (z - near[1]) / (far[1] - near[1])
            beyond = distance * np.minimum(1.05 * z / root, 4)
            endless = near[0] > _FURTHEST * spread
            moved = np.where(np.isfinite(far[0]), between, np.where(endless, distance, beyond))
            # Far from the last point, another peak in (τ, w) may be the higher one.
            start = found if (np.abs(moved - distance) < 0.2 * distance).all() else None
            distance = moved
            if (endless | (np.abs(root - z) < 1e-3)).all():
                break
        return np.asarray(mu + sides * np.where(endless, np.inf, distance))


def selection_model(
    estimate: ArrayLike, se: ArrayLike, direction: str = "positive", level: float = 0.95
) -> SelectionModel:
    """Studies that are not significant in `direction` are published with an unknown chance."""
    y, errors, sign = _turned(estimate, se, direction)
    if len(y) < 3:
        raise InputError("The selection model needs at least three studies.")
    unit = float(np.median(errors))
    likelihood = _Likelihood(y / unit, errors / unit)
    (mu, a, b), height = likelihood.peak()
    limits = likelihood.limits(mu, height, normal_quantile(level))
    if mu < -_FURTHEST / 10 * (1 + y.std() / unit):  # barely significant results fit any low mean
        mu = limits[0] = -math.inf
    lower, upper = sorted((sign * unit * limits).tolist())
    return SelectionModel(
        estimate=float(sign * unit * mu),
        ci=(lower, upper),
        tau2=(unit * math.sinh(a)) ** 2,
        weight=float(likelihood.weight(b)),
        k=len(y),
        affirmative=len(y) - likelihood.others,
        direction=direction.lower(),
        level=level,
    )


def worst_case(
    estimate: ArrayLike, se: ArrayLike, direction: str = "positive", level: float = 0.95
) -> Pooled:
    """Random effects on only the studies that are not significant in `direction`.

    No selection on significance, however strong, can hide more (Mathur and VanderWeele 2020).
    """
    y, errors, sign = _turned(estimate, se, direction)
    if not (others := y <= _CUT * errors).any():
        raise InputError(
            "Every study is significant. The worst case needs at least one that is not."
        )
    return pool(sign * y[others], errors[others], "REML", level=level)


def selection_curve(
    estimate: ArrayLike,
    se: ArrayLike,
    direction: str = "positive",
    weights: ArrayLike | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """The estimate and its robust interval, for each assumed chance that other results appear.

    Each study that is not affirmative stands for 1/weight of its kind (Mathur and VanderWeele
    2020).
    """
    y, errors, sign = _turned(estimate, se, direction)
    chances = np.geomspace(1, 0.01, 41) if weights is None else as_vector("weights", weights)
    if not ((chances > 0) & (chances <= 1)).all():
        raise InputError("Give chances of publication above 0 and at most 1.")
    worst_case(estimate, se, direction)  # with no other study, there is nothing to count up
    total = errors**2 + fit_rows(y, errors**2, "REML").tau2
    shares = np.where(y <= _CUT * errors, 1 / chances[:, None], 1) / total
    shares /= shares.sum(axis=1, keepdims=True)
    mean, squares = shares @ y, shares**2
    scatter = (squares * (y - mean[:, None]) ** 2 / np.maximum(1 - shares, 1e-12)).sum(axis=1)
    df = np.maximum(1, 1 / squares.sum(axis=1) - 1)
    margin = stdtrit(df, 0.5 + check_level(level) / 2) * np.sqrt(np.fmax(scatter, squares @ total))
    limits = {"lower": sign * mean - margin, "upper": sign * mean + margin}
    return pd.DataFrame({"weight": chances, "estimate": sign * mean, **limits})


def _turned(estimate: ArrayLike, se: ArrayLike, direction: str) -> tuple[Floats, Floats, int]:
    y, errors = check_effects(estimate, se)
    sign = 1 if check_option("direction", direction, ("positive", "negative")) == "positive" else -1
    return sign * y, errors, sign
