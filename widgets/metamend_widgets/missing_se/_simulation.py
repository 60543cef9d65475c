"""The steerable comparison of leaving studies out with imputing their standard errors."""

from collections.abc import Iterator

import altair as alt

from metamend import missing_se
from metamend._core import Progress, words
from metamend_widgets._charts import theme
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls


def simulation() -> Panel:
    """Simulated meta-analyses in which some standard errors are hidden."""
    complete = controls.int_slider("Complete studies", 5, 1, 20, "They report their SE.")
    hidden = controls.int_slider("Studies without an SE", 3, 1, 10, "Their SE is hidden.")
    gamma = controls.slider(
        "Similarity of the SDs (γ)", 2.5, 1, 20, 0.5, "Small values let the SDs differ widely."
    )
    sd_ratio = controls.slider(
        "SD of the studies without an SE",
        1,
        0.25,
        4,
        0.25,
        "A value of 2 means twice the others' SD.",
    )
    replicates, seed = controls.replicates(200, 1000, 3000), controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        comparison = missing_se.simulate(
            complete.value + hidden.value,
            hidden.value,
            gamma.value,
            sd_ratio=sd_ratio.value,
            replicates=replicates.value,
            seed=seed.value,
            progress=progress,
        )
        yield Verdict(comparison.summary())
        yield Figure(
            _chart(comparison),
            "simulation",
            "Simulated. The lines around each coverage show its simulation error (± 2 SE).",
        )
        frame = comparison.to_frame().drop(columns="coverage_se")
        frame.columns = ["Approach", "Relative error", "Bias", "Coverage"]
        formats = {"Bias": lambda bias: words.number(bias, 3)}
        yield Table(frame, "simulation", formats=formats)

    side: list[controls.Group] = [complete, hidden, gamma, sd_ratio, replicates, seed]
    return Panel(result, side, button="Run the simulation")


def _chart(comparison: missing_se.Comparison) -> alt.HConcatChart:
    table = comparison.to_frame()
    margin = 2 * table["coverage_se"]
    table = table.assign(
        low=table["coverage"] - margin, high=(table["coverage"] + margin).clip(0, 1)
    )
    tooltip = [alt.Tooltip(f"{name}:Q", format=".3f") for name in ("relative_rmse", "coverage")]
    base = alt.Chart(theme.data(table), width=250, height=170).encode(tooltip=tooltip)
    error = base.mark_bar(height=14).encode(
        x=alt.X("relative_rmse:Q", title="Error relative to complete data"),
        y=alt.Y("approach:N", sort=None, title=None),
    )
    base = base.encode(y=alt.Y("approach:N", sort=None, axis=None))
    x = alt.X("low:Q", title="Coverage", scale=alt.Scale(zero=False), axis=alt.Axis(format="%"))
    coverage = alt.layer(
        base.mark_rule(color=theme.BLUE).encode(x=x, x2=alt.X2("high:Q")),
        base.mark_circle(size=70, opacity=1).encode(x=alt.X("coverage:Q")),
        theme.reference_line(x=comparison.level),
    )
    return alt.hconcat(error + theme.reference_line(x=1), coverage)
