"""One group's printed summary: its box plot, its test and its converted mean and SD."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

import altair as alt
import ipywidgets as widgets
import numpy as np
import pandas as pd

from metamend import skewness
from metamend._core import Progress
from metamend_widgets._charts import theme
from metamend_widgets._ui import (
    Block,
    Figure,
    Notes,
    Outcome,
    Panel,
    Table,
    Verdict,
    call,
    controls,
    script,
)
from metamend_widgets.skewness._settings import SkewnessSettings

_NAMES = ["Minimum", "First quartile", "Median", "Third quartile", "Maximum"]


def calculator() -> Panel:
    """Opens on the non-survivors of Zhou et al., the paper's Figure 3."""
    n = controls.Number("Sample size", 54)
    values = [None, 24, 40, 51, None]
    five = [controls.Number(name, value) for name, value in zip(_NAMES, values, strict=True)]
    entries = controls.Group([n, *five]).add_class("mm-row").add_class("mm-narrow")
    hint = '<div class="mm-help">Enter the numbers for one group. Leave the rest blank.</div>'
    source = controls.Group([entries, widgets.HTML(hint)]).add_class("mm-source")
    settings = SkewnessSettings()

    def result(_: Progress) -> Iterator[Block]:
        minimum, q1, _median, q3, maximum = (box.value for box in five)
        size, median = n.required(), five[2].required()
        assess = partial(
            skewness.assess,
            size,
            median,
            q1,
            q3,
            minimum,
            maximum,
            study="your group",
            **settings.arguments,
        )
        test = assess()
        yield Verdict(test.summary(), "good" if test.skewed is False else "caution")
        given = {"q1": q1, "q3": q3, "minimum": minimum, "maximum": maximum}
        given = {name: value for name, value in given.items() if value is not None}
        code = call(
            "metamend.skewness.assess", n=size, median=median, **given, **settings.arguments
        )
        outcome = Outcome(test, script(f"result = {code}"))
        if test.skewed is None:
            yield outcome
            return
        positive = np.nanmin(test.five) > 0
        if test.skewed and positive:
            yield Verdict(assess(log=True).summary())
        caption = (
            "The left chart shows the reported numbers, with the converted mean ± SD below them. "
            "The right chart shows how the test statistic varies for normal data. The data are "
            "called skewed if your statistic (orange) lies in a shaded tail."
        )
        yield Figure(
            theme.side_by_side([_box_plot(test), _null_chart(test)]), "skewness-test", caption
        )
        yield _estimates(test, bool(positive))
        yield Notes(test.notes)
        yield outcome

    return Panel(result, [settings], source=source)


def _estimates(test: skewness.Assessment, positive: bool) -> Table:
    methods = {
        "normal": "Normal (Luo's mean; " + ("Shi's SD)" if test.scenario == "S3" else "Wan's SD)")
    }
    if positive:
        methods["lognormal"] = "Log-normal (Shi)"
    if test.scenario != "S2":
        methods["hozo"] = "Hozo's older rule, for comparison"
    rows = [(label, *test.estimates(method)) for method, label in methods.items()]
    formats = dict.fromkeys(["Mean", "SD"], "{:.5g}".format)
    return Table(
        pd.DataFrame(rows, columns=["Conversion", "Mean", "SD"]), "converted", formats=formats
    )


def _box_plot(test: skewness.Assessment) -> alt.LayerChart:
    minimum, q1, median, q3, maximum = test.five
    x = alt.X("x:Q", title="Value", scale=alt.Scale(zero=False, padding=12))

    def span(low: float, high: float) -> alt.Chart:
        # An unreported pair shrinks to the median, where it cannot be seen.
        ends = {"x": median, "x2": median} if math.isnan(low) else {"x": low, "x2": high}
        return alt.Chart(theme.data([ends])).encode(x=x, x2=alt.X2("x2:Q"))

    def marks(rows: list[tuple[str, float]]) -> alt.Chart:
        given = [{"name": name, "x": value} for name, value in rows if not math.isnan(value)]
        tooltip = [
            alt.Tooltip("name:N", title="Number"),
            alt.Tooltip("x:Q", title="Value", format=".5~r"),
        ]
        return alt.Chart(theme.data(given)).encode(x=x, tooltip=tooltip)

    return theme.layered(
        [
            span(minimum, maximum).mark_rule(y=70, color=theme.INK),
            span(q1, q3).mark_rect(y=45, y2=95, color="#cfe6f5", stroke=theme.INK),
            marks(list(zip(_NAMES, test.five, strict=True))).mark_rule(
                y=45, y2=95, strokeWidth=2, color=theme.INK
            ),
            span(test.mean - test.sd, test.mean + test.sd).mark_rule(
                y=135, color=theme.GREEN, strokeWidth=2
            ),
            marks([("Converted mean", test.mean)]).mark_point(
                y=135, color=theme.GREEN, filled=True, size=110, shape="diamond", opacity=1
            ),
        ],
        width=330,
        height=180,
    )


@lru_cache(maxsize=32)
def _null_curve(scenario: str, n: int) -> pd.DataFrame:
    reach = 2.2 * skewness.critical_value(scenario, n)
    t = (
        np.linspace(0, reach, 36)
        if scenario == "S3"
        else np.linspace(-1, 1, 121) * min(reach, 0.999)
    )
    return pd.DataFrame({"t": t, "density": skewness.null_density(scenario, n, t)})


def _null_chart(test: skewness.Assessment) -> alt.LayerChart:
    curve, critical = _null_curve(test.scenario, test.n), test.critical_value
    edges = [edge for edge in (-critical, critical) if curve["t"].min() < edge < curve["t"].max()]
    t = np.union1d(curve["t"], edges)
    curve = pd.DataFrame({"t": t, "density": np.interp(t, curve["t"], curve["density"])})
    encoding = {
        "x": alt.X("t:Q", title=f"T{test.scenario[1]}"),
        "y": alt.Y("density:Q", title="Density for normal data", stack=None),
        "tooltip": [alt.Tooltip(f"{name}:Q", format=".3f") for name in ("t", "density")],
    }
    tails = [curve[sign * curve["t"] >= critical] for sign in (-1, 1)]
    observed = alt.Chart(theme.data([{"t": test.statistic}])).encode(
        x=alt.X("t:Q"), tooltip=alt.Tooltip("t:Q")
    )
    return theme.layered(
        [
            *(
                alt.Chart(theme.data(tail)).mark_area(opacity=0.35).encode(**encoding)
                for tail in tails
            ),
            alt.Chart(theme.data(curve)).mark_line().encode(**encoding),
            observed.mark_rule(color=theme.VERMILION, strokeWidth=3),
        ],
        width=350,
        height=180,
    )
