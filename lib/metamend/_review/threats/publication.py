"""Could selective publication explain the result?"""

import math
from collections.abc import Iterator

from metamend import failsafe
from metamend._core import symmetric_interval
from metamend._review.checks import Case, Check, Outcome, side
from metamend._review.fitting import imputation_variance

FAIL_SAFE = "Fail-safe number"


def trim_and_fill(case: Case) -> Iterator[Check]:
    if (filled := case.filled) is not None:
        estimate, ci, pooled = case.main.estimate, case.main.ci, filled.pooled
        if filled.added:
            extra = imputation_variance(case.rescued, case.settings, case.main)
            estimate, se = pooled.estimate, math.sqrt(pooled.se**2 + extra)
            ci = symmetric_interval(estimate, se, pooled.level, pooled.df)
        yield case.judged("Trim-and-fill", filled.summary(), "failsafe", estimate, ci)


def fail_safe_number(case: Case) -> Iterator[Check]:
    effects, direction = case.rescued.pooled, side(case.main.ci)
    if direction and case.settings.measure != "MEAN" and len(effects) > 1:
        result = failsafe.fail_safe_n(
            effects.estimate / effects.se,
            level=case.settings.level,
            direction="positive" if direction > 0 else "negative",
        )
        # Below 15 studies only the t-based interval keeps its level.
        lead = "t" if result.k < 15 else "fixed-moments"
        lowest = (result.intervals[lead] or (result.n,))[0]
        outcome: Outcome = "holds" if lowest > result.threshold else "fragile"
        yield Check(FAIL_SAFE, outcome, result.sentence(lead), "failsafe")
