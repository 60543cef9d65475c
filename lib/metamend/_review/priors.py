"""The prior for τ that suits a review's measure, if other reviews give one."""

import numpy as np

from metamend._core import InputError
from metamend._effects import MEASURES, sample_sizes
from metamend._models import TAU_PRIORS, TauPrior
from metamend._review.rescue import Rescue
from metamend._review.settings import NO_PRIOR
from metamend.missing_se import study_sizes


def prior_for(rescued: Rescue) -> TauPrior | None:
    """That for SMDs serves a mean difference through the studies' pooled SD."""
    settings, measure = rescued.settings, rescued.pooled.measure
    ratio = MEASURES[measure].is_ratio and MEASURES[measure].has_null
    of_differences = "SMD" if measure in ("MD", "SMD") else NO_PRIOR
    name = settings.tau_prior or ("log odds ratio" if ratio else of_differences)
    if name == NO_PRIOR:
        return None
    unit = _pooled_sd(rescued) if (measure, name) == ("MD", "SMD") else 1
    return TAU_PRIORS[name].times(unit * settings.tau_scale) if unit > 0 else None


def required_prior(rescued: Rescue) -> TauPrior:
    if (prior := prior_for(rescued)) is not None:
        return prior
    measure = rescued.pooled.measure
    if measure == "MD" and rescued.settings.tau_prior != NO_PRIOR:
        raise InputError(
            "The prior for a mean difference is in units of the outcome's SD, so the Bayesian "
            "model needs the studies' sample sizes. Add them, or choose another method."
        )
    raise InputError(
        f"The Bayesian model has no prior for this {MEASURES[measure].label}. If the effects are "
        'log ratios or SMDs, say so in "Prior for τ" (tau_prior). Otherwise choose another method.'
    )


def _pooled_sd(rescued: Rescue) -> float:
    effects = rescued.pooled
    sizes = study_sizes(effects.names, **sample_sizes(effects))
    sd_1, n_1, sd_2, n_2 = (
        rescued.studies.values(name)[effects.table.index] for name in ("sd_1", "n_1", "sd_2", "n_2")
    )
    known = sizes.df > 0
    own = ((n_1 - 1) * sd_1**2 + (n_2 - 1) * sd_2**2)[known] / (n_1 + n_2 - 2)[known]
    variances = np.where(own > 0, own, (effects.se**2 / sizes.factor)[known])
    return float(np.sqrt(np.average(variances, weights=sizes.df[known]))) if known.any() else 0.0
