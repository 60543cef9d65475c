"""A file chooser. Files travel in pieces, since one large message closes the kernel's socket."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from metamend_widgets._ui.runtime import asset


class Upload(anywidget.AnyWidget):
    _esm = asset("upload.js")
    label = traitlets.Unicode().tag(sync=True)
    max_bytes = traitlets.Int().tag(sync=True)

    def __init__(self, label: str, max_bytes: int, receive: Callable[[str, bytes], None]) -> None:
        super().__init__(label=label, max_bytes=max_bytes)
        self._receive = receive
        self._content = bytearray()
        self.on_msg(self._take_piece)

    def _take_piece(self, _widget: object, piece: dict[str, Any], buffers: list[bytes]) -> None:
        if piece["offset"] == 0:
            self._content.clear()
        self._content += b"".join(buffers)
        if len(self._content) > self.max_bytes:
            self._content.clear()
        self.send({"upload": piece["upload"], "received": len(self._content)})
        if len(self._content) == piece["size"]:
            content, self._content = bytes(self._content), bytearray()
            self._receive(piece["name"], content)
