"""The pooled result against the standard error, or variance, of an unreported study."""

import math
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from metamend._effects import Measure
from metamend.missing_se import Sensitivity
from metamend_widgets._charts import theme


def curves(
    result: Sensitivity,
    measure: Measure,
    study: int = 0,
    *,
    as_variance: bool = False,
    title: str = "",
) -> alt.HConcatChart:
    """Estimate, SE and t side by side. The plausible range is shaded, with a margin either side."""
    low, high = result.se_range[study]
    power = 2 if as_variance else 1
    top = high if math.isfinite(high) else 6 * low
    grid = np.union1d(np.linspace(low / 1.2, top * 1.15, 40), [low, top])
    curve = result.curve(study, grid)
    x_domain = [grid[0] ** power, grid[-1] ** power]
    x_title = f"{'Variance' if as_variance else 'SE'} of {result.unreported[study][:26]}"
    x = alt.X(
        "x:Q",
        title=x_title,
        scale=alt.Scale(domain=x_domain, nice=False),
        axis=alt.Axis(tickCount=4),
    )
    shade = (
        alt.Chart(theme.data([{"x": low**power, "x2": min(high, grid[-1]) ** power}]))
        .mark_rect(color=theme.SKY, opacity=0.18)
        .encode(x=x, x2=alt.X2("x2:Q"))
    )

    def panel(quantity: str, y: dict[str, Any], extras: list[alt.Chart]) -> alt.LayerChart:
        ends = curve[[f"{quantity}_low", f"{quantity}_high"]].to_numpy()
        ends = measure.display(ends) if quantity == "estimate" else ends
        table = pd.DataFrame({"x": grid**power, "lowest": ends[:, 0], "highest": ends[:, 1]})
        tooltip = [alt.Tooltip("x:Q", title=x_title, format=".3~r")]
        tooltip += [alt.Tooltip(f"{end}:Q", format=".3~r") for end in ("lowest", "highest")]
        band = (
            alt.Chart(theme.data(table))
            .mark_area(stroke=theme.BLUE, strokeWidth=2, fillOpacity=0.3, line=True)
            .encode(x=x, y=alt.Y("lowest:Q", **y), y2=alt.Y2("highest:Q"), tooltip=tooltip)
        )
        return theme.layered([shade, band, *extras], width=220, height=190)

    alone: list[list[alt.Chart]] = [[], [], []]
    if (fit := result.complete) is not None:
        values = [float(measure.display(fit.estimate)), fit.se, fit.estimate / fit.se]
        alone = [[theme.reference_line(y=value)] for value in values]
    q = result.critical_value
    t_ends = curve[["t_low", "t_high"]].to_numpy()
    signs = {math.copysign(1, t) for t in (t_ends.min(), t_ends.max())}
    t_marks = [theme.reference_line(y=sign * q, dash=theme.DOTTED) for sign in sorted(signs)]
    if crossings := [se for se in result.borderlines if grid[0] <= se <= grid[-1]]:
        points = result.curve(study, crossings).assign(x=np.power(crossings, power))
        t_marks.append(
            alt.Chart(theme.data(points))
            .mark_point(color=theme.VERMILION, filled=True, size=90, opacity=1)
            .encode(
                x=x,
                y=alt.Y("t_low:Q"),
                tooltip=alt.Tooltip("x:Q", title="Borderline", format=".4~r"),
            )
        )
    free = alt.Scale(zero=False)
    estimate_scale = alt.Scale(type="log", nice=False) if measure.is_ratio else free
    panels = [
        panel("estimate", {"title": f"Pooled {measure.label}", "scale": estimate_scale}, alone[0]),
        panel("pooled_se", {"title": "Its standard error", "scale": free}, alone[1]),
        panel("t", {"title": "Test statistic t", "scale": free}, [*alone[2], *t_marks]),
    ]
    return theme.side_by_side(panels, spacing=14, title=title or alt.Undefined)


def confidence_band(result: Sensitivity, se: np.ndarray, full_estimate: float) -> alt.LayerChart:
    """The estimate and its interval against the SE of the one unreported study."""
    assert result.complete is not None
    curve = result.curve(se=se).rename(columns={"estimate_low": "estimate"})
    margin = result.critical_value * curve["pooled_se_low"]
    curve = curve.assign(lower=curve["estimate"] - margin, upper=curve["estimate"] + margin)
    base = alt.Chart(theme.data(curve)).encode(
        x=alt.X("se:Q", title=f"Standard error of {result.unreported[0]}"),
        tooltip=[
            alt.Tooltip(f"{name}:Q", format=".3f") for name in ("se", "estimate", "lower", "upper")
        ],
    )
    return theme.layered(
        [
            base.mark_area(opacity=0.2).encode(
                y=alt.Y("lower:Q", title="Pooled estimate"), y2=alt.Y2("upper:Q")
            ),
            base.mark_line().encode(y=alt.Y("estimate:Q")),
            theme.reference_line(y=0, dash=[]),
            theme.reference_line(y=result.complete.estimate),
            theme.reference_line(y=full_estimate, dash=[16, 5]),
            *(theme.reference_line(x=value, dash=theme.DOTTED) for value in result.borderlines),
        ]
    )
