"""`pool`, which takes one estimate and standard error per study to any of the models."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from metamend._core import InputError, check_effects, check_level, check_option
from metamend._models.bayes import BAYES, check_prior, pool_bayes
from metamend._models.heterogeneity import METHODS
from metamend._models.pooling import Pooled, fit_rows, summarise


def pool(
    estimate: ArrayLike,
    se: ArrayLike,
    method: str = "REML",
    hartung_knapp: bool = False,
    level: float = 0.95,
    *,
    tau_prior: str | Sequence[float] | None = None,
) -> Pooled:
    """Pool one estimate and standard error per study.

    `method` is FE (common effect), or DL, REML, PM or ML (random effects). With `hartung_knapp` the
    variance is estimated from the scatter and the interval uses t on k − 1 degrees of freedom.
    The conventions for I² and the prediction interval are metafor's.

    The method "Bayes" needs `tau_prior`. That is "log odds ratio" or "SMD", for what Cochrane
    reviews say of τ on those scales; or your own law for log τ², as (mean, SD) if it is normal, or
    (location, scale, df) if it is t. The result has the posterior's median and equal tails.
    """
    method, level = check_option("method", method, (*METHODS, BAYES)), check_level(level)
    y, errors = check_effects(estimate, se)
    v = errors**2
    if method == BAYES and not hartung_knapp:
        return pool_bayes(y, v, check_prior(tau_prior), level)
    if method == BAYES or tau_prior is not None:
        raise InputError(
            'tau_prior goes with the method "Bayes", and Hartung-Knapp with the others.'
        )
    return summarise(y, v, fit_rows(y, v, method, hartung_knapp), method, hartung_knapp, level)
