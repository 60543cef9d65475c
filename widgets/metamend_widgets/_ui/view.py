"""Shows a list of blocks in the browser, and serves their downloads."""

import json
import threading
from collections.abc import Sequence
from typing import Any

import traitlets

from metamend_widgets._ui.assets import asset, vega_bundle
from metamend_widgets._ui.blocks import Block, Download, Figure, Table
from metamend_widgets._ui.errors import explain
from metamend_widgets._ui.scripted import Channel, Message, Scripted

_LONGEST_WAIT = 10


class _Shown(Channel):
    # One JSON string for each block: the browser redraws only those that differ.
    payloads: traitlets.List[str] = traitlets.List().tag(sync=True)
    # Blocks from this position on belong to an overtaken result, and are dimmed; -1 for none.
    stale_from = traitlets.Int(-1).tag(sync=True)
    progress = traitlets.Float(-1).tag(sync=True)
    # Whether the result has a button that saves it as one file. Its panel answers "export".
    exportable = traitlets.Bool(False).tag(sync=True)


class BlockView(Scripted):
    _css = asset("blocks.css", "panel.css")

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self._has_chart = threading.Event()  # or has finished without one
        self.channel = _Shown()
        self.channel.answers["download"] = self._send_download
        self.channel.answers["vega"] = lambda request, _: self.channel.send(
            request, [vega_bundle()]
        )
        super().__init__(self.channel, "draw.js", "view.js")

    @property
    def progress(self) -> float:
        """The fraction done, or -1 when no work is running."""
        return self.channel.progress

    @progress.setter
    def progress(self, fraction: float) -> None:
        self.channel.update(progress=fraction)

    def preview(self) -> dict[str, Any]:
        """What a page can draw before its widgets start: the blocks down to the first chart."""
        self._has_chart.wait(_LONGEST_WAIT)
        blocks, payloads = self.blocks, self.channel.payloads
        first = next(
            (n for n, block in enumerate(blocks) if isinstance(block, Figure)), len(blocks)
        )
        return {"view": self.channel.model_id, "payloads": payloads[: first + 1]}

    def mark_stale(self) -> None:
        self.channel.update(progress=0, stale_from=0)

    def show(self, blocks: Sequence[Block], *, finished: bool = True) -> None:
        """Until `finished`, what stood further down stays in place so the page does not jump."""
        before = self.channel.payloads
        known = dict(zip(map(id, self.blocks), before, strict=False))
        payloads = [known.get(id(block)) or _payload(block) for block in blocks]
        self.blocks = list(blocks)
        if finished:
            self.channel.update(payloads=payloads, stale_from=-1, progress=-1)
        else:
            self.channel.update(
                payloads=payloads + before[len(payloads) :], stale_from=len(payloads)
            )
        if finished or any(isinstance(block, Figure) for block in blocks):
            self._has_chart.set()

    def download(self, filename: str) -> bytes:
        for block in self.blocks:
            if isinstance(block, Table) and f"{block.name}.csv" == filename:
                return block.csv()
            if isinstance(block, Download) and block.filename == filename:
                return block.make()
        raise LookupError("The result has changed. Press the button again")

    def _send_download(self, request: Message, _content: bytes) -> None:
        try:
            self.channel.send(request, [self.download(request["filename"])])
        except Exception as error:
            self.channel.send({**request, "error": explain(error)})


def _payload(block: Block) -> str:
    return json.dumps(content_of(block), allow_nan=False)


def content_of(block: Block) -> dict[str, Any]:
    """What draw.js needs to draw a block."""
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
    return content
