"""Why stabilising the variance helps, and which odds ratio a risk ratio stands for."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from metamend import binary
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Verdict, controls

_TRUTH = "True risk difference"


def before_and_after() -> Panel:
    """The spread of the estimate and the coverage of its interval, without and with the vst."""
    n1 = controls.int_slider("People treated", 30, 5, 100, "The size of arm 1.", 5)
    n2 = controls.int_slider("People in the control arm", 15, 5, 100, "The size of arm 2.", 5)
    risk = controls.slider(
        "Average risk ψ", 0.3, 0.05, 0.95, 0.05, "The mean of the two arms' risks."
    )

    def result(_: Progress) -> Iterator[Block]:
        sizes = n1.value, n2.value
        differences = np.linspace(-1.9, 1.9, 77) * min(risk.value, 1 - risk.value)
        spread = binary.stabilisation(*sizes, risk.value, differences).set_index("difference")
        truth = binary.risks("RD", differences, risk.value)
        table = binary.coverage(*sizes, *truth, "RD", ["Wald", "vst"]).to_frame()
        names = {"Wald": "Before: estimate ± 1.96 SE", "vst": "After: the evidence T"}
        covered = table.pivot_table("coverage", table["risk1"] - table["risk2"], "method")
        relative = (spread / spread.iloc[len(spread) // 2]).set_axis(list(names.values()), axis=1)
        before, after = (words.percent(covered[method].mean(), 1) for method in names)
        yield Verdict(
            f"Averaged over these true differences, the usual 95% interval covers {before} of the "
            f"time, and the variance-stabilised one {after}."
        )
        charts = [
            line_chart(curves, _TRUTH, title, reference=mark, percent=True, width=330, height=190)
            for curves, title, mark in [
                (relative, "SD, relative to no difference", 1),
                (covered.rename(columns=names)[list(names.values())], "Coverage", 0.95),
            ]
        ]
        caption = "The left chart shows the SD of the estimate and of T. Both charts are exact."
        yield Figure(theme.side_by_side(charts), "before-and-after", caption)

    return Panel(result, [n1, n2, risk])


def ratio_map() -> Panel:
    """The map from ρ to γ of section 3.2."""
    risk = controls.slider(
        "Weighted risk ψ", 0.3, 0.01, 0.9, 0.01, "The general level of risk: A·p₁ + (1 − A)·p₂."
    )
    weight = controls.slider("Weight of the treated arm", 0.5, 0, 1, 0.05, "This is A.")

    def result(_: Progress) -> Iterator[Block]:
        rho = np.linspace(0.1, 5, 197)
        curves = {
            "The odds ratio γ": binary.odds_ratio_for(rho, risk.value, weight.value),
            "The risk ratio itself": rho,
        }
        chart = line_chart(
            pd.DataFrame(curves, index=rho), "Risk ratio ρ", "Ratio", y_range=(0, 10), height=210
        )
        caption = (
            "The odds ratio moves far from the risk ratio as one of the risks comes close to 1."
        )
        yield Figure(chart, "ratio-map", caption)

    return Panel(result, [risk, weight])
