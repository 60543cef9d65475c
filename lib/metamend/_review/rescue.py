"""Gives an estimate and standard error to every study that can have one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend import missing_se, skewness
from metamend._core import Excluded, Floats, InputError, Studies, study_keys, words
from metamend._effects import (
    COUNT_MEASURES,
    COUNTS,
    MEASURES,
    NO_SD,
    ONE_COUNT,
    Effects,
    complete_counts,
    count_controls_once,
    count_effects,
    effect_sizes,
    hedges_g,
    sample_sizes,
    with_changes,
    with_turned_counts,
)
from metamend._models import one_per_study
from metamend._review.methods import METHODS
from metamend._review.settings import Ranges, Settings
from metamend.missing_se import study_sizes

_FEW_DRAWS = 100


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
            if len(self.v) <= _FEW_DRAWS
            else replace(self, y=self.y[:_FEW_DRAWS], v=self.v[:_FEW_DRAWS])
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
        """Events and sizes, an arm after the other, if all are known and whole."""
        measure = MEASURES[self.pooled.measure]
        if measure.data not in (COUNTS, ONE_COUNT):
            return None
        studies = with_turned_counts(self.studies)
        columns = np.array([studies.values(name) for name in measure.needs])
        counts = columns[:, self.pooled.table.index]
        return counts if (counts % 1 == 0).all() else None

    @property
    def source(self) -> Studies:
        """The rows before arms were combined or exchanged."""
        return self.conversion.studies


def keeps_its_rows(studies: Studies) -> bool:
    return studies.published is not None and studies.published.totals == "overall"


def rescue(studies: Studies, settings: Settings, *, rough: bool = False) -> Rescue:
    measure = settings.measure
    conversion = converted(studies, measure, settings.skewed, settings.resolution)
    mended = with_changes(conversion.studies, measure, settings.pre_post)
    kept = keeps_its_rows(studies) and settings.shared_controls == "auto"
    if not (settings.independent or kept):
        mended = count_controls_once(mended, measure, settings.shared_controls)
    if settings.pools_counts and (measure, settings.method) != ("PLO", "GLMM"):
        _check_suits(settings.method, measure)
        mended = complete_counts(mended)
        given = count_effects(mended, measure, peto=settings.method == "Peto")
    else:
        given = effect_sizes(
            mended, measure, keep_no_events=settings.keep_no_events, convert=settings.convert
        )

    # Enough that simulation error is a small part of the imputation's own, itself small.
    draws = _FEW_DRAWS if rough or len(given) > 100 else 500
    sd_ranges = _sd_ranges(given, settings.sd_range)
    if sd_ranges:
        effects, y, v = _with_plausible_sds(given, sd_ranges, draws, settings.seed)
    else:
        effects, y, v = _with_imputed_ses(given, studies, settings, draws)
    if not y.size:
        cure = "an SD range" if len(given.unstandardised) else "a standard error, interval or SD"
        raise InputError(
            f"No study has a standard error, or anything to recover one from: "
            f"{words.listing([*given.names, *given.unstandardised['study']])}. Give {cure} for at "
            "least one, or explore plausible values on the page for unreported standard errors."
        )
    return Rescue(mended, conversion, given, effects, y, v, sd_ranges, settings)


def _check_suits(method: str, measure: str) -> None:
    if measure not in COUNT_MEASURES:
        raise InputError(
            f"{method} pools counts of events in two arms, not the {MEASURES[measure].label}. "
            f"Choose one of: {', '.join(n for n, m in METHODS.items() if not m.counts)}."
        )


def converted(
    studies: Studies, measure: str, skewed: str, resolution: float
) -> skewness.Conversion:
    """Medians matter only to measures that are made of means."""
    if MEASURES[measure].of_means:
        return skewness.convert(studies, skewed, resolution=resolution)
    return skewness.Conversion(studies, ())


def range_for(study: str, ranges: Ranges) -> tuple[float, float] | None:
    return ranges.get(study) if isinstance(ranges, Mapping) else ranges


def standardised(rows: pd.DataFrame, sd: Floats) -> tuple[Floats, Floats]:
    """Hedges' g and its variance, with the studies along the last axis of `sd`."""
    difference, n_1, n_2 = rows[["difference", "n_1", "n_2"]].to_numpy(dtype=float).T
    g, se = hedges_g(difference / sd, n_1, n_2)
    return g, se**2


def _sd_ranges(given: Effects, ranges: Ranges) -> dict[int, tuple[float, float]]:
    found = {}
    for row, study in zip(given.unstandardised.index, given.unstandardised["study"], strict=True):
        if (ends := range_for(study, ranges)) is not None:
            if not 1e-12 < ends[0] <= ends[1] < math.inf:
                raise InputError(
                    f'Study "{study}": the plausible SD runs from {ends[0]:g} to {ends[1]:g}. Give '
                    "two positive, finite numbers, the smaller first."
                )
            found[row] = ends
    return found


def _with_plausible_sds(
    given: Effects, sd_ranges: dict[int, tuple[float, float]], draws: int, seed: int
) -> tuple[Effects, Floats, Floats]:
    """Each SD is drawn log-uniformly from its own range. None is borrowed from another study."""
    rows = given.unstandardised.loc[list(sd_ranges)]
    low, high = np.log(list(sd_ranges.values())).T
    g, v = standardised(rows, np.exp((low + high) / 2))
    origins = [f"imputed with a plausible SD of {a:g} to {b:g}" for a, b in sd_ranges.values()]
    added = rows.drop(columns="difference").assign(estimate=g, se=np.sqrt(v), origin=origins)
    waiting = given.unstandardised.drop(rows.index)
    excluded = [entry for entry in given.excluded if entry.reason != NO_SD]
    effects = replace(
        given,
        table=pd.concat([given.table, added]).sort_index() if len(given) else added,
        excluded=(*excluded, *(Excluded(study, NO_SD) for study in waiting["study"])),
        unstandardised=waiting,
    )
    pooled = effects.complete()
    y, variances = np.tile(pooled.estimate, (draws, 1)), np.tile(pooled.se**2, (draws, 1))
    drawn = np.random.default_rng(seed).uniform(low, high, (draws, len(rows)))
    columns = pooled.table.index.get_indexer(rows.index)
    y[:, columns], variances[:, columns] = standardised(rows, np.exp(drawn))
    return effects, y, variances


def _with_imputed_ses(
    given: Effects, studies: Studies, settings: Settings, draws: int
) -> tuple[Effects, Floats, Floats]:
    blank, notes = np.isnan(given.se), []
    if not (blank.any() or len(given.unstandardised)):
        return given, given.estimate[None], given.se[None] ** 2
    sized = study_sizes(given.names, **sample_sizes(given)).df >= 1
    fillable = blank & sized
    if len(given.unstandardised):
        notes.append(
            "A standardised difference is itself divided by the missing SD, and other studies' SDs "
            "may be on other scales, so none was imputed. Give a plausible SD range to include "
            f"{words.listing(given.unstandardised['study'])}."
        )
    if blank.any() and (obstacle := _obstacle(given, studies, settings, fillable, sized)):
        notes.append(f"No standard error was imputed: {obstacle}.")
        fillable[:] = False
    effects = replace(given, notes=(*given.notes, *notes))
    if not fillable.any():
        return effects, given.estimate[None, ~blank], given.se[None, ~blank] ** 2

    usable = replace(given, table=given.table[~blank | fillable])
    imputed = missing_se.impute(
        usable.estimate,
        usable.se,
        **sample_sizes(usable),
        draws=draws,
        seed=settings.seed,
        names=usable.names,
    )
    se = given.se
    se[~blank | fillable] = imputed.study_se
    origins = np.where(fillable, "imputed from the other studies' SDs", given.origin).tolist()
    table = given.table.assign(se=se, origin=origins)
    notes = [*imputed.notes, "Imputation assumes that all studies use one outcome scale."]
    effects = replace(effects, table=table, notes=(*effects.notes, *notes))
    return effects, np.broadcast_to(usable.estimate, imputed.variances.shape), imputed.variances


def _obstacle(
    given: Effects, studies: Studies, settings: Settings, fillable: np.ndarray, sized: np.ndarray
) -> str:
    if not settings.impute:
        return "imputation is switched off"
    if not MEASURES[given.measure].imputable:
        return f"borrowing an SD is not valid for the {MEASURES[given.measure].label}"
    if "outcome" in studies.table:
        return "the rows are of different outcomes"
    if studies.measure == "SMD":
        return "the file's own measure is the SMD, so its studies may use different scales"
    if not fillable.any():
        return "that needs the study's sample sizes"
    return "" if (sized & ~fillable).any() else "no complete study gives its sample sizes"


def unreported(studies: Studies, measure: str) -> tuple[list[str], list[str]]:
    """The studies that lack a standard error, and those that lack an SD to standardise by."""
    effects = effect_sizes(converted(studies, measure, "normal", 0).studies, measure)
    return effects.table["study"][np.isnan(effects.se)].tolist(), effects.unstandardised[
        "study"
    ].tolist()
