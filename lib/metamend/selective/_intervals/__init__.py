"""The ways of making an interval, and the solvers behind them."""

from metamend.selective._intervals.amari import DELTA_RANGE, ENOUGH, Amari, Score, pilot_level
from metamend.selective._intervals.bootstrap import FITTERS, resampled_weights, z_curve_weights
from metamend.selective._intervals.failures import ClassRejected, SolverFailure
from metamend.selective._intervals.likelihood import maximum_likelihood
from metamend.selective._intervals.localization import Localization, band_radius, extremes
from metamend.selective._intervals.results import METHODS, Fit, Interval
from metamend.selective._intervals.windows import Windows
