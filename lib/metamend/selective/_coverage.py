"""The paper's coverage simulation (Supplement F.5)."""

import contextlib
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Floats,
    InputError,
    Progress,
    Result,
    as_vector,
    check_level,
    check_option,
    run_batches,
    words,
)
from metamend.selective._corpus import Corpus
from metamend.selective._intervals import METHODS, ClassRejected
from metamend.selective._model import Estimand, NormalizedDensity, SignAgreement, folded_normal
from metamend.selective._priors import Prior


class _Scenario(NamedTuple):
    truth: Prior
    prior: str
    truncation: str
    estimand: Callable[[float], Estimand]
    quantity: str
    grid: tuple[float, ...]


def _z_curve_scenario(weights: list[float]) -> _Scenario:
    truth, grid = Prior.points(weights, range(7)), (0, 1, 2, 3, 4, 5, 6)
    return _Scenario(truth, "zcurve", "zcurve", NormalizedDensity, "normalised density", grid)


_SCENARIOS = {
    "five points": _z_curve_scenario([0, 0.16, 0.59, 0, 0.03, 0.12, 0.1]),
    "two points": _z_curve_scenario([0.25, 0, 0, 0, 0.75, 0, 0]),
    "two normals": _Scenario(
        Prior.normals([0.93, 0.07], [1.6, 6.5]),
        "scale",
        "paper",
        SignAgreement,
        "chance that the sign is right",
        (0.5, 1, 2, 3, 4, 5),
    ),
}
_NAMES = MappingProxyType(
    {**METHODS, "windows": "Windows", "bootstrap": "Bootstrap", "zcurve": "z-curve (EM)"}
)
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Coverage(Result):
    """How often each method's intervals held the truth in simulated literatures.

    Attributes:
        limits: replicates by methods by z by (lower, upper). They are NaN where a method gave no
            interval, which counts as a miss.
    """

    scenario: str
    quantity: str
    methods: tuple[str, ...]
    z: Floats
    truth: Floats
    limits: Floats
    level: float
    studies: int

    @property
    def _covered(self) -> np.ndarray:
        lower, upper = self.limits[..., 0], self.limits[..., 1]
        return (lower - _ROUNDING <= self.truth) & (self.truth <= upper + _ROUNDING)

    @property
    def simultaneous(self) -> dict[str, float]:
        """For each method, the share of replicates in which it held the truth at every z."""
        shares = self._covered.all(axis=2).mean(axis=0)
        return dict(zip(self.methods, shares.tolist(), strict=True))

    def summary(self) -> str:
        least = self._covered.mean(axis=0).min(axis=1)
        error = math.sqrt(self.level * (1 - self.level) / len(self.limits))
        found = [
            f"{words.percent(x)} for {name}" for name, x in zip(self.methods, least, strict=True)
        ]
        return (
            f"In {words.count(len(self.limits), 'simulated literature')} of "
            f"{words.count(self.studies)}, the lowest coverage of {words.level_name(self.level)} "
            f"intervals for the {self.quantity} was {words.listing(found)}. Near "
            f"{words.level_name(self.level)}, the simulation error is about ±{200 * error:.2g} "
            "points."
        )

    def to_frame(self) -> pd.DataFrame:
        coverage = self._covered.mean(axis=0).ravel()
        given = (~np.isnan(self.limits)).sum(axis=0)
        means = np.nansum(self.limits, axis=0) / np.where(given > 0, given, np.nan)
        return pd.DataFrame(
            {
                "method": np.repeat(self.methods, len(self.z)),
                "z": np.tile(self.z, len(self.methods)),
                "truth": np.tile(self.truth, len(self.methods)),
                "coverage": coverage,
                "coverage se": np.sqrt(coverage * (1 - coverage) / len(self.limits)),
                "mean lower": means[..., 0].ravel(),
                "mean upper": means[..., 1].ravel(),
                "no interval": len(self.limits) - given[..., 0].ravel(),
            }
        )


def simulate_coverage(
    scenario: str = "two normals",
    replicates: int = 500,
    *,
    studies: int = 10_000,
    z: ArrayLike | None = None,
    methods: Sequence[str] | None = None,
    level: float = 0.95,
    resamples: int = 200,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Coverage:
    """Simulate literatures from a known prior, and count how often the intervals hold the truth.

    Args:
        scenario: the paper's G₁ ("five points"), G₂ ("two points") or G₃ ("two normals").
        studies: the number in each literature, before selection.
        z: where the estimand is taken; about seven places from 0 to 6 if not given.
        methods: any of "floc", "amari", "windows", "bootstrap" and "zcurve". The paper's if
            not given.
        resamples: for the two bootstraps.
        executor: where to run the replicates. The results depend on the seed alone.
    """
    scenario = check_option("scenario", scenario, _SCENARIOS)
    setting = _SCENARIOS[scenario]
    if methods is None:
        methods = [name for name in _NAMES if name != "zcurve" or setting.prior == "zcurve"]
        methods.remove("windows")
    methods = [methods] if isinstance(methods, str) else methods
    chosen = tuple(dict.fromkeys(check_option("method", name, _NAMES) for name in methods))
    grid = as_vector("z", setting.grid if z is None else z)
    if not (chosen and len(grid)):
        raise InputError("Give at least one method and one value of z.")
    if not isinstance(studies, Integral) or studies < 1:
        raise InputError(f"studies is {studies!r}. Give a whole number of at least 1.")
    estimands = [setting.estimand(value) for value in grid.tolist()]
    truth = np.array([setting.truth.value(each, setting.truncation) for each in estimands])
    batches = run_batches(
        partial(_replicate, scenario, studies, estimands, chosen, check_level(level), resamples),
        replicates,
        batch_size=1,
        seed=seed,
        executor=executor,
        progress=progress,
    )
    names = tuple(_NAMES[name] for name in chosen)
    return Coverage(
        scenario, setting.quantity, names, grid, truth, np.array(batches), level, studies
    )


def _replicate(
    scenario: str,
    studies: int,
    estimands: list[Estimand],
    methods: tuple[str, ...],
    level: float,
    resamples: int,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    setting = _SCENARIOS[scenario]
    limits = np.full((len(methods), len(estimands), 2), np.nan)
    z, seed = np.abs(setting.truth.draw(studies, rng)), int(rng.integers(2**62))
    ends = folded_normal(setting.truncation)
    if not ((ends.lower <= z) & (z <= ends.upper)).any():
        return limits
    corpus = Corpus(z, setting.truncation, setting.prior, simulated=True)
    for row, method in zip(limits, methods, strict=True):
        with contextlib.suppress(ClassRejected):
            if method in METHODS:
                band = corpus.band(estimands, method, level)
            else:
                fitter = "em" if method == "zcurve" else "npmle"
                band = corpus.bootstrap(estimands, fitter, level, resamples=resamples, seed=seed)
            row[:] = band[["lower", "upper"]].to_numpy()
    return limits
