"""Does the conclusion survive? Each function yields the checks of its kind that apply."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from metamend import _wording as words
from metamend import bias, failsafe, missing_se
from metamend._checks import Floats
from metamend._effects import sample_sizes
from metamend._errors import InputError
from metamend._measures import COUNT_MEASURES, Summary
from metamend._pooling import symmetric_interval
from metamend._review._fitting import Fit, fit, imputation_variance
from metamend._review._rescue import Rescue, range_for, rescue, standardised
from metamend._review._settings import COUNT_METHODS, METHODS, Settings
from metamend._studies import Studies
from metamend.missing_se._extremes import Scenarios
from metamend.missing_se._problem import Problem
from metamend.missing_se._sensitivity import check_ranges

Outcome = Literal["holds", "changes", "fragile", "not checked"]
FAIL_SAFE = "Fail-safe number"
_SKEWED = {
    "normal": "Skewed studies in",
    "exclude": "Skewed studies out",
    "lognormal": "Skewed as log-normal",
}


class Check(NamedTuple):
    """One alternative analysis. Numbers are on the analysis scale, and NaN where it has none."""

    name: str
    outcome: Outcome
    change: str
    notebook: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def side(ci: tuple[float, float]) -> int:
    """−1 or 1 if the interval excludes no effect, and otherwise 0."""
    return int(ci[0] > 0) - int(ci[1] < 0)


@dataclass(frozen=True, eq=False)
class Checker:
    studies: Studies
    settings: Settings
    rescued: Rescue
    main: Fit

    def all(self, left_out: pd.DataFrame, filled: bias.TrimAndFill | None) -> tuple[Check, ...]:
        return (
            *self.complete_cases(),
            *self.skewed_studies(),
            *self.unreported_errors(),
            *self.unreported_sds(),
            *self.count_methods(),
            *self.heterogeneity(),
            *self.leave_one_out(left_out),
            *self.publication_bias(filled),
        )

    def complete_cases(self) -> Iterator[Check]:
        reported = np.array(self.rescued.pooled.origin) == "reported"
        if reported.any() and not reported.all():
            change = (
                "Leaves out "
                f"{words.count(int((~reported).sum()), 'rescued study', 'rescued studies')}."
            )
            yield self._from(
                fit(self.rescued, self.settings, reported),
                "Complete cases only",
                change,
                "missing_se",
            )

    def skewed_studies(self) -> Iterator[Check]:
        skewed = [path.study for path in self.rescued.conversion.paths if path.skewed]
        current = "normal" if self.settings.skewed == "subgroup" else self.settings.skewed
        for choice, name in _SKEWED.items() if skewed else ():
            if choice != current:
                settings = replace(self.settings, skewed=choice)
                verb = {"normal": "Converts as normal", "exclude": "Leaves out"}.get(
                    choice, "Tries logs for"
                )
                change = f"{verb}: {words.listing(skewed, 4)}."
                try:
                    yield self._from(
                        fit(rescue(self.studies, settings), settings), name, change, "skewness"
                    )
                except InputError:
                    yield Check(name, "fragile", f"{change} No study is left.", "skewness")

    def unreported_errors(self) -> Iterator[Check]:
        given, blank = self.rescued.given, np.isnan(self.rescued.given.se)
        if not blank.any() or blank.all():
            return
        names, ranges = given.table["study"][blank].tolist(), se_ranges(self.rescued, self.settings)
        method, adjusted = self.settings.method, self.settings.hartung_knapp
        known = self.rescued.pooled.table.drop(given.table.index[blank], errors="ignore")
        y, v = known["estimate"].to_numpy(), known["se"].to_numpy() ** 2
        problem = Problem(y, v, given.estimate[blank], ranges, method, adjusted)
        spans = (
            f"{name} ({words.interval(*ends)})" for name, ends in zip(names, ranges, strict=True)
        )
        change = f"The least favourable plausible SE for {words.listing(spans, 3)}."
        yield self._least_favourable(problem.scenarios, "Unreported SEs", change)

    def unreported_sds(self) -> Iterator[Check]:
        name, ranges = "Unreported SDs", self.rescued.sd_ranges
        if ranges:
            rows = self.rescued.given._unstandardised.loc[list(ranges)]
            low, high = np.array(list(ranges.values())).T
            g, v = standardised(rows, np.geomspace(low, high, 41))
            known = self.rescued.pooled.table.drop(rows.index)
            scenarios = Scenarios(
                known["estimate"].to_numpy(), known["se"].to_numpy() ** 2, g.T, v.T,
                self.settings.method, self.settings.hartung_knapp,
            )  # fmt: skip
            change = f"The least favourable plausible SD for {words.listing(rows['study'], 4)}."
            yield self._least_favourable(scenarios, name, change)
        if len(waiting := self.rescued.effects._unstandardised):
            change = f"Needs a plausible SD for {words.listing(waiting['study'], 4)}."
            yield Check(name, "not checked", change, "missing_se")

    def count_methods(self) -> Iterator[Check]:
        if self.settings.measure not in COUNT_MEASURES:
            return
        for method in COUNT_METHODS:
            # A method that does not suit the measure, or these counts, is no check on them.
            with suppress(InputError):
                if method != self.settings.method:
                    settings = replace(self.settings, method=method, hartung_knapp=False)
                    result = fit(rescue(self.studies, settings), settings)
                    missed = not getattr(result, "reliable", True)
                    change = f"A common effect from the counts of {words.count(result.k)}."
                    change += " This method is unreliable for such data." * missed
                    name = METHODS[method]
                    yield self._from(result, name[0].upper() + name[1:], change, "binary")

    def heterogeneity(self) -> Iterator[Check]:
        if self.main.k < 2:
            return
        now = self.settings
        random = "REML" if now.weighting == "FE" else now.method
        options = {
            (method, now.hartung_knapp and method != "FE"): method
            for method in ("FE", "DL", "REML", "PM")
        }
        options[random, not now.hartung_knapp] = (
            f"{random}, {'without' if now.hartung_knapp else 'with'} Hartung-Knapp"
        )
        for (method, adjusted), label in options.items():
            if (method, adjusted) != (now.method, now.hartung_knapp):
                result = fit(self.rescued, replace(now, method=method, hartung_knapp=adjusted))
                if method == "FE":
                    name, change = (
                        "Common effect",
                        "Inverse-variance weights, with no heterogeneity.",
                    )
                else:
                    name, change = (
                        f"Random effects, {label}",
                        f"Between-study τ² = {words.number(getattr(result, 'tau2', 0))}.",
                    )
                yield self._from(result, name, change, "review")

    def leave_one_out(self, table: pd.DataFrame) -> Iterator[Check]:
        if table.empty:
            return
        checks = [
            self._judged("Leave one out", study, "review", estimate, (lower, upper))
            for study, estimate, lower, upper, _ in table.itertuples(index=False)
        ]
        changing = [check.change for check in checks if check.outcome == "changes"]
        worst = self._worst(checks)
        change = f"Shown without {worst.change}, which matters most."
        if len(changing) > 1:
            change += f" The conclusion rests on each of {words.listing(changing, 4)}."
        yield worst._replace(change=change)

    def publication_bias(self, filled: bias.TrimAndFill | None) -> Iterator[Check]:
        if filled is not None:
            estimate, ci, pooled = self.main.estimate, self.main.ci, filled.pooled
            if filled.added:
                extra = imputation_variance(self.rescued, self.settings, self.main)
                estimate, se = pooled.estimate, math.sqrt(pooled.se**2 + extra)
                ci = symmetric_interval(estimate, se, pooled.level, pooled.df)
            yield self._judged("Trim-and-fill", filled.summary(), "failsafe", estimate, ci)
        effects, direction = self.rescued.pooled, side(self.main.ci)
        if direction and self.settings.measure != "MEAN" and len(effects) > 1:
            result = failsafe.fail_safe_n(
                effects.estimate / effects.se,
                level=self.settings.level,
                direction="positive" if direction > 0 else "negative",
            )
            # Below 15 studies only the t-based interval keeps its level.
            lead = "t" if result.k < 15 else "fixed-moments"
            lowest = (result.intervals[lead] or (result.n,))[0]
            outcome: Outcome = "holds" if lowest > result.threshold else "fragile"
            yield Check(FAIL_SAFE, outcome, result.sentence(lead), "failsafe")

    def _least_favourable(self, scenarios: Scenarios, name: str, change: str) -> Check:
        k = len(scenarios.y) + len(scenarios.open_y)
        df = k - 1 if self.settings.hartung_knapp and k > 1 else math.inf
        checks = [
            self._judged(
                name,
                change,
                "missing_se",
                estimate,
                symmetric_interval(estimate, se, self.settings.level, df),
            )
            for estimate, se, _ in scenarios.t_extremes().tolist()
        ]
        return self._worst(checks)

    def _worst(self, checks: list[Check]) -> Check:
        return max(checks, key=lambda check: (check.outcome == "changes", self._harm(check)))

    def _harm(self, check: Check) -> float:
        """How far a check leans against the conclusion."""
        if self.settings.measure == "MEAN":
            return abs(check.estimate - self.main.estimate)
        strength = check.estimate / (check.upper - check.lower)
        return -side(self.main.ci) * strength if side(self.main.ci) else abs(strength)

    def _from(self, result: Summary, name: str, change: str, notebook: str) -> Check:
        return self._judged(name, change, notebook, result.estimate, result.ci)

    def _judged(
        self, name: str, change: str, notebook: str, estimate: float, ci: tuple[float, float]
    ) -> Check:
        if self.settings.measure == "MEAN":  # a plain mean has no null value to exclude
            holds = self.main.ci[0] <= estimate <= self.main.ci[1]
        else:
            holds = side(ci) == side(self.main.ci)
        return Check(name, "holds" if holds else "changes", change, notebook, estimate, *ci)


def se_ranges(rescued: Rescue, settings: Settings) -> Floats:
    """For each unreported SE: the user's range, or else one from the other studies."""
    given = rescued.given
    names = given.table["study"][np.isnan(given.se)].tolist()
    suggested = missing_se.plausible_range(given.se, **sample_sizes(given))
    chosen = [
        range_for(name, settings.se_range) or tuple(ends)
        for name, ends in zip(names, suggested, strict=True)
    ]
    return check_ranges(chosen, None, names)
