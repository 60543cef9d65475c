"""The dashboards and figures of the notebook on binary outcomes."""

from metamend_widgets._ui import beside, draw
from metamend_widgets.binary._calculator import calculator
from metamend_widgets.binary._coverage import coverage_explorer
from metamend_widgets.binary._dashboard import dashboard
from metamend_widgets.binary._paper import evidence_bias, feasible_ratios, table_4_2
from metamend_widgets.binary._simulation import simulation
from metamend_widgets.binary._teaching import before_and_after, ratio_map

__all__ = [
    "before_and_after",
    "beside",
    "calculator",
    "coverage_explorer",
    "dashboard",
    "draw",
    "evidence_bias",
    "feasible_ratios",
    "ratio_map",
    "simulation",
    "table_4_2",
]
