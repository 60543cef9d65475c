"""Voila's routes, changed so that each kernel lasts as long as its page."""

import asyncio
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from jupyter_core.utils import ensure_async
from jupyter_server.base.handlers import APIHandler, FileFindHandler
from tornado.web import RedirectHandler, RequestHandler, authenticated
from voila.app import VoilaKernelWebsocketHandler
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler
from voila.tornado.handler import TornadoVoilaHandler

from metamend_widgets._serving import notices
from metamend_widgets._serving.visits import Visits
from metamend_widgets._ui import asset, vega_bundle

Route = tuple[Any, ...]

_UNWANTED = ("/voila/tree", "/voila/files", "/voila/api/contents", "/login", "/logout")
_KERNEL = re.compile(r'"kernelId": "([\w-]+)"')
_GOING_AWAY = 1001
_FOR_GOOD = "private, max-age=31536000, immutable"


class File(NamedTuple):
    """Its path changes with its content, so a browser may keep it for good."""

    content: bytes
    media_type: str

    @property
    def path(self) -> str:
        return f"/metamend/files/{hashlib.sha256(self.content).hexdigest()[:16]}"


@cache
def page_files() -> dict[str, File]:
    """What the page template links, by the names that it uses."""
    return {
        "vega": File(vega_bundle(), "text/javascript"),
        "preview": File(asset("draw.js", "preview.js").encode(), "text/javascript"),
        "connection": File(asset("connection.js").encode(), "text/javascript"),
        "site": File(asset("store.js", "site.js").encode(), "text/javascript"),
        "style": File(asset("blocks.css", "cards.css", "page.css").encode(), "text/css"),
    }


def routes(voilas: list[Route]) -> Iterator[Route]:
    yield "/", RedirectHandler, {"url": "/voila/render/index.ipynb", "permanent": False}
    yield from ((file.path, _Constant, {"file": file}) for file in page_files().values())
    yield r"/metamend/visit/([\w-]+)", _Visit
    ours = {
        TornadoVoilaHandler: _Page,
        VoilaKernelWebsocketHandler: _Socket,
        VoilaShutdownKernelHandler: _Visit,
        FileFindHandler: _Extension,
    }
    for path, handler, *rest in voilas:
        if not path.startswith(_UNWANTED):
            yield path, ours.get(handler, handler), *rest


async def end_visit(settings: dict[str, Any], kernel: str) -> None:
    if settings["visits"].end(kernel):
        await ensure_async(settings["kernel_manager"].shutdown_kernel(kernel, now=True))


async def end_finished_visits(settings: dict[str, Any]) -> None:
    """Those whose page has gone, and those whose kernel has died."""
    visits: Visits = settings["visits"]
    for kernel in visits.kernels:
        if kernel in visits:  # it may have ended while we waited for another
            process = settings["kernel_manager"].get_kernel(kernel)
            if visits.is_over(kernel) or not await ensure_async(process.is_alive()):
                await end_visit(settings, kernel)


class _Page(TornadoVoilaHandler):  # type: ignore[misc]
    _kernel: str | None = None
    _abandoned = False

    @authenticated
    async def get(self, path: str | None = None) -> None:
        visits: Visits = self.settings["visits"]
        if not await self._admitted(visits):
            self.set_status(503)
            self.set_header("Retry-After", notices.RETRY_SECONDS)
            self.write(notices.full(visits.limit or 0))
            return None
        _ = self.xsrf_token  # sets the cookie that a closing page needs to end its kernel
        try:
            async for html in self.get_generator(path=path):
                if self._kernel is None and (found := _KERNEL.search(html)):
                    self._kernel = found[1]
                    visits.begin(self._kernel)
                if self._kernel and (self._abandoned or self._kernel not in visits):
                    return await end_visit(self.settings, self._kernel)
                visits.heard_from(self._kernel or "")
                self.write(html)
                self.flush()
        finally:
            if self._kernel is None:
                visits.begin(None)

    def on_connection_close(self) -> None:
        self._abandoned = True

    async def _admitted(self, visits: Visits) -> bool:
        """Waits a little, since the page that the visitor came from is just giving up its place."""
        for _ in range(20):
            if visits.reserve():
                return True
            await asyncio.sleep(0.1)
        return False


class _Socket(VoilaKernelWebsocketHandler):  # type: ignore[misc]
    _counted = False

    def get_websocket_protocol(self) -> Any:
        # Jupyter sends the pings. Tornado would take its milliseconds for seconds, and complain.
        if protocol := super().get_websocket_protocol():
            protocol.params.ping_interval = 0
        return protocol

    async def open(self, kernel_id: str) -> None:
        self._counted = True
        self.settings["visits"].connect(kernel_id)
        await super().open(kernel_id)

    def on_close(self) -> None:
        if self._counted:
            self._counted = False
            closed = self.close_code == _GOING_AWAY
            self.settings["visits"].disconnect(self.kernel_id, closed=closed)
        with suppress(KeyError):  # its kernel has ended
            super().on_close()


class _Visit(APIHandler):
    @authenticated
    def get(self, kernel: str) -> None:
        self.settings["visits"].heard_from(kernel)
        self.finish({"alive": kernel in self.settings["visits"]})

    @authenticated
    async def post(self, kernel: str) -> None:
        await end_visit(self.settings, kernel)
        self.set_status(204)


class _Constant(RequestHandler):
    def initialize(self, file: File) -> None:
        self._file = file

    def get(self) -> None:
        self.set_header("Content-Type", f"{self._file.media_type}; charset=utf-8")
        self.set_header("Cache-Control", _FOR_GOOD)
        self.write(self._file.content)


class _Extension(FileFindHandler):
    def set_headers(self) -> None:
        super().set_headers()
        if re.search(r"\.[0-9a-f]{8,}\.js$", self.request.path):  # named for its content
            self.set_header("Cache-Control", _FOR_GOOD)
