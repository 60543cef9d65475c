"""The exact coverage of single-table intervals, with the thesis's figures as presets."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from metamend import binary
from metamend._core import Progress
from metamend._effects import MEASURES
from metamend_widgets._charts import line_chart, theme
from metamend_widgets._ui import Block, Figure, Panel, Table, Verdict, controls
from metamend_widgets.binary._settings import RecipeSettings, measure_choice, method_label


class Preset(NamedTuple):
    measure: str
    total: int
    share: float
    ratio: float
    view: str = "risk"
    risk: float = 0.5


_PRESETS = {
    "2.4": Preset("RR", 100, 0.75, 3),
    "2.1": Preset("RR", 100, 0.5, 1),
    "2.2": Preset("RR", 100, 0.75, 1),
    "2.3": Preset("RR", 100, 0.5, 3),
    "2.5": Preset("RR", 1000, 0.75, 3),
    "2.6, top": Preset("RR", 100, 0.75, 1, "shift", 0.5),
    "2.6, bottom": Preset("RR", 100, 0.75, 1, "shift", 0.1),
    "2.6, top, equal arms": Preset("RR", 100, 0.5, 1, "shift", 0.5),
    "2.6, bottom, equal arms": Preset("RR", 100, 0.5, 1, "shift", 0.1),
    "2.10": Preset("OR", 100, 0.5, 1),
    "2.11": Preset("OR", 100, 0.75, 1),
    "2.12": Preset("OR", 100, 0.5, 3),
    "2.13": Preset("OR", 100, 0.75, 3),
    "3.1": Preset("OR", 100, 0.5, 1, "conditional"),
    "3.2": Preset("OR", 100, 0.75, 1, "conditional"),
    "3.3": Preset("OR", 100, 0.5, 3, "conditional"),
    "3.4": Preset("OR", 100, 0.75, 3, "conditional"),
}
_METHODS = {
    "RD": ["vst", "Newcombe", "Wald"],
    "RR": ["vst", "score", "Woolf", "Gart", "vst-expected"],
    "OR": ["vst", "score", "Woolf", "Gart", "vst-plug-in"],
}


class Explorer(Panel):
    def __init__(self) -> None:
        labels = {name: f"Figure {name}" for name in sorted(_PRESETS, key=_figure_number)}
        self.preset = controls.Choice(
            "Preset",
            labels | {"": "Your own settings"},
            "Takes the settings of one of the thesis's figures.",
            "2.4",
        )
        self.measure = measure_choice()
        self.total = controls.int_slider(
            "Total size N", 100, 20, 1000, "The number of people in both arms together.", 20
        )
        self.share = controls.slider(
            "Share treated",
            0.5,
            0.1,
            0.9,
            0.05,
            "0.75 means three treated people for each control.",
        )
        self.ratio = controls.slider("True ratio", 1, 0.1, 10, 0.1, "A ratio of 1 means no effect.")
        self.difference = controls.slider(
            "True difference", 0.2, -0.9, 0.9, 0.05, "A difference of 0 means no effect."
        )
        self.risk = controls.slider(
            "Average risk", 0.5, 0.05, 0.95, 0.05, "The mean of the two arms' true risks."
        )
        self.shown = controls.Choice[str](
            "Show coverage", {}, "Chooses what is on the horizontal axis."
        )
        self.drop = controls.checkbox(
            "Ignore tables without events",
            False,
            "Tables in which everyone has the event are left out too.",
        )
        self.level, self.recipe = controls.level(), RecipeSettings()
        self._applied = ""
        side: list[controls.Group] = [self.preset, self.measure, self.total, self.share]
        side += [self.ratio, self.difference, self.risk, self.shown]
        side.append(controls.folded("More settings", [self.recipe, self.drop, self.level]))
        super().__init__(self._result, side, prepare=self._follow_preset, background=True)

    def _follow_preset(self) -> None:
        settings: list[controls.Control[Any]] = [
            self.measure, self.total, self.share, self.ratio, self.shown, self.risk,
        ]  # fmt: skip
        preset = _PRESETS.get(self.preset.value)
        fresh = preset is not None and self.preset.value != self._applied
        views = {"risk": "At every average risk", "shift": "At every effect, with shifted limits"}
        if (preset.measure if preset and fresh else self.measure.value) == "OR":
            views["conditional"] = "Given each total of events"
        self.shown.set_options(views)
        if preset is not None and fresh:
            for control, value in zip(settings, preset, strict=True):
                control.value = value
        elif preset != tuple(control.value for control in settings):
            self.preset.value = ""
        self._applied = self.preset.value
        by_effect, is_ratio = self.shown.value == "shift", self.measure.value != "RD"
        self.ratio.set_visible(is_ratio and not by_effect)
        self.difference.set_visible(not is_ratio and not by_effect)
        self.risk.set_visible(by_effect)
        self.drop.set_visible(self.shown.value != "conditional")

    def _result(self, progress: Progress) -> Iterator[Block]:
        measure, view, level = self.measure.value, self.shown.value, self.level.value
        n1 = round(self.total.value * self.share.value)
        sizes, settings = (n1, self.total.value - n1), {"level": level, **self.recipe.arguments}
        effect = self.difference.value if measure == "RD" else math.log(self.ratio.value)
        methods, beside = _METHODS[measure], [] if measure == "RD" else ["vst"]
        if view == "conditional":
            main = binary.conditional_coverage(*sizes, effect, methods=methods[:4], **settings)
            beside = []
        else:
            truth = binary.risks(measure, effect, np.arange(1, 101) / 101)
            if view == "shift":
                truth = binary.risks(
                    "RD",
                    np.linspace(-2, 2, 102)[1:-1] * min(self.risk.value, 1 - self.risk.value),
                    self.risk.value,
                )
                methods = ["vst-plug-in" if measure == "OR" else "vst", "vst-shifted"]
                beside = beside and ["vst", "vst-shifted"]
            settings["drop_uninformative"] = self.drop.value
            main = binary.coverage(*sizes, *truth, measure, methods, **settings)
        progress(0.7)
        table = _labelled(main, "")
        if beside:
            other = binary.coverage(*sizes, *truth, "RD", beside, **settings)
            table = pd.concat([table, _labelled(other, " (difference)")], ignore_index=True)
        table.insert(
            0, "x", table["risk1"] - table["risk2"] if view == "shift" else table["mean_risk"]
        )
        x_title = "True risk difference" if view == "shift" else "Average risk of the two arms"
        yield Verdict(main.summary())
        caption = (
            f"The arms have {sizes[0]} and {sizes[1]} people. The values are exact, and not "
            "simulated. A median length is not drawn where it is infinite."
        )
        yield Figure(_chart(table, x_title, main), "coverage", caption)
        overview = table.groupby("method", sort=False).agg(
            lowest=("coverage", "min"),
            average=("coverage", "mean"),
            unbounded=("unbounded", "mean"),
        )
        overview.columns = ["Lowest coverage", "Average coverage", "Unbounded, on average"]
        formats = dict.fromkeys(overview.columns, "{:.1%}".format)
        yield Table(
            overview.reset_index(names="Method"),
            "coverage",
            formats=formats,
            export=table.drop(columns="x"),
        )


def coverage_explorer() -> Panel:
    """Opens on Figure 2.4, where the vst interval for a risk ratio fails."""
    return Explorer()


def _figure_number(name: str) -> list[int]:
    return [int(part) for part in name.partition(",")[0].split(".")]


def _labelled(coverage: binary.Coverage, suffix: str) -> pd.DataFrame:
    table: pd.DataFrame = coverage.to_frame()
    labels = {
        method: method_label(coverage.measure, method) + suffix for method in set(table["method"])
    }
    return table.assign(method=table["method"].map(labels))


def _chart(table: pd.DataFrame, x_title: str, main: binary.Coverage) -> alt.VConcatChart:
    coverage, length = (
        table.pivot_table(column, "x", "method", sort=False)
        for column in ("coverage", "median_length")
    )
    length.loc[:, length.columns.str.endswith("(difference)")] = np.nan
    finite = length.to_numpy()[np.isfinite(length.to_numpy())]
    longest = 1.5 * float(np.quantile(finite, 0.8)) if finite.size else 1
    lowest = min(main.level - 0.05, max(0.5, float(coverage.min().min()) - 0.01))
    return theme.stacked(
        [
            line_chart(
                coverage,
                x_title,
                "Coverage",
                reference=main.level,
                percent=True,
                y_range=(lowest, 1),
                width=700,
            ),
            line_chart(
                length,
                x_title,
                f"Median length, {MEASURES[main.measure].label}",
                y_range=(0, longest),
                width=700,
                height=150,
            ),
        ]
    )
