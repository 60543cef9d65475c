"""Shows a list of blocks in the browser, and serves their downloads."""

import json
import threading
from collections.abc import Sequence
from typing import Any

import anywidget
import traitlets

from metamend_widgets._ui.blocks import Block, Download, Figure, Table
from metamend_widgets._ui.errors import explain
from metamend_widgets._ui.runtime import asset


class BlockView(anywidget.AnyWidget):
    _esm = asset("view.js")
    # One JSON string for each block: the browser redraws only those that differ.
    payloads: traitlets.List[str] = traitlets.List().tag(sync=True)
    # Blocks from this position on belong to an overtaken result, and are dimmed; -1 for none.
    stale_from = traitlets.Int(-1).tag(sync=True)
    # The fraction done, or -1 when no work is running.
    progress = traitlets.Float(-1).tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.blocks: list[Block] = []
        self._lock = threading.Lock()  # hold_sync can lose a change made on another thread
        self.on_msg(self._send_download)

    def mark_stale(self) -> None:
        with self._lock, self.hold_sync():
            self.progress, self.stale_from = 0, 0

    def show(self, blocks: Sequence[Block], *, finished: bool = True) -> None:
        """Until `finished`, what stood further down stays in place so the page does not jump."""
        known = dict(zip(map(id, self.blocks), self.payloads, strict=False))
        payloads = [known.get(id(block)) or _payload(block) for block in blocks]
        with self._lock, self.hold_sync():
            self.blocks = list(blocks)
            self.payloads = payloads if finished else payloads + self.payloads[len(payloads) :]
            self.stale_from = -1 if finished else len(payloads)
            if finished:
                self.progress = -1

    def download(self, filename: str) -> bytes:
        for block in self.blocks:
            if isinstance(block, Table) and f"{block.name}.csv" == filename:
                return block.csv()
            if isinstance(block, Download) and block.filename == filename:
                return block.make()
        raise LookupError("the result has changed; press the button again")

    def _send_download(self, _widget: object, request: dict[str, Any], _buffers: object) -> None:
        try:
            self.send(request, [self.download(request["filename"])])
        except Exception as error:
            self.send({**request, "error": explain(error)})


def _payload(block: Block) -> str:
    content: dict[str, Any]
    if isinstance(block, Figure):
        content = {
            "spec": block.spec,
            "name": block.name,
            "caption": block.caption,
            "half": block.half_width,
        }
    elif isinstance(block, Download):
        content = {"label": block.label, "filename": block.filename}
    elif isinstance(block, Table):
        content = {"html": block.html(), "label": "CSV", "filename": f"{block.name}.csv"}
    else:
        content = {"html": block.html()}
    return json.dumps(content, allow_nan=False)
