"""Controls for which rows are kept, which are reversed, and how their cells are read."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets as widgets

from metamend import InputError
from metamend._reading import Reading, View, tidy
from metamend_widgets._ui import controls

_MOST_VALUES = 300
_ACTIONS = {
    ("where", "="): "Keep only these rows",
    ("where", "!="): "Leave out these rows",
    ("flip", "="): "Reverse the effect in these rows",
}


class RowChoices(widgets.VBox):
    """`change` is called with arguments of `read_studies`."""

    def __init__(self, change: Callable[..., None]) -> None:
        self._change, self._showing = change, False
        self._reading = Reading()
        self._view: View | None = None
        self.column = controls.Choice[str]("Choose rows by", {}, "")
        self.action = controls.Choice("What to do", _ACTIONS, "")
        self.values = controls.Control[tuple[str, ...]](
            widgets.SelectMultiple(description="Values", rows=4),
            "Hold Ctrl to choose several, or none.",
        ).add_class("mm-wide")
        self.limits = {
            ">=": controls.Number("Keep values of at least", None),
            "<=": controls.Number("Keep values of at most", None),
        }
        declared = Reading.declared()
        self.by_name = {
            name: controls.for_option(declared[name]) for name in ("scale", "skip_faulty")
        }
        rows = [
            [self.column, self.action, self.values],
            [*self.limits.values(), *self.by_name.values()],
        ]
        super().__init__([widgets.HBox(row).add_class("mm-row") for row in rows])  # type: ignore[no-untyped-call]
        for control in (self.column, self.action):
            control.on_change(self._offer_values)
        self.values.on_change(
            lambda: self._set(*self.action.value, lambda: list(self.values.value))
        )
        for operator, box in self.limits.items():
            box.on_change(partial(self._set, "where", operator, partial(getattr, box, "value")))
        for name in self.by_name:
            self.by_name[name].on_change(partial(self._set_option, name))

    def show(self, view: View | None, reading: Reading) -> None:
        self._view, self._reading, self._showing = view, reading, True
        used = {**(reading.where or {}), **(reading.flip or {})}
        labels = {h: f"{h} (in use)" if h in used else h for h in (view.headers if view else ())}
        self.column.set_options({"": "Choose a column"} | labels)
        for name, control in self.by_name.items():
            value = getattr(reading, name)
            control.value = "" if value is None else value
        self._showing = False
        self._offer_values()

    def values_of(self, header: str) -> list[str]:
        if (view := self._view) is None or header not in view.headers:
            return []
        cells = view.cells[view.headers.index(header)].tolist()
        return sorted(set(map(tidy, cells)), key=str.casefold)[:_MOST_VALUES]

    def _tests(self, name: str) -> Mapping[str, tuple[str, ...]]:
        tests: Mapping[str, tuple[str, ...]] = (getattr(self._reading, name) or {}).get(
            self.column.value, {}
        )
        return tests

    def _offer_values(self) -> None:
        if self._showing:
            return
        box, values = self.values.widget, self.values_of(self.column.value)
        name, operator = self.action.value
        self._showing = True
        if list(box.options) != values:
            box.options = values
        box.value = tuple(value for value in values if value in self._tests(name).get(operator, ()))
        for operator, limit in self.limits.items():
            limit.widget.value = "".join(self._tests("where").get(operator, ())[:1])
        self._showing = False

    def _set(self, name: str, operator: str, value: Callable[[], Any]) -> None:
        if self._showing or not self.column.value:
            return
        try:
            wanted = value()
        except InputError:  # the reader says that it is not a number
            wanted = self.limits[operator].widget.value
        tests = {
            o: own
            for o, own in {**self._tests(name), operator: wanted}.items()
            if own not in (None, [])
        }
        self._change(**{name: {self.column.value: tests or None}})

    def _set_option(self, name: str) -> None:
        if not self._showing:
            value = self.by_name[name].value
            self._change(**{name: None if value == "" else value})
