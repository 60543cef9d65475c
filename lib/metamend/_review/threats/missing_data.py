"""Does the conclusion rest on rescued or absent values?"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metamend import missing_se
from metamend._core import Floats, InputError, study_keys, symmetric_interval, words
from metamend._effects import (
    ASSUMED,
    ASSUMED_ICC,
    CLUSTERED,
    CONSTANT_HAZARDS,
    NO_SE,
    UNADJUSTED,
    design_effects,
    sizes_and_means,
    within_the_reports,
)
from metamend._models import BAYES, PooledDependent
from metamend._review.checks import Case, Check, Threat, side
from metamend._review.fitting import Fit, fit, fit_values
from metamend._review.methods import METHODS
from metamend._review.rescue import Rescue, range_for, standardised
from metamend._review.settings import Settings
from metamend._review.threats.lost import LOST, lost_participants
from metamend.missing_se import Problem, Scenarios, check_ranges

_SKEWED = {
    "normal": "Skewed studies in",
    "exclude": "Skewed studies out",
    "lognormal": "Skewed as log-normal",
}
_ABSENT = re.compile(r"no value for|code for|no standard error|no SD|median|skewed|needs|no sign")
_CHECKED_APART = re.compile(rf"reported|converted to a change|{CLUSTERED}(?!.*(recov|convert))")
_ASSUMPTIONS = {
    "pre_post": (ASSUMED, "Baseline correlation", (0.1, 0.9)),
    "icc": (ASSUMED_ICC, "Assumed ICC", (0.01, 0.2)),
}
"""By setting: the words by which an origin names it, its check, and the values that are tried."""


def missing_data(case: Case) -> Threat:
    made = (
        lost_participants,
        _constant_hazards,
        _complete_cases,
        _skewed_studies,
        _unreported_errors,
        _unreported_sds,
        _correlations,
    )
    checks = tuple(check for checks in made for check in checks(case))
    effects = case.rescued.pooled
    if failed := [check for check in checks if check.outcome in ("changes", "fragile")]:
        first = failed[0]
        result = "" if math.isnan(first.estimate) else f"gives {case.shown(first)}, which "
        reason = f'The check "{first.name}" {result}changes the conclusion. {first.change}'
        return Threat("depends", reason, checks)
    if len(waiting := effects.unstandardised):
        names = words.listing(waiting["study"], 4)
        return Threat(
            "cannot tell",
            f"No SD was reported for {names}. Give a plausible range for the SD to include these "
            "results.",
            checks,
        )
    if unchecked := [check.change for check in checks if check.outcome == "not checked"]:
        return Threat("cannot tell", unchecked[0], checks)
    if unadjusted := [
        s for s, o in zip(effects.names, effects.origin, strict=True) if UNADJUSTED in o
    ]:
        names = words.listing(dict.fromkeys(unadjusted), 4)
        reason = f"With no mean cluster size, the clusters of {names} could not be allowed for."
        return Threat("cannot tell", reason, checks)
    covered = " ".join(check.name for check in checks)
    absent = [
        study
        for study, why in effects.excluded
        if _ABSENT.search(why)
        and not ("skewed" in why and "Skewed" in covered)
        and not (why.startswith(NO_SE) and "Unreported SEs" in covered)
    ]
    if absent:
        return Threat(
            "cannot tell",
            f"No usable result was reported for {words.listing(dict.fromkeys(absent), 4)}.",
            checks,
        )
    if checks:
        tried = words.listing(check.name[0].lower() + check.name[1:] for check in checks)
        lost = "".join(f" {check.change}" for check in checks if check.name == LOST)
        reason = f"The conclusion is the same under these checks: {tried}.{lost}"
        return Threat("holds", reason, checks)
    exact = rf"reported|recovered|{CLUSTERED}(?!.*(assumed|convert))"
    if not all(re.match(exact, origin) for origin in effects.origin):
        return Threat(
            "cannot tell",
            "Every study rests on a converted or imputed value, so none is left to compare.",
        )
    return Threat(
        "not applicable",
        "Every estimate and standard error was reported, or can be calculated from what was "
        "reported.",
    )


def _complete_cases(case: Case) -> Iterator[Check]:
    reported = np.array([bool(_CHECKED_APART.match(o)) for o in case.rescued.pooled.origin])
    if reported.any() and not reported.all():
        left_out = words.count(int((~reported).sum()))
        result = fit(case.rescued, case.model, reported)
        yield case.check(
            result,
            "Complete cases only",
            f"Leaves out {left_out} with recovered, converted or imputed values.",
            "missing_se",
        )


def _constant_hazards(case: Case) -> Iterator[Check]:
    name = "Constant hazards"
    assumed = np.array([CONSTANT_HAZARDS in origin for origin in case.rescued.pooled.origin])
    if assumed.all():
        change = "Every hazard ratio is a rate ratio, so constant hazards cannot be checked."
        yield Check(name, "not checked", change, "review")
    elif assumed.any():
        rates = words.count(int(assumed.sum()), "rate ratio")
        change = (
            f"Leaves out the {rates}, since that is a hazard ratio only if hazards are constant."
        )
        yield case.check(fit(case.rescued, case.model, ~assumed), name, change, "review")


def _skewed_studies(case: Case) -> Iterator[Check]:
    skewed = [path.study for path in case.rescued.conversion.paths if path.skewed]
    current = case.rescued.settings.skewed.replace("subgroup", "normal")
    verbs = {
        "normal": "Converts as normal",
        "exclude": "Leaves out",
        "lognormal": "Converts as log-normal",
    }
    for choice, name in _SKEWED.items() if skewed else ():
        if choice != current:
            change = f"{verbs[choice]}: {words.listing(skewed, 4)}."
            try:
                yield case.check(case.refit(skewed=choice), name, change, "skewness")
            except InputError:
                yield Check(name, "fragile", f"{change} No study is left.", "skewness")


def _unreported_errors(case: Case) -> Iterator[Check]:
    given, blank = case.rescued.given, np.isnan(case.rescued.given.se)
    if not blank.any() or (blank.all() and not given.se_ranges):
        return
    names, ranges = given.table["study"][blank].tolist(), _se_ranges(case.rescued)
    known = case.rescued.pooled.table.drop(given.table.index[blank], errors="ignore")
    y, v = known["estimate"].to_numpy(), known["se"].to_numpy() ** 2
    problem = Problem(
        y, v, given.estimate[blank], ranges, case.model.weighting, case.model.hartung_knapp
    )
    spans = (f"{name} ({words.interval(*ends)})" for name, ends in zip(names, ranges, strict=True))
    change = (
        "Takes the plausible SE that is least favourable to the conclusion, for "
        f"{words.listing(spans, 3)}."
    )
    rows = [*known.index, *given.table.index[blank]]
    yield _least_favourable(case, problem.scenarios, rows, "Unreported SEs", change)


def _unreported_sds(case: Case) -> Iterator[Check]:
    name, ranges = "Unreported SDs", case.rescued.sd_ranges
    if ranges:
        rows = case.rescued.given.unstandardised.loc[list(ranges)]
        low, high = np.array(list(ranges.values())).T
        g, v = standardised(rows, np.geomspace(low, high, 41))
        known = case.rescued.pooled.table.drop(rows.index)
        settled = known["estimate"].to_numpy(), known["se"].to_numpy() ** 2
        scenarios = Scenarios(*settled, g.T, v.T, case.model.weighting, case.model.hartung_knapp)
        change = (
            "Takes the plausible SD that is least favourable to the conclusion, for "
            f"{words.listing(rows['study'], 4)}."
        )
        yield _least_favourable(case, scenarios, [*known.index, *rows.index], name, change)
    if len(waiting := case.rescued.effects.unstandardised):
        change = f"Needs a plausible SD for {words.listing(waiting['study'], 4)}."
        yield Check(name, "not checked", change, "missing_se")


def _correlations(case: Case) -> Iterator[Check]:
    origins, change = " ".join(set(case.rescued.pooled.origin)), "Assumes a value of {:g}."
    for setting, (said, name, values) in _ASSUMPTIONS.items():
        # A mended table keeps the words, but not the columns that the setting acts on.
        applies = Settings.declared()[setting].applies
        if said in origins and applies and applies(case.studies, case.settings):
            yield case.worst(
                case.check(
                    _refitted_with(case, setting, value), name, change.format(value), "review"
                )
                for value in values
            )
    if isinstance(case.main, PooledDependent):
        name = "Correlation within studies"
        fits = {rho: fit(case.rescued, case.model, rho=rho) for rho in (0, 0.9)}
        yield case.worst(
            case.check(result, name, change.format(rho), "review") for rho, result in fits.items()
        )


def _refitted_with(case: Case, setting: str, value: float) -> Fit:
    """Another ICC only rescales some variances, unless the counts themselves are pooled."""
    rescued, effects = case.rescued.rough(), case.rescued.pooled
    if setting != "icc" or not rescued.settings.icc or METHODS[case.model.method].counts:
        return case.refit(**{setting: value})
    now, assumed = design_effects(effects.table), [ASSUMED_ICC in own for own in effects.origin]
    factor = np.where(assumed, (1 + (now - 1) * value / rescued.settings.icc) / now, 1)
    table = effects.table.assign(se=effects.se * np.sqrt(factor), design_effect=now * factor)
    changed = replace(rescued, effects=replace(effects, table=table), v=rescued.v * factor)
    return fit(changed, case.model)


def _least_favourable(
    case: Case, scenarios: Scenarios, rows: list[int], name: str, change: str
) -> Check:
    """`rows` are the scenarios' studies in the table, the settled ones first."""
    level, k = case.main.level, len(rows)
    if case.model.floor and case.model.hartung_knapp:
        scenarios = replace(scenarios, floor=level)
    if case.rescued.nested or case.model.method == BAYES:
        # The search knows only the usual models, so its extremes are refitted by the main one.
        study = np.array(study_keys(case.rescued.studies), dtype=object)[rows]
        checks = []
        for open_y, open_v in zip(
            *scenarios.values(scenarios.search((0, 2, 3, 5))[1]), strict=True
        ):
            y, v = np.r_[scenarios.y, open_y], np.r_[scenarios.v, open_v]
            used = np.isfinite(v)
            result = fit_values(case.rescued, case.model, y[used], v[used], study[used])
            checks.append(case.check(result, name, change, "missing_se"))
        return case.worst(checks)
    df = k - 1 if case.model.hartung_knapp and k > 1 else math.inf
    return case.worst(
        case.judged(
            name, change, "missing_se", estimate, symmetric_interval(estimate, se, level, df)
        )
        for estimate, se, _ in scenarios.t_extremes(
            side(case.main.ci) * case.measure.has_null
        ).tolist()
    )


def _se_ranges(rescued: Rescue) -> Floats:
    """For each unreported SE: the user's range, or else its report's, or the other studies'."""
    given, blank = rescued.given, np.isnan(rescued.given.se)
    names = given.table["study"][blank].tolist()
    if blank.all():
        others = np.tile(
            missing_se.plausible_range([*rescued.pooled.se, math.nan], measure=given.measure),
            (len(names), 1),
        )
    else:
        others = missing_se.plausible_range(
            given.se, **sizes_and_means(given), measure=given.measure
        )
    suggested = within_the_reports(given, others)
    if given.se_ranges:  # a report's upper end may have given way to the other studies
        imputed = rescued.effects.table["se"][given.table.index[blank]].to_numpy()
        suggested[:, 1] = np.fmax(suggested[:, 1], imputed)
    chosen = [
        range_for(name, rescued.settings.se_range) or tuple(ends)
        for name, ends in zip(names, suggested, strict=True)
    ]
    return check_ranges(chosen, None, names)
