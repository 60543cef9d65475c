"""The dashboards and figures of the notebook on unreported standard errors."""

from metamend_widgets._ui import beside, draw
from metamend_widgets.missing_se._dashboard import dashboard
from metamend_widgets.missing_se._paper import figure_1, figure_2, table_3, worked_values
from metamend_widgets.missing_se._simulation import simulation
from metamend_widgets.missing_se._teaching import side_by_side

__all__ = [
    "beside",
    "dashboard",
    "draw",
    "figure_1",
    "figure_2",
    "side_by_side",
    "simulation",
    "table_3",
    "worked_values",
]
