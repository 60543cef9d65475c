"""Gives each page a kernel, and ends it when the page has gone."""

import asyncio

from metamend_widgets._serving.rendering import Rendering
from metamend_widgets._serving.spares import Spares
from metamend_widgets._serving.visits import Visits


class Kernels:
    def __init__(self, visits: Visits, spares: Spares) -> None:
        self.visits = visits
        self._spares = spares
        self._in_use: dict[str, Rendering] = {}

    def can_serve(self, notebook: str) -> bool:
        return notebook in self._spares.notebooks

    async def begin_visit(self, notebook: str) -> Rendering | None:
        """None if the server is full."""
        if not await self._admitted():
            return None
        try:
            rendering = await self._spares.take(notebook)
        except BaseException:
            self.visits.begin(None)
            raise
        self._in_use[rendering.kernel] = rendering
        self.visits.begin(rendering.kernel)
        return rendering

    async def end_visit(self, kernel: str) -> None:
        if self.visits.end(kernel):
            await self._in_use.pop(kernel).end()

    async def tend(self) -> None:
        """End the visits whose page has gone or whose kernel has died, and refill the spares."""
        for kernel, rendering in list(self._in_use.items()):
            # It may have ended while we waited for another.
            if kernel in self.visits and (
                self.visits.is_over(kernel) or await rendering.is_broken()
            ):
                await self.end_visit(kernel)
        await self._spares.refill(self.visits.anyone_is_waiting)

    async def _admitted(self) -> bool:
        """Waits a little, since the page that the visitor came from is just giving up its place."""
        for _ in range(20):
            if self.visits.reserve():
                return True
            await asyncio.sleep(0.1)
        return False
