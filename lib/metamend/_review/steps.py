"""A review, step by step: read, rescue, pool and check."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from metamend import bias
from metamend._core import InputError, Studies, check_level, check_option, check_seed
from metamend._effects import MEASURES, available_measures
from metamend._reading import Source, read_studies
from metamend._review import fitting
from metamend._review.checks import Case
from metamend._review.findings import Review
from metamend._review.rescue import rescue
from metamend._review.settings import METHODS, Ranges, Settings
from metamend._review.threats import run_checks
from metamend.skewness import CHOICES

if TYPE_CHECKING:
    from metamend.selective import Corpus


def review(
    source: Source | Studies,
    measure: str | None = None,
    method: str = "REML",
    *,
    analysis: str | None = None,
    hartung_knapp: bool = False,
    level: float = 0.95,
    skewed: str = "lognormal",
    resolution: float = 0,
    impute: bool = True,
    se_range: Ranges = None,
    sd_range: Ranges = None,
    corpus: "Corpus | None" = None,
    seed: int = 0,
) -> Review:
    """Rescue what can be rescued from a table of studies, pool it, and test the conclusion.

    Args:
        source, analysis: as for `read_studies`, whose result may be passed too.
        measure: as for `effect_sizes`.
        method: FE, DL, REML or PM; for counts also MH, Peto or vst.
        skewed, resolution: as for `skewness.convert`.
        impute: whether to impute unreported standard errors where that is valid.
        se_range: plausible SEs for the check on unreported ones, as (low, high) or such pairs by
            study. The default comes from the other studies.
        sd_range: plausible SDs in the same form, which bring in SMD studies that gave none.
        corpus: a `selective.Corpus` against which to read each study.
    """
    studies = read_studies(source, analysis)
    settings = Settings(
        measure=check_option("measure", measure or available_measures(studies)[0], MEASURES),
        method=check_option("method", method, METHODS),
        hartung_knapp=bool(hartung_knapp),
        level=check_level(level),
        skewed=check_option("choice for skewed studies", skewed, CHOICES),
        resolution=float(resolution),
        impute=bool(impute),
        se_range=_checked("se_range", se_range, studies),
        sd_range=_checked("sd_range", sd_range, studies),
        seed=check_seed(seed),
    )
    if settings.pools_counts and hartung_knapp:
        raise InputError(f"Hartung-Knapp does not apply to {settings.method}. Choose one of them.")
    rescued = rescue(studies, settings)
    pooled, effects = fitting.fit(rescued, settings), rescued.pooled
    y, se = effects.estimate, effects.se

    egger = filled = None
    with suppress(InputError):  # too few studies, or no spread in their precision
        filled = bias.trim_and_fill(y, se, settings.weighting, settings.hartung_knapp, level)
        egger = bias.egger(y, se)
    context = None
    if corpus is not None:
        from metamend.selective import in_context

        ratio = MEASURES[effects.measure].is_ratio
        context = in_context(corpus, y, se, ratio=ratio, study=effects.names, level=level)
    left_out = fitting.leave_one_out(rescued, settings, pooled)
    notes = [*effects.notes, *pooled.notes, *getattr(pooled, "warnings", ())]
    if any(path.tests for path in rescued.conversion.paths):
        notes.append(rescued.conversion.summary())
    if pooled.k > fitting.MOST_LEFT_OUT:
        notes.append(f"Leave-one-out covers the {len(left_out)} most influential studies.")
    case = Case(
        studies, replace(settings, measure=effects.measure), rescued, pooled, left_out, filled
    )
    return Review(
        pooled=pooled,
        effects=rescued.effects,
        subgroups=fitting.subgroups(rescued, settings),
        leave_one_out=left_out,
        egger=egger,
        trim_and_fill=filled,
        checks=run_checks(case),
        context=context,
        notes=tuple(dict.fromkeys(notes)),
        _studies=studies,
        _settings=settings,
        _rescued=rescued,
    )


def _checked(name: str, ranges: Ranges, studies: Studies) -> Ranges:
    """As plain floats, so that the settings print as Python."""

    def pair(ends: Any) -> tuple[float, float]:
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            raise InputError(f"{name} takes (low, high), or such a pair for each study.") from None
        return low, high

    if not isinstance(ranges, Mapping):
        return None if ranges is None else pair(ranges)
    if unknown := sorted(set(ranges) - set(studies.names)):
        raise InputError(f'{name} names "{unknown[0]}", which is not a study. Check the spelling.')
    return {study: pair(ends) for study, ends in ranges.items()} or None
