"""From the studies as reported to the rows that are pooled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend import skewness
from metamend._core import DataError, Floats, InputError, Studies, study_keys, words
from metamend._effects import (
    COUNT_MEASURES,
    MEASURES,
    Effects,
    as_counted,
    complete_counts,
    count_controls_once,
    count_effects,
    effect_sizes,
    with_changes,
    with_clusters,
)
from metamend._models import one_per_study
from metamend._review.methods import METHODS
from metamend._review.rescue.drawing import FEW_DRAWS, drawn
from metamend._review.settings import Settings


@dataclass(frozen=True, eq=False)
class Rescue:
    """The studies after mending.

    Attributes:
        studies: with converted means filled in; the tables of effects are indexed by its rows.
        given: effects before any imputation.
        effects: with imputed values filled in. An SE is NaN where it could not be imputed.
        y, v: draws of estimates and variances, with a column for each study that has an SE.
        sd_ranges: by row of `studies`, the plausible SDs that gave standardised differences.
        settings: those that it was made with.
    """

    studies: Studies
    conversion: skewness.Conversion
    given: Effects
    effects: Effects
    y: Floats
    v: Floats
    sd_ranges: Mapping[int, tuple[float, float]]
    settings: Settings

    @cached_property
    def pooled(self) -> Effects:
        return self.effects.complete()

    def rough(self) -> "Rescue":
        """With a fifth of the draws, which is plenty for a check."""
        return (
            self
            if len(self.v) <= FEW_DRAWS
            else replace(self, y=self.y[:FEW_DRAWS], v=self.v[:FEW_DRAWS])
        )

    @cached_property
    def rows(self) -> tuple[Floats, Floats]:
        """The pooled estimates and their variances, with imputed values at their typical size."""
        return self.pooled.estimate, self.pooled.se**2

    @cached_property
    def study(self) -> NDArray[np.intp]:
        """For each pooled row, a number that its study's other rows share."""
        keys = np.array(study_keys(self.studies), dtype=object)[self.pooled.table.index]
        return np.arange(len(keys)) if self.settings.independent else pd.factorize(keys)[0]

    @property
    def k(self) -> int:
        """The number of independent studies."""
        return int(self.study.max()) + 1

    @property
    def nested(self) -> bool:
        """Whether studies repeat, other than in rows that a Cochrane review pooled as they are."""
        return self.k < len(self.study) and not keeps_its_rows(self.studies)

    @cached_property
    def by_study(self) -> tuple[Floats, Floats]:
        """One estimate and standard error for each independent study."""
        y, v = self.rows
        if self.k < len(y):
            y, v, _ = one_per_study(y, v, self.study, self.settings.rho)
        return y, np.sqrt(v)

    @cached_property
    def counts(self) -> Floats | None:
        """Events and sizes or times, an arm after the other, if all are known and whole."""
        data = MEASURES[self.pooled.measure].data
        if data is None or data.centre != "events":
            return None
        studies = as_counted(self.studies)
        counts = np.array([studies.values(name) for name in data.needs])[:, self.pooled.table.index]
        whole = counts[::2] if data.is_timed else counts
        return counts if (whole % 1 == 0).all() and not np.isnan(counts).any() else None

    @property
    def source(self) -> Studies:
        """The rows before arms were combined or exchanged."""
        return self.conversion.studies


def keeps_its_rows(studies: Studies) -> bool:
    return studies.published is not None and studies.published.totals == "overall"


def rescue(studies: Studies, settings: Settings, *, rough: bool = False) -> Rescue:
    measure = settings.measure
    conversion = _converted(studies, settings)
    mended = _as_compared(conversion.studies, settings)
    kept = keeps_its_rows(studies) and settings.shared_controls == "auto"
    if not (settings.independent or kept):
        mended = count_controls_once(mended, measure, settings.shared_controls)
    if settings.pools_counts and measure in COUNT_MEASURES:
        mended = complete_counts(mended)
        given = count_effects(mended, measure, peto=settings.method == "Peto")
    else:
        _check_suits(settings.method, measure)
        given = _effects_of(mended, settings)

    # Enough that simulation error is a small part of the imputation's own, itself small.
    count = FEW_DRAWS if rough or len(given) > 100 else 500
    effects, y, v, sd_ranges = drawn(given, studies, settings, count)
    if not y.size:
        cure = "an SD range" if len(given.unstandardised) else "a standard error, interval or SD"
        raise DataError(
            f"No study has a standard error, or anything to recover one from: "
            f"{words.listing([*given.names, *given.unstandardised['study']])}. Give {cure} for at "
            "least one, or explore plausible values on the page for unreported standard errors."
        )
    return Rescue(mended, conversion, given, effects, y, v, sd_ranges, settings)


def _check_suits(method: str, measure: str) -> None:
    if METHODS[method].counts and measure not in METHODS[method].counts:
        raise InputError(
            f"{method} pools counts of events in two arms, not the {MEASURES[measure].label}. "
            f"Choose one of: {', '.join(n for n, m in METHODS.items() if not m.counts)}."
        )


def _converted(studies: Studies, settings: Settings) -> skewness.Conversion:
    """Medians matter only to measures that are made of means."""
    if MEASURES[settings.measure].of_means:
        return skewness.convert(studies, settings.skewed, resolution=settings.resolution)
    return skewness.Conversion(studies, ())


def _as_compared(studies: Studies, settings: Settings) -> Studies:
    clustered = with_clusters(studies, settings.icc)
    return with_changes(clustered, settings.measure, settings.pre_post, settings.standardiser)


def _effects_of(studies: Studies, settings: Settings) -> Effects:
    return effect_sizes(
        studies,
        settings.measure,
        keep_no_events=settings.keep_no_events,
        convert=settings.convert,
        full_recovery=settings.full_recovery,
    )


def given_effects(studies: Studies, settings: Settings) -> Effects:
    """Each row's own effect, with no arms combined and nothing imputed."""
    return _effects_of(_as_compared(_converted(studies, settings).studies, settings), settings)


def unreported(studies: Studies, measure: str) -> tuple[list[str], list[str]]:
    """The studies that lack a standard error, and those that lack an SD to standardise by."""
    effects = given_effects(studies, Settings(measure, skewed="normal"))
    lacking = effects.table["study"][np.isnan(effects.se)]
    return lacking.tolist(), effects.unstandardised["study"].tolist()
