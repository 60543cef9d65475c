"""The dashboards and figures of the notebook on medians and skewness."""

from metamend_widgets._ui import beside, draw
from metamend_widgets.skewness._calculator import calculator
from metamend_widgets.skewness._dashboard import dashboard
from metamend_widgets.skewness._paper import alt_example, critical_values, skewed_shapes
from metamend_widgets.skewness._simulation import simulated_reviews, size_and_power
from metamend_widgets.skewness._teaching import typical_conversion, typical_tests

__all__ = [
    "alt_example",
    "beside",
    "calculator",
    "critical_values",
    "dashboard",
    "draw",
    "simulated_reviews",
    "size_and_power",
    "skewed_shapes",
    "typical_conversion",
    "typical_tests",
]
