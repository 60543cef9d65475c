"""A method whose interval is reliable for data like these, and when another's is not."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metamend._core import InputError, Studies, words
from metamend._effects import COUNT_MEASURES, MEASURES
from metamend._models import BAYES
from metamend._review.fitting import Fit, fit
from metamend._review.methods import METHODS, Model
from metamend._review.priors import prior_for
from metamend._review.rescue import Rescue, keeps_its_rows, rescue
from metamend._review.settings import Settings

ROBUST = Model("REML", hartung_knapp=True, floor=True)
_NOTICEABLY_WIDER = 1.1
_BIASED = {"PLO": ("Logits of proportions", "binomial"), "IRLN": ("Logs of rates", "Poisson")}


class Analysis(NamedTuple):
    """`reason` says why this model was chosen; "" if the user chose it."""

    rescued: Rescue
    model: Model
    pooled: Fit
    reason: str = ""


def analyse(studies: Studies, settings: Settings, model: Model, reason: str = "") -> Analysis:
    rescued = rescue(studies, replace(settings, method=model.method))
    return Analysis(rescued, model, fit(rescued, model), reason)


def published_analysis(studies: Studies, settings: Settings) -> Analysis | None:
    """By the review's own method, if the file shows it and it suits the measure."""
    method = studies.published.method if studies.published and keeps_its_rows(studies) else None
    if method is None or settings.measure != (studies.measure or settings.measure):
        return None
    reason = f"The review's own method was used: {METHODS[method].label}."
    return analyse(studies, settings, Model(method, floor=True), reason)


def sound_analysis(studies: Studies, settings: Settings, known: Rescue | None = None) -> Analysis:
    """`known` is another method's rescue, which serves unless its rows or medians are in doubt."""
    skewed = "outcome" if settings.skewed == "lognormal" else settings.skewed
    settings = replace(settings, method="REML", hartung_knapp=False, skewed=skewed)
    if known is None or known.settings.pools_counts or known.conversion.outcome_is_skewed:
        known = rescue(studies, settings)
    k, measure = known.k, known.pooled.measure

    def by(model: Model, reason: str) -> Analysis:
        if model.method in ("MH", "GLMM") and settings.keep_no_events:
            return analyse(studies, settings, model, reason)
        return Analysis(known, model, fit(known, model), reason)

    if known.nested:
        return by(
            Model("REML", floor=True),
            "Studies give several effects, so a three-level model was used, with the wider of the "
            "robust interval and the model's own.",
        )
    if len(known.study) == 1:
        return by(Model("FE"), "There is one study, so this is its own result.")
    if k == 2 and prior_for(known):
        return by(
            Model(BAYES),
            "Two studies cannot show how much true effects differ. So a Bayesian model was used, "
            "which takes that from other reviews (its prior). Those reviews are of health care, "
            "and the interval is reliable on average over them.",
        )
    if measure in _BIASED and known.counts is not None and k > 2:
        with suppress(InputError):
            return by(
                Model("GLMM", True),
                "{} are biased, so the exact {} likelihood was used, with a t interval.".format(
                    *_BIASED[measure]
                ),
            )
    if measure in ("IRR", "IRLN") and is_sparse(known):
        with suppress(InputError):
            reason = "Events are few, so the exact likelihood was used, with random effects"
            exact = by(Model("GLMM", True), f"{reason} and a t interval.")
            return exact if _needs_t(exact) else by(Model("GLMM"), f"{reason}.")
    if measure in COUNT_MEASURES and is_sparse(known):
        with suppress(InputError):
            if has_exact_model(known) and k > 2:
                exact = by(
                    Model("GLMM", True),
                    "Events are few and the studies may differ, so the exact likelihood was "
                    "used, with random effects and a t interval.",
                )
                if _needs_t(exact):
                    return exact
        common = by(
            Model("MH", floor=True),
            "Events are few and the studies show no heterogeneity, so Mantel-Haenszel was used; "
            "it assumes a common effect.",
        )
        if k <= 2 or not shows_heterogeneity(common.pooled):
            return common
    if k <= 2:
        return by(
            Model("FE"),
            "Two studies cannot show heterogeneity, so a common effect was used, which assumes "
            "that there is none.",
        )
    return by(
        ROBUST,
        "Random effects (REML) were used with the wider of the Hartung-Knapp and the usual "
        "interval, which is reliable even for few studies.",
    )


def _needs_t(exact: Analysis) -> bool:
    """Below five studies, a t interval is too costly unless there is a sign of need."""
    k = exact.rescued.k
    return k >= 5 or (k > 2 and getattr(exact.pooled, "tau2", 0) > 0)


def is_sparse(rescued: Rescue) -> bool:
    """Whether many studies expect fewer than five events, or non-events, in an arm."""
    if (counts := rescued.counts) is None:
        return False
    risk = counts[::2].sum(axis=0) / counts[1::2].sum(axis=0)
    data = MEASURES[rescued.pooled.measure].data
    rarer = risk if data and data.is_timed else np.minimum(risk, 1 - risk)
    return bool((counts[1::2].min(axis=0) * rarer < 5).mean() >= 0.3)


def has_exact_model(rescued: Rescue) -> bool:
    """That for the risk ratio needs the events, and not the non-events, to be the few."""
    counts, measure = rescued.counts, rescued.pooled.measure
    if counts is None or measure not in ("OR", "RR"):
        return False
    return measure == "OR" or bool(np.median(counts[::2].sum(0) / counts[1::2].sum(0)) < 0.2)


def shows_heterogeneity(pooled: Fit) -> bool:
    return pooled.q_p_value < 0.1 or (pooled.i2 > 0.4 and pooled.k > 2)


def shortfall(main: Analysis, sound: Analysis) -> str:
    """In what data the main analysis is known to miss its level, or ""."""
    rescued, model, pooled = main[:3]
    common = model.weighting == "FE"
    width, sound_width = (float(np.diff(fit.ci)[0]) for fit in (pooled, sound.pooled))
    if main is sound or len(rescued.study) == 1:
        return ""
    narrow = sound_width > _NOTICEABLY_WIDER * width
    if rescued.nested:
        if METHODS[model.method].counts:
            return "where a study's rows share participants"
        by_chance = narrow and model.method == "REML"
        return (
            "where the robust standard error is smaller than the model's own" if by_chance else ""
        )
    conversion = sound.rescued.conversion
    if rescued.settings.skewed != sound.rescued.settings.skewed and conversion.outcome_is_skewed:
        return "for medians of a skewed outcome"
    if not getattr(pooled, "reliable", True) or (
        model.method == model.weighting and is_sparse(rescued) and sound.model != ROBUST
    ):
        return "with counts like these"
    if model.method == BAYES:
        return ""
    if sound.model.method == BAYES:
        return "with 2 studies" if narrow else ""
    if common:
        differ = rescued.k > 2 and shows_heterogeneity(pooled)
        return "where studies differ as these do" if differ else ""
    return f"with {words.count(rescued.k)}" if narrow and rescued.k > 2 else ""


def caveat(sound: Analysis) -> str:
    """Where even the sound analysis falls short in docs/validation.md."""
    rescued, model = sound[:2]
    if rescued.nested or len(rescued.study) == 1:
        return ""
    # Conditioning on a trial's events biases the exact ratio if only one arm's risk varies with
    # the effect. That outgrows the t interval's slack from about ten trials.
    one_group = not MEASURES[rescued.pooled.measure].has_null
    exact_holds = model.method == "GLMM" and (one_group or rescued.k < 10)
    if is_sparse(rescued) and not exact_holds and rescued.k > 2:
        return (
            "With so few events, heterogeneity is hard to see and to allow for. If the true "
            "effects differ much, the interval is too narrow."
        )
    # Studies of equal weight would number this many. A few large ones can agree by chance.
    effective = 1 / float(np.square(sound.pooled.weights).sum())
    if model == ROBUST and effective < min(4, rescued.k / 2):
        return (
            "A few large studies carry most of the weight. If true effects differ more than those "
            "few show, the interval is too narrow."
        )
    return ""
