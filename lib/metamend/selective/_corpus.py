"""A literature's z-scores, and a census of counts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Excluded,
    Floats,
    InputError,
    Result,
    as_vector,
    check_option,
    seeded,
    words,
)
from metamend.selective._model import (
    PRIOR_CLASSES,
    Points,
    TiltedModel,
    Truncation,
    ZeroTruncatedPoisson,
    dictionary,
    folded_normal,
)
from metamend.selective._sample import SIMULATED, Sample


@runtime_checkable
class ReadScores(Protocol):
    """What `metamend.read_z_scores` returns."""

    @property
    def z(self) -> Floats: ...

    @property
    def excluded(self) -> tuple[Excluded, ...]: ...


@dataclass(frozen=True, eq=False)
class _Published:
    """Every usable |z| in rising order, shared by all corpora made from the same scores."""

    ordered: Floats
    dropped: int


class Corpus(Sample, Result):
    """The z-scores of a literature, with a truncation set and a prior class.

    Signs are discarded. Intervals use only the |z| inside the truncation set S, and assume that
    within S the chance of publication does not depend on |z|.

    Args:
        z: one z-score per paper, or the result of `metamend.read_z_scores`. Values that are not
            finite are dropped and counted.
        truncation: S as (lower end, upper end), a name in `TRUNCATIONS`, or None for every |z|.
        prior: a name in `PRIOR_CLASSES`: "scale", "unimodal", "all" or "zcurve".
        name: what summaries call the corpus.
        simulated: say True for made-up scores, and every summary will say so too.

    Raises:
        InputError: no score lies in S.
    """

    def __init__(
        self,
        z: ArrayLike | ReadScores | _Published,
        truncation: Truncation = (2.1, math.inf),
        prior: str = "unimodal",
        *,
        name: str = "The corpus",
        simulated: bool = False,
    ) -> None:
        self._prior, self._name = check_option("prior", prior, PRIOR_CLASSES), name
        self._sampling = folded_normal(truncation)
        self._published = z if isinstance(z, _Published) else _sorted(z)
        every = self._published.ordered
        start = np.searchsorted(every, self._sampling.lower)
        inside = every[start : np.searchsorted(every, self._sampling.upper, side="right")]
        if not len(inside):
            p_values = len(every) and every[0] > 0 and every[-1] < 1
            raise InputError(
                f"{name} has {words.count(len(every), 'usable z-score')} and none in the "
                "truncation set "
                f"{self._sampling}. "
                + (
                    "All lie between 0 and 1: if they are p-values, convert them with z_from_p."
                    if p_values
                    else "Widen the set, or give more scores."
                )
            )
        model = TiltedModel(dictionary(self._prior), self._sampling)
        advice = "Try a higher cut" + ("." if self._prior == "all" else " or a wider class.")
        super().__init__(inside, model, PRIOR_CLASSES[self._prior], advice, simulated)

    @property
    def name(self) -> str:
        return self._name

    @property
    def prior(self) -> str:
        return self._prior

    @property
    def truncation(self) -> tuple[float, float]:
        return self._sampling.lower, self._sampling.upper

    @property
    def z(self) -> Floats:
        """Every usable |z|, in S or not, in rising order. It is read-only."""
        return self._published.ordered

    @property
    def dropped(self) -> int:
        """How many scores were not finite, or were set aside when their file was read."""
        return self._published.dropped

    def using(self, *, truncation: Truncation = "", prior: str = "") -> Corpus:
        """The same scores with another truncation set or prior class. Nothing is sorted again."""
        same = isinstance(truncation, str) and not truncation
        return Corpus(
            self._published,
            self.truncation if same else truncation,
            prior or self.prior,
            name=self.name,
            simulated=self.simulated,
        )

    def subsample(self, size: int, seed: int = 0) -> Corpus:
        """A corpus of `size` scores drawn without replacement from all usable ones."""
        if not (isinstance(size, Integral) and 1 <= size <= len(self.z)):
            raise InputError(
                f"The size is {size!r}. Give a whole number from 1 to {len(self.z):,}."
            )
        return Corpus(
            seeded(seed).choice(self.z, size, replace=False),
            self.truncation,
            self.prior,
            name=f"{self.name} (a random subset)",
            simulated=self.simulated,
        )

    def cautions(self, method: str = "floc", level: float = 0.95) -> tuple[str, ...]:
        """What a reader of this corpus's intervals should be told."""
        notes, fit = super().cautions(method, level), self.fit(level)
        start = np.searchsorted(self._ordered, fit.values)
        end = np.searchsorted(self._ordered, fit.values, side="right")
        most = int((end - start).argmax())
        ties = int(end[most] - start[most])
        # Rounding moves the CDF by about half a step, which then takes up half the band.
        if ties >= 5 and ties / self.n > fit.allowed:
            notes += (
                f"{ties:,} scores are exactly {fit.values[most]:.4g}. Coarse rounding, as of "
                "p-values to two decimals, distorts the intervals: use more exact results.",
            )
        return notes

    def histogram(self, width: float = 0.1, upper: float = 10.0) -> pd.DataFrame:
        """Counts of |z| up to `upper`, beside the counts that the maximum-likelihood prior expects.

        Returns:
            `from`, `to`, `count`, `inside` (S) and `fitted`. Outside S, `fitted` is what would have
            been published at the same rate as inside it.
        """
        if not 0 < width <= upper <= 10_000 * width < math.inf:
            raise InputError("Give a positive width, and an upper end of 1 to 10,000 widths.")
        edges = np.round(width * np.arange(math.ceil(upper / width - 1e-9) + 1), 10)
        middles = (edges[:-1] + edges[1:]) / 2
        return pd.DataFrame(
            {
                "from": edges[:-1],
                "to": edges[1:],
                "count": np.diff(np.searchsorted(self.z, edges)),
                "inside": (self._sampling.lower <= middles) & (middles <= self._sampling.upper),
                "fitted": self.n * self._model.mass_anywhere(edges) @ self._weights,
            }
        )

    def summary(self) -> str:
        sentence = (
            f"{self.name}: {words.count(len(self.z) + self.dropped, 'result')} read, "
            f"{self.dropped:,} "
            f"dropped as unusable, and {self.n:,} with |z| in {self._sampling}."
        )
        return f"{sentence} {SIMULATED}" if self.simulated else sentence

    def to_frame(self) -> pd.DataFrame:
        row = {"read": len(self.z) + self.dropped, "dropped": self.dropped, "in S": self.n}
        return pd.DataFrame([{**row, "S": str(self._sampling), "prior class": self._class_name}])


def _sorted(z: ArrayLike | ReadScores) -> _Published:
    scores, dropped = (z.z, len(z.excluded)) if isinstance(z, ReadScores) else (z, 0)
    values = as_vector("z", scores)
    np.abs(values, out=values).sort()
    finite = values[: np.searchsorted(values, math.inf)]
    finite.flags.writeable = False
    return _Published(finite, dropped + len(values) - len(finite))


class CountCorpus(Sample, Result):
    """Poisson counts in which zeros go unseen, such as the catches of each species.

    Its estimand is `PosteriorRate`, and its prior class is every distribution on a grid of rates.

    Args:
        counts: the counts that were seen, each at least 1.
        frequencies: how many units had each count; one each if not given.
        support: the least and the greatest rate that a unit may have.
        points: the number of evenly spaced rates in the grid.
    """

    def __init__(
        self,
        counts: ArrayLike,
        frequencies: ArrayLike | None = None,
        support: tuple[float, float] = (0.01, 25.0),
        points: int = 500,
        *,
        simulated: bool = False,
    ) -> None:
        values = _whole_numbers("counts", counts, 1, 1000)
        times = np.ones_like(values) if frequencies is None else frequencies
        times = _whole_numbers("frequencies", times, 0, 10**7)
        if len(times) != len(values) or not 0 < times.sum() <= 10**7:
            raise InputError("Give one frequency for each count, adding up to 1 to 10,000,000.")
        ends = as_vector("support", support)
        if not (len(ends) == 2 and 0 < ends[0] < ends[1] < math.inf):
            raise InputError(f"The support is {support!r}. Give two rising rates above zero.")
        if not (isinstance(points, Integral) and 2 <= points <= 2000):
            raise InputError(f"points is {points!r}. Give a whole number from 2 to 2,000.")
        ordered = np.sort(np.repeat(values, times.astype(int)))
        rates = Points(np.linspace(ends[0], ends[1], points))
        model = TiltedModel(rates, ZeroTruncatedPoisson(int(ordered[-1])))
        name = f"rates from {ends[0]:g} to {ends[1]:g}"
        super().__init__(ordered, model, name, "Try a wider support.", simulated)

    def summary(self) -> str:
        sentence = (
            f"{words.count(self.n, 'unit')} seen {self._ordered[0]:.0f} to "
            f"{self._ordered[-1]:.0f} times."
        )
        return f"{sentence} {SIMULATED}" if self.simulated else sentence

    def to_frame(self) -> pd.DataFrame:
        counts, frequencies = np.unique(self._ordered.astype(int), return_counts=True)
        return pd.DataFrame({"count": counts, "frequency": frequencies})


def _whole_numbers(name: str, values: ArrayLike, least: int, most: int) -> Floats:
    vector = as_vector(name, values)
    wrong = ~((least <= vector) & (vector <= most) & (vector == np.floor(vector)))
    if wrong.any():
        raise InputError(
            f'Row {wrong.argmax() + 1} of "{name}" is {vector[wrong.argmax()]:g}. '
            f"Give whole numbers from {least} to {most:,}."
        )
    return vector
