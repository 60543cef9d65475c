"""Skewness tests from a median with its quartiles or range, and conversion to a mean and SD.

Shi J et al. (2023). Scenario S1 has the range, S2 the quartiles, and S3 both.
"""

from metamend.skewness import _alt_example as _alt_example
from metamend.skewness._assessment import Assessment, assess
from metamend.skewness._conversion import CHOICES as CHOICES
from metamend.skewness._conversion import Conversion, convert
from metamend.skewness._conversion import Path as Path
from metamend.skewness._critical import critical_value
from metamend.skewness._formulas import SCENARIOS as SCENARIOS
from metamend.skewness._meta_simulation import SimulatedReviews, simulate_meta_analysis
from metamend.skewness._null import null_density, p_value
from metamend.skewness._sampling import DISTRIBUTIONS as DISTRIBUTIONS
from metamend.skewness._sampling import skewed_densities
from metamend.skewness._simulation import RejectionRates, simulate_conversion, simulate_tests
from metamend.skewness._typical import population_curve as population_curve
from metamend.skewness._typical import typical_summary

# Only these are promised. The other names above are for metamend's own packages.
__all__ = [
    "Assessment",
    "Conversion",
    "RejectionRates",
    "SimulatedReviews",
    "assess",
    "convert",
    "critical_value",
    "null_density",
    "p_value",
    "simulate_conversion",
    "simulate_meta_analysis",
    "simulate_tests",
    "skewed_densities",
    "typical_summary",
]
