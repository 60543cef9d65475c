"""Which controls still work in a saved file, with which values, and which are fixed."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import ipywidgets as widgets
import numpy as np

from metamend_widgets._ui.controls import Control

_RANGES = (widgets.FloatRangeSlider, widgets.IntRangeSlider)
_SLIDERS = (widgets.FloatSlider, widgets.IntSlider)
_LISTS = (widgets.Dropdown, widgets.SelectionSlider)
_MOST_STOPS = 21


@dataclass(frozen=True)
class Live:
    """A control that works in the file. Its present value is always among the stops.

    Attributes:
        stops: the values on offer. By default these are all the options of a list, or evenly
            spaced steps of a slider. A slider with two handles offers every pair of them.
        replaces: controls that only set this one, and so are not listed as fixed.
    """

    control: Control[Any]
    stops: Sequence[Any] | None = None
    replaces: Sequence[Control[Any]] = ()

    @property
    def kind(self) -> str:
        widget = self.control.widget
        if isinstance(widget, _RANGES):
            return "range"
        return "slider" if isinstance(widget, (*_SLIDERS, widgets.SelectionSlider)) else "list"

    @property
    def _present(self) -> list[Any]:
        return list(self.control.value) if self.kind == "range" else [self.control.value]

    @property
    def offered(self) -> list[Any]:
        widget = self.control.widget
        stops = stops_of(self.control) if self.stops is None else self.stops
        if not isinstance(widget, _SLIDERS + _RANGES):
            return [each for each in stops_of(self.control) if each in [*stops, *self._present]]
        # A stop that reads the same as the present value gives way to it.
        by_label = {_label(widget, value): value for value in stops}
        for value in self._present:
            by_label.pop(_label(widget, value), None)
        return sorted({*by_label.values(), *self._present})

    @property
    def values(self) -> list[Any]:
        if self.kind != "range":
            return self.offered
        pairs = list(combinations(self.offered, 2))
        present = tuple(self._present)
        return pairs if present in pairs else [*pairs, present]

    def thinned(self) -> "Live":
        """About two thirds of the stops, with both ends; or, of two stops, the present one."""
        others = [value for value in self.offered if value not in self._present]
        count = 2 * len(others) // 3
        keep = np.linspace(0, len(others) - 1, count).round().astype(int)
        return replace(self, stops=[others[position] for position in keep])

    def description(self) -> dict[str, Any]:
        """What offline.js builds the control from."""
        widget, offered, values = self.control.widget, self.offered, self.values
        places = [
            [offered.index(each) for each in (value if self.kind == "range" else [value])]
            for value in values
        ]
        return {
            "kind": self.kind,
            "label": widget.description,
            # The file has no box to type in.
            "help": self.control.help.removesuffix(" Click the numbers to type."),
            "stops": [_label(widget, value) for value in offered],
            "places": places,
            "start": [offered.index(value) for value in self._present],
        }


def stops_of(control: Control[Any], most: int = _MOST_STOPS) -> list[Any]:
    """A list's options, or at most `most` of a slider's own steps, evenly spaced."""
    widget = control.widget
    if isinstance(widget, _LISTS):
        return [value for _, value in widget.options]
    if isinstance(widget, widgets.Checkbox):
        return [False, True]
    steps = round((widget.max - widget.min) / widget.step)
    stride = max(1, math.ceil(steps / (most - 1)))
    positions = sorted({*range(0, steps, stride), steps})
    kind = type(widget.min)
    return [min(kind(f"{widget.min + n * widget.step:.12g}"), widget.max) for n in positions]


def automatic(side: Iterable[widgets.Widget], most_results: int) -> list[Live]:
    """Every slider and list. The sliders lose stops until there are few enough combinations."""
    usable = (*_RANGES, *_SLIDERS, *_LISTS, widgets.Checkbox)
    chosen = [each for each in _visible(side) if isinstance(each.widget, usable)]
    for most in range(_MOST_STOPS, 2, -1):
        axes = [Live(control, stops_of(control, most)) for control in chosen]
        if math.prod(len(axis.values) for axis in axes) <= most_results:
            break
    return axes


def on_show(axes: Iterable[Live], side: Iterable[widgets.Widget]) -> list[Live]:
    """A control that does not apply to the data is hidden, and is left out of the file too."""
    shown = list(_visible(side))
    return [axis for axis in axes if axis.control in shown]


def fixed_settings(
    source: widgets.Widget | None, side: Iterable[widgets.Widget], axes: Collection[Live]
) -> list[tuple[str, str]]:
    """The label and value of each control on show that does not work in the file."""
    working = [control for axis in axes for control in (axis.control, *axis.replaces)]
    # The source's folded parts and text boxes hold pasted cells and paths, which are no settings.
    top = [
        control
        for control in _visible([] if source is None else [source], unfold=False)
        if not isinstance(control.widget, widgets.Text | widgets.Textarea)
    ]
    settings = [
        (control.widget.description, _label(control.widget, control.widget.value))
        for control in [*top, *_visible(side)]
        if control not in working
        and control.widget.value != ""
        and not isinstance(control.widget, widgets.Textarea)
    ]
    if top and top[0].help:  # an example's credit, or the name of the user's file
        settings.insert(1, ("Source", top[0].help))
    return settings


def _visible(members: Iterable[widgets.Widget], *, unfold: bool = True) -> Iterator[Control[Any]]:
    for member in members:
        hidden = getattr(getattr(member, "layout", None), "display", None) == "none"
        if hidden or (isinstance(member, widgets.Accordion) and not unfold):
            continue
        if isinstance(member, Control):
            yield member
        else:
            yield from _visible(getattr(member, "children", ()), unfold=unfold)


def _label(widget: Any, value: Any) -> str:
    if isinstance(widget, _LISTS):
        return next((str(label) for label, each in widget.options if each == value), "none")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        joint = " to " if isinstance(widget, _RANGES) else ", "
        return joint.join(_label(widget, each) for each in value) or "none"
    if isinstance(value, float):
        return np.format_float_positional(value, precision=4, fractional=False, trim="-")
    return str(value)
