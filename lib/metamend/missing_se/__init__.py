"""Studies that report an estimate but no standard error.

Longford NT, "Unreported standard errors in meta-analysis". The paper writes τ² for a study's
sampling variance; here that is always "variance", and `tau2` is heterogeneity.
"""

from metamend.missing_se._exact_model import ExactFit, fit_exact_model
from metamend.missing_se._extremes import Scenarios as Scenarios
from metamend.missing_se._imputation import IMPUTATIONS, Imputed, impute
from metamend.missing_se._paper_model import PaperFit, fit_paper_model
from metamend.missing_se._problem import Problem as Problem
from metamend.missing_se._ranges import plausible_range
from metamend.missing_se._sensitivity import Sensitivity, sensitivity
from metamend.missing_se._sensitivity import check_ranges as check_ranges
from metamend.missing_se._simulation import Comparison, simulate
from metamend.missing_se._sizes import study_sizes as study_sizes

# Only these are promised. The other names above are for metamend's own packages.
__all__ = [
    "Comparison",
    "ExactFit",
    "Imputed",
    "PaperFit",
    "Sensitivity",
    "fit_exact_model",
    "fit_paper_model",
    "impute",
    "plausible_range",
    "sensitivity",
    "simulate",
]
