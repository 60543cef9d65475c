"""Does the conclusion rest on rescued or absent values?"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metamend import missing_se
from metamend._core import Floats, InputError, study_keys, symmetric_interval, words
from metamend._effects import ASSUMED, sample_sizes
from metamend._models import PooledDependent, pool_dependent
from metamend._review.checks import Case, Check, Threat, side
from metamend._review.fitting import fit
from metamend._review.rescue import Rescue, range_for, standardised
from metamend.missing_se import Problem, Scenarios, check_ranges

_SKEWED = {
    "normal": "Skewed studies in",
    "exclude": "Skewed studies out",
    "lognormal": "Skewed as log-normal",
}
_ABSENT = re.compile(r"no value for|code for|no standard error|no SD|median|skewed|needs|no sign")


def missing_data(case: Case) -> Threat:
    made = (_complete_cases, _skewed_studies, _unreported_errors, _unreported_sds, _correlations)
    checks = tuple(check for checks in made for check in checks(case))
    effects = case.rescued.pooled
    if failed := [check for check in checks if check.outcome in ("changes", "fragile")]:
        result = (
            ""
            if math.isnan(failed[0].estimate)
            else f" The result is then {case.shown(failed[0])}."
        )
        return Threat(
            "depends",
            f"{failed[0].name} changes the conclusion. {failed[0].change}{result}",
            checks,
        )
    if len(waiting := effects.unstandardised):
        names = words.listing(waiting["study"], 4)
        return Threat(
            "cannot tell",
            f"With no SD, {names} must stay out until you give a plausible range for it.",
            checks,
        )
    covered = " ".join(check.name for check in checks)
    absent = [
        study
        for study, why in effects.excluded
        if _ABSENT.search(why)
        and not ("skewed" in why and "Skewed" in covered)
        and not ("standard error" in why and "Unreported SEs" in covered)
    ]
    if absent:
        return Threat(
            "cannot tell",
            f"No usable result could be had for {words.listing(dict.fromkeys(absent), 4)}.",
            checks,
        )
    if checks:
        tried = words.listing(check.name[0].lower() + check.name[1:] for check in checks)
        return Threat("holds", f"The conclusion is the same under these checks: {tried}.", checks)
    if any(origin.startswith(("converted", "imputed")) for origin in effects.origin):
        return Threat(
            "cannot tell",
            "Every study rests on a converted or imputed value, so none is left to compare.",
        )
    return Threat(
        "not applicable",
        "Every estimate and standard error was reported, or follows exactly from what was.",
    )


def _complete_cases(case: Case) -> Iterator[Check]:
    changes = "converted to a change"  # these have a check of their own
    reported = np.array(
        [o == "reported" or o.startswith(changes) for o in case.rescued.pooled.origin]
    )
    if reported.any() and not reported.all():
        left_out = words.count(int((~reported).sum()), "rescued study", "rescued studies")
        result = fit(case.rescued, case.model, reported)
        yield case.check(result, "Complete cases only", f"Leaves out {left_out}.", "missing_se")


def _skewed_studies(case: Case) -> Iterator[Check]:
    skewed = [path.study for path in case.rescued.conversion.paths if path.skewed]
    current = case.rescued.settings.skewed.replace("subgroup", "normal")
    verbs = {"normal": "Converts as normal", "exclude": "Leaves out", "lognormal": "Tries logs for"}
    for choice, name in _SKEWED.items() if skewed else ():
        if choice != current:
            change = f"{verbs[choice]}: {words.listing(skewed, 4)}."
            try:
                yield case.check(case.refit(skewed=choice), name, change, "skewness")
            except InputError:
                yield Check(name, "fragile", f"{change} No study is left.", "skewness")


def _unreported_errors(case: Case) -> Iterator[Check]:
    given, blank = case.rescued.given, np.isnan(case.rescued.given.se)
    if not blank.any() or blank.all():
        return
    names, ranges = given.table["study"][blank].tolist(), _se_ranges(case.rescued)
    known = case.rescued.pooled.table.drop(given.table.index[blank], errors="ignore")
    y, v = known["estimate"].to_numpy(), known["se"].to_numpy() ** 2
    problem = Problem(
        y, v, given.estimate[blank], ranges, case.model.weighting, case.model.hartung_knapp
    )
    spans = (f"{name} ({words.interval(*ends)})" for name, ends in zip(names, ranges, strict=True))
    change = f"The least favourable plausible SE for {words.listing(spans, 3)}."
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
        change = f"The least favourable plausible SD for {words.listing(rows['study'], 4)}."
        yield _least_favourable(case, scenarios, [*known.index, *rows.index], name, change)
    if len(waiting := case.rescued.effects.unstandardised):
        change = f"Needs a plausible SD for {words.listing(waiting['study'], 4)}."
        yield Check(name, "not checked", change, "missing_se")


def _correlations(case: Case) -> Iterator[Check]:
    if any(ASSUMED in origin for origin in case.rescued.pooled.origin):
        name, change = "Baseline correlation", "Takes it to be {:g}."
        yield case.worst(
            case.check(case.refit(pre_post=r), name, change.format(r), "review") for r in (0.1, 0.9)
        )
    if isinstance(case.main, PooledDependent):
        name, change = "Correlation within studies", "Takes it to be {:g}."
        fits = {rho: fit(case.rescued, case.model, rho=rho) for rho in (0, 0.9)}
        yield case.worst(
            case.check(result, name, change.format(rho), "review") for rho, result in fits.items()
        )


def _least_favourable(
    case: Case, scenarios: Scenarios, rows: list[int], name: str, change: str
) -> Check:
    """`rows` are the scenarios' studies in the table, the settled ones first."""
    level, k = case.main.level, len(rows)
    if case.model.floor and case.model.hartung_knapp:
        scenarios = replace(scenarios, floor=level)
    if case.rescued.nested:
        # The search treats rows as independent; its extremes are then refitted as nested.
        study = np.array(study_keys(case.rescued.studies), dtype=object)[rows]
        checks = []
        for open_y, open_v in zip(
            *scenarios.values(scenarios.search((0, 2, 3, 5))[1]), strict=True
        ):
            y, v = np.r_[scenarios.y, open_y], np.r_[scenarios.v, open_v]
            used = np.isfinite(v)
            result = pool_dependent(
                y[used], np.sqrt(v[used]), study[used], case.rescued.settings.rho, level
            )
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
    """For each unreported SE: the user's range, or else one from the other studies."""
    given = rescued.given
    names = given.table["study"][np.isnan(given.se)].tolist()
    suggested = missing_se.plausible_range(given.se, **sample_sizes(given))
    chosen = [
        range_for(name, rescued.settings.se_range) or tuple(ends)
        for name, ends in zip(names, suggested, strict=True)
    ]
    return check_ranges(chosen, None, names)
