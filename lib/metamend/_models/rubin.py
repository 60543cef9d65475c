"""Rubin's rules, which carry the uncertainty of imputed values into the pooled interval."""

import math
from dataclasses import replace

from metamend._core import Floats, symmetric_interval, two_sided_p
from metamend._models.pooling import Pooled, fit_rows


def combine_imputations(typical: Pooled, y: Floats, variances: Floats) -> Pooled:
    """`typical` refitted to each row of estimates and variances. Its Q, I² and τ² are kept."""
    if len(variances) == 1:
        return typical
    fits = fit_rows(y, variances, typical.method, typical.hartung_knapp, near=typical.tau2)
    m, estimate = len(variances), float(fits.estimate.mean())
    between = (1 + 1 / m) * float(fits.estimate.var(ddof=1))
    total = float((fits.se**2).mean()) + between
    # Rubin's degrees of freedom matter only when the draws are few.
    df = min(typical.df, (m - 1) / max(between / total, 1e-6) ** 2)
    weights = 1 / (variances + fits.tau2[:, None])
    spread = math.sqrt(total + float(fits.tau2.mean()))
    return replace(
        typical,
        estimate=estimate,
        se=math.sqrt(total),
        ci=symmetric_interval(estimate, math.sqrt(total), typical.level, df),
        p_value=two_sided_p(estimate / math.sqrt(total), df),
        prediction_interval=typical.prediction_interval
        and symmetric_interval(estimate, spread, typical.level, df),
        df=df,
        weights=(weights / weights.sum(axis=1, keepdims=True)).mean(axis=0),
    )
