"""What the conversion and the tests make of a typical sample, as its population is skewed."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from metamend import skewness
from metamend._core import Progress, words
from metamend.skewness import SCENARIOS, population_curve
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Verdict, controls

_REPORTED = {
    "S1": ("minimum", "median", "maximum"),
    "S2": ("q1", "median", "q3"),
    "S3": ("minimum", "q1", "median", "q3", "maximum"),
}
_TESTS = {"S1": "T1: range", "S2": "T2: quartiles", "S3": "T3: all five"}


def typical_conversion() -> Panel:
    """The population beside the normal law that Luo's mean and Wan's SD put in its place."""
    skew, labels = _skew(), {name: text.capitalize() for name, text in SCENARIOS.items()}
    n = controls.int_slider(
        "People in the study", 101, 5, 401, "A larger study has a wider range.", 4
    )
    scenario = controls.Choice("The study reports", labels, "These numbers are marked on the axis.")

    def result(_: Progress) -> Iterator[Block]:
        test = _assess(scenario.value, n.value, skew.value)
        yield Verdict(
            f"The population has mean 0 and SD 1. A typical {SCENARIOS[scenario.value]} converts "
            f"to mean {words.number(test.mean, 2)} and SD {test.sd:.2f}."
        )
        caption = "The black marks are the reported numbers, here without any sampling error."
        yield Figure(_densities(test, skew.value), "typical-conversion", caption)

    return Panel(result, [skew, n, scenario])


def typical_tests() -> Panel:
    """Each statistic of a typical sample, as a multiple of its critical value."""
    skew = _skew()

    def result(_: Progress) -> Iterator[Block]:
        sizes = [5, 9, 13, 21, 33, 49, 73, 101, 149, 201, 301, 401, 601, 1001]
        tests = {
            label: [_assess(scenario, n, skew.value) for n in sizes]
            for scenario, label in _TESTS.items()
        }
        ratios = {
            label: [abs(test.statistic) / test.critical_value for test in row]
            for label, row in tests.items()
        }
        chart = line_chart(
            pd.DataFrame(ratios, index=sizes),
            "Sample size (log scale)",
            "Statistic ÷ critical value",
            reference=1,
            log_x=True,
            y_range=(0, 3),
            height=210,
        )
        caption = "Above the grey line, the test calls about half of the samples skewed, or more."
        yield Figure(chart, "typical-tests", caption)

    return Panel(result, [skew])


def _skew() -> controls.Control[float]:
    return controls.slider(
        "Skew", 0.5, -1, 1, 0.05, "0 is a normal population. Above 0, the right tail is longer."
    )


def _assess(scenario: str, n: int, skew: float) -> skewness.Assessment:
    five = skewness.typical_summary(n, skew)
    given: dict[str, Any] = {name: five[name] for name in _REPORTED[scenario]}
    return skewness.assess(n, **given)


def _densities(test: skewness.Assessment, skew: float) -> alt.LayerChart:
    (x, density), (z, normal) = population_curve(skew), population_curve(0)
    reach = max(4.0, 1.05 * float(np.nanmax(np.abs(test.five))))
    grid = np.linspace(-reach, reach, 241)
    curves = {
        "The population": np.interp(grid, x, density, left=0, right=0),
        "Normal, with the converted mean and SD": np.interp(
            grid, test.mean + test.sd * z, normal / test.sd
        ),
    }
    chart = line_chart(pd.DataFrame(curves, index=grid), "Value", "Density", height=200)
    marks = alt.Chart(theme.data([{"x": value} for value in test.five if not np.isnan(value)]))
    marks = marks.mark_rule(y=180, y2=200, strokeWidth=3, color=theme.INK).encode(
        x=alt.X("x:Q"), tooltip=alt.Tooltip("x:Q", title="Reported", format=".2f")
    )
    return theme.layered([chart, marks])
