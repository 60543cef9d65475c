"""Drawing for tables that a notebook's own cells have computed."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from metamend_widgets._charts import theme
from metamend_widgets._ui import Panel, show
from metamend_widgets.selective import _charts


def draw_bands(
    tables: Mapping[str, pd.DataFrame],
    y_title: str,
    *,
    real: pd.DataFrame | None = None,
    caption: str = "",
    diagonal: bool = False,
) -> Panel:
    """Named results of `band`, against their z or count.

    Args:
        real: observed rates to draw beside them, as columns `from`, `to` and `rate`.
        diagonal: add the dashed line on which the two axes are equal.
    """
    counts = all("count" in table for table in tables.values())
    x, x_title = ("count", "Times seen") if counts else ("z", "|z|")
    shown = {name: table.assign(x=table[x]) for name, table in tables.items()}
    places = pd.concat(table["x"] for table in shown.values())
    start, end = float(places.min()), float(places.max())
    beneath = [_charts.diagonal(start, end)] if diagonal else []
    if real is not None:
        steps = alt.Chart(theme.data(real.assign(to=real["to"].clip(upper=end))))
        beneath.append(
            steps.mark_rule(color=theme.INK, strokeWidth=3).encode(
                x=alt.X("from:Q"),
                x2=alt.X2("to:Q"),
                y=alt.Y("rate:Q"),
                tooltip=[alt.Tooltip("rate:Q", format=".0%", title="Real rate")],
            )
        )
    simulated = any(table["note"].str.contains("simulated").any() for table in tables.values())
    title = _charts.title_for(y_title, simulated)
    chart = _charts.bands(shown, x_title, y_title, title, beneath=beneath, width=620, height=220)
    return show(chart, caption, "bands")
