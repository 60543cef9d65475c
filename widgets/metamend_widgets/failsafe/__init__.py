"""The dashboards and figures of the notebook on the fail-safe number."""

from metamend_widgets._ui import beside, draw
from metamend_widgets.failsafe._dashboard import dashboard
from metamend_widgets.failsafe._paper import cutoff_table, table_3
from metamend_widgets.failsafe._simulation import figure_1, simulation
from metamend_widgets.failsafe._teaching import estimator_law, file_drawer

__all__ = [
    "beside",
    "cutoff_table",
    "dashboard",
    "draw",
    "estimator_law",
    "figure_1",
    "file_drawer",
    "simulation",
    "table_3",
]
