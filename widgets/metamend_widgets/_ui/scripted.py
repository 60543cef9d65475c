"""Widgets that are drawn by a script of ours, and that work however slowly it loads.

anywidget drops every message to a widget whose script took over two seconds to load. So that widget
only carries the script. State and messages travel on a plain widget, which has no such deadline.
"""

import threading
from collections.abc import Callable
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from metamend_widgets._ui.assets import asset

Message = dict[str, Any]


class Channel(widgets.Widget):
    """Subclasses add the state. `answers` has a handler for each `kind` of message."""

    def __init__(self, **state: Any) -> None:
        super().__init__(**state)  # type: ignore[no-untyped-call]
        self._lock = threading.Lock()  # hold_sync can lose a change made on another thread
        self.answers: dict[str, Callable[[Message, bytes], None]] = {"catch up": self._catch_up}
        self.on_msg(
            lambda _, message, parts: self.answers[message["kind"]](message, b"".join(parts))
        )

    def update(self, **state: Any) -> None:
        """Change several values in one message, from any thread."""
        with self._lock, self.hold_sync():
            for name, value in state.items():
                setattr(self, name, value)

    def _catch_up(self, _message: Message, _content: bytes) -> None:
        with self._lock:
            self.send_state()


class Scripted(anywidget.AnyWidget):
    """`scripts` are files that define `render({ model, el })`, whose model is the `channel`."""

    channel_id = traitlets.Unicode().tag(sync=True)

    def __init__(self, channel: Channel, *scripts: str) -> None:
        self._esm = asset(*scripts, "scripted.js")
        super().__init__(channel_id=channel.model_id, _dom_classes=["mm-scripted"])
