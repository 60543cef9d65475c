"""The contour-enhanced funnel plot (Peters et al. 2008)."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from metamend import Effects
from metamend._core import normal_quantile
from metamend._effects import MEASURES, Measure
from metamend.bias import TrimAndFill
from metamend_widgets._charts import theme

_CONTOURS: dict[str, tuple[float | None, str]] = {
    "p < 0.01": (None, "#fbf3e2"),
    "0.01 < p < 0.05": (0.99, "#e8ebef"),
    "0.05 < p < 0.10": (0.95, "#c5ccd6"),
    "p > 0.10": (0.9, "white"),
}
_REGION: dict[str, tuple[float | None, str]] = {"95% region": (0.95, "#e8ebef")}
_PROPORTIONS = (0.0001, 0.001, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999)
_POINTS = {
    "Study": (theme.BLUE, "circle"),
    "Imputed SE": (theme.VERMILION, "square"),
    "Filled in": (theme.PURPLE, "diamond"),
}


def funnel_plot(
    effects: Effects, centre: float, filled: TrimAndFill | None = None
) -> alt.LayerChart:
    """Estimates against their SEs, over bands of two-sided p. `centre` gets a dashed line.

    A mean or a proportion has no p, so its band is where 95% of studies of one true value lie.
    """
    measure, table = MEASURES[effects.measure], effects.complete().to_frame()
    table["kind"] = np.where(table["origin"].str.startswith("imputed"), "Imputed SE", "Study")
    if filled is not None and filled.added:
        mirrored = {"estimate": filled.filled_estimate, "se": filled.filled_se}
        table = pd.concat(
            [table, pd.DataFrame(mirrored).assign(study="Filled in", kind="Filled in")]
        )
    bottom = 1.08 * float(table["se"].max())
    null = 0.0 if measure.has_null else centre
    reach = max(2.7 * bottom, 1.1 * float((table["estimate"] - null).abs().max()))
    x, place = theme.effect_axis(measure, null - reach, null + reach), measure.display
    if measure.scale == "logit":  # only on that scale is the funnel symmetric
        x, place = _logit_axis(measure, null - reach, null + reach), MEASURES["GEN"].display
    contours = _CONTOURS if measure.has_null else _REGION
    y = alt.Y(
        "se:Q",
        title="Standard error",
        scale=alt.Scale(domain=[bottom, 0], nice=False),
        axis=alt.Axis(grid=False),
    )

    se = np.linspace(0, bottom, 2 if measure.scale != "fisher" else 30)
    bands = pd.concat(
        pd.DataFrame({"se": se, "band": band}).assign(
            left=place(null - (normal_quantile(level) * se if level else reach + 0 * se)),
            right=place(null + (normal_quantile(level) * se if level else reach + 0 * se)),
        )
        for band, (level, _) in contours.items()
    )
    shades = alt.Scale(domain=list(contours), range=[shade for _, shade in contours.values()])
    kinds: Sequence[str] = [kind for kind in _POINTS if kind in set(table["kind"])]
    legend = alt.Legend(title=None, orient="right") if len(kinds) > 1 else None
    points = table.assign(x=place(table["estimate"]), estimate=measure.display(table["estimate"]))
    return theme.layered(
        [
            alt.Chart(theme.data(bands))
            .mark_area(orient="horizontal", opacity=1, clip=True)
            .encode(
                x=alt.X("left:Q", **x),
                x2=alt.X2("right:Q"),
                y=y,
                fill=alt.Fill(
                    "band:N",
                    scale=shades,
                    legend=alt.Legend(
                        title=None,
                        orient="right",
                        symbolType="square",
                        symbolStrokeColor=theme.GREY,
                    ),
                ),
            ),
            theme.reference_line(x=float(place(centre))),
            alt.Chart(theme.data(points))
            .mark_point(filled=False, size=55, strokeWidth=2, opacity=0.9)
            .encode(
                x=alt.X("x:Q", **x),
                y=y,
                stroke=alt.Stroke(
                    "kind:N",
                    scale=alt.Scale(domain=kinds, range=[_POINTS[k][0] for k in kinds]),
                    legend=legend,
                ),
                shape=alt.Shape(
                    "kind:N",
                    scale=alt.Scale(domain=kinds, range=[_POINTS[k][1] for k in kinds]),
                    legend=legend,
                ),
                tooltip=[
                    alt.Tooltip("study:N"),
                    theme.effect_tip("estimate", measure),
                    alt.Tooltip("se:Q", format=".3~r"),
                ],
            ),
        ],
        width=520,
        height=280,
        description="Contour-enhanced funnel plot" if measure.has_null else "Funnel plot",
    )


def _logit_axis(measure: Measure, low: float, high: float) -> dict[str, Any]:
    ticks = [at for at in map(measure.analyse, _PROPORTIONS) if low <= at <= high]
    axis = alt.Axis(
        values=ticks if len(ticks) > 2 else alt.Undefined,
        labelExpr="format(1 / (1 + exp(-datum.value)), '.3~p')",
        tickCount=max(6, len(ticks)),
        labelOverlap="greedy",
        labelSeparation=4,
        grid=False,
    )
    scale = alt.Scale(domain=[low, high], nice=False, zero=False)
    return {"scale": scale, "axis": axis, "title": f"{measure.title} (logit scale)"}
