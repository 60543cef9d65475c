"""The coverage simulation: steerable, and as the paper's Figure 1."""

from collections.abc import Iterator

import altair as alt
import pandas as pd

from metamend import failsafe
from metamend._core import Progress
from metamend.failsafe import LAWS
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls

_LAWS = {
    "normal": "Standard normal",
    "half-normal": "Half-normal",
    "negative-skew": "Skew-normal, δ = −0.5",
    "positive-skew": "Skew-normal, δ = 0.5",
}
_INTERVALS = {
    "half-normal": "Assumes half-normal",
    "normal": "Assumes standard normal",
    "moments": "Sample moments",
    "bootstrap": "Bootstrap",
    "t": "From the t interval",
}


def simulation() -> Panel:
    """Opens on the paper's half-normal z-scores."""
    laws = _LAWS | {"own": "Normal, with your mean and SD"}
    law = controls.Choice(
        "True z-scores", laws, "The first four distributions are the paper's.", "half-normal"
    )
    mean = controls.slider(
        "Mean z", 2.5, 0, 5, 0.1, "Trials with 70% power have a mean z of about 2.5."
    )
    sd = controls.slider("SD of z", 1, 0.5, 3, 0.1, "Heterogeneity takes it above 1.")
    own = controls.Group([mean, sd])
    replicates, seed = controls.replicates(2000, 10_000), controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        true = (mean.value, sd.value**2) if law.value == "own" else law.value
        coverage = failsafe.simulate(
            true, replicates=replicates.value, seed=seed.value, progress=progress
        )
        table = coverage.to_frame()
        wide = table.pivot_table("coverage", ["studies", "k"], "interval")[list(_INTERVALS)]
        wide = wide.rename(columns=_INTERVALS)
        panels = [
            _panel(
                wide.loc[[counted]].droplevel(0),
                f"{counted.capitalize()} number of studies",
                340,
                220,
            )
            for counted in ("fixed", "random")
        ]
        yield Verdict(coverage.summary())
        yield Figure(theme.side_by_side(panels), "coverage", "Simulated. The grey line marks 95%.")
        dropped = replicates.value - table["runs"].min()
        caption = (
            f"With a random number of studies, {dropped} runs had fewer than two, and were dropped."
        )
        formats = dict.fromkeys(_INTERVALS.values(), "{:.1%}".format)
        shown = wide.reset_index().rename(columns={"studies": "Studies"})
        yield Table(shown, "coverage", caption, formats, export=table)

    return Panel(
        result,
        [law, own, replicates, seed],
        prepare=lambda: own.set_visible(law.value == "own"),
        background=True,
    )


def figure_1() -> Panel:
    """Four true laws by four assumed ones."""
    replicates, seed = controls.replicates(2000, 10_000), controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        rows: list[alt.HConcatChart] = []
        for true in LAWS:
            table = failsafe.simulate(
                true,
                replicates=replicates.value,
                seed=seed.value,
                progress=lambda done: progress((len(rows) + done) / len(LAWS)),
            ).table.pivot_table("coverage", "k", ["studies", "interval"])
            panels = []
            for assumed in LAWS:
                kinds = {
                    assumed: "assumed distribution",
                    "moments": "moments",
                    "bootstrap": "bootstrap",
                }
                curves = {
                    f"{counted.capitalize()} k, {label}": table[counted, interval]
                    for counted in ("fixed", "random")
                    for interval, label in kinds.items()
                }
                panels.append(_panel(pd.DataFrame(curves), f"Assumed: {assumed}", 145, 110))
            rows.append(theme.side_by_side(panels, spacing=8, title=f"True: {_LAWS[true].lower()}"))
        yield Figure(theme.stacked(rows), "figure-1", "Figure 1, simulated afresh.")

    return Panel(result, [replicates, seed], button="Run the paper's study")


def _panel(curves: pd.DataFrame, title: str, width: int, height: int) -> alt.LayerChart:
    chart = line_chart(
        curves,
        "Studies",
        "Coverage",
        reference=0.95,
        percent=True,
        y_range=(0, 1),
        width=width,
        height=height,
    )
    chart.title = alt.TitleParams(title, fontWeight="normal", fontSize=12, anchor="middle")
    return chart
