"""From estimates and standard errors to a pooled result."""

from metamend._models.bayes import BAYES, TAU_PRIORS, PooledBayes, TauPrior, pool_bayes
from metamend._models.dependent import (
    PooledDependent,
    at_least_the_model,
    of_rows,
    one_per_study,
    pool_dependent,
)
from metamend._models.entry import pool
from metamend._models.exact import exact_odds_ratio, exact_proportion, exact_rate, exact_risk_ratio
from metamend._models.heterogeneity import (
    METHOD_NAMES,
    METHODS,
    MH_RANDOM,
    falling_root,
    q_statistic,
    residual_weight,
    tau2_about,
    weighted_mean,
)
from metamend._models.newton import best_of, maximise
from metamend._models.pooling import Fits, Pooled, fit_rows, summarise
from metamend._models.regression import Regression, regress
from metamend._models.rubin import combine_imputations
from metamend._models.subgroups import Subgroups, compare_subgroups, pool_subgroups
