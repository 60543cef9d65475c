"""The paper's Tables 3 and 4, recomputed beside what it printed."""

import math
from collections.abc import Iterator

import pandas as pd

from metamend import failsafe, load_example
from metamend._core import Progress, words
from metamend_widgets._charts import line_chart
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls

_TABLE_3 = {
    (63, 2124): {"fixed": (2060, 2188), "random": (2059, 2189)},
    (148, 73860): {"fixed": (73709, 74012), "random": (73707, 74013)},
}


def table_3() -> Panel:
    """The distribution-based intervals of the two examples."""
    rows = []
    for (k, n), printed in _TABLE_3.items():
        for counted, ends in printed.items():
            ours = [
                failsafe.from_published(k, n, assume=law).intervals[f"{counted}-distribution"]
                for law in ("normal", "half-normal")
            ]
            rows.append(
                [
                    k,
                    n,
                    counted,
                    *(words.interval(pair[0], pair[1], 0) for pair in (ends, *ours) if pair),
                ]
            )
    columns = ["Studies", "Fail-safe number", "k is", "Printed", "Standard normal", "Half-normal"]
    return Panel(lambda _: [Table(pd.DataFrame(rows, columns=columns), "table-3", "Table 3.")])


def cutoff_table() -> Panel:
    """Table 4 for any number of studies, as published and corrected."""
    studies = controls.Number("Number of studies", 5, "The printed table ends at 160.")
    printed = load_example("fragkos_cutoffs").set_index("k")["cutoff"].to_dict()

    def row(k: float) -> tuple[float, ...]:
        ours = (round(failsafe.cutoff(k, model=model)) for model in ("table-4", "truncated"))
        return (k, 5 * k + 10, printed.get(k, math.nan), *ours)

    columns = ["Studies", "5k + 10", "Printed", "As published, recomputed", "Corrected"]
    table = pd.DataFrame(map(row, range(1, 161)), columns=columns)
    curves = table.set_index("Studies").loc[:30, ["Printed", "Corrected", "5k + 10"]]
    fixed: list[Block] = [
        Figure(line_chart(curves, "Number of studies", "Cutoff", height=200), "cutoffs"),
        Table(table, "table-4", "Table 4."),
    ]

    def result(_: Progress) -> Iterator[Block]:
        k, threshold, _printed, published, corrected = row(studies.required())
        yield Verdict(
            f"With {words.count(int(k))}, a fail-safe number is significantly above "
            f"{threshold:,.0f} "
            f"once it passes {corrected:,}. The published rule gives {published:,}."
        )
        yield from fixed

    return Panel(result, [studies])
