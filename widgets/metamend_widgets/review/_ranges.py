"""A typed plausible range for each of several studies."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from metamend_widgets._ui import controls


class RangeBoxes(controls.Group):
    """Two boxes that hold the range of the study chosen above them."""

    def __init__(self, quantity: str, help_text: str) -> None:
        self._typed: dict[str, tuple[str, str]] = {}
        self._offered: list[str] = []
        self._showing = False
        self.study = controls.Choice[str](f"Plausible {quantity} for", {}, help_text)
        self.low = controls.Number(f"Lowest {quantity}", None)
        self.high = controls.Number(f"Highest {quantity}", None)
        boxes = widgets.HBox([self.low, self.high]).add_class("mm-pair")
        super().__init__([widgets.VBox([self.study, boxes])])
        self.study.on_change(self._select)
        self.low.on_change(self._edit)
        self.high.on_change(self._edit)

    @property
    def value(self) -> dict[str, tuple[float, float]]:
        """For the studies whose two boxes are both filled."""
        return {
            study: (self.low.parse(low), self.high.parse(high))
            for study, (low, high) in self._typed.items()
            if low.strip() and high.strip() and study in self._offered
        }

    @value.setter
    def value(self, ranges: Any) -> None:
        """One pair for every study, or pairs by name."""
        named = ranges if isinstance(ranges, Mapping) else {"": ranges} if ranges else {}
        self._typed = {study: (str(low), str(high)) for study, (low, high) in named.items()}
        self._offered = [study for study in self._typed if study]

    def offer(self, names: list[str]) -> None:
        if everyone := self._typed.pop("", None):
            self._typed = dict.fromkeys(names, everyone)
        self._offered = names
        self.study.set_options({name: name for name in names})
        self.set_visible(bool(names))
        self._select()

    def _select(self) -> None:
        self._showing = True
        self.low.widget.value, self.high.widget.value = self._typed.get(self.study.value, ("", ""))
        self._showing = False

    def _edit(self) -> None:
        if not self._showing:
            self._typed[self.study.value] = self.low.widget.value, self.high.widget.value
            self.notify()
