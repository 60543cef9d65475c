"""Heterogeneity: would a new study find the effect too?"""

from metamend._core import words
from metamend._review.checks import Case, Check, Threat, side

_WIDE, _CLEAR = 0.5, 0.05
"""An I² from which heterogeneity is wide, if the p-value of Q shows that it is no accident."""


def heterogeneity(case: Case) -> Threat:
    k, measure, main, predicted = case.rescued.k, case.measure, case.main, case.prediction
    disagreement = wide_disagreement(case)
    if predicted is None:
        if disagreement:
            return Threat("depends", f"{disagreement} The pooled value is only their average.")
        return Threat(
            "cannot tell",
            f"With only {words.count(k)}, we cannot estimate how much the true effects vary.",
        )
    ends = predicted.lower, predicted.upper
    reason = f"A new study's true {measure.label} is predicted to be {measure.show_interval(*ends)}"
    if not measure.has_null:
        holds = ends[1] - ends[0] < 2 * (main.ci[1] - main.ci[0])
        reason += (
            ", close to the pooled value." if holds else ", so the pooled value is only an average."
        )
    elif side(main.ci):
        holds = side(ends) == side(main.ci)
        reason += (
            ", and this whole range is on the same side of no effect."
            if holds
            else ", so in some settings there may be no effect, or the opposite effect."
        )
    elif disagreement:
        holds = False
        reason = (
            f"{disagreement} {reason}, so there may be real effects although their average is not "
            "significant."
        )
    else:
        reason = (
            "The pooled result is not significant, so there is no finding for a new study to "
            f"confirm. {reason}. {predicted.change}"
        )
        return Threat("not applicable", reason.strip())
    check = Check(predicted.name, "holds" if holds else "changes", f"{reason}", *predicted[3:])
    return Threat("holds" if holds else "depends", f"{reason} {predicted.change}".strip(), (check,))


def wide_disagreement(case: Case) -> str:
    """A sentence, if the studies clearly differ more than chance explains."""
    pooled = case.sound.pooled
    i2 = (
        max(pooled.i2, 1 - pooled.q_df / pooled.q if pooled.q else 0)
        if case.rescued.k < 5
        else pooled.i2
    )
    if case.rescued.k > 1 and i2 >= _WIDE and pooled.q_p_value < _CLEAR:
        return f"The studies disagree widely (I² = {words.percent(case.main.i2 or i2)})."
    return ""
