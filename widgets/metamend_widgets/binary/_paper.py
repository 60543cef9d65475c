"""The thesis's remaining figures and its Table 4.2."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from metamend import binary, load_example
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Table, controls, show
from metamend_widgets.binary._settings import method_label

_TABLE_4_2 = {
    "vst": (0.631, 0.522, 0.759),
    "Woolf": (0.672, 0.564, 0.800),
    "Gart": (0.673, 0.566, 0.801),
    "MH": (0.668, 0.562, 0.793),
}


def table_4_2() -> Panel:
    """The pooled odds ratios of the pre-eclampsia trials."""
    x1, n1, x2, n2 = load_example("preeclampsia").iloc[:, 1:].to_numpy().T
    rows = []
    for method, printed in _TABLE_4_2.items():
        fit = binary.pool(x1, n1, x2, n2, method=method)
        pairs = zip(np.exp([fit.estimate, *fit.ci]), printed, strict=True)
        rows.append([method_label("OR", method), *(words.beside(*pair, 3) for pair in pairs)])
    frame = pd.DataFrame(rows, columns=["Method", "Odds ratio", "Lower", "Upper"])
    return Panel(lambda _: [Table(frame, "table-4-2", "Table 4.2: computed [printed].")])


def feasible_ratios() -> Panel:
    """Figure 1.1."""
    ratio = np.geomspace(0.05, 20, 81)
    limits = {
        f"A = {a:g}": (a * ratio + 1 - a) / np.maximum(1, ratio) for a in (0, 0.2, 0.5, 0.7, 0.9, 1)
    }
    chart = line_chart(
        pd.DataFrame(limits, index=ratio),
        "Risk ratio (log scale)",
        "Largest possible ψ",
        log_x=True,
        height=200,
    )
    return show(
        chart, "Figure 1.1. Above its curve, one of the two risks would exceed 1.", "figure-1-1"
    )


def evidence_bias() -> Panel:
    """Figures 2.7 to 2.9."""
    figure = controls.Choice(
        "Setting",
        {
            (0.5, 0.5): "Figure 2.7: risk 0.5",
            (0.1, 0.5): "Figure 2.8: risk 0.1",
            (0.9, 0.75): "Figure 2.9: risk 0.9, three to one",
        },
        "The average risk, and the allocation.",
    )
    total = controls.Choice("Total size N", {100: "100", 1000: "1,000"}, "Both arms together.")

    def result(_: Progress) -> Iterator[Block]:
        (risk, share), ratios = figure.value, np.linspace(-1, 1, 41)
        n1 = round(total.value * share)
        reach = 0.2 if risk > 0.5 else 1.6
        table = binary.evidence_moments(n1, total.value - n1, risk, reach * ratios).set_index(
            "true_evidence"
        )
        panels = [
            line_chart(
                table[[name, f"{name}_expected"]].set_axis(
                    ["Plain", "Expected-value repair"], axis=1
                ),
                "True evidence against no effect",
                f"{name.capitalize()} of T",
                reference=ideal,
                width=330,
                height=180,
            )
            for name, ideal in [("bias", 0), ("variance", 1)]
        ]
        yield Figure(
            theme.side_by_side(panels),
            "evidence-bias",
            "Exact. Bias is the mean of T less its true value.",
        )

    return Panel(result, [figure, total])
