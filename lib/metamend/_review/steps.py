"""A review, step by step: read, rescue, pool and judge."""

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from metamend._audit import Audit, audit_of
from metamend._core import (
    Excluded,
    InputError,
    Published,
    Studies,
    ask,
    field_label,
    takes,
    unchanging_tables,
    words,
)
from metamend._effects import (
    CORRECTIONS,
    MEASURES,
    available_measures,
    rows_giving,
    subgroup_labels,
)
from metamend._models import Regression, Subgroups, compare_subgroups, regress
from metamend._reading import Reading, Source, count_once, moderator_table, reading_of
from metamend._review import fitting
from metamend._review.account import doubts_about, idle_headers, what_was_pooled
from metamend._review.appraisal import AbsoluteEffect, absolute_effect, rated
from metamend._review.auto import analyse, published_analysis, sound_analysis
from metamend._review.checks import Case, Threat
from metamend._review.findings import Review
from metamend._review.methods import AUTO, METHODS, Model
from metamend._review.notes import ZEROS_KEPT, as_pooled_by, notes_on, scale_ratio
from metamend._review.rescue import Rescue, keeps_its_rows, rescue
from metamend._review.saved import Plan, Work, account_of, load_work
from metamend._review.settings import Settings
from metamend._review.threats import THREATS, judge
from metamend._review.verdict import remarks_on, warning_for

if TYPE_CHECKING:
    from metamend.selective import Corpus

Early = Callable[[Review], None] | None
"""Gets the pooled result before any threat or doubt is judged, so that a page can draw it."""


@takes(Settings, Reading)
def review(
    source: Source | Studies,
    measure: str | None = None,
    method: str = "REML",
    *,
    corpus: "Corpus | None" = None,
    **options: Any,
) -> Review:
    """Rescue what can be rescued from a table of studies, pool it, and judge the conclusion.

    `source` is as for `read_studies`, whose result may be passed too. `corpus` is a
    `selective.Corpus` against which to read each study. A range is (low, high), or such pairs by
    study name.
    """
    chosen = {name: options.pop(name) for name in Settings.declared() if name in options}
    settings = Settings(measure=measure or None, method=method, **chosen)
    with reading_of(source, options, settings.measure) as studies:
        return _reviewed(studies, settings, corpus)


def open_review(path: str | os.PathLike[str] | IO[bytes]) -> Review:
    """Open a .metamend file, and follow the plan of the analysis that was on show."""
    work = load_work(path)
    return review_of(work, work.plan())


def review_of(
    work: Work,
    plan: Plan,
    studies: Studies | None = None,
    corpus: "Corpus | None" = None,
    early: Early = None,
) -> Review:
    """Follows a plan. `studies` are those that it gives, if they have been read already."""
    result = _reviewed(
        work.studies(plan) if studies is None else studies, plan.settings, corpus, early
    )
    saved = (
        None if plan.numbers is None or plan.numbers.agree_with(result._numbers) else plan.numbers
    )
    return replace(result, display=plan.display, _saved=saved, _work=work)


def settled(work: Work) -> Work:
    """With the source of each plan filled in, and the numbers that it gives."""
    plans = dict(work.plans)
    for name in work.plans:
        with suppress(InputError):  # it is kept as it stands, to be worked on later
            plan = plans[name] = work.plan(name)
            plans[name] = review_of(work, plan)._plan
    return work.but(plans=plans, others={s: settled(other) for s, other in work.others.items()})


@unchanging_tables()
def _reviewed(
    studies: Studies, settings: Settings, corpus: "Corpus | None", early: Early = None
) -> Review:
    studies, chosen = _as_meant(_normal(studies), settings), settings.measure is not None
    settings = replace(settings, measure=settings.measure or default_measure(studies))
    _check_settings(settings, studies)
    published = studies.published
    if (
        published is None
        or keeps_its_rows(studies)
        or (len(studies) == 1 and published.totals == "none")
    ):
        result = _pooled(studies, settings, early)
    elif settings.total:
        result = _pooled(studies if settings.independent else count_once(studies), settings)
    else:
        result = _without_total(studies, settings)
    if corpus is not None:
        from metamend.selective import in_context

        effects = result._rescued.pooled
        ratio = MEASURES[effects.measure].is_ratio
        context = in_context(
            corpus,
            effects.estimate,
            effects.se,
            ratio=ratio,
            study=effects.names,
            level=settings.level,
        )
        result = replace(result, context=context)
    doubted = doubts_about(studies, settings, result.effects, chosen)
    doubts = tuple({doubt.text: doubt for doubt in doubted}.values())
    unused = [
        f'Column "{header}" was mapped as the {field_label(studies.columns[header])}, '
        "but it changes "
        f"nothing: the {MEASURES[result.measure].label} of every study comes from other columns."
        for header in idle_headers(studies, settings, studies.account.mapped)
    ]
    return replace(
        _held_back(result) if doubts else result,
        notes=(*unused, *result.notes),
        _studies=studies,
        _subject=what_was_pooled(studies, result._rescued),
        _doubts=doubts,
        _measure_chosen=chosen,
    )


def _normal(studies: Studies) -> Studies:
    """Studies may have been built by hand, from plain tuples."""
    return replace(
        studies,
        excluded=tuple(Excluded(*entry) for entry in studies.excluded),
        published=studies.published and Published(*studies.published),
        account=account_of(studies.account),
    )


def _as_meant(studies: Studies, settings: Settings) -> Studies:
    """For a column that the user mapped as the estimate, their measure wins over its header."""
    named, wanted = studies.measure, settings.measure
    if None in (named, wanted) or studies.header("estimate") not in studies.account.mapped:
        return studies
    if wanted in (named, "GEN", "RATIO") or (
        wanted == "SMD" and (named == "MD" or settings.convert)
    ):
        return studies
    if MEASURES[wanted].data and rows_giving(studies, wanted).any():
        return studies
    printed = studies.scale == "ratio" and MEASURES[wanted].scale in ("log", "logit")
    return replace(studies, measure=None, scale="ratio" if printed else "analysis")


def _check_settings(settings: Settings, studies: Studies) -> None:
    if settings.hartung_knapp and not (
        METHODS[settings.method].hartung_knapp or settings.method == AUTO
    ):
        raise InputError(f"Hartung-Knapp does not apply to {settings.method}. Choose one of them.")
    for name, declared in Settings.declared().items():
        ranges = getattr(settings, name)
        if declared.form == "ranges" and isinstance(ranges, Mapping):
            for study in sorted(set(ranges) - {*studies.names, *dict(studies.excluded)}):
                raise InputError(
                    f'{name} names "{study}", which is not a study. Check the spelling.'
                )


def _held_back(result: Review) -> Review:
    """Nothing is said to hold of numbers that may not be the ones that were meant."""
    reason = "This is not judged while there is a doubt about which data were meant."
    threats = {
        name: Threat("cannot tell", reason) if threat.status == "holds" else threat
        for name, threat in result.threats.items()
    }
    parts = {label: _held_back(part) for label, part in result.parts.items()}
    return replace(result, threats=threats, parts=parts)


def default_measure(studies: Studies) -> str:
    """Raw differences can be pooled only if the studies share a scale."""
    measure = available_measures(studies)[0]
    if measure == "MD" and studies.measure is None and scale_ratio(studies) > 15:
        ready = ["GEN"] if studies.has("estimate") else []
        closing = "SMD divides each difference by its SD, and ROM takes the ratio of the means."
        if ready:
            closing += f' GEN pools column "{studies.header("estimate")}" as it stands.'
        raise ask(
            "The studies' SDs differ so widely that their outcomes can hardly be on one scale",
            "measure",
            ["SMD", "ROM", "MD", *ready],
            closing,
        )
    return measure


def _pooled(studies: Studies, settings: Settings, early: Early = None) -> Review:
    if settings.method == AUTO:
        main = published_analysis(studies, settings)
        sound = sound_analysis(studies, settings, main and main.rescued)
        main = main or sound
    else:
        main = analyse(studies, settings, Model(settings.method, settings.hartung_knapp))
        sound = sound_analysis(studies, settings, main.rescued)
    rescued, model, pooled, reason = main
    case = Case(studies, settings, rescued, model, pooled, sound)
    regression, unmoderated = _regression(rescued)
    absolute, no_absolute = _absolute(rescued, pooled)
    unjudged = Review(
        pooled=pooled,
        effects=replace(rescued.effects, notes=as_pooled_by(model, rescued.effects.notes)),
        subgroups=fitting.subgroups(rescued, model),
        leave_one_out=pd.DataFrame(),
        egger=None,
        trim_and_fill=None,
        checks=(),
        context=None,
        notes=(),
        _studies=studies,
        _settings=settings,
        _rescued=rescued,
        _audit=Audit((), (), 0, 0, 0),
        regression=regression,
        method_reason=reason,
        bayes=case.bayes,
        prediction=case.prediction and (case.prediction.lower, case.prediction.upper),
        absolute=absolute,
        risk_of_bias=case.ratings,
        _model=model,
        _no_absolute=no_absolute,
    )
    if early is not None:
        early(unjudged)
    threats, checks, shrinking = judge(case)
    return replace(
        unjudged,
        leave_one_out=case.left_out.dropna(),
        egger=case.funnel.test,
        trim_and_fill=case.funnel.filled,
        checks=checks,
        notes=tuple(
            dict.fromkeys(filter(None, [*notes_on(case, checks), *unmoderated, no_absolute]))
        ),
        _audit=case.audit,
        threats=threats,
        selection=case.funnel.selection,
        worst_case=case.funnel.worst_case,
        pet_peese=case.funnel.pet_peese,
        _warning=warning_for(main, sound),
        _remarks=(*remarks_on(case), *shrinking),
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
            'A meta-regression needs an overall result, and this review gives none. Tick "Pool an '
            'overall result anyway" (total=True).'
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
    exact = parts and all(part.pooled and part.pooled.method == "GLMM" for part in parts.values())
    common = as_pooled_by(Model("GLMM" if exact else method), rescued.pooled.notes)
    notes = [
        *common,
        *(
            f"{label}: {note}"
            for label, part in parts.items()
            for note in part.notes
            if note not in common and not note.startswith((*CORRECTIONS, ZEROS_KEPT))
        ),
    ]
    return Review(
        pooled=None,
        effects=replace(rescued.effects, notes=common),
        subgroups=subgroups,
        leave_one_out=pd.DataFrame(columns=["omitted", "estimate", "lower", "upper", "p_value"]),
        egger=None,
        trim_and_fill=None,
        checks=(),
        context=None,
        notes=tuple(dict.fromkeys(notes)),
        _studies=studies,
        _settings=settings,
        _rescued=rescued,
        _audit=audit_of(studies, settings.measure),
        threats=dict.fromkeys(THREATS, Threat("not applicable", reason)),
        parts=parts,
        risk_of_bias=rated(rescued, None),
        method_reason=next((part.method_reason for part in parts.values()), ""),
    )


def _absolute(rescued: Rescue, pooled: fitting.Fit) -> tuple[AbsoluteEffect | None, str]:
    """A baseline risk that does not suit the result must not hide that result."""
    try:
        return absolute_effect(rescued, pooled), ""
    except InputError as refusal:
        return None, str(refusal)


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
    note = f"With no value of a moderator, these are not in the regression: {lacking}."
    notes = [note] if lacking else []
    return replace(result, moderators=result.moderators.set_axis(effects.table.index[known])), notes
