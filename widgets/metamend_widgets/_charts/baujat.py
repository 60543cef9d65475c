"""The Baujat plot: how far each study lies from the rest, against how much it moves the result."""

import altair as alt
import pandas as pd

from metamend_widgets._charts import theme

_MOST_NAMED = 3


def baujat_plot(influence: pd.DataFrame) -> alt.LayerChart:
    """From the table of `metamend.influence`. The most influential studies are named."""
    scale, axis = alt.Scale(padding=20, nice=False), alt.Axis(format=".3~g")
    x = alt.X("heterogeneity:Q", title="Contribution to heterogeneity", scale=scale, axis=axis)
    y = alt.Y("influence:Q", title="Influence on the pooled estimate", scale=scale, axis=axis)
    tips = [alt.Tooltip("study:N"), alt.Tooltip("residual:Q", format=".2f")]
    named = influence.nlargest(_MOST_NAMED, "influence")
    # A name that would be printed over the one above it is left to the tooltip.
    axes = ["heterogeneity", "influence"]
    named = named[~(named[axes].diff().abs() < influence[axes].max() / [4, 18]).all(axis=1)]
    layers = [
        alt.Chart(theme.data(influence)).mark_circle(size=60).encode(x=x, y=y, tooltip=tips),
        alt.Chart(theme.data(named))
        .mark_text(dy=-10, limit=200)
        .encode(x=x, y=y, text=alt.Text("study:N")),
    ]
    return theme.layered(layers, width=480, height=260, description="Baujat plot")
