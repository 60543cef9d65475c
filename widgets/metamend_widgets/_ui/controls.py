"""Controls with a plain label and a line of help."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from typing import Any, Generic, TypeVar

import ipywidgets as widgets

from metamend import InputError
from metamend._core import Option

Value = TypeVar("Value")
_supposed: "ContextVar[Mapping[Control[Any], Any] | None]" = ContextVar("supposed", default=None)


@contextmanager
def supposing(values: "Mapping[Control[Any], Any]") -> Iterator[None]:
    """On this thread alone, these controls report other values. Nothing on the page moves."""
    token = _supposed.set(values)
    try:
        yield
    finally:
        _supposed.reset(token)


class Group(widgets.VBox):
    """Controls that come and go together. Whoever listens to the group hears all of them."""

    def __init__(self, members: Sequence[widgets.Widget] = ()) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.add_class("mm-group")
        self._listeners: list[Callable[[], None]] = []
        self.replace(members)

    def replace(self, members: Sequence[widgets.Widget]) -> None:
        for member in members:
            if isinstance(member, Group):
                member.on_change(self.notify)
        self.children = tuple(members)

    def on_change(self, listener: Callable[[], None]) -> None:
        if listener not in self._listeners:
            self._listeners.append(listener)

    def notify(self) -> None:
        for listener in self._listeners:
            listener()

    def set_visible(self, visible: bool) -> None:
        self.layout.display = None if visible else "none"


class Control(Group, Generic[Value]):
    """One ipywidgets input, `widget`, with its help."""

    def __init__(self, widget: Any, help_text: str) -> None:
        self.widget = widget
        self._help = widgets.HTML()
        super().__init__([widget, self._help])
        self.add_class("mm-control")
        self.set_help(help_text)
        widget.observe(lambda _: self.notify(), "value")

    @property
    def value(self) -> Value:
        value: Value = (_supposed.get() or {}).get(self, self.widget.value)
        return value

    @value.setter
    def value(self, value: Value) -> None:
        self.widget.value = value

    def set_help(self, text: str) -> None:
        self.help = text
        self._help.value = f'<div class="mm-help">{escape(text)}</div>' if text else ""


class Choice(Control[Value]):
    """A drop-down list; `options` maps each value to its label."""

    def __init__(
        self, label: str, options: Mapping[Value, str], help_text: str, value: Value | None = None
    ) -> None:
        super().__init__(widgets.Dropdown(description=label), help_text)
        self.set_options(options, value)

    def set_options(self, options: Mapping[Value, str], value: Value | None = None) -> None:
        """Select `value`, or else keep the selection if it is still offered, or else the first."""
        wanted = self.value if value is None else value
        pairs = tuple((label, option) for option, label in options.items())
        if pairs != tuple(self.widget.options):
            self.widget.options = pairs
        if pairs:
            self.widget.index = list(options).index(wanted) if wanted in options else 0


class Number(Control[float | None]):
    """A box for one number; None when blank. A decimal comma is accepted."""

    def __init__(self, label: str, value: float | None, help_text: str = "") -> None:
        super().__init__(widgets.Text(description=label, continuous_update=False), help_text)
        self.value = value

    @property
    def value(self) -> float | None:
        return self.parse(self.widget.value) if self.widget.value.strip() else None

    @value.setter
    def value(self, value: float | None) -> None:
        self.widget.value = "" if value is None else f"{value:.12g}"

    def parse(self, text: str) -> float:
        text = text.strip().replace("−", "-")
        whole, _, decimals = text.lstrip("-").partition(",")
        if len(decimals) == 3 and whole.strip("0"):
            raise InputError(
                f'{self.widget.description}: "{text}" could be thousands or decimals. '
                "Leave the comma out, or use a point."
            )
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if math.isnan(number):
            raise InputError(f'{self.widget.description}: "{text}" is not a number.')
        return number

    def required(self) -> float:
        if (value := self.value) is None:
            raise InputError(f"{self.widget.description} is blank. Enter a number.")
        return value


def slider(
    label: str, value: float, low: float, high: float, step: float, help_text: str
) -> Control[float]:
    decimals = len(f"{step:g}".partition(".")[2])
    widget = widgets.FloatSlider(
        value, min=low, max=high, step=step, description=label, readout_format=f".{decimals}f"
    )
    return Control(widget, help_text)


def int_slider(
    label: str, value: int, low: int, high: int, help_text: str, step: int = 1
) -> Control[int]:
    return Control(widgets.IntSlider(value, low, high, step, description=label), help_text)


def checkbox(label: str, value: bool, help_text: str) -> Control[bool]:
    return Control(widgets.Checkbox(value, description=label, indent=False), help_text)


def text_box(label: str, value: str, help_text: str, *, rows: int = 1) -> Control[str]:
    options = {"description": label, "continuous_update": False}
    widget = (
        widgets.Text(value, **options)
        if rows == 1
        else widgets.Textarea(value, rows=rows, **options)
    )
    return Control(widget, help_text)


def for_option(option: Option) -> Control[Any]:
    """The control that suits an option's form. A choice of "" stands for None."""
    label, default, help_text = option.label, option.default, option.help
    if option.form == "switch":
        return checkbox(label, default, help_text)
    if option.form == "choice":
        blank = {"": "Automatic"} if default is None else {}
        return Choice(label, blank | dict(option.choices), help_text, default)
    if option.form == "texts":
        box = widgets.SelectMultiple(description=label, rows=5)
        return Control(box, f"{help_text} Hold Ctrl to choose several, or none.")
    if option.form == "whole":
        return Control(widgets.BoundedIntText(default, 0, 10**9, description=label), help_text)
    if option.span:
        step = 0.05 if option.span[1] > 0.5 else 0.01
        return slider(label, default, *option.span, step, help_text)
    return Number(label, default, help_text)


def level() -> Choice[float]:
    options = {value: f"{value:.0%}" for value in (0.8, 0.9, 0.95, 0.99)}
    return Choice(
        "Confidence level", options, "How often an interval should contain the true value.", 0.95
    )


def rounding_guard() -> Number:
    return Number(
        "Rounding guard",
        None,
        "The unit that the data were rounded to, such as 1 for whole days. It may be blank.",
    )


def seed() -> Control[int]:
    widget = widgets.BoundedIntText(0, min=0, max=10**9, description="Seed")
    return Control(widget, "The same seed gives the same simulated data.")


def replicates(*counts: int, value: int | None = None) -> Choice[int]:
    options = {count: f"{count:,}" for count in counts}
    return Choice(
        "Simulation runs", options, "More runs give a more precise result, but take longer.", value
    )


def folded(title: str, members: Sequence[widgets.Widget]) -> Group:
    """Settings that most people leave alone, closed until they are wanted."""
    inner = Group(members)
    outer = Group([widgets.Accordion([inner], titles=[title])])
    inner.on_change(outer.notify)
    return outer
