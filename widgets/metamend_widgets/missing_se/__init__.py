"""The dashboards and figures of the notebook on unreported standard errors."""

from metamend_widgets.missing_se._dashboard import dashboard
from metamend_widgets.missing_se._paper import figure_1, figure_2, table_3, worked_values
from metamend_widgets.missing_se._simulation import simulation

__all__ = ["dashboard", "figure_1", "figure_2", "simulation", "table_3", "worked_values"]
