"""Rosenthal's fail-safe number, with intervals (Fragkos, Tsagris and Frangos 2014).

`alpha` is the one-sided level that defines the number; `level` is that of its intervals.
"""

from metamend.failsafe._drawer import simulate_drawer
from metamend.failsafe._estimator import characteristic_function, cutoff, density, moments
from metamend.failsafe._intervals import INTERVALS as INTERVALS
from metamend.failsafe._laws import LAWS as LAWS
from metamend.failsafe._laws import Moments, SkewNormal, fit_skew_normal, folded_normal
from metamend.failsafe._others import iyengar_greenhouse, orwin, rosenberg
from metamend.failsafe._rosenthal import FailSafe, fail_safe_n, from_published
from metamend.failsafe._rosenthal import rounded_up as rounded_up
from metamend.failsafe._simulation import Coverage, simulate

# Only these are promised. The other names above are for metamend's own packages.
__all__ = [
    "Coverage",
    "FailSafe",
    "Moments",
    "SkewNormal",
    "characteristic_function",
    "cutoff",
    "density",
    "fail_safe_n",
    "fit_skew_normal",
    "folded_normal",
    "from_published",
    "iyengar_greenhouse",
    "moments",
    "orwin",
    "rosenberg",
    "simulate",
    "simulate_drawer",
]
