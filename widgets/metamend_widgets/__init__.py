"""Charts, controls and dashboards for metamend.

Each notebook has a subpackage of its own name. Names load on first use, to keep the command quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metamend_widgets._charts import forest_plot, funnel_plot
    from metamend_widgets._ui import show

__all__ = ["forest_plot", "funnel_plot", "show"]

_HOMES = {"forest_plot": "_charts", "funnel_plot": "_charts", "show": "_ui"}
_PAGES = ("review", "missing_se", "skewness", "binary", "failsafe", "selective")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _PAGES:
            return import_module(f"metamend_widgets.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'metamend_widgets' has no attribute {name!r}")
        return getattr(import_module(f"metamend_widgets.{_HOMES[name]}"), name)
