"""The contour-enhanced funnel plot (Peters et al. 2008)."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from metamend import Effects
from metamend._core import normal_quantile
from metamend._effects import MEASURES
from metamend.bias import TrimAndFill
from metamend_widgets._charts import theme

_CONTOURS = {
    "0.01 < p < 0.05": (0.99, "#e8ebef"),
    "0.05 < p < 0.10": (0.95, "#c5ccd6"),
    "p > 0.10": (0.9, "white"),
}
_POINTS = {
    "Study": (theme.BLUE, "circle"),
    "Imputed SE": (theme.VERMILION, "square"),
    "Filled in": (theme.PURPLE, "diamond"),
}


def funnel_plot(
    effects: Effects, centre: float, filled: TrimAndFill | None = None
) -> alt.LayerChart:
    """Estimates against their SEs, over bands of two-sided p. `centre` gets a dashed line."""
    measure, table = MEASURES[effects.measure], effects.complete().to_frame()
    table["kind"] = np.where(table["origin"].str.startswith("imputed"), "Imputed SE", "Study")
    if filled is not None and filled.added:
        mirrored = {"estimate": filled.filled_estimate, "se": filled.filled_se}
        table = pd.concat(
            [table, pd.DataFrame(mirrored).assign(study="Filled in", kind="Filled in")]
        )
    bottom = 1.08 * float(table["se"].max())
    null = centre if effects.measure == "MEAN" else 0.0
    reach = max(2.7 * bottom, 1.1 * float((table["estimate"] - null).abs().max()))
    x = theme.effect_axis(measure, null - reach, null + reach)
    y = alt.Y(
        "se:Q",
        title="Standard error",
        scale=alt.Scale(domain=[bottom, 0], nice=False),
        axis=alt.Axis(grid=False),
    )

    se = np.linspace(0, bottom, 2 if measure.scale != "fisher" else 30)
    bands = pd.concat(
        pd.DataFrame({"se": se, "band": band}).assign(
            left=measure.display(null - normal_quantile(level) * se),
            right=measure.display(null + normal_quantile(level) * se),
        )
        for band, (level, _) in _CONTOURS.items()
    )
    shades = alt.Scale(domain=list(_CONTOURS), range=[shade for _, shade in _CONTOURS.values()])
    kinds: Sequence[str] = [kind for kind in _POINTS if kind in set(table["kind"])]
    legend = alt.Legend(title=None, orient="right") if len(kinds) > 1 else None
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
            theme.reference_line(x=float(measure.display(centre))),
            alt.Chart(theme.data(table.assign(estimate=measure.display(table["estimate"]))))
            .mark_point(filled=False, size=55, strokeWidth=2, opacity=0.9)
            .encode(
                x=alt.X("estimate:Q", **x),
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
                    *(alt.Tooltip(f"{name}:Q", format=".3~r") for name in ("estimate", "se")),
                ],
            ),
        ],
        width=520,
        height=280,
        description="Contour-enhanced funnel plot",
    )
