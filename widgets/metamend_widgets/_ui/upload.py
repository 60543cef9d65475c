"""Files from the browser, in pieces, since one large message closes the kernel's socket."""

from collections.abc import Callable
from contextlib import suppress

import traitlets

from metamend import InputError, Studies
from metamend._core import words
from metamend._reading import MAX_FILE_BYTES
from metamend._review import studies_from_json
from metamend_widgets._ui.scripted import Channel, Message, Scripted


class Inlet(Channel):
    label = traitlets.Unicode().tag(sync=True)
    max_bytes = traitlets.Int().tag(sync=True)


class Receiver(Scripted):
    """Hands `receive` the name and the content of each file that its `scripts` send."""

    def __init__(
        self, channel: Inlet, receive: Callable[[str, bytes], None], *scripts: str
    ) -> None:
        self.channel = channel
        self.channel.answers["piece"] = self._take_piece
        self._receive = receive
        self._upload: object = None
        self._content, self._finished = bytearray(), False
        super().__init__(self.channel, "pieces.js", *scripts)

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


class Upload(Receiver):
    def __init__(self, label: str, max_bytes: int, receive: Callable[[str, bytes], None]) -> None:
        super().__init__(Inlet(label=label, max_bytes=max_bytes), receive, "limit.js", "upload.js")


class Handover(Receiver):
    """Gives `receive` the studies of this visitor's review, and whether to open on them."""

    def __init__(self, receive: Callable[[Studies, bool], None]) -> None:
        def take(wish: str, content: bytes) -> None:
            with suppress(InputError):  # the page works as well without them
                receive(studies_from_json(content), wish == "open")

        super().__init__(Inlet(max_bytes=MAX_FILE_BYTES), take, "store.js", "handover.js")
