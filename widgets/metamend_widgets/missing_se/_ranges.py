"""A plausible range for each unreported study, as a standard error or as a variance."""

import math

import ipywidgets as widgets
import numpy as np

from metamend._core import Floats, words
from metamend_widgets._ui import Live, controls

_SAVED_STOPS = 12


class RangeControls(controls.Group):
    """One slider, which edits the range of the study chosen above it."""

    def __init__(self) -> None:
        self._se = self._starting = np.empty((0, 2))
        self._open = np.empty(0, dtype=bool)
        self._showing = False
        self.study = controls.Choice[int](
            "Study without an SE", {}, "Each of these studies has its own range."
        )
        self.unit = controls.Choice(
            "Give the range as",
            {1: "Standard error", 2: "Variance (the paper's τ²)"},
            "The paper writes τ² for a study's squared SE. It does not mean heterogeneity here.",
        )
        self.slider = controls.Control[tuple[float, float]](
            widgets.FloatRangeSlider(description="Plausible range", readout_format=".3g"), ""
        )
        self.open_ended = controls.checkbox(
            "No upper limit", False, "Tick this if the study might deserve no weight at all."
        )
        super().__init__([widgets.VBox([self.study, self.slider, self.open_ended, self.unit])])
        self.study.on_change(self._select)
        self.unit.on_change(self._select)
        self.slider.on_change(self._edit)
        self.open_ended.on_change(self._edit)

    @property
    def se_range(self) -> Floats:
        se = self._se.copy()
        if len(se) and self.slider.value != self.slider.widget.value:  # an export supposes it
            se[self.study.value] = np.power(self.slider.value, 1 / self.unit.value)
        return np.column_stack([se[:, 0], np.where(self._open, np.inf, se[:, 1])])

    def live(self) -> Live:
        """For a saved file: from half the lower end to twice the upper, in equal ratios."""
        low, high = self.slider.value
        stops = np.geomspace(low / 2, high * 2, _SAVED_STOPS) if len(self._se) else ()
        return Live(self.slider, [float(f"{stop:.2g}") for stop in stops])

    def others(self) -> list[str]:
        """The ranges that the slider does not edit, in words."""
        return [
            f"Plausible SE of {name}: {words.interval(*self.se_range[row])}"
            for name, row in self.study.widget.options
            if row != self.study.value
        ]

    def reset(self, names: list[str], se_range: Floats, *, as_variance: bool = False) -> None:
        self._se, self._starting = se_range.copy(), se_range
        self._open = np.zeros(len(names), dtype=bool)
        self._showing = True
        self.study.set_options(dict(enumerate(names)), 0)
        self.study.set_visible(len(names) > 1)
        self.unit.value = 2 if as_variance else 1
        self.set_visible(bool(names))
        self._showing = False
        self._select()

    def _select(self) -> None:
        if self._showing or not len(self._se):
            return
        row, power, slider = self.study.value, self.unit.value, self.slider.widget
        now, start = self._se[row] ** power, self._starting[row] ** power
        step = 10.0 ** math.floor(math.log10(start[0]) - 1.5)
        self._showing = True
        with slider.hold_sync():
            slider.min, slider.max = 0, math.inf
            slider.value = tuple(now.tolist())
            slider.min = min(now[0], step * math.ceil(start[0] / 10 / step))
            slider.max = max(now[1], step * math.ceil(start[1] * 2.5 / step))
            slider.step = step
        self.slider.set_help(
            f"Include every value of the {'variance' if power == 2 else 'SE'} that you cannot "
            "rule out. Click the numbers to type."
        )
        self.open_ended.value = bool(self._open[row])
        self._showing = False
        self.notify()

    def _edit(self) -> None:
        if not self._showing:
            self._se[self.study.value] = np.power(self.slider.value, 1 / self.unit.value)
            self._open[self.study.value] = self.open_ended.value
            self.notify()
