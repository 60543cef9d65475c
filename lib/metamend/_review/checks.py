"""What a check is, and how an alternative analysis is compared with the main one."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd

from metamend import bias
from metamend._core import Studies, Summary
from metamend._review.fitting import Fit
from metamend._review.rescue import Rescue
from metamend._review.settings import Settings

Outcome = Literal["holds", "changes", "fragile", "not checked"]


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
class Case:
    """A pooled review, as every check sees it."""

    studies: Studies
    settings: Settings
    rescued: Rescue
    main: Fit
    left_out: pd.DataFrame
    filled: bias.TrimAndFill | None

    def worst(self, checks: list[Check]) -> Check:
        return max(checks, key=lambda check: (check.outcome == "changes", self._harm(check)))

    def _harm(self, check: Check) -> float:
        """How far a check leans against the conclusion."""
        if self.settings.measure == "MEAN":
            return abs(check.estimate - self.main.estimate)
        strength = check.estimate / (check.upper - check.lower)
        return -side(self.main.ci) * strength if side(self.main.ci) else abs(strength)

    def check(self, result: Summary, name: str, change: str, notebook: str) -> Check:
        return self.judged(name, change, notebook, result.estimate, result.ci)

    def judged(
        self, name: str, change: str, notebook: str, estimate: float, ci: tuple[float, float]
    ) -> Check:
        if self.settings.measure == "MEAN":  # a plain mean has no null value to exclude
            holds = self.main.ci[0] <= estimate <= self.main.ci[1]
        else:
            holds = side(ci) == side(self.main.ci)
        return Check(name, "holds" if holds else "changes", change, notebook, estimate, *ci)
