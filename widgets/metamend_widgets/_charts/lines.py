"""Several named curves on one pair of axes, told apart by colour and by dash."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from metamend_widgets._charts import theme


def line_chart(
    table: pd.DataFrame,
    x_title: str,
    y_title: str,
    *,
    reference: float | None = None,
    log_x: bool = False,
    percent: bool = False,
    y_range: Sequence[float] | None = None,
    points: bool = False,
    width: int = 620,
    height: int = 250,
    title: str = "",
) -> alt.LayerChart:
    """The index of `table` goes along x, and each column is a curve."""
    names = [str(name) for name in table.columns]
    long = table.rename_axis(index="x").melt(var_name="name", value_name="y", ignore_index=False)
    long = long.reset_index()
    y_format = ".1~%" if percent else ".3~r"
    x_axis: dict[str, Any] = {"scale": alt.Scale(nice=False, zero=False)}
    if log_x:
        ticks = theme.ratio_ticks(table.index.min(), table.index.max())
        x_axis = {
            "scale": alt.Scale(type="log", nice=False),
            "axis": alt.Axis(values=ticks, format="~g"),
        }
    legend = theme.legend(len(names))
    base = alt.Chart(theme.data(long)).encode(
        x=alt.X("x:Q", title=x_title, **x_axis),
        y=alt.Y(
            "y:Q",
            title=y_title,
            scale=alt.Scale(zero=False)
            if y_range is None
            else alt.Scale(domain=list(y_range), zero=False),
            axis=alt.Axis(format=y_format) if percent else alt.Undefined,
        ),
        color=alt.Color("name:N", scale=alt.Scale(domain=names), legend=legend),
        tooltip=[
            alt.Tooltip("name:N", title="Curve"),
            alt.Tooltip("x:Q", title=x_title, format=".4~r"),
            alt.Tooltip("y:Q", title=y_title, format=y_format),
        ],
    )
    dash = alt.StrokeDash(
        "name:N", scale=alt.Scale(domain=names, range=theme.DASHES), legend=legend
    )
    layers = [base.mark_line(clip=True, strokeWidth=2).encode(strokeDash=dash)]
    if points:
        layers.append(base.mark_circle(clip=True, opacity=1))
    if reference is not None:
        layers.insert(0, theme.reference_line(y=reference, dash=[]))
    return theme.layered(layers, width=width, height=height, title=title or alt.Undefined)
