"""A saved review of version 1 stored only what the user said. This works out the rest as it did."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from metamend._core import Answer, Doubt, InputError, Studies
from metamend._effects import MEASURES, available_measures, ready_scale
from metamend._models import BAYES
from metamend._reading import Reading
from metamend._review.auto import sound_analysis
from metamend._review.methods import AUTO
from metamend._review.saved.work import PARSED, Plan, Work
from metamend._review.settings import NO_PRIOR, Settings

_AS_THEN: dict[str, Any] = {"full_recovery": False, "imputation": "exact-multiple"}
_ANSWERS = (
    Answer("To keep the saved reading", {"guess": False}),
    Answer("To read the file afresh", {"guess": True}),
)


def from_version_1(
    name: str,
    content: bytes,
    parsed: bool,
    reading: Reading,
    settings: Settings,
    display: Mapping[str, Any],
) -> Work:
    work = Work(name, content, reading, usual=settings.for_any_outcome(), parsed=parsed)
    chosen, settings = settings, replace(settings, **_AS_THEN)
    plan = Plan(None, settings, display)
    if parsed:
        plan = replace(plan, settings=_settled(settings, work.studies(plan)))
        return replace(work, plans={PARSED: plan}, opened=PARSED)
    former = replace(work, former=True)
    try:
        source = former.document.plan_of_version_1(reading.analysis)
    except InputError:  # it was saved before it could be pooled, so it had no numbers
        return replace(work, usual=chosen)
    with suppress(InputError):
        studies = former.document.follow(source)
        settings = _settled(settings, studies)
        scale = ready_scale(studies, settings.measure)
        if scale.printed and (scale.doubts or not MEASURES[settings.measure].has_null):
            source = replace(source, reading=replace(source.reading, scale="analysis"))
        source = replace(source, doubts=tuple(_beside_todays_reading(work, studies, settings)))
    plans = {source.name: Plan(source, settings, display)}
    return former.but(plans=plans, opened=source.name)


def _settled(settings: Settings, studies: Studies) -> Settings:
    """With the measure, and with any automatic method that would now be another."""
    measure = settings.measure or available_measures(studies, by_rows=False)[0]
    settings = replace(settings, measure=measure)
    if settings.method != AUTO or (studies.published and studies.published.method):
        return settings
    with suppress(InputError):
        rescued, model = sound_analysis(studies, settings)[:2]
        if studies.published and studies.published.totals == "subtotals":
            return replace(settings, tau_prior=NO_PRIOR)
        if model.method == BAYES or (rescued.nested and model.floor):
            former = sound_analysis(studies, replace(settings, tau_prior=NO_PRIOR)).model.method
            if former == "MH":  # the automatic one corrects zero cells where it must
                return replace(settings, tau_prior=NO_PRIOR)
            return replace(rescued.settings, method=former)
    return settings


def _beside_todays_reading(work: Work, saved: Studies, settings: Settings) -> Iterator[Doubt]:
    lead = "This review has the numbers with which it was saved."
    try:
        fresh = replace(work, usual=settings).document.studies()
    except InputError as obstacle:
        problem = str(obstacle).partition("\n")[0].partition(" Choose ")[0]
        yield Doubt(f"{lead} Today's reader would stop at its file, and say: {problem}", _ANSWERS)
        return
    needed = [*MEASURES[settings.measure].needs, "estimate", "se", "sd_1", "n_1"]
    shared = [name for name in dict.fromkeys(needed) if name in saved.table or name == needed[0]]
    if saved.table.reindex(columns=shared).equals(fresh.table.reindex(columns=shared)):
        yield from fresh.account.doubts
    else:
        yield Doubt(
            f"{lead} Today's reader would take other rows or cells from its file.", _ANSWERS
        )
