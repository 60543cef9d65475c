"""One run of a notebook in a kernel of its own, and the HTML that it has given so far."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator
from contextlib import aclosing, suppress
from uuid import uuid4

from voila.app import Voila
from voila.notebook_renderer import NotebookRenderer
from voila.utils import get_page_config

_KEEP_ALIVE_SECONDS = 10  # a proxy gives up on a response that stays silent
_UNHEARD = logging.Logger("discarded", logging.CRITICAL)


class Rendering:
    """Starts at once. A visitor may take it at any stage, and gets its HTML from the beginning."""

    def __init__(self, server: Voila, notebook: str) -> None:
        self.notebook = notebook
        self.kernel = str(uuid4())
        self.finished = self.failed = False
        self._server, self._kernels = server, server.kernel_manager
        self._renderer = _renderer(server, notebook)
        self._html: asyncio.Queue[str | None] = asyncio.Queue()
        self._ended = False
        self._starting = asyncio.create_task(self._start())
        self._running = asyncio.create_task(self._run())

    async def html(self) -> AsyncIterator[str]:
        while True:
            try:
                piece = await asyncio.wait_for(self._html.get(), _KEEP_ALIVE_SECONDS)
            except TimeoutError:
                piece = "\n"
            if piece is None:
                return
            yield piece

    async def is_broken(self) -> bool:
        if self._starting.done() and not await self._has_kernel():
            self._fail("its kernel has stopped")
        return self.failed

    async def end(self) -> None:
        """Stop its kernel, whatever state that is in."""
        if self._ended:
            return
        self._ended = True
        self._renderer.log = _UNHEARD  # the cell that is running will now fail
        await asyncio.wait([self._starting])
        with suppress(Exception):  # it never started, or Voila has cleared it away
            await self._kernels.shutdown_kernel(self.kernel, now=True)

    async def _has_kernel(self) -> bool:
        kernels = self._kernels
        return self.kernel in kernels and await kernels.get_kernel(self.kernel).is_alive()

    def _fail(self, reason: object) -> None:
        if not self.failed:
            self._renderer.log.error("The page %s failed: %s", self.notebook, reason)
        self.failed = True

    async def _start(self) -> None:
        server = self._server
        self._renderer.page_config = get_page_config(
            server.base_url, server.app.settings, server.log, server.voila_configuration
        )
        await self._renderer.initialize()
        await self._kernels.start_kernel(
            kernel_id=self.kernel,
            kernel_name=self._renderer.notebook.metadata.kernelspec.name,
            path="",
            env=dict(os.environ),
        )

    async def _run(self) -> None:
        try:
            await self._starting
            process = self._kernels.get_kernel(self.kernel)
            pieces = self._renderer.generate_content_generator(self.kernel, process)
            async with aclosing(pieces):
                async for piece, _ in pieces:
                    if self._ended:
                        break
                    self._html.put_nowait(piece)
        except Exception as error:
            self._fail(error)
        finally:
            self.finished = True
            self._html.put_nowait(None)
            # Voila closes these sockets only after the last cell.
            with suppress(AttributeError):
                self._renderer.executor.kc.stop_channels()


def _renderer(server: Voila, notebook: str) -> NotebookRenderer:
    renderer = NotebookRenderer(
        notebook_path=notebook,
        voila_configuration=server.voila_configuration,
        traitlet_config=server.config,
        template_paths=server.template_paths,
        config_manager=server.config_manager,
        contents_manager=server.contents_manager,
        kernel_spec_manager=server.kernel_spec_manager,
        base_url=server.base_url,
    )
    renderer.log = server.log
    return renderer
