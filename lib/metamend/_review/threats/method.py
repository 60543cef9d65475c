"""Would another sound method give another conclusion?"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from metamend._core import InputError, words
from metamend._effects import COUNT_MEASURES, find_sharing
from metamend._models import Pooled
from metamend._review.auto import ROBUST, has_exact_model, is_sparse, shows_heterogeneity
from metamend._review.checks import Case, Check, Threat
from metamend._review.fitting import Fit, fit
from metamend._review.rescue import keeps_its_rows, rescue
from metamend._review.settings import COUNT_METHODS, METHODS, Model


def method(case: Case) -> Threat:
    """Only methods that hold their level on these data count, and only if they really differ."""
    if len(case.rescued.study) == 1:
        return Threat("not applicable", "With one study nothing is pooled.")
    checks: list[Check] = []
    width, seen = case.main.ci[1] - case.main.ci[0], [case.main.ci]
    for check in (*_sound_methods(case), *repeated_rows(case)):
        if all(
            np.abs(np.subtract((check.lower, check.upper), ci)).max() > width / 200 for ci in seen
        ):
            seen.append((check.lower, check.upper))
            checks.append(check)
    if any(check.outcome == "changes" for check in checks):
        worst = case.worst(checks)
        return Threat(
            "depends",
            f"{worst.name} gives {case.shown(worst)}, which changes the conclusion.",
            tuple(checks),
        )
    if case.rescued.k <= 2:
        reason = (
            f"With {words.count(case.rescued.k)}, nothing shows whether a common effect or random "
            "effects is right."
        )
        return Threat("cannot tell", reason, tuple(checks))
    if not checks:
        return Threat(
            "not applicable", "Every method that is sound for these data gives this same interval."
        )
    return Threat(
        "holds",
        f"The conclusion is the same by: {'; '.join(c.name for c in checks)}.",
        tuple(checks),
    )


def _sound_methods(case: Case) -> Iterator[Check]:
    rescued, model, pooled, reason = case.sound
    yield case.check(pooled, _name(pooled), reason, "review")
    if rescued.k <= 2:
        others = [] if is_sparse(rescued) else [Model("REML")]
    elif rescued.nested:
        others = [ROBUST._replace(averaged=True)]
    elif model == ROBUST:
        others = [ROBUST._replace(method="PM")]
        if rescued.pooled.measure != "PLO" and rescued.counts is not None and not pooled.i2:
            others.append(Model("MH"))
    elif model.method == "MH":
        others = [Model("GLMM", True)] if has_exact_model(rescued) else []
    elif rescued.pooled.measure == "PLO":
        others = [] if is_sparse(rescued) else [ROBUST]
    else:
        others = [] if shows_heterogeneity(pooled) else [Model("MH")]
    for other in others:
        with suppress(InputError):  # `usual_alternatives` lists it with its reason
            result = fit(rescued, other)
            yield case.check(
                result, _name(result), "Another method that is sound for such data.", "review"
            )


def repeated_rows(case: Case) -> Iterator[Check]:
    """A Cochrane review's rows are pooled as they stand, even where they count people twice."""
    settings = case.rescued.settings
    if (
        settings.independent
        or not keeps_its_rows(case.studies)
        or settings.shared_controls != "auto"
    ):
        return
    whole = [
        s.name for s in find_sharing(case.rescued.studies, settings.measure) if s.kind != "split"
    ]
    if whole:
        change = (
            f"Combines the arms of {words.listing(dict.fromkeys(whole), 4)}, which share a "
            "control group."
        )
        yield case.check(
            case.refit(shared_controls="combine"), "Shared control counted once", change, "review"
        )


def _name(pooled: Fit) -> str:
    name = pooled.model if isinstance(pooled, Pooled) else METHODS[pooled.method]
    return name[0].upper() + name[1:]


def usual_alternatives(case: Case) -> Iterator[Check]:
    """The methods that other programs offer, sound here or not. They decide nothing."""
    rescued, now = case.rescued.rough(), case.model
    if rescued.pooled.measure in COUNT_MEASURES and rescued.studies.has("events_1", "events_2"):
        counted = None if rescued.counts is None or rescued.settings.keep_no_events else rescued
        for other in (m for m in (*COUNT_METHODS, "GLMM") if m != now.method):
            name = METHODS[other][0].upper() + METHODS[other][1:]
            if other == "GLMM" and not (is_sparse(rescued) and has_exact_model(rescued)):
                continue
            try:
                if other == "Peto" and rescued.pooled.measure != "OR":
                    raise InputError("It pools odds ratios only.")
                counted = counted or rescue(case.studies, replace(rescued.settings, method="MH"))
                result = fit(counted, Model(other))
            except InputError as refusal:
                yield Check(name, "not checked", str(refusal), "binary")
                continue
            kind = "Random effects" if other == "GLMM" else "A common effect"
            change = f"{kind} from the counts of {words.count(result.k)}."
            change += " This method is unreliable for such data." * (
                not getattr(result, "reliable", True)
            )
            yield case.check(result, name, change, "binary")
    if rescued.k < 2:
        return
    adjusted = getattr(case.main, "hartung_knapp", False) and now.method != "GLMM"
    random = "REML" if now.weighting == "FE" else now.weighting
    options = {Model(m, adjusted and m != "FE"): m for m in ("FE", "DL", "REML", "PM")}
    if not rescued.nested:
        options[Model(random, not adjusted)] = (
            f"{random}, {'without' if adjusted else 'with'} Hartung-Knapp"
        )
    for model, label in options.items():
        if model[:2] != (now.method, adjusted):
            result = fit(rescued, model)
            if model.method == "FE":
                yield case.check(
                    result,
                    "Common effect",
                    "Inverse-variance weights, with no heterogeneity.",
                    "review",
                )
            else:
                change = f"Between-study τ² = {words.number(getattr(result, 'tau2', 0))}."
                yield case.check(result, f"Random effects, {label}", change, "review")
