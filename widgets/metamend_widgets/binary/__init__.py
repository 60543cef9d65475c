"""The dashboards and figures of the notebook on binary outcomes."""

from metamend_widgets.binary._calculator import calculator
from metamend_widgets.binary._coverage import coverage_explorer
from metamend_widgets.binary._dashboard import dashboard
from metamend_widgets.binary._paper import evidence_bias, feasible_ratios, table_4_2
from metamend_widgets.binary._simulation import simulation

__all__ = [
    "calculator",
    "coverage_explorer",
    "dashboard",
    "evidence_bias",
    "feasible_ratios",
    "simulation",
    "table_4_2",
]
