"""Would another suitable method give another conclusion?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from metamend._core import InputError, words
from metamend._effects import COUNT_MEASURES, MEASURES, find_sharing
from metamend._models import BAYES, Pooled
from metamend._review.auto import ROBUST, has_exact_model, is_sparse, shows_heterogeneity
from metamend._review.checks import Case, Check, Threat
from metamend._review.fitting import Fit, fit
from metamend._review.methods import AUTO, COUNT_METHODS, METHODS, Model
from metamend._review.rescue import keeps_its_rows, rescue


def method(case: Case) -> Threat:
    """Only methods that hold their level on these data count, and only if they really differ."""
    if len(case.rescued.study) == 1:
        return Threat("not applicable", "With only one study, nothing is pooled.")
    checks: list[Check] = []
    width, seen = case.main.ci[1] - case.main.ci[0], [case.main.ci]
    for check in (*_sound_methods(case), *_other_priors(case), *repeated_rows(case)):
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
    if case.rescued.k <= 2 and BAYES not in (case.model.method, case.sound.model.method):
        reason = (
            f"With {words.count(case.rescued.k)}, the data cannot show whether a common-effect or "
            "a random-effects model is right."
        )
        return Threat("cannot tell", reason, tuple(checks))
    if not checks:
        return Threat(
            "not applicable",
            "Every method that is suitable for these data gives this same interval.",
        )
    return Threat(
        "holds",
        f"Other suitable methods lead to the same conclusion: {'; '.join(c.name for c in checks)}.",
        tuple(checks),
    )


def _sound_methods(case: Case) -> Iterator[Check]:
    rescued, model, pooled, reason = case.sound
    yield case.check(pooled, _name(pooled), reason, "review")
    if rescued.k <= 2:
        others = [] if is_sparse(rescued) or model.method == BAYES else [Model("REML")]
    elif rescued.nested:
        others = [ROBUST._replace(averaged=True)]
    elif model == ROBUST:
        others = [ROBUST._replace(method="PM")]
        if case.bayes:
            yield _bayesian(case, case.bayes)
        if (
            rescued.pooled.measure in COUNT_MEASURES
            and rescued.counts is not None
            and not pooled.i2
        ):
            others.append(Model("MH"))
    elif model.method == "MH":
        others = [Model("GLMM", True)] if has_exact_model(rescued) else []
    elif rescued.pooled.measure not in COUNT_MEASURES:
        others = [] if is_sparse(rescued) else [ROBUST]
    else:
        others = [] if shows_heterogeneity(pooled) else [Model("MH")]
    for other in others:
        with suppress(InputError):  # `usual_alternatives` lists it with its reason
            result = fit(rescued, other)
            yield case.check(
                result, _name(result), "Another method that is suitable for such data.", "review"
            )


def _bayesian(case: Case, result: Fit) -> Check:
    change = "Also uses what other reviews show about how much true effects differ."
    return case.check(result, "Random effects, Bayesian", change, "review")


def _other_priors(case: Case) -> Iterator[Check]:
    if BAYES not in (case.model.method, case.sound.model.method):
        return
    rescued = case.rescued if case.model.method == BAYES else case.sound.rescued
    for factor, amount in ((0.5, "half"), (2, "twice")):
        settings = replace(rescued.settings, tau_scale=factor * rescued.settings.tau_scale)
        result = fit(replace(rescued, settings=settings), Model(BAYES))
        change = f"The prior expects true effects to differ {amount} as much."
        yield case.check(result, f"A prior with {amount} the τ", change, "review")


def with_dissent(case: Case, threat: Threat, usual: Sequence[tuple[Check, Model]]) -> Threat:
    """Readers will run the usual methods, so the reason says if those disagree, and why."""
    differing = [
        (check, model)
        for check, model in usual
        if check.outcome == "changes" and check not in threat.evidence
    ]
    if not differing:
        return threat
    names = "; ".join(check.name for check, _ in differing)
    also = "also " if threat.status == "depends" else ""
    reason = f"{threat.reason} These other methods {also}give another conclusion: {names}."
    width = case.main.ci[1] - case.main.ci[0]
    narrower = [model for check, model in differing if check.upper - check.lower < width]
    if any(
        model.weighting != "FE" and model.method != BAYES and not model.hartung_knapp
        for model in narrower
    ):
        reason += (
            " The usual random-effects interval treats τ², the variance between studies, as known. "
            f"With {words.count(case.rescued.k)}, τ² is uncertain, so that interval is too narrow."
        )
    if any(model.weighting == "FE" for model in narrower):
        reason += (
            " A common-effect model assumes that the true effects do not differ, which makes its "
            "interval narrower."
        )
    return threat._replace(reason=reason)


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
    name = pooled.model if isinstance(pooled, Pooled) else METHODS[pooled.method].label
    return words.capitalised(name)


def usual_alternatives(case: Case) -> Iterator[tuple[Check, Model]]:
    """What choosing each of the usual methods would give, sound or not. They decide nothing."""
    yield from _from_the_counts(case)
    if case.rescued.k > 1:
        yield from _by_inverse_variance(case)
        if case.bayes and case.model.method != BAYES:
            yield _bayesian(case, case.bayes), Model(BAYES)


def _from_the_counts(case: Case) -> Iterator[tuple[Check, Model]]:
    rescued, measure = case.rescued, case.rescued.pooled.measure
    if measure in ("IRR", "IRLN") and is_sparse(rescued) and case.model.method != "GLMM":
        with suppress(InputError):
            name, change = METHODS["GLMM"].label, "Random effects from the counts."
            exact = Model("GLMM")
            yield case.check(fit(rescued, exact), words.capitalised(name), change, "review"), exact
    if measure not in COUNT_MEASURES or not rescued.studies.has("events_1", "events_2"):
        return
    counted = None if rescued.counts is None or rescued.settings.keep_no_events else rescued
    sparse = ["GLMM"] if is_sparse(rescued) and has_exact_model(rescued) else []
    for other in (name for name in (*COUNT_METHODS, *sparse) if name != case.model.method):
        name = words.capitalised(METHODS[other].label)
        try:
            if measure not in METHODS[other].counts:
                suited = words.listing(f"{MEASURES[m].label}s" for m in METHODS[other].counts)
                raise InputError(f"It pools {suited} only.")
            counted = counted or rescue(case.studies, replace(rescued.settings, method="MH"))
            result = fit(counted, Model(other))
        except InputError as refusal:
            yield Check(name, "not checked", str(refusal), "binary"), Model(other)
            continue
        kind = "A common effect" if other in COUNT_METHODS else "Random effects"
        change = f"{kind} from the counts of {words.count(result.k)}."
        if not getattr(result, "reliable", True):
            change += " This method is unreliable for such data."
        yield case.check(result, name, change, "binary"), Model(other)


def _by_inverse_variance(case: Case) -> Iterator[tuple[Check, Model]]:
    rescued, chosen, now = case.rescued, case.settings, case.model
    # The main analysis may have taken other rows, or converted its medians in another way.
    medians = any(path.tests for path in rescued.conversion.paths)
    if rescued.settings.pools_counts or (medians and rescued.settings.skewed != chosen.skewed):
        rescued = rescue(case.studies, replace(chosen, method="REML"))
    adjusted = chosen.hartung_knapp and chosen.method != AUTO
    others = {Model("FE"): "Common effect"}
    others |= {Model(name, adjusted): f"Random effects, {name}" for name in ("DL", "REML", "PM")}
    if not rescued.nested:
        random = "REML" if now.weighting == "FE" else now.weighting
        how = "without" if adjusted else "with"
        others[Model(random, not adjusted)] = f"Random effects, {random}, {how} Hartung-Knapp"
    for model, name in others.items():
        if (model.method, model.hartung_knapp) == (now.method, now.hartung_knapp):
            continue
        result = fit(rescued, model)
        change = "Inverse-variance weights, with no heterogeneity."
        if model.method != "FE":
            change = f"Between-study τ² = {words.number(getattr(result, 'tau2', 0))}."
        if adjusted and "Hartung-Knapp" not in name:
            change += f" {'With' if model.hartung_knapp else 'Without'} Hartung-Knapp."
        yield case.check(result, name, change, "review"), model
