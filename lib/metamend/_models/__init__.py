"""From estimates and standard errors to a pooled result."""

from metamend._models.heterogeneity import (
    METHOD_NAMES,
    METHODS,
    q_statistic,
    residual_weight,
    weighted_mean,
)
from metamend._models.pooling import Pooled, fit_rows, pool
from metamend._models.rubin import combine_imputations
from metamend._models.subgroups import Subgroups, compare_subgroups, pool_subgroups
