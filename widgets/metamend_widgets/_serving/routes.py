"""Voila's routes, changed so that each kernel lasts as long as its page."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from jupyter_server.base.handlers import APIHandler, FileFindHandler, JupyterHandler
from tornado.web import HTTPError, RedirectHandler, RequestHandler, authenticated
from voila.app import VoilaKernelWebsocketHandler
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler
from voila.tornado.handler import TornadoVoilaHandler

from metamend_widgets._serving import notices
from metamend_widgets._serving.kernels import Kernels
from metamend_widgets._ui import asset, vega_bundle

Route = tuple[Any, ...]

_UNWANTED = ("voila/tree", "voila/files", "voila/api/contents", "login", "logout")
_GOING_AWAY = 1001
_FOR_GOOD = "private, max-age=31536000, immutable"


class File(NamedTuple):
    """Its path, which follows the base URL, changes with its content, so a browser may keep it."""

    content: bytes
    media_type: str

    @property
    def path(self) -> str:
        return f"metamend/files/{hashlib.sha256(self.content).hexdigest()[:16]}"


@cache
def page_files() -> dict[str, File]:
    """What the page template links, by the names that it uses."""
    return {
        "vega": File(vega_bundle(), "text/javascript"),
        "preview": File(asset("draw.js", "preview.js").encode(), "text/javascript"),
        "connection": File(asset("connection.js").encode(), "text/javascript"),
        "site": File(asset("store.js", "limit.js", "site.js").encode(), "text/javascript"),
        "style": File(asset("blocks.css", "cards.css", "page.css").encode(), "text/css"),
    }


def routes(base_url: str, voilas: list[Route]) -> Iterator[Route]:
    front_page = f"{base_url}voila/render/index.ipynb"
    yield f"{base_url}?", RedirectHandler, {"url": front_page, "permanent": False}
    yield from ((base_url + file.path, _Constant, {"file": file}) for file in page_files().values())
    yield rf"{base_url}metamend/visit/([\w-]+)", _Visit
    yield rf"{base_url}voila/render/(.*)", _Page
    ours = {
        VoilaKernelWebsocketHandler: _Socket,
        VoilaShutdownKernelHandler: _Visit,
        FileFindHandler: _Extension,
    }
    for path, handler, *rest in voilas:
        unwanted = path.removeprefix(base_url).lstrip("/").startswith(_UNWANTED)
        if not unwanted and handler is not TornadoVoilaHandler:
            yield path, ours.get(handler, handler), *rest


class _Page(JupyterHandler):
    _abandoned = False

    @authenticated
    async def get(self, notebook: str) -> None:
        kernels: Kernels = self.settings["kernels"]
        if not kernels.can_serve(notebook):
            raise HTTPError(404)
        self.set_header("Cache-Control", "no-store")
        if (rendering := await kernels.begin_visit(notebook)) is None:
            self.set_status(503)
            self.set_header("Retry-After", notices.RETRY_SECONDS)
            self.write(notices.full(kernels.visits.limit or 0))
            return
        self.set_header("X-Accel-Buffering", "no")  # nginx then passes on each piece at once
        _ = self.xsrf_token  # sets the cookie that a closing page needs to end its kernel
        has_begun = False
        async for html in rendering.html():
            if self._abandoned:
                break
            kernels.visits.sent_html(rendering.kernel)
            has_begun = True
            self.write(html)
            self.flush()
        if self._abandoned or rendering.failed:
            await kernels.end_visit(rendering.kernel)
        if not has_begun:  # otherwise the page itself says that it is incomplete
            self.send_error(500)

    def on_connection_close(self) -> None:
        self._abandoned = True

    def write_error(self, status_code: int, **_details: Any) -> None:
        pages = {403: notices.UNKNOWN_HOST, 404: notices.missing(self.base_url)}
        self.write(pages.get(status_code, notices.FAILED))


class _Socket(VoilaKernelWebsocketHandler):  # type: ignore[misc]
    _counted = False

    def get_websocket_protocol(self) -> Any:
        # Jupyter sends the pings. Tornado would take its milliseconds for seconds, and complain.
        if protocol := super().get_websocket_protocol():
            protocol.params.ping_interval = 0
        return protocol

    async def open(self, kernel_id: str) -> None:
        self._counted = True
        self.settings["kernels"].visits.connect(kernel_id)
        await super().open(kernel_id)

    def on_close(self) -> None:
        if self._counted:
            self._counted = False
            closed = self.close_code == _GOING_AWAY
            self.settings["kernels"].visits.disconnect(self.kernel_id, closed=closed)
        with suppress(KeyError):  # its kernel has ended
            super().on_close()


class _Visit(APIHandler):
    @authenticated
    async def get(self, kernel: str) -> None:
        kernels: Kernels = self.settings["kernels"]
        kernels.visits.heard_from(kernel)
        self.finish({"alive": kernel in kernels.visits})
        if self.get_argument("drawn", None) is not None:
            kernels.visits.has_drawn(kernel)
            await kernels.tend()

    @authenticated
    async def post(self, kernel: str) -> None:
        await self.settings["kernels"].end_visit(kernel)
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
