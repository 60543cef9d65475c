"""The histogram of a corpus, and bands of intervals."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from metamend import selective
from metamend_widgets._charts import theme

_FIGURES = ".3~r"


def title_for(text: str, simulated: bool) -> alt.Title:
    """The label travels with the chart when it is downloaded."""
    return alt.Title(text, subtitle="Simulated data" if simulated else alt.Undefined)


def histogram(corpus: selective.Corpus, fitted: Mapping[str, pd.DataFrame]) -> alt.LayerChart:
    """The scores with S shaded, and each class's fitted curve, dashed where it extrapolates."""
    bars = next(iter(fitted.values()))
    # A wide bin holds more, so every height is for a bin of the median width.
    widths = bars["to"] - bars["from"]
    stretch = widths.median() / widths
    bars = bars.assign(height=bars["count"] * stretch)
    fitted = {name: rows.assign(fitted=rows["fitted"] * stretch) for name, rows in fitted.items()}
    end, top = float(bars["to"].iloc[-1]), 1.5 * max(float(bars["height"].max()), 1)
    per = "Results" if np.allclose(stretch, 1) else f"Results per {widths.median():.3g} of |z|"
    x: dict[str, Any] = {"title": "|z|", "scale": alt.Scale(domain=[0, end], nice=False)}
    y: dict[str, Any] = {"title": per, "scale": alt.Scale(domain=[0, top], nice=False)}
    lower, upper = corpus.truncation
    shade = alt.Chart(theme.data([{"from": lower, "to": min(upper, end)}])).encode(
        x=alt.X("from:Q", **x), x2=alt.X2("to:Q")
    )
    counts = alt.Chart(theme.data(bars.assign(zero=0))).encode(
        x=alt.X("from:Q", **x),
        x2=alt.X2("to:Q"),
        y=alt.Y("height:Q", **y),
        y2=alt.Y2("zero:Q"),
        tooltip=[alt.Tooltip("from:Q"), alt.Tooltip("to:Q"), alt.Tooltip("count:Q", format=",")],
    )
    curves = _stacked(fitted).assign(middle=lambda rows: (rows["from"] + rows["to"]) / 2)
    layers = [shade.mark_rect(color=theme.SKY, opacity=0.15), counts.mark_rect(color="#a9b4c2")]
    for rows, dash in (curves, [3, 3]), (curves[curves["inside"]], [1, 0]):
        layers.append(
            alt.Chart(theme.data(rows[["name", "middle", "fitted"]]))
            .mark_line(clip=True, strokeWidth=2, strokeDash=dash)
            .encode(
                x=alt.X("middle:Q", **x),
                y=alt.Y("fitted:Q", **y),
                color=_color(list(fitted), alt.Legend(title=None)),
                tooltip=[alt.Tooltip("name:N"), alt.Tooltip("fitted:Q", format=",.0f")],
            )
        )
    title = title_for(corpus.name, corpus.simulated)
    return theme.layered(layers, width=700, height=160, title=title)


def bands(
    tables: Mapping[str, pd.DataFrame],
    x_title: str,
    y_title: str,
    title: alt.Title,
    *,
    beneath: Sequence[alt.Chart] = (),
    y_range: Sequence[float] | None = None,
    steps: bool = False,
    width: int = 320,
    height: int = 180,
) -> alt.LayerChart:
    """Each table's `lower` and `upper` against its `x`. With `steps`, each holds to the next x."""
    names = list(tables)
    rows = _stacked(tables)[["name", "x", "lower", "upper"]]
    shown = theme.legend(len(names))
    scale = (
        alt.Scale(zero=False) if y_range is None else alt.Scale(domain=list(y_range), zero=False)
    )
    base = alt.Chart(theme.data(rows)).encode(
        x=alt.X("x:Q", title=x_title, scale=alt.Scale(nice=False, zero=False)),
        color=_color(names, shown),
    )
    style: dict[str, Any] = {"clip": True, "interpolate": "step-after" if steps else "linear"}
    dash = alt.StrokeDash("name:N", scale=alt.Scale(domain=names, range=theme.DASHES), legend=shown)
    tooltip = [
        alt.Tooltip("name:N", title="Band"),
        alt.Tooltip("x:Q", title=x_title, format=_FIGURES),
        *(alt.Tooltip(f"{end}:Q", format=_FIGURES) for end in ("lower", "upper")),
    ]
    lower, upper = (alt.Y(f"{end}:Q", title=y_title, scale=scale) for end in ("lower", "upper"))
    area = base.mark_area(opacity=0.18, **style).encode(y=lower, y2=alt.Y2("upper:Q"))
    edge = base.mark_line(strokeWidth=1.3, **style).encode(strokeDash=dash)
    # An area has a single tooltip, so each x gets an unseen mark of its own.
    marks = base.mark_rule(opacity=0, strokeWidth=8, clip=True)
    layers = [
        *beneath,
        area,
        edge.encode(y=lower),
        edge.encode(y=upper),
        marks.encode(y=lower, y2=alt.Y2("upper:Q"), tooltip=tooltip),
    ]
    return theme.layered(layers, width=width, height=height, title=title)


def diagonal(start: float, end: float) -> alt.Chart:
    mark = alt.MarkDef(type="line", color=theme.GREY, strokeDash=theme.DASHED)
    return alt.Chart(theme.data([{"x": start}, {"x": end}]), mark=mark).encode(
        x=alt.X("x:Q"), y=alt.Y("x:Q")
    )


def observed_density(corpus: selective.Corpus, end: float) -> alt.Chart:
    """The histogram inside S, on the scale of the normalised density."""
    bars = corpus.histogram(0.1, end)
    lower, upper = corpus.truncation
    bars = bars[(bars["from"] >= lower) & (bars["to"] <= upper)]
    width = bars["to"] - bars["from"]
    rows = bars[["from", "to"]].assign(density=bars["count"] / (width * corpus.n), zero=0)
    chart = alt.Chart(theme.data(rows), mark=alt.MarkDef(type="rect", color="#c9d1db", clip=True))
    return chart.encode(
        x=alt.X("from:Q"), x2=alt.X2("to:Q"), y=alt.Y("density:Q"), y2=alt.Y2("zero:Q")
    )


def misfit(fit: selective.Fit, simulated: bool) -> alt.LayerChart:
    """Where the closest prior's CDF leaves the band."""
    rows = fit.to_frame()
    # A few huge scores would squeeze all the others against the axis.
    rows = rows[rows["value"] <= max(10, rows["value"].quantile(0.9))]
    x = alt.X("value:Q", title="|z|", scale=alt.Scale(nice=False, zero=False))
    tooltip = [alt.Tooltip("value:Q", format=_FIGURES), alt.Tooltip("gap:Q", format=_FIGURES)]
    if fit.ends is None:
        line = alt.Chart(theme.data(rows)).mark_line(color=theme.VERMILION)
        y = alt.Y("gap:Q", title="Cumulative share: best prior − sample")
    else:
        rows = rows.assign(end=rows["end"].clip(upper=max(10, rows["value"].max() + 1)))
        line = alt.Chart(theme.data(rows)).mark_rule(color=theme.VERMILION, strokeWidth=2)
        line, y = (
            line.encode(x2=alt.X2("end:Q")),
            alt.Y("gap:Q", title="Each window's miss, in SEs"),
        )
    line = line.encode(x=x, y=y, tooltip=tooltip)
    limits = [theme.reference_line(y=sign * fit.allowed) for sign in (-1, 1)]
    title = title_for(f"Where the class of {fit.prior} misses", simulated)
    return theme.layered([line, *limits], width=700, height=170, title=title)


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table.assign(name=name) for name, table in tables.items()], ignore_index=True)


def _color(names: list[str], legend: alt.Legend | None) -> alt.Color:
    return alt.Color("name:N", scale=alt.Scale(domain=names), legend=legend)
