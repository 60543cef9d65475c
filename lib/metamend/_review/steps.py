"""A review, step by step: read, rescue, pool and judge."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from metamend._core import (
    InputError,
    Published,
    Studies,
    ask,
    check_correlation,
    check_level,
    check_option,
    check_seed,
    words,
)
from metamend._effects import MEASURES, SHARED_CONTROLS, available_measures, subgroup_labels
from metamend._models import Regression, Subgroups, compare_subgroups, regress
from metamend._reading import Source, count_once, moderator_table, read_studies
from metamend._review import fitting
from metamend._review.auto import analyse, published_analysis, sound_analysis
from metamend._review.checks import Case, Threat
from metamend._review.findings import Review
from metamend._review.notes import notes_on, scale_ratio
from metamend._review.rescue import Rescue, keeps_its_rows, rescue
from metamend._review.saving import Work
from metamend._review.settings import AUTO, METHODS, Model, Ranges, Settings
from metamend._review.threats import THREATS, judge
from metamend._review.verdict import warning_for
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
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    arms: Sequence[str] | str | None = None,
    total: bool = False,
    independent: bool = False,
    rho: float = 0.5,
    pre_post: float = 0.5,
    moderators: Sequence[str] = (),
    shared_controls: str = "auto",
    keep_no_events: bool = False,
    convert: bool = False,
    **reading: Any,
) -> Review:
    """Rescue what can be rescued from a table of studies, pool it, and judge the conclusion.

    Args:
        source, analysis, sheet, columns, where, arms, reading: as for `read_studies`, whose result
            may be passed too.
        measure, pre_post, keep_no_events, convert: as for `effect_sizes`.
        method: "auto" picks one that holds its level, or a Cochrane review's own. Otherwise FE,
            DL, REML, PM or ML; for counts also MH, Peto, vst or GLMM.
        skewed, resolution: as for `skewness.convert`. Under "auto", "lognormal" means "outcome".
        impute: whether to impute unreported standard errors where that is valid.
        se_range: plausible SEs for the check on unreported ones, as (low, high) or such pairs by
            study. The default comes from the other studies.
        sd_range: plausible SDs in the same form, which bring in SMD studies that gave none.
        corpus: a `selective.Corpus` against which to read each study.
        total: pool overall even where a Cochrane review does not.
        independent: take the rows as they stand, with no nesting and no combining of arms.
        rho: the assumed correlation between the sampling errors of one study's effects.
        moderators: headers of the columns for a meta-regression.
        shared_controls: for rows with the same control group: "combine" the arms, say that it is
            "split" already, or "keep" the rows nested in their study. "auto" goes by its size.
    """
    studies = read_studies(
        source, analysis, sheet=sheet, columns=columns, where=where, arms=arms, **reading
    )
    if studies.published is not None:
        studies = replace(studies, published=Published(*studies.published))
    settings = Settings(
        measure=check_option("measure", measure or default_measure(studies), MEASURES),
        method=check_option("method", method, METHODS),
        hartung_knapp=bool(hartung_knapp),
        level=check_level(level),
        skewed=check_option("choice for skewed studies", skewed, CHOICES),
        resolution=float(resolution),
        impute=bool(impute),
        se_range=_checked("se_range", se_range, studies),
        sd_range=_checked("sd_range", sd_range, studies),
        seed=check_seed(seed),
        total=bool(total),
        independent=bool(independent),
        rho=check_correlation("rho", rho, 0),
        pre_post=check_correlation("pre_post", pre_post),
        moderators=(moderators,) if isinstance(moderators, str) else tuple(map(str, moderators)),
        shared_controls=check_option(
            "choice for shared controls", shared_controls, SHARED_CONTROLS
        ),
        keep_no_events=bool(keep_no_events),
        convert=bool(convert),
    )
    if settings.pools_counts and settings.method != "GLMM" and hartung_knapp:
        raise InputError(f"Hartung-Knapp does not apply to {settings.method}. Choose one of them.")
    if (
        studies.published is None
        or keeps_its_rows(studies)
        or (len(studies) == 1 and studies.published.totals == "none")
    ):
        result = _pooled(studies, settings)
    elif total:
        result = _pooled(studies if independent else count_once(studies), settings)
    else:
        result = _without_total(studies, settings)
    if corpus is not None:
        from metamend.selective import in_context

        effects = result._rescued.pooled
        ratio = MEASURES[effects.measure].is_ratio
        context = in_context(
            corpus, effects.estimate, effects.se, ratio=ratio, study=effects.names, level=level
        )
        result = replace(result, context=context)
    return replace(result, _studies=studies)


def open_review(path: str | os.PathLike[str] | IO[bytes]) -> Review:
    """Open a .metamend file, and work out its review afresh."""
    work = Work.load(path)
    return replace(review(work.studies(), **work.settings), display=work.display)


def default_measure(studies: Studies) -> str:
    """Raw differences can be pooled only if the studies share a scale."""
    measure = available_measures(studies)[0]
    if measure == "MD" and studies.measure is None and scale_ratio(studies) > 15:
        raise ask(
            "The studies' SDs differ so widely that their outcomes can hardly be on one scale",
            "measure",
            ["SMD", "ROM", "MD"],
            "SMD divides each difference by its SD, and ROM takes the ratio of the means.",
        )
    return measure


def _pooled(studies: Studies, settings: Settings) -> Review:
    if settings.method == AUTO:
        main = published_analysis(studies, settings)
        sound = sound_analysis(studies, settings, main and main.rescued)
        main = main or sound
    else:
        main = analyse(studies, settings, Model(settings.method, settings.hartung_knapp))
        sound = sound_analysis(studies, settings, main.rescued)
    rescued, model, pooled, reason = main
    case = Case(studies, rescued, model, pooled, sound)
    threats, checks = judge(case)
    regression, unmoderated = _regression(rescued)
    return Review(
        pooled=pooled,
        effects=rescued.effects,
        subgroups=fitting.subgroups(rescued, model),
        leave_one_out=case.left_out.dropna(),
        egger=case.funnel.test,
        trim_and_fill=case.funnel.filled,
        checks=checks,
        context=None,
        notes=tuple(dict.fromkeys([*notes_on(case, checks), *unmoderated])),
        _studies=studies,
        _settings=settings,
        _rescued=rescued,
        threats=threats,
        selection=case.funnel.selection,
        worst_case=case.funnel.worst_case,
        pet_peese=case.funnel.pet_peese,
        regression=regression,
        method_reason=reason,
        _warning=warning_for(main, sound),
    )


def _without_total(studies: Studies, settings: Settings) -> Review:
    assert studies.published is not None
    own = studies.published._replace(totals="overall")
    method = (own.method or "REML") if settings.method == AUTO else settings.method
    if method == "Peto" and settings.measure != "OR":
        method = "REML"
    listing = replace(settings, method="Peto" if method == "Peto" else "REML")
    rescued = rescue(replace(studies, published=own), listing)
    if settings.moderators:
        raise InputError(
            "The review gives no overall result to regress. Ask for the total as well."
        )
    labels, parts = np.array([label or "No subgroup" for label in studies.labels("subgroup")]), {}
    for label in (
        dict.fromkeys(subgroup_labels(rescued.pooled))
        if studies.published.totals == "subtotals"
        else ()
    ):
        rows = studies.without(dict.fromkeys(np.flatnonzero(labels != label).tolist(), ""))
        with suppress(InputError):  # none of its rows can be pooled without the others
            parts[label] = _pooled(replace(rows, published=own, excluded=(), notes=()), settings)
    fits = {label: part.pooled for label, part in parts.items() if part.pooled}
    subgroups = compare_subgroups(fits, fits) if fits else None
    if subgroups and sum(part.independent_studies for part in parts.values()) > rescued.k:
        subgroups = Subgroups(fits, math.nan, 0, math.nan)
    reason = "Each subgroup is judged on its own." if parts else "Nothing is pooled."
    notes = [
        *rescued.pooled.notes,
        *(
            f"{label}: {note}"
            for label, part in parts.items()
            for note in part.notes
            if note not in rescued.pooled.notes and "0.5 was added" not in note
        ),
    ]
    return Review(
        None,
        rescued.effects,
        subgroups,
        pd.DataFrame(columns=["omitted", "estimate", "lower", "upper", "p_value"]),
        None,
        None,
        (),
        None,
        tuple(dict.fromkeys(notes)),
        studies,
        settings,
        rescued,
        threats=dict.fromkeys(THREATS, Threat("not applicable", reason)),
        parts=parts,
        method_reason=next((part.method_reason for part in parts.values()), ""),
    )


def _regression(rescued: Rescue) -> tuple[Regression | None, list[str]]:
    settings, effects = rescued.settings, rescued.pooled
    if not settings.moderators:
        return None, []
    table = moderator_table(rescued.studies, settings.moderators).iloc[effects.table.index]
    known = table.notna().all(axis=1).to_numpy()
    names = np.array(effects.names, dtype=object)
    if not known.any():
        raise InputError(
            f"No pooled study has a value for {words.listing(settings.moderators)}. Choose "
            "another moderator."
        )
    result = regress(
        effects.estimate[known],
        effects.se[known],
        table[known],
        level=settings.level,
        study=rescued.study[known] if rescued.nested else None,
        rho=settings.rho,
    )
    lacking = words.listing(dict.fromkeys(names[~known]))
    notes = [f"With no value of a moderator, these are not in the regression: {lacking}."] * bool(
        lacking
    )
    return replace(result, moderators=result.moderators.set_axis(effects.table.index[known])), notes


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
