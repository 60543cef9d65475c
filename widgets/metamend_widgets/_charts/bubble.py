"""The bubble plot of a meta-regression."""

from typing import Any

import altair as alt
import numpy as np

from metamend import Effects
from metamend._core import words
from metamend._effects import MEASURES
from metamend._models import Regression
from metamend_widgets._charts import theme

_VALUES = ["estimate", "lower", "upper"]


def bubble_plot(regression: Regression, effects: Effects, moderator: str) -> alt.LayerChart:
    """The fit and its band over one moderator. A bubble's area follows the effect's precision.

    `regression.moderators` is indexed by rows of `effects.table`, as it is in a review.
    """
    measure, fit = MEASURES[effects.measure], regression.along(moderator)
    cells = regression.moderators[moderator]
    rows = effects.table.loc[cells.index, ["study", "estimate", "se"]]
    precision = 1 / (rows["se"] ** 2 + regression.tau2 + regression.omega2)
    seen = np.r_[rows["estimate"], fit["estimate"], ([0.0] if measure.has_null else [])]
    reach = float(np.ptp(seen)) or 1.0
    low = max(min(seen.min(), fit["lower"].min()), seen.min() - reach / 2)
    high = min(max(seen.max(), fit["upper"].max()), seen.max() + reach / 2)
    axis = theme.effect_axis(measure, low - 0.08 * reach, high + 0.08 * reach)
    numeric, title = cells.dtype.kind in "iuf", words.legible(moderator[:80])
    points = rows.assign(
        value=cells if numeric else cells.map(str),
        estimate=measure.display(rows["estimate"]),
        size=np.maximum(12, 420 * precision / precision.max()),
    )
    fitted = alt.Chart(theme.data(fit.assign(**{n: measure.display(fit[n]) for n in _VALUES})))
    y = alt.Y("estimate:Q", **axis)
    span: dict[str, Any] = {"y": alt.Y("lower:Q", **axis), "y2": alt.Y2("upper:Q")}
    tips = [theme.effect_tip(name, measure) for name in _VALUES]
    if numeric:
        scale = alt.Scale(zero=False, nice=False, padding=18)
        x = alt.X("value:Q", title=title, scale=scale, axis=alt.Axis(format=".10~g", grid=False))
        layers = [
            fitted.mark_area(opacity=0.15, color=theme.INK, clip=True).encode(x=x, **span),
            fitted.mark_line(color=theme.INK, clip=True).encode(x=x, y=y, tooltip=tips),
        ]
    else:
        x = alt.X("value:N", title=title, axis=alt.Axis(labelAngle=0 if len(fit) < 6 else -35))
        beside: dict[str, Any] = {"color": theme.INK, "xOffset": 20, "clip": True}
        layers = [
            fitted.mark_rule(strokeWidth=2, **beside).encode(x=x, **span),
            fitted.mark_point(shape="diamond", filled=True, size=110, opacity=1, **beside).encode(
                x=x, y=y, tooltip=tips
            ),
        ]
    if measure.has_null:
        layers.insert(0, theme.reference_line(y=float(measure.display(0))))
    named = [alt.Tooltip("study:N"), alt.Tooltip(f"value:{'Q' if numeric else 'N'}", title=title)]
    layers.append(
        alt.Chart(theme.data(points))
        .mark_circle(opacity=0.55, stroke=theme.INK, strokeWidth=0.6)
        .encode(x=x, y=y, size=alt.Size("size:Q", scale=None), tooltip=[*named, tips[0]])
    )
    return theme.layered(layers, width=520, height=280, description="Bubble plot")
