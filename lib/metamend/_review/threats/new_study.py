"""Heterogeneity: would a new study find the effect too?"""

import math

from metamend._core import symmetric_interval, words
from metamend._models import Pooled
from metamend._review.auto import ROBUST
from metamend._review.checks import Case, Check, Threat, side
from metamend._review.fitting import fit

_FEWEST = 5


def heterogeneity(case: Case) -> Threat:
    """By the prediction interval of Higgins et al. (2009), whose t allows for an unsure τ²."""
    k, measure, main = case.rescued.k, case.measure, case.main
    if k < _FEWEST:
        return Threat(
            "cannot tell", f"With {words.count(k)}, how much true effects vary cannot be estimated."
        )
    random = case.sound.pooled
    if not isinstance(random, Pooled) or random.prediction_interval is None:
        random = fit(case.sound.rescued, ROBUST)
    variance = getattr(random, "tau2", 0) + getattr(random, "omega2", 0) + random.se**2
    df = min(k - 2, getattr(random, "df", math.inf))
    ends = symmetric_interval(random.estimate, math.sqrt(variance), main.level, df)
    reason = f"A new study's true {measure.label} is predicted to be {measure.show_interval(*ends)}"
    check = Check("Prediction interval", "holds", f"{reason}.", "review", random.estimate, *ends)
    if not measure.has_null:
        holds = ends[1] - ends[0] < 2 * (main.ci[1] - main.ci[0])
        reason += (
            ", close to the pooled value." if holds else ", so the pooled value is only an average."
        )
    elif not side(main.ci):
        return Threat(
            "not applicable", f"No effect has been shown for a new study to find. {reason}."
        )
    else:
        holds = side(ends) == side(main.ci)
        reason += (
            ", all on the same side."
            if holds
            else ", so in some settings there may be no effect, or its reverse."
        )
    return Threat(
        "holds" if holds else "depends",
        reason,
        (check._replace(outcome="holds" if holds else "changes"),),
    )
