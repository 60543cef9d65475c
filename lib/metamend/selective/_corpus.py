"""A literature's z-scores, and a census of counts."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from numbers import Integral
from types import EllipsisType

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, Result, as_vector, check_option, seeded, words
from metamend.selective._intervals import Windows, band_radius
from metamend.selective._model import (
    PRIOR_CLASSES,
    Observed,
    Points,
    TiltedModel,
    Truncation,
    ZeroTruncatedPoisson,
    dictionary,
    folded_normal,
)
from metamend.selective._published import (
    Published,
    ReadScores,
    from_counts,
    from_scores,
    whole_numbers,
)
from metamend.selective._sample import SIMULATED, Sample

_USUAL_CENSOR = 1.0
"""As in the paper's authors' code for the Cochrane trials."""


class Corpus(Sample, Result):
    """The z-scores of a literature, with a truncation set and a prior class.

    Signs are discarded. Intervals use only the |z| inside the truncation set S, and assume that
    within S the chance of publication does not depend on |z|.

    Args:
        z: one z-score per paper, or the result of `metamend.read_z_scores`. Values that are not
            finite are dropped and counted.
        truncation: S as (lower end, upper end), a name in `TRUNCATIONS`, or None for every |z|.
        prior: a name in `PRIOR_CLASSES`: "scale", "unimodal", "all" or "zcurve".
        censor: scores up to this count as one group, which hides a spike of rounded scores at 0.
            They still count in `n`. It changes nothing unless it lies above the lower end of S.
        name: what summaries call the corpus.
        simulated: say True for made-up scores, and every summary will say so too.

    Raises:
        InputError: no score lies in S.
    """

    def __init__(
        self,
        z: ArrayLike | ReadScores | Published,
        truncation: Truncation = (2.1, math.inf),
        prior: str = "unimodal",
        *,
        censor: float | None = None,
        name: str = "The corpus",
        simulated: bool = False,
    ) -> None:
        self._prior, self._name = check_option("prior", prior, PRIOR_CLASSES), name
        self._published = z if isinstance(z, Published) else from_scores(z)
        self._wanted, self._censor = folded_normal(truncation), censor
        self._sampling = self._published.usable(self._wanted)
        every, inside = self._published.ordered, self._published.within(self._sampling, censor)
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
        advice = "Try starting the truncation set at a higher value"
        advice += "." if self._prior == "all" else ", or choose a wider class."
        super().__init__(inside, model, PRIOR_CLASSES[self._prior], advice, simulated)

    @classmethod
    def from_histogram(
        cls,
        edges: ArrayLike,
        counts: ArrayLike,
        truncation: Truncation = (2.1, math.inf),
        prior: str = "unimodal",
        *,
        censor: float | None = None,
        name: str = "The corpus",
        simulated: bool = False,
    ) -> Corpus:
        """A corpus known only by its counts of |z|. Where in a bin they lie is left open.

        S shrinks to the whole bins inside it, and `censor` rises to the next edge.

        Args:
            edges: rising, and one more than the counts. The last may be inf; if it is not, no
                score is taken to lie beyond it.
        """
        published = from_counts(edges, counts)
        return cls(published, truncation, prior, censor=censor, name=name, simulated=simulated)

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
    def censor(self) -> float | None:
        """Where the pooled cell ends, or None if nothing in S is pooled."""
        return self._observed.censor or None

    @property
    def edges(self) -> Floats | None:
        """A histogram's edges as they were given, or None for single scores."""
        edges = self._published.edges
        return edges[:-1] if edges is not None and self._published.closed else edges

    @property
    def counts(self) -> Floats | None:
        """A histogram's counts, or None for single scores."""
        if self.edges is None:
            return None
        return np.diff(np.searchsorted(self._published.ordered, self.edges)).astype(float)

    @property
    def size(self) -> int:
        """How many scores are usable, in S or not."""
        return len(self._published.ordered)

    @property
    def z(self) -> Floats:
        """Every usable |z|, in S or not, in rising order. It is read-only."""
        if self.edges is not None:
            raise InputError(
                f"{self.name} is a histogram and has no single scores. Use .histogram() or .size."
            )
        return self._published.ordered

    @property
    def dropped(self) -> int:
        """How many scores were not finite, or were set aside when their file was read."""
        return self._published.dropped

    def using(
        self,
        *,
        truncation: Truncation = "",
        prior: str = "",
        censor: float | EllipsisType | None = ...,
    ) -> Corpus:
        """The same scores under other settings. Nothing is sorted again."""
        same = isinstance(truncation, str) and not truncation
        return Corpus(
            self._published,
            (self._wanted.lower, self._wanted.upper) if same else truncation,
            prior or self.prior,
            censor=self._censor if isinstance(censor, EllipsisType) else censor,
            name=self.name,
            simulated=self.simulated,
        )

    def subsample(self, size: int, seed: int = 0) -> Corpus:
        """A corpus of `size` scores drawn without replacement from all usable ones."""
        if not (isinstance(size, Integral) and 1 <= size <= self.size):
            raise InputError(f"The size is {size!r}. Give a whole number from 1 to {self.size:,}.")
        drawn = np.sort(seeded(seed).choice(self._published.ordered, size, replace=False))
        drawn.flags.writeable = False
        return Corpus(
            replace(self._published, ordered=drawn, dropped=0),
            self.truncation,
            self.prior,
            censor=self._censor,
            name=f"{self.name} (a random subset)",
            simulated=self.simulated,
        )

    def cautions(self, method: str = "floc", level: float = 0.95) -> tuple[str, ...]:
        """What a reader of this corpus's intervals should be told."""
        notes = super().cautions(method, level) + self._published.notes
        return notes + self._rounding(level) if self.edges is None else notes

    def _cure(self, level: float, method: str) -> str:
        if max(self._sampling.lower, self.censor or 0) < _USUAL_CENSOR:
            with contextlib.suppress(InputError):  # there may be nothing above the pooled cell
                distance, allowed = self.using(censor=_USUAL_CENSOR)._distance(level, method)
                if distance <= allowed:
                    return (
                        f"The class fits if the scores up to {_USUAL_CENSOR:g} count as one group "
                        f"(censor={_USUAL_CENSOR:g}). Or start the truncation set at a higher "
                        "value."
                    )
        return self._advice

    def _rounding(self, level: float) -> tuple[str, ...]:
        ordered = self._observed.ordered
        values = self._observed.cdf(1000)[0]
        values = values[values > self.censor] if self.censor else values
        ties = np.searchsorted(ordered, values, side="right") - np.searchsorted(ordered, values)
        most = int(ties.max(initial=0))
        # Rounding moves the CDF by about half a step, which then takes up half the band.
        if most < 5 or most / self.n <= band_radius(self.n, level):
            return ()
        return (
            f"{most:,} scores are exactly {values[ties.argmax()]:.4g}. Coarse rounding, as of "
            "p-values to two decimals, distorts the intervals. Use more exact results if you can.",
        )

    def histogram(self, width: float = 0.1, upper: float = 10.0) -> pd.DataFrame:
        """Counts of |z| up to `upper`, beside the counts that the maximum-likelihood prior expects.

        A corpus that is itself a histogram keeps its own bins, and ignores `width`.

        Returns:
            `from`, `to`, `count`, `inside` (S) and `fitted`. Outside S, `fitted` is what would have
            been published at the same rate as inside it.
        """
        if not 0 < width <= upper <= 10_000 * width < math.inf:
            raise InputError("Give a positive width, and an upper end of 1 to 10,000 widths.")
        edges = np.round(width * np.arange(math.ceil(upper / width - 1e-9) + 1), 10)
        if self.edges is not None:
            edges = self.edges[self.edges <= upper + 1e-9]
        middles = (edges[:-1] + edges[1:]) / 2
        return pd.DataFrame(
            {
                "from": edges[:-1],
                "to": edges[1:],
                "count": np.diff(np.searchsorted(self._published.ordered, edges)),
                "inside": (self._sampling.lower <= middles) & (middles <= self._sampling.upper),
                "fitted": self.n * self._model.mass_anywhere(edges) @ self._weights,
            }
        )

    def summary(self) -> str:
        read = words.count(self.size + self.dropped, "result")
        if self.edges is None:
            read += f" read, {self.dropped:,} dropped as unusable"
        else:
            read += f" in {len(self.edges) - 1:,} bins"
        lower, upper = self.truncation
        ends = f"of {lower:g} or more" if math.isinf(upper) else f"from {lower:g} to {upper:g}"
        sentence = f"{self.name}: {read}. The analysis uses the {self.n:,} with |z| {ends}."
        if self._sampling != self._wanted:
            sentence += " The truncation set was narrowed to whole bins."
        if self.censor:
            sentence += f" Scores up to {self.censor:g} count as one group."
        return f"{sentence} {SIMULATED}" if self.simulated else sentence

    def to_frame(self) -> pd.DataFrame:
        row = {"read": self.size + self.dropped, "dropped": self.dropped, "in S": self.n}
        return pd.DataFrame([{**row, "S": str(self._sampling), "prior class": self._class_name}])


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
        values = whole_numbers("counts", counts, 1, 1000)
        times = np.ones_like(values) if frequencies is None else frequencies
        times = whole_numbers("frequencies", times, 0, 10**7)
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
        self._ordered: Floats = ordered
        super().__init__(Observed(ordered), model, name, "Try a wider support.", simulated)

    def _windows(self, level: float) -> Windows:
        raise InputError('The band of windows needs z-scores. For counts, use "floc" or "amari".')

    def summary(self) -> str:
        sentence = (
            f"{words.count(self.n, 'unit')} seen {self._ordered[0]:.0f} to "
            f"{self._ordered[-1]:.0f} times."
        )
        return f"{sentence} {SIMULATED}" if self.simulated else sentence

    def to_frame(self) -> pd.DataFrame:
        counts, frequencies = np.unique(self._ordered.astype(int), return_counts=True)
        return pd.DataFrame({"count": counts, "frequency": frequencies})
