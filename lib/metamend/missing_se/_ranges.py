"""A plausible range for each unreported standard error, from the studies that report theirs."""

import numpy as np
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, check_effects, check_level, check_option, study_names
from metamend._effects import MEASURES
from metamend.missing_se._learned import PRIORS, forecast, forecast_sds
from metamend.missing_se._sizes import means_of, study_sizes


def plausible_range(
    se: ArrayLike,
    n_1: ArrayLike | None = None,
    n_2: ArrayLike | None = None,
    *,
    n: ArrayLike | None = None,
    one_arm: bool = False,
    level: float | None = 0.9,
    mean: ArrayLike | None = None,
    measure: str = "MD",
) -> Floats:
    """A starting point for `se_range`: one (low, high) row for each SE that is NaN.

    In real reviews, such a range holds the true SE in the share `level` of cases. It rests on the
    other studies' SDs, on the study's own size, and on how far SDs differ within Cochrane reviews.
    Knowledge of the field should overrule it.

    Args:
        level: None gives the span of the other studies' SDs, widened by a quarter; or without
            sizes, of their SEs, widened by a half. With few studies that is far too narrow.
        mean: the size of each study's outcome, such as its control mean. It narrows the range.
        measure: the SEs of ratios and of standardised differences differ less than others.
    """
    _, errors = check_effects(np.zeros(np.size(se)), se, unreported=True)
    blank, names = np.isnan(errors), study_names(None, len(errors))
    if blank.all():
        raise InputError("No study reports a standard error, so give the plausible range yourself.")
    root = np.sqrt(study_sizes(names, n_1, n_2, n, one_arm).factor)
    sd, means = errors / root, means_of(mean, len(errors))
    donors = ~np.isnan(sd)
    sized = blank & ~np.isnan(root) & donors.any()
    ranges, kind = np.empty((len(errors), 2)), _kind(check_option("measure", measure, MEASURES))
    if level is None:
        ranges[:] = np.nanmin(errors) / 1.5, np.nanmax(errors) * 1.5
    else:
        bare = forecast(errors[~blank], means[~blank], means, PRIORS[f"SE{kind}"])
        ranges[:] = bare.interval(check_level(level))
    if sized.any() and level is None:
        ranges[sized] = np.outer(root[sized], [np.nanmin(sd) / 1.25, np.nanmax(sd) * 1.25])
    elif sized.any() and level is not None:
        sds = forecast_sds(sd[donors], means[donors], means[sized], kind).interval(level)
        ranges[sized] = root[sized, None] * sds
    return np.asarray(ranges[blank])


def _kind(measure: str) -> str:
    if measure in ("SMD", "ZCOR"):
        return " of an SMD"
    own = MEASURES[measure]
    return " of a ratio" if own.scale in ("log", "logit") and not own.of_means else ""
