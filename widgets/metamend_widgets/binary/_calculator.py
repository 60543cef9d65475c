"""One 2×2 table: every interval, how often each would cover, and the evidence curve."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from metamend import InputError, binary
from metamend._core import Progress, normal_quantile, words
from metamend._effects import MEASURES
from metamend_widgets._charts import Row, draw_forest, theme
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
from metamend_widgets.binary._settings import RecipeSettings, measure_choice, method_label

_START = {"Treated: events": 14, "Treated: total": 57, "Control: events": 24, "Control: total": 48}
Counts = tuple[float, float, float, float]


def calculator() -> Panel:
    """Opens on the trial of Menzies (1964)."""
    boxes = [controls.Number(label, value) for label, value in _START.items()]
    source = controls.Group(boxes).add_class("mm-row").add_class("mm-narrow").add_class("mm-source")
    measure, level, recipe = measure_choice(), controls.level(), RecipeSettings()

    def result(_: Progress) -> Iterator[Block]:
        x1, n1, x2, n2 = (box.required() for box in boxes)
        counts, settings = (x1, n1, x2, n2), recipe.arguments
        comparison = binary.compare(*counts, level.value, **settings)
        table = comparison.to_frame().set_index("measure")
        chosen = table.loc[[measure.value]]
        covered = _coverage_here(counts, measure.value, level.value, settings)
        rows = [
            Row(
                "study",
                method_label(measure.value, method),
                value,
                lower,
                upper,
                remark=covered.get(method, ""),
            )
            for method, value, lower, upper in chosen.itertuples(index=False)
        ]
        forest = draw_forest(
            rows, measure.value, level.value, first_heading="Method", last_heading="Coverage"
        )
        caption = (
            "Coverage is how often the method's interval contains the true value, for such risks."
        )
        yield Verdict(comparison.summary())
        yield Figure(forest, "intervals", caption if covered else "")
        yield _side_by_side(comparison)
        yield Figure(
            _evidence_curve(counts, measure.value, level.value, settings),
            "evidence",
            "The evidence T measures how far the data are from each possible effect. The vst "
            "interval contains every effect for which T lies between the dotted lines.",
        )
        yield Notes(comparison.notes)
        cells = (f"{count:.0f}" for count in counts)
        code = call("metamend.binary.compare", *cells, level=level.value, **settings)
        yield Outcome(comparison, script(f"result = {code}"))

    side: list[controls.Group] = [measure, level, controls.folded("Settings of the vst", [recipe])]
    return Panel(result, side, source=source)


def _coverage_here(
    counts: Counts, measure: str, level: float, settings: dict[str, Any]
) -> dict[str, str]:
    x1, n1, x2, n2 = counts
    risks = (x1 + 0.5) / (n1 + 1), (x2 + 0.5) / (n2 + 1)
    with suppress(InputError):  # the arms are too large to enumerate
        table = binary.coverage(int(n1), int(n2), *risks, measure, level=level, **settings).table
        return {
            m: words.percent(p, 1) for m, p in zip(table["method"], table["coverage"], strict=True)
        }
    return {}


def _side_by_side(comparison: binary.Comparison) -> Table:
    exact = comparison.to_frame()
    cells: dict[str, dict[str, str]] = {}
    for name, method, _, lower, upper in exact.itertuples(index=False):
        label = {"vst-plug-in": "vst, plug-in", "score": "Score"}.get(method, method)
        if method == "vst":
            label = "vst, conditional" if name == "OR" else "vst, plug-in"
        cells.setdefault(MEASURES[name].title, {})[label] = MEASURES[name].show_interval(
            lower, upper
        )
    ratios = exact["measure"] != "RD"
    exact.loc[ratios, ["estimate", "lower", "upper"]] = np.exp(exact[ratios].iloc[:, 2:])
    return Table(pd.DataFrame(cells).reset_index(names="Method"), "intervals", export=exact)


def _evidence_curve(
    counts: Counts, name: str, level: float, settings: dict[str, Any]
) -> alt.LayerChart:
    measure = MEASURES[name]
    reach = binary.interval(*counts, name, "Newcombe" if name == "RD" else "Gart", 0.9999)
    effect = np.linspace(min(float(reach.lower), 0), max(float(reach.upper), 0), 121)
    t = binary.evidence(*counts, name, effect, **settings)
    curve = alt.Chart(theme.data(pd.DataFrame({"effect": measure.display(effect), "T": t})))
    z = normal_quantile(level)
    return theme.layered(
        [
            curve.mark_line().encode(
                x=alt.X("effect:Q", **theme.effect_axis(measure, effect[0], effect[-1])),
                y=alt.Y("T:Q", title="Evidence T against this effect"),
                tooltip=[alt.Tooltip(f"{field}:Q", format=".3~r") for field in ("effect", "T")],
            ),
            theme.reference_line(x=float(measure.display(0))),
            *(theme.reference_line(y=end, dash=theme.DOTTED) for end in (-z, z)),
        ],
        height=190,
    )
