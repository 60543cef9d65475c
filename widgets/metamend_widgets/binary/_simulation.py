"""The pooled simulations of the thesis's chapter 4."""

import math
from collections.abc import Iterator
from functools import partial

import pandas as pd

from metamend import binary, load_example
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls
from metamend_widgets.binary._settings import method_label

_RISKS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.85, 0.95)
_RATIOS = (0.666, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2, 1.5)
_METHODS = ("vst", "MH", "Woolf", "Gart", "MH-corrected")


def performance_table(performance: binary.Performance) -> Table:
    frame = performance.to_frame()
    frame["holds"] = frame["method"].isin(performance.holding)
    frame["method"] = frame["method"].map(partial(method_label, performance.measure))
    holds = "Reliable if the effect is common" if performance.heterogeneous else "Reliable"
    frame.columns = ["Method", "Coverage", "Power", "Median length", "Unbounded", holds]
    formats = dict.fromkeys(["Coverage", "Power", "Unbounded"], "{:.1%}".format)
    how = "the same totals of events" if performance.measure == "OR" else "the same average risks"
    caption = (
        f"Simulated with a common effect and {how}. Coverage is how often the interval contains "
        "the true effect, and power is how often the result is significant. An unbounded interval "
        "lacks a lower or an upper limit. For ratios, lengths are on the log scale."
    )
    return Table(frame, "which-method", caption, formats)


def simulation() -> Panel:
    """Figures 4.1 to 4.9, and 4.13."""
    design = controls.Choice(
        "Studies",
        {"thesis": "Invented (Figures 4.1 to 4.9)", "collins": "Pre-eclampsia (Figure 4.13)"},
        "The simulation uses these trials' sizes and totals of events.",
    )
    studies = controls.Choice(
        "Number of studies", {k: str(k) for k in (10, 20, 40)}, "The thesis calls this K.", 40
    )
    size = controls.Choice(
        "Average size",
        {n: str(n) for n in (60, 100, 160, 320)},
        "The number of people in both arms together.",
    )
    allocations = {1 / 3: "1 to 3", 1 / 2: "1 to 2", 1.0: "1 to 1", 2.0: "2 to 1", 3.0: "3 to 1"}
    allocation = controls.Choice(
        "Allocation", allocations, "The number of treated people for each control.", 3.0
    )
    ratio = controls.slider("True odds ratio", 1.7, 0.3, 3, 0.1, "The thesis has 1, 1.3 and 1.7.")
    invented = controls.Group([studies, size, allocation, ratio])
    replicates, seed = controls.replicates(300, 1000, 10_000), controls.seed()

    def result(progress: Progress) -> Iterator[Block]:
        if design.value == "thesis":
            x_title = "Overall risk"
            shape = (studies.value, size.value, allocation.value)
            cases = {risk: (*binary.thesis_design(*shape, risk), ratio.value) for risk in _RISKS}
        else:
            x_title = "True odds ratio"
            x1, n1, x2, n2 = load_example("preeclampsia").iloc[:, 1:].to_numpy().T
            cases = {value: (n1, n2, x1 + x2, value) for value in _RATIOS}
        frames: dict[float, pd.DataFrame] = {}
        for x, (n1, n2, events, truth) in cases.items():
            frames[x] = binary.simulate(
                n1, n2, events, math.log(truth), methods=_METHODS,
                replicates=replicates.value, seed=seed.value,
                progress=lambda done: progress((len(frames) + done) / len(cases)),
            ).to_frame()  # fmt: skip
        table = pd.concat(frames, names=[x_title]).reset_index(0)
        table["method"] = table["method"].map(partial(method_label, "OR"))
        worst = table.groupby("method", sort=False)["coverage"].min()
        lowest = words.listing(f"{words.percent(p)} for {method}" for method, p in worst.items())
        yield Verdict(f"In these simulated reviews the 95% interval's lowest coverage is {lowest}.")
        titles = {
            "coverage": "Coverage",
            "power": "Significant results",
            "median_length": "Median length, log scale",
        }
        panels = [
            line_chart(
                table.pivot_table(column, x_title, "method", sort=False),
                x_title,
                title,
                reference=0.95 if column == "coverage" else None,
                percent=column != "median_length",
                width=215,
                height=200,
            )
            for column, title in titles.items()
        ]
        yield Figure(
            theme.side_by_side(panels),
            "pooled-simulation",
            "Simulated, with fixed totals of events.",
        )
        yield Table(
            table.rename(columns=lambda name: name.replace("_", " ").capitalize()),
            "pooled-simulation",
        )

    return Panel(
        result,
        [design, invented, replicates, seed],
        prepare=lambda: invented.set_visible(design.value == "thesis"),
        button="Run the simulation",
    )
