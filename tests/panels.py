"""Reads a dashboard's result without a browser."""

import altair as alt
import ipywidgets as widgets

from metamend_widgets._ui import Figure, controls
from metamend_widgets._ui.blocks import Problem


def words_on(panel):
    return "\n".join(block.text for block in panel.blocks if hasattr(block, "text"))


def block_named(panel, name):
    return next(block for block in panel.blocks if getattr(block, "name", None) == name)


def problem_on(panel):
    return next((block.text for block in panel.blocks if isinstance(block, Problem)), None)


def assert_drawable(panel):
    """No error, and every chart is valid Vega-Lite."""
    assert problem_on(panel) is None
    assert panel.blocks
    for block in panel.blocks:
        if isinstance(block, Figure):
            alt.VegaLiteSchema.validate(block.spec, alt.TopLevelSpec._schema)


def controls_of(widget):
    """Every control, by its label."""
    found = {widget.widget.description: widget} if isinstance(widget, controls.Control) else {}
    for child in getattr(widget, "children", ()):
        found |= controls_of(child)
    return found


def extreme_values(control):
    widget = control.widget
    if isinstance(widget, widgets.Dropdown):
        return [value for _, value in widget.options]
    if isinstance(widget, widgets.Checkbox):
        return [not widget.value]
    if isinstance(getattr(widget, "value", None), tuple):
        return [(widget.min, widget.max), (widget.min, widget.min), (widget.max, widget.max)]
    return [widget.min, widget.max] if hasattr(widget, "max") else []


def sweep(panel, *, skip=()):
    """Take each side control through its options or to both ends, pausing at each setting."""
    for label, control in controls_of(panel.children[-1]).items():
        if label in skip:
            continue
        before = control.widget.value
        for value in extreme_values(control):
            control.widget.value = value
            yield f"{label} = {value}"
        control.widget.value = before
