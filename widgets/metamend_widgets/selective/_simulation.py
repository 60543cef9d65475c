"""The steerable coverage simulation."""

from collections.abc import Iterator

import altair as alt
import pandas as pd

from metamend import selective
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls
from metamend_widgets.selective import _charts

_SCENARIOS = {
    "two normals": "Two normals (G₃)",
    "five points": "Five of z-curve's points (G₁)",
    "two points": "Two of z-curve's points (G₂)",
}


def simulation() -> Panel:
    """Simulated literatures with a known prior: which intervals hold the truth?"""
    scenario = controls.Choice(
        "True prior", _SCENARIOS, "The z-curve method is included if its class holds this prior."
    )
    sizes = {size: f"{size:,}" for size in (1000, 10_000, 100_000)}
    studies = controls.Choice(
        "Studies", sizes, "The number in each literature, before selection.", 10_000
    )
    replicates, level, seed = controls.replicates(20, 100, 500), controls.level(), controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        methods = ["floc", "amari", "windows", "bootstrap"]
        if scenario.value != "two normals":  # that prior is outside z-curve's class
            methods.append("zcurve")
        coverage = selective.simulate_coverage(
            scenario.value,
            replicates.value,
            studies=studies.value,
            z=[0.5, 1.5, 3, 4],
            methods=methods,
            level=level.value,
            seed=seed.value,
            progress=progress,
        )
        yield Verdict(coverage.summary())
        caption = (
            "The grey line is the confidence level. The black dots on the right are the truth."
        )
        yield Figure(_chart(coverage), "coverage", caption)
        rows = coverage.to_frame()
        table = _by_method(rows).T.rename(columns=lambda z: f"z = {z:g}")
        yield Table(
            table.rename_axis(index="Method", columns=None).reset_index(),
            "coverage",
            "Simulated. A run that gave no interval counts as a miss.",
            formats=dict.fromkeys(table.columns, words.percent),
            export=rows.assign(simulated=True),
        )

    side: list[controls.Group] = [scenario, studies, replicates, level, seed]
    return Panel(result, side, button="Run the simulation")


def _by_method(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.pivot(index="z", columns="method", values="coverage")
    return table.reindex(columns=rows["method"].unique())


def _chart(coverage: selective.Coverage) -> alt.HConcatChart:
    rows = coverage.to_frame()
    shares = line_chart(
        _by_method(rows),
        "|z|",
        "Coverage",
        reference=coverage.level,
        percent=True,
        y_range=(max(0, min(rows["coverage"].min(), coverage.level) - 0.05), 1.015),
        points=True,
        width=320,
        height=190,
    ).properties(
        title=_charts.title_for("How often the interval contains the truth", simulated=True)
    )
    limits = rows.rename(columns={"z": "x", "mean lower": "lower", "mean upper": "upper"})
    truth = alt.Chart(theme.data(limits[["x", "truth"]].drop_duplicates()))
    means = _charts.bands(
        {name: limits[limits["method"] == name] for name in coverage.methods},
        "|z|",
        coverage.quantity.capitalize(),
        _charts.title_for("The mean interval", simulated=True),
        beneath=[
            truth.mark_circle(color=theme.INK, opacity=1).encode(x=alt.X("x:Q"), y=alt.Y("truth:Q"))
        ],
        height=190,
    )
    return alt.hconcat(shares, means)
