"""What a check and a threat are, and how another analysis is compared with the main one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd

from metamend._audit import Audit, audit_of
from metamend._core import Studies, Summary, symmetric_interval
from metamend._effects import MEASURES, Losses, Measure
from metamend._models import BAYES, Pooled, PooledBayes
from metamend._review.appraisal import RiskOfBias, rated
from metamend._review.auto import ROBUST, Analysis
from metamend._review.fitting import Fit, bayesian, fit, leave_one_out
from metamend._review.funnel import Funnel, funnel
from metamend._review.methods import Model
from metamend._review.rescue import Rescue, rescue
from metamend._review.settings import FEWEST_WITHOUT_A_PRIOR, Settings

Outcome = Literal["holds", "changes", "fragile", "not checked"]
Status = Literal["holds", "depends", "cannot tell", "not applicable"]


class Check(NamedTuple):
    """One alternative analysis. Numbers are on the analysis scale, and NaN where it has none."""

    name: str
    outcome: Outcome
    change: str
    notebook: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


class Threat(NamedTuple):
    """A judgement, and the checks on which it rests. "holds" needs one that could have failed."""

    status: Status
    reason: str
    evidence: tuple[Check, ...] = ()


def side(ci: tuple[float, float]) -> int:
    """−1 or 1 if the interval excludes no effect, and otherwise 0."""
    return int(ci[0] > 0) - int(ci[1] < 0)


def same_conclusion(main: Summary, measure: Measure, estimate: Any, lower: Any, upper: Any) -> Any:
    """For one other result, or arrays of them. A measure with no null has only its interval."""
    low, high = main.ci
    if measure.has_null:
        return ((lower > 0) == (low > 0)) & ((upper < 0) == (high < 0))
    return (low <= estimate) & (estimate <= high)


@dataclass(frozen=True, eq=False)
class Case:
    """A pooled review, as every threat sees it. `sound` is what the method "auto" would choose."""

    studies: Studies
    settings: Settings
    rescued: Rescue
    model: Model
    main: Fit
    sound: Analysis

    @property
    def measure(self) -> Measure:
        return MEASURES[self.rescued.pooled.measure]

    @cached_property
    def left_out(self) -> pd.DataFrame:
        return leave_one_out(self.rescued, self.model, self.main)

    @cached_property
    def audit(self) -> Audit:
        return audit_of(self.studies, self.settings.measure)

    @cached_property
    def ratings(self) -> RiskOfBias | None:
        return rated(self.rescued, self.model)

    @cached_property
    def losses(self) -> Losses | None:
        studies = self.rescued.studies
        stated = {"lost", "lost_1", "lost_2"} & set(studies.table)
        return Losses(studies, self.rescued.pooled) if stated else None

    @cached_property
    def funnel(self) -> Funnel:
        return funnel(self.rescued, self.model, self.main)

    @cached_property
    def bayes(self) -> PooledBayes | None:
        """Where it is the main model, or the studies are too few to show τ themselves."""
        for pooled in (self.main, self.sound.pooled):
            if isinstance(pooled, PooledBayes):
                return pooled
        wanted = self.rescued.k < FEWEST_WITHOUT_A_PRIOR or self.model.method == BAYES
        return bayesian(self.sound.rescued) if wanted else None

    @cached_property
    def prediction(self) -> Check | None:
        """A new study's true effect. With no prior it is by Higgins et al. (2009), whose t allows
        for an unsure τ².
        """
        name = "Prediction interval"
        if (bayes := self.bayes) and bayes.prediction_interval:
            how = (
                "This prediction uses what other reviews of health care show about how much true "
                "effects differ."
            )
            return Check(name, "holds", how, "review", bayes.estimate, *bayes.prediction_interval)
        if (k := self.rescued.k) < FEWEST_WITHOUT_A_PRIOR:
            return None
        random = self.sound.pooled
        if not isinstance(random, Pooled) or random.prediction_interval is None:
            random = fit(self.sound.rescued, ROBUST)
        variance = getattr(random, "tau2", 0) + getattr(random, "omega2", 0) + random.se**2
        df = min(k - 2, getattr(random, "df", math.inf))
        ends = symmetric_interval(random.estimate, math.sqrt(variance), self.main.level, df)
        return Check(name, "holds", "", "review", random.estimate, *ends)

    def refit(self, **changes: Any) -> Fit:
        """The same model under other settings."""
        return fit(
            rescue(self.studies, replace(self.rescued.settings, **changes), rough=True), self.model
        )

    def check(self, result: Summary, name: str, change: str, notebook: str) -> Check:
        return self.judged(name, change, notebook, result.estimate, result.ci)

    def judged(
        self, name: str, change: str, notebook: str, estimate: float, ci: tuple[float, float]
    ) -> Check:
        holds = same_conclusion(self.main, self.measure, estimate, *ci)
        return Check(name, "holds" if holds else "changes", change, notebook, estimate, *ci)

    def worst(self, checks: Iterable[Check]) -> Check:
        return max(checks, key=lambda check: (check.outcome == "changes", self._harm(check)))

    def shown(self, check: Check) -> str:
        return (
            f"{self.measure.show(check.estimate)} "
            f"({self.measure.show_interval(check.lower, check.upper)})"
        )

    def _harm(self, check: Check) -> float:
        """How far a check leans against the conclusion."""
        if not self.measure.has_null:
            return abs(check.estimate - self.main.estimate)
        strength = check.estimate / (check.upper - check.lower)
        return -side(self.main.ci) * strength if side(self.main.ci) else abs(strength)
