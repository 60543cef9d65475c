"""Does the conclusion rest on rescued or absent values?"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metamend import missing_se
from metamend._core import Floats, InputError, symmetric_interval, words
from metamend._effects import sample_sizes
from metamend._review.checks import Case, Check
from metamend._review.fitting import fit
from metamend._review.rescue import Rescue, range_for, rescue, standardised
from metamend._review.settings import Settings
from metamend.missing_se import Problem, Scenarios, check_ranges

_SKEWED = {
    "normal": "Skewed studies in",
    "exclude": "Skewed studies out",
    "lognormal": "Skewed as log-normal",
}


def complete_cases(case: Case) -> Iterator[Check]:
    reported = np.array(case.rescued.pooled.origin) == "reported"
    if reported.any() and not reported.all():
        change = (
            f"Leaves out {words.count(int((~reported).sum()), 'rescued study', 'rescued studies')}."
        )
        yield case.check(
            fit(case.rescued, case.settings, reported), "Complete cases only", change, "missing_se"
        )


def skewed_studies(case: Case) -> Iterator[Check]:
    skewed = [path.study for path in case.rescued.conversion.paths if path.skewed]
    current = "normal" if case.settings.skewed == "subgroup" else case.settings.skewed
    for choice, name in _SKEWED.items() if skewed else ():
        if choice != current:
            settings = replace(case.settings, skewed=choice)
            verb = {"normal": "Converts as normal", "exclude": "Leaves out"}.get(
                choice, "Tries logs for"
            )
            change = f"{verb}: {words.listing(skewed, 4)}."
            try:
                yield case.check(
                    fit(rescue(case.studies, settings), settings), name, change, "skewness"
                )
            except InputError:
                yield Check(name, "fragile", f"{change} No study is left.", "skewness")


def unreported_errors(case: Case) -> Iterator[Check]:
    given, blank = case.rescued.given, np.isnan(case.rescued.given.se)
    if not blank.any() or blank.all():
        return
    names, ranges = given.table["study"][blank].tolist(), _se_ranges(case.rescued, case.settings)
    method, adjusted = case.settings.method, case.settings.hartung_knapp
    known = case.rescued.pooled.table.drop(given.table.index[blank], errors="ignore")
    y, v = known["estimate"].to_numpy(), known["se"].to_numpy() ** 2
    problem = Problem(y, v, given.estimate[blank], ranges, method, adjusted)
    spans = (f"{name} ({words.interval(*ends)})" for name, ends in zip(names, ranges, strict=True))
    change = f"The least favourable plausible SE for {words.listing(spans, 3)}."
    yield _least_favourable(case, problem.scenarios, "Unreported SEs", change)


def unreported_sds(case: Case) -> Iterator[Check]:
    name, ranges = "Unreported SDs", case.rescued.sd_ranges
    if ranges:
        rows = case.rescued.given.unstandardised.loc[list(ranges)]
        low, high = np.array(list(ranges.values())).T
        g, v = standardised(rows, np.geomspace(low, high, 41))
        known = case.rescued.pooled.table.drop(rows.index)
        scenarios = Scenarios(
            known["estimate"].to_numpy(), known["se"].to_numpy() ** 2, g.T, v.T,
            case.settings.method, case.settings.hartung_knapp,
        )  # fmt: skip
        change = f"The least favourable plausible SD for {words.listing(rows['study'], 4)}."
        yield _least_favourable(case, scenarios, name, change)
    if len(waiting := case.rescued.effects.unstandardised):
        change = f"Needs a plausible SD for {words.listing(waiting['study'], 4)}."
        yield Check(name, "not checked", change, "missing_se")


def _least_favourable(case: Case, scenarios: Scenarios, name: str, change: str) -> Check:
    k = len(scenarios.y) + len(scenarios.open_y)
    df = k - 1 if case.settings.hartung_knapp and k > 1 else math.inf
    checks = [
        case.judged(
            name,
            change,
            "missing_se",
            estimate,
            symmetric_interval(estimate, se, case.settings.level, df),
        )
        for estimate, se, _ in scenarios.t_extremes().tolist()
    ]
    return case.worst(checks)


def _se_ranges(rescued: Rescue, settings: Settings) -> Floats:
    """For each unreported SE: the user's range, or else one from the other studies."""
    given = rescued.given
    names = given.table["study"][np.isnan(given.se)].tolist()
    suggested = missing_se.plausible_range(given.se, **sample_sizes(given))
    chosen = [
        range_for(name, settings.se_range) or tuple(ends)
        for name, ends in zip(names, suggested, strict=True)
    ]
    return check_ranges(chosen, None, names)
