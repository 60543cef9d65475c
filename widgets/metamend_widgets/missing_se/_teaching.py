"""The sensitivity analysis and the imputation of one case, side by side."""

from collections.abc import Iterator
from functools import cache

import altair as alt
import ipywidgets as widgets
import numpy as np
import pandas as pd

from metamend import load_example, missing_se
from metamend._core import Progress, words
from metamend_widgets._charts import theme
from metamend_widgets._ui import Block, Figure, Panel, Verdict, controls

_SHOWN = (0.05, 0.6)


def side_by_side() -> Panel:
    """The paper's constructed cases, with a movable range for the variance of study 5."""
    case = controls.Choice("Case", {c: c.upper() for c in "abc"}, "From the paper's Table 1.", "c")
    slider = widgets.FloatRangeSlider(
        value=(0.17, 0.28), min=_SHOWN[0], max=_SHOWN[1], step=0.01, description="Plausible range"
    )
    ends = controls.Control[tuple[float, float]](slider, "The possible variances of study 5.")

    def result(_: Progress) -> Iterator[Block]:
        table, imputed = _case(case.value)
        ranged = missing_se.sensitivity(
            table["estimate"], table["variance"] ** 0.5, variance_range=ends.value
        )
        draws, pooled = imputed.variances[:, -1], imputed.pooled
        inside = ((ends.value[0] <= draws) & (draws <= ends.value[1])).mean()
        yield Verdict(
            f"Over this range, t runs from {words.interval(*ranged.t_range, 2)} "
            f"({ranged.verdict}). Imputation gives one answer, t = "
            f"{pooled.estimate / pooled.se:.2f}. Of the imputed variances, "
            f"{words.percent(inside)} lie in the range."
        )
        caption = "The range is shaded. At the orange line, t crosses 1.96 and the verdict changes."
        yield Figure(_chart(ranged, draws), "side-by-side", caption)

    return Panel(result, [case, ends])


@cache
def _case(letter: str) -> tuple[pd.DataFrame, missing_se.Imputed]:
    table = load_example(f"longford_{letter}")
    return table, missing_se.impute(table["estimate"], table["variance"] ** 0.5, n=table["n"])


def _chart(ranged: missing_se.Sensitivity, draws: np.ndarray) -> alt.HConcatChart:
    x = alt.X("x:Q", title="Variance of study 5", scale=alt.Scale(domain=list(_SHOWN), nice=False))
    low, high = ranged.se_range[0] ** 2
    shade = (
        alt.Chart(theme.data([{"x": low, "x2": high}]))
        .mark_rect(color=theme.SKY, opacity=0.18)
        .encode(x=x, x2=alt.X2("x2:Q"))
    )
    turns = (
        alt.Chart(theme.data([{"x": se**2} for se in ranged.borderlines]))
        .mark_rule(color=theme.VERMILION, strokeWidth=2, clip=True)
        .encode(x=x, tooltip=alt.Tooltip("x:Q", title="Borderline", format=".3f"))
    )
    edges = np.linspace(*_SHOWN, 56)
    curve = pd.DataFrame({"x": edges, "t": ranged.curve(se=np.sqrt(edges))["t_low"]})
    line = alt.Chart(theme.data(curve)).mark_line()
    line = line.encode(
        x=x,
        y=alt.Y("t:Q", title="Test statistic t", scale=alt.Scale(zero=False)),
        tooltip=alt.Tooltip("t:Q", format=".2f"),
    )
    shares = np.histogram(draws, edges)[0] / len(draws)
    bins = pd.DataFrame({"x": edges[:-1], "x2": edges[1:], "share": shares})
    bars = alt.Chart(theme.data(bins)).mark_rect()
    bars = bars.encode(
        x=x,
        x2=alt.X2("x2:Q"),
        y=alt.Y("share:Q", title="Share of draws", axis=alt.Axis(format="%")),
        y2=alt.Y2Datum(0),
        tooltip=alt.Tooltip("share:Q", format=".1%"),
    )
    critical = theme.reference_line(y=ranged.critical_value, dash=theme.DOTTED)
    panels = {
        "Sensitivity: every value in the range": [shade, line, critical, turns],
        "Imputation: values weighted by the other studies": [shade, bars, turns],
    }
    return theme.side_by_side(
        [theme.layered(parts, width=330, height=190, title=name) for name, parts in panels.items()]
    )
