"""The paper's figures and tables, recomputed beside what it printed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from metamend import load_example, skewness
from metamend._core import Progress, symmetric_interval, words
from metamend.skewness import DISTRIBUTIONS, _alt_example, skewed_densities
from metamend_widgets._charts import Row, draw_forest, line_chart, pooled_rows, theme
from metamend_widgets._ui import Block, Figure, Panel, Table, controls

_TABLE_1 = {
    "skew-normal": (-0.79, -0.73, 0.61, 0.57),
    "half-normal": (0.80, 0.73, 0.60, 0.54),
    "log-normal": (1.65, 1.53, 2.09, 3.10),
    "mixture": (0.80, 1.34, 2.09, 1.63),
}
_TABLE_3_RAW = (0.310, 0.395, 0.176, 0.396, 0.667, 0.154, 0.185, 0.04)
_TABLE_3_LOGS = (0.083, 0.205, 0.016, 0.151, 0.495, 0.075, np.nan, np.nan)


def skewed_shapes() -> Panel:
    """Figure 2 and Table 1."""

    def result(_: Progress) -> Iterator[Block]:
        x = np.linspace(-5, 5, 400)
        densities = pd.DataFrame(skewed_densities(x), index=x).rename(columns=DISTRIBUTIONS)
        yield Figure(line_chart(densities, "Value", "Density", height=200), "figure-2", "Figure 2.")
        rows = []
        for name, printed in _TABLE_1.items():
            averages = skewness.simulate_conversion(name, replicates=5000)["average"]
            pairs = zip(averages, printed, strict=True)
            rows.append([DISTRIBUTIONS[name], *(words.beside(*pair, 2) for pair in pairs)])
        columns = ["Distribution", "Sample mean", "Converted mean", "Sample SD", "Converted SD"]
        caption = "Table 1: averages over 5,000 simulated samples of 200 [printed, from 100,000]."
        yield Table(pd.DataFrame(rows, columns=columns), "table-1", caption)

    return Panel(result, background=True)


def critical_values() -> Panel:
    """Tables 5 to 7 and Figure 8."""
    test = controls.Choice(
        "Test",
        {1: "T1: range (Table 5)", 2: "T2: quartiles (Table 6)", 3: "T3: all five (Table 7)"},
        "Each table has a row for n = 5, 9, …, 401.",
    )

    def result(progress: Progress) -> Iterator[Block]:
        scenario, printed = f"S{test.value}", load_example("shi_critical_values")
        rows = []
        for n, value in zip(printed["n"], printed[f"T{test.value}"], strict=True):
            rules = [skewness.critical_value(scenario, n, rule=rule) for rule in ("exact", None)]
            rows.append((n, *rules, value))
            progress(len(rows) / len(printed))
        table = pd.DataFrame(rows, columns=["n", "Exact", "Formula", "Printed table"])
        values, x_title = table.set_index("n"), "Sample size (log scale)"
        panels = [
            line_chart(curves, x_title, title, log_x=True, width=340, height=200)
            for title, curves in [
                ("Critical value at 5%", values),
                ("Difference from exact", values.sub(values["Exact"], axis=0)),
            ]
        ]
        yield Figure(
            theme.side_by_side(panels), "figure-8", "Figure 8, with the printed table added."
        )
        yield Table(
            table, "critical-values", formats=dict.fromkeys(values.columns, "{:.4f}".format)
        )

    return Panel(result, [test], background=True)


def alt_example() -> Panel:
    """Table 3 and Figure 7, and the same analysis with unrounded logs."""
    tests = _alt_example.table_3()
    tests.loc[tests["study"] == "Zhou", ["rounded_logs", "logs"]] = np.nan  # it passes unlogged
    table = pd.DataFrame(
        {
            "Study": tests["study"],
            "Group": tests["arm"],
            "Critical value": tests["critical"],
            "Raw": _marked(tests["raw"], tests["critical"], _TABLE_3_RAW),
            "Logs to 2 decimals": _marked(tests["rounded_logs"], tests["critical"], _TABLE_3_LOGS),
            "Unrounded logs": _marked(tests["logs"], tests["critical"], (np.nan,) * 8),
        }
    )
    analyses = [
        ("Figure 7a: the original review", _alt_example.original_review(), "1.34 (−0.47 to 3.16)"),
        ("Figure 7b: rounded logs", _alt_example.flow_chart("rounded"), "0.40 (0.07 to 0.72)"),
        ("Unrounded logs", _alt_example.flow_chart("unrounded"), ""),
        ("Every skewed study excluded", _alt_example.flow_chart(None), "0.56 (0.24 to 0.88)"),
    ]
    rows = []
    for heading, analysis, printed in analyses:
        rows.append(Row("heading", heading))
        for study, g, se in zip(analysis.studies, analysis.estimate, analysis.se, strict=True):
            remark = printed if len(analysis.studies) == 1 else ""
            rows.append(Row("study", study, g, *symmetric_interval(g, se, 0.95), remark=remark))
        if len(analysis.studies) > 1:
            diamond = pooled_rows(analysis.pooled("DL"))[0]
            rows.append(
                Row(
                    "pooled",
                    diamond.label,
                    diamond.estimate,
                    diamond.lower,
                    diamond.upper,
                    remark=printed,
                )
            )
    forest = draw_forest(rows, "SMD", 0.95, last_heading="Printed")
    blocks: list[Block] = [
        Table(table, "table-3", "Table 3: |T2| [printed]. A star marks a skewed group."),
        Figure(forest, "figure-7", "ALT in non-survivors minus survivors; DerSimonian-Laird."),
    ]
    return Panel(lambda _: blocks)


def _marked(values: pd.Series, critical: pd.Series, printed: tuple[float, ...]) -> list[str]:
    return [
        "" if np.isnan(value) else words.beside(value, paper, 3) + (" *" if value > limit else "")
        for value, limit, paper in zip(values, critical, printed, strict=True)
    ]
