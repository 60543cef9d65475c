"""A file chooser. Files travel in pieces, since one large message closes the kernel's socket."""

from collections.abc import Callable

import traitlets

from metamend._core import words
from metamend_widgets._ui.scripted import Channel, Message, Scripted


class _Settings(Channel):
    label = traitlets.Unicode().tag(sync=True)
    max_bytes = traitlets.Int().tag(sync=True)


class Upload(Scripted):
    def __init__(self, label: str, max_bytes: int, receive: Callable[[str, bytes], None]) -> None:
        self.channel = _Settings(label=label, max_bytes=max_bytes)
        self.channel.answers["piece"] = self._take_piece
        self._receive = receive
        self._upload: object = None
        self._content, self._finished = bytearray(), False
        super().__init__(self.channel, "upload.js")

    def _take_piece(self, piece: Message, content: bytes) -> None:
        """Answers with how much has arrived, so that a lost or repeated piece does no harm."""
        if piece["upload"] != self._upload:
            self._upload, self._content, self._finished = piece["upload"], bytearray(), False
        size = min(piece["size"], self.channel.max_bytes)
        if piece["offset"] == len(self._content) and not self._finished:
            self._content += content[: size - len(self._content)]
        received = size if self._finished else len(self._content)
        self.channel.send({"serial": piece["serial"], "received": received})
        if received == piece["size"] and not self._finished:
            whole, self._content, self._finished = bytes(self._content), bytearray(), True
            self._receive(words.legible(piece["name"]), whole)
