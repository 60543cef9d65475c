"""The dashboards and figures of the notebook on the fail-safe number."""

from metamend_widgets.failsafe._dashboard import dashboard
from metamend_widgets.failsafe._paper import cutoff_table, table_3
from metamend_widgets.failsafe._simulation import figure_1, simulation

__all__ = ["cutoff_table", "dashboard", "figure_1", "simulation", "table_3"]
