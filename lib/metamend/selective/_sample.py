"""What every kind of sample can do, given its sampling model and a prior class."""

import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import fields, is_dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from metamend._core import Floats, Progress, check_level, check_option, run_batches, words
from metamend.selective._intervals import (
    ENOUGH,
    FITTERS,
    METHODS,
    Amari,
    ClassRejected,
    Fit,
    Interval,
    Localization,
    Windows,
    band_radius,
    extremes,
    maximum_likelihood,
    pilot_level,
    resampled_weights,
    z_curve_weights,
)
from metamend.selective._model import Bins, Estimand, Observed, TiltedModel

SIMULATED = "The corpus is simulated, so these numbers describe no real literature."
NO_VALUE = "AMARI rejects every value, which suggests that the prior class does not fit."
EXTENSION = "The band of windows is metamend's extension, and is not in the paper."

_BLOCK = 250
"""Estimands integrated at once, which bounds the memory for a long list."""


class Sample:
    """Work is done on first use and kept. A sample never changes, so threads may share it."""

    def __init__(
        self, observed: Observed, model: TiltedModel, class_name: str, advice: str, simulated: bool
    ) -> None:
        self._observed, self._model = observed, model
        self._window_bands: dict[float, Windows] = {}
        self._class_name, self._advice, self._simulated = class_name, advice, simulated

    @property
    def n(self) -> int:
        """The number of results that the analysis uses."""
        return len(self._observed)

    @property
    def simulated(self) -> bool:
        """Whether the results are simulated. If so, every summary says so."""
        return self._simulated

    def interval(self, estimand: Estimand, method: str = "floc", level: float = 0.95) -> Interval:
        """A confidence interval for one estimand.

        Args:
            method: "floc" (F-Localization) holds at any sample size and for all estimands at once.
                "amari" is usually shorter, but is asymptotic and holds for one at a time.
                "windows", our extension, holds as "floc" does and is shorter on large corpora.

        Raises:
            ClassRejected: no prior in the class fits the sample.
            SolverFailure: a solver gave no answer that can be trusted.
        """
        method = check_option("method", method, METHODS)
        ((estimate, lower, upper),) = self._limits([estimand], method, level)
        if math.isnan(lower):
            raise ClassRejected(f"For the {estimand}, {NO_VALUE} {self._advice}")
        notes = self.cautions(method, level)
        return Interval(estimand, estimate, lower, upper, method, level, self._class_name, notes)

    def band(
        self,
        estimands: Iterable[Estimand],
        method: str = "floc",
        level: float = 0.95,
        *,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Intervals for many estimands; quickest when each resembles the one before.

        Returns:
            One row each: `estimand`, its arguments (such as `z`), `estimate`, `lower`, `upper` and
            `note`. Where AMARI rejects every value, the limits are NaN and the note says so.
        """
        method = check_option("method", method, METHODS)
        estimands = [estimands] if isinstance(estimands, Estimand) else list(estimands)
        rows = []
        for row in self._limits(estimands, method, level):
            rows.append(row)
            if progress is not None:
                progress(len(rows) / len(estimands))
        table = _table(estimands, np.array(rows).reshape(-1, 3))
        note = " ".join(self.cautions(method, level))
        table["note"] = np.where(table["lower"].isna(), f"{NO_VALUE} {note}".strip(), note)
        return table

    def estimate(self, estimand: Estimand) -> float:
        """The estimand under the maximum-likelihood prior, whether or not the class fits."""
        return float(_values(*self._model.ratios([estimand]), self._weights)[0])

    def fit(self, level: float = 0.95, method: str = "floc") -> Fit:
        """Whether the prior class fits the sample, and where it misses.

        "windows" tests the class against that method's band, and the others against the paper's.
        """
        level, method = check_level(level), check_option("method", method, METHODS)
        distance, allowed = self._distance(level, method)
        advice = self._cure(level, method) if distance > allowed else self._advice
        if method == "windows":
            windows = self._windows(level)
            (values, ends), gap = windows.spans.T.copy(), windows.misfit()
        else:
            values, ends, gap = self._localization.grid.copy(), None, self._localization.misfit()
        return Fit(distance, allowed, level, self._class_name, values, gap, advice, ends)

    def cautions(self, method: str = "floc", level: float = 0.95) -> tuple[str, ...]:
        """What a reader of this sample's intervals should be told."""
        notes = [SIMULATED] if self.simulated else []
        method = check_option("method", method, METHODS)
        if method == "windows":
            notes.append(EXTENSION)
        if (fit := self.fit(level, method)).rejected or fit.strained:
            notes.append(fit.summary())
        if method == "amari" and self.n < ENOUGH:
            notes.append(
                f"AMARI needs a few hundred results and has {words.count(self.n, 'result')}. "
                "F-Localization is valid for any number."
            )
        return tuple(notes)

    def bootstrap(
        self,
        estimands: Iterable[Estimand],
        fitter: str = "npmle",
        level: float = 0.95,
        *,
        resamples: int = 500,
        seed: int = 0,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Percentile intervals in the form of `band`, for comparison only: they can undercover.

        Args:
            fitter: "npmle" finds the maximum of the likelihood; "em" stops as z-curve's EM does.
        """
        fitter, tail = check_option("fitter", fitter, FITTERS), (1 - check_level(level)) / 2
        estimands = [estimands] if isinstance(estimands, Estimand) else list(estimands)
        a, b = self._model.ratios(estimands)
        weights = self._weights if fitter == "npmle" else z_curve_weights(self._bins)
        batches = run_batches(
            partial(resampled_weights, self._bins, weights, fitter),
            resamples,
            batch_size=100,
            seed=seed,
            executor=executor,
            progress=progress,
        )
        limits = np.quantile(_values(a, b, np.vstack(batches).T), [tail, 1 - tail], axis=1)
        table = _table(estimands, np.c_[_values(a, b, weights), limits.T])
        caution = "Bootstrap intervals can be far too narrow."
        table["note"] = f"{caution} {SIMULATED}" if self.simulated else caution
        return table

    def _limits(
        self, estimands: Sequence[Estimand], method: str, level: float
    ) -> Iterator[tuple[float, float, float]]:
        level = check_level(level)
        fit = self.fit(pilot_level(level) if method == "amari" else level, method)
        if fit.rejected:
            raise ClassRejected(fit.summary())
        for start in range(0, len(estimands), _BLOCK):
            a, b = self._model.ratios(estimands[start : start + _BLOCK])
            if method == "amari":
                limits = self._amari.intervals(a, b, level)
            elif method == "windows":
                limits = (found[:2] for found in extremes(self._windows(level).program, a, b))
            else:
                program = partial(self._localization.program, level)
                limits = (found[:2] for found in extremes(program, a, b))
            for estimate, (lower, upper) in zip(_values(a, b, self._weights), limits, strict=True):
                yield float(estimate), lower + 0.0, upper + 0.0  # adding zero turns −0 into 0

    def _distance(self, level: float, method: str) -> tuple[float, float]:
        """How far the closest prior is from the sample, and how far the band allows."""
        if method == "windows":
            return self._windows(level).distance, self._windows(level).radius
        return self._localization.distance, band_radius(self.n, level)

    def _cure(self, level: float, method: str) -> str:
        """What to try when the class is rejected."""
        return self._advice

    def _windows(self, level: float) -> Windows:
        if level not in self._window_bands:
            self._window_bands[level] = Windows(self._model, self._observed, level)
        return self._window_bands[level]

    @cached_property
    def _localization(self) -> Localization:
        return Localization(self._model, self._observed)

    @cached_property
    def _bins(self) -> Bins:
        return self._model.bins(self._observed, whole_tail=True)

    @cached_property
    def _weights(self) -> Floats:
        return maximum_likelihood(self._bins.chances, self._bins.counts)

    @cached_property
    def _amari(self) -> Amari:
        bins = self._model.bins(self._observed, whole_tail=False)
        return Amari(self._localization, bins, self._weights)


def _values(a: Floats, b: Floats, weights: Floats) -> Floats:
    denominators = b @ weights
    return np.asarray(a @ weights / np.where(denominators > 0, denominators, np.nan))


def _table(estimands: Sequence[Estimand], numbers: Floats) -> pd.DataFrame:
    table = pd.DataFrame(
        [
            {field.name: getattr(estimand, field.name) for field in fields(estimand)}
            if is_dataclass(estimand)
            else {}
            for estimand in estimands
        ],
        index=pd.RangeIndex(len(estimands)),
    )
    table.insert(0, "estimand", [str(estimand) for estimand in estimands])
    return table.assign(estimate=numbers[:, 0], lower=numbers[:, 1], upper=numbers[:, 2])
