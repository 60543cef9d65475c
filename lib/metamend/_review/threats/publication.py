"""Could selective publication explain the result?"""

import math
from collections.abc import Iterator

import numpy as np

from metamend import failsafe
from metamend._core import symmetric_interval, words
from metamend._review.checks import Case, Check, Outcome, Threat, side
from metamend._review.fitting import imputation_variance

_BLIND = "This model cannot detect outcomes or analyses that were chosen for their p-value."


def publication(case: Case) -> Threat:
    measure, k, selection = case.measure, case.rescued.k, case.funnel.selection
    if not measure.has_null:
        return Threat(
            "not applicable",
            f"A {measure.label} has no test of significance, on which publication could depend.",
        )
    if not side(case.main.ci):
        return Threat(
            "not applicable",
            "The result is not significant, so there is no finding that selective publication "
            "could have produced.",
        )
    if selection is None:
        return Threat(
            "cannot tell", f"With {words.count(k)}, selective publication cannot be modelled."
        )
    change = "Allows for non-significant results having been published less often."
    check = case.judged("Selection model", change, "failsafe", selection.estimate, selection.ci)
    reason = (
        f"If significant results were more likely to be published, the {measure.label} is "
        f"{case.shown(check)}"
    )
    if math.isinf(selection.estimate):
        reason = (
            "Every study is only just significant, as it would be if there were no effect and only "
            "significant results were published"
        )
    if check.outcome == "holds":
        return Threat("holds", f"{reason}. {_BLIND}", (check,))
    return Threat(
        "depends",
        f"{reason}, so selective publication could explain the result. This does not show that it "
        "happened.",
        (check,),
    )


def usual_diagnostics(case: Case) -> Iterator[Check]:
    """Journals ask for these two. Neither can see selection, so they decide nothing."""
    main = case.main
    if (filled := case.funnel.filled) is not None:
        estimate, ci, pooled = main.estimate, main.ci, filled.pooled
        if filled.added:
            extra = imputation_variance(case.rescued, case.model, main)
            estimate, se = pooled.estimate, math.sqrt(pooled.se**2 + extra)
            ci = symmetric_interval(estimate, se, pooled.level, pooled.df)
        yield case.judged("Trim-and-fill", filled.summary(), "failsafe", estimate, ci)
    if side(main.ci) and case.measure.has_null and case.rescued.k > 1:
        z = np.divide(*case.rescued.by_study)
        direction = "positive" if main.estimate > 0 else "negative"
        result = failsafe.fail_safe_n(z, level=main.level, direction=direction)
        lowest = (result.sound_limits or (result.n,))[0]
        outcome: Outcome = "holds" if lowest > result.threshold else "fragile"
        yield Check("Fail-safe number", outcome, result.sentence(None), "failsafe")
