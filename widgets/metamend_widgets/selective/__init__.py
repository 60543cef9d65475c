"""The dashboards and figures of the notebook on selective reporting."""

from metamend_widgets._ui import draw
from metamend_widgets.selective._context import study_in_context
from metamend_widgets.selective._dashboard import dashboard
from metamend_widgets.selective._drawing import draw_bands
from metamend_widgets.selective._lessons import bias_and_variance, hidden_studies, two_bands
from metamend_widgets.selective._paper import butterflies, paper_tables, tilting, truncation_cost
from metamend_widgets.selective._simulation import simulation

__all__ = [
    "bias_and_variance",
    "butterflies",
    "dashboard",
    "draw",
    "draw_bands",
    "hidden_studies",
    "paper_tables",
    "simulation",
    "study_in_context",
    "tilting",
    "truncation_cost",
    "two_bands",
]
