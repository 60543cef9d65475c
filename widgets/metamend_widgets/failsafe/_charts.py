"""The fail-safe number's intervals, and the density of its estimator."""

import math
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from metamend import failsafe
from metamend._core import words
from metamend.failsafe import INTERVALS
from metamend_widgets._charts import line_chart, theme


def interval_chart(result: failsafe.FailSafe, lead: str) -> alt.LayerChart:
    """Limits below 0 are drawn at 0, with an arrow."""
    rows: list[dict[str, Any]] = []
    for name, ends in result.intervals.items():
        if ends is not None:
            lower, upper = (max(0, end) for end in ends)
            rows.append(
                {
                    "interval": INTERVALS[name],
                    "lower": lower,
                    "upper": upper,
                    "n": max(0, result.n),
                    "limits": words.interval(lower, upper, 0),
                    "clipped": ends[0] < 0,
                    "colour": theme.BLUE if name == lead else theme.GREY,
                }
            )
    marks = [("5k + 10", result.threshold), ("Cutoff", round(result.cutoff))]
    rules = [{"mark": f"{label} = {value:,}", "n": value} for label, value in marks]
    x = alt.X("n:Q", title="Unpublished null studies", scale=alt.Scale(domainMin=0))
    shared: dict[str, Any] = {
        "y": alt.Y("interval:N", sort=[row["interval"] for row in rows], title=None),
        "color": alt.Color("colour:N", scale=None),
        "tooltip": [alt.Tooltip("interval:N"), alt.Tooltip("limits:N")],
    }
    base = alt.Chart(theme.data(rows)).encode(**shared)
    clipped = base.transform_filter("datum.clipped")
    dash = alt.StrokeDash("mark:N", title=None, scale=alt.Scale(range=[theme.DASHED, theme.DOTTED]))
    return theme.layered(
        [
            alt.Chart(theme.data(rules))
            .mark_rule(color=theme.VERMILION, strokeWidth=1.5)
            .encode(x=x, strokeDash=dash),
            base.mark_rule(strokeWidth=2.5).encode(x=alt.X("lower:Q"), x2=alt.X2("upper:Q")),
            base.mark_circle(size=70, opacity=1).encode(x=x),
            clipped.mark_point(shape="triangle-left", filled=True, size=90, opacity=1).encode(
                x=alt.X("lower:Q")
            ),
            base.mark_text(align="left", x=452).encode(text=alt.Text("limits:N")),
        ],
        width=440,
        height=28 * max(2, len(rows)),
    )


def density_chart(result: failsafe.FailSafe, random_k: bool) -> alt.LayerChart:
    laws = {"From the assumed distribution": (abs(result.assumed.mean), result.assumed.variance)}
    if result.sample is not None:
        laws = {"From these z-scores": result.sample, **laws}
    laws = {name: law for name, law in laws.items() if law[1] > 1e-9 and law[0] < 1e6}
    model, grids = "random" if random_k else "truncated", [np.zeros(1)]
    for law in laws.values():
        mean, variance = failsafe.moments(result.k, law, result.alpha, model=model)
        reach = 4.5 * math.sqrt(max(variance, 1))
        grids.append(np.linspace(max(0, mean - reach), max(0, mean) + reach, 80))
    n = np.unique(np.concatenate(grids))
    curves = {
        name: failsafe.density(n, result.k, law, result.alpha, model=model)
        for name, law in laws.items()
    }
    chart = line_chart(
        pd.DataFrame(curves, index=n), "Estimated fail-safe number", "Density", height=160
    )
    return theme.layered([chart, theme.reference_line(x=max(0, result.n))])
