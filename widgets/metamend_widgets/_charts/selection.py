"""The pooled estimate as results that are not significant become less likely to be published."""

import math

import altair as alt
import numpy as np
import pandas as pd

from metamend._core import words
from metamend._effects import Measure
from metamend_widgets._charts import theme
from metamend_widgets._charts.ruler import Ruler
from metamend_widgets._charts.svg import Canvas

CHANCE_TITLE = "Relative chance that a non-significant result is published"
CHANCE_TICKS = (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
_VALUES = ["estimate", "lower", "upper"]


def selection_chart(curve: pd.DataFrame, measure: Measure, weight: float) -> alt.LayerChart:
    """`curve` is from `bias.selection_curve`. `weight` is marked if it lies within the curve."""
    curve = curve.sort_values("weight")
    least, most = float(curve["weight"].min()), float(curve["weight"].max())
    x = alt.X(
        "weight:Q",
        title=CHANCE_TITLE,
        scale=alt.Scale(type="log", domain=[most, least], nice=False),
        axis=theme.ticked(CHANCE_TICKS, ".1~%"),
    )
    axis = theme.effect_axis(measure, *curve_limits(curve))
    tips = [alt.Tooltip("weight:Q", title="Chance", format=".1~%")]
    tips += [theme.effect_tip(name, measure) for name in _VALUES]

    def rows(table: pd.DataFrame) -> alt.Chart:
        return alt.Chart(
            theme.data(table.assign(**{n: measure.display(table[n]) for n in _VALUES}))
        )

    whole, y = rows(curve), alt.Y("estimate:Q", **axis)
    span = {"y": alt.Y("lower:Q", **axis), "y2": alt.Y2("upper:Q")}
    layers = [
        whole.mark_area(opacity=0.18, clip=True).encode(x=x, **span),
        theme.reference_line(y=float(measure.display(0))),
        whole.mark_line(strokeWidth=2, clip=True).encode(x=x, y=y, tooltip=tips),
    ]
    if least * (1 - 1e-9) <= weight <= most:
        at = {n: np.interp(np.log(weight), np.log(curve["weight"]), curve[n]) for n in _VALUES}
        mark = rows(pd.DataFrame([{"weight": weight, **at}]))
        layers += [
            mark.mark_rule(color=theme.VERMILION, strokeWidth=2, clip=True).encode(x=x, **span),
            mark.mark_circle(color=theme.VERMILION, size=90, opacity=1).encode(
                x=x, y=y, tooltip=tips
            ),
        ]
    return theme.layered(
        layers, width=520, height=240, description="The estimate under selective publication"
    )


def curve_limits(curve: pd.DataFrame) -> tuple[float, float]:
    """The estimates and no effect, with as much of the band as does not flatten them."""
    low, high = min(0.0, curve["estimate"].min()), max(0.0, curve["estimate"].max())
    reach = max(high - low, float((curve["upper"] - curve["lower"]).min()))
    low = max(min(low, curve["lower"].min()), low - reach)
    high = min(max(high, curve["upper"].max()), high + reach)
    margin = 0.05 * (high - low)
    return float(low - margin), float(high + margin)


def selection_svg(curve: pd.DataFrame, measure: Measure, weight: float) -> str:
    """`selection_chart` for a card, where it must be quick. `curve` has a row for `weight`."""
    left, right, top, bottom = 62, 500, 10, 170
    ruler, canvas = Ruler.spanning(measure, *curve_limits(curve)), Canvas()
    curve = curve.sort_values("weight")
    least = float(curve["weight"].min())

    def x(chance: float) -> float:
        return left + (right - left) * math.log(chance) / math.log(least)

    def y(value: float) -> float:
        return bottom - (bottom - top) * min(1, max(0, ruler.share(value)))

    estimate, lower, upper = (
        [(x(w), y(value)) for w, value in zip(curve["weight"], curve[name], strict=True)]
        for name in _VALUES
    )
    canvas.shape(*lower, *upper[::-1], fill="#d5e6f1")
    canvas.line((left, y(0)), (right, y(0)), colour=theme.GREY, dashed=True)
    canvas.line(*estimate, colour=theme.BLUE, width=2)
    marked = int(np.abs(curve["weight"].to_numpy() - weight).argmin())
    canvas.line(lower[marked], upper[marked], colour=theme.VERMILION, width=2)
    canvas.square(*estimate[marked], 8, theme.VERMILION)
    canvas.line((left, top), (left, bottom), (right, bottom))
    for share, label in ruler.ticks(bottom - top, gap=15):
        height = bottom - (bottom - top) * share
        canvas.line((left - 4, height), (left, height))
        canvas.text(left - 7, height, label, "end")
    for chance in CHANCE_TICKS:
        canvas.line((x(chance), bottom), (x(chance), bottom + 4))
        canvas.text(x(chance), bottom + 13, words.percent(chance), "middle")
    canvas.text((left + right) / 2, bottom + 30, CHANCE_TITLE, "middle")
    canvas.text(9, (top + bottom) / 2, ruler.title, "middle", upright=True)
    return canvas.svg(right + 20, bottom + 42, "The estimate under selective publication")
