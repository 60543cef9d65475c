"""Pages that are prepared before anyone asks for them.

Voila's own pool makes a visitor wait out the delay before a refill, and one failure in it makes
every later shutdown raise.
"""

import os
import time
from collections.abc import Callable, Sequence

from metamend_widgets._serving.rendering import Rendering

REST_AFTER_FAILURE = 60  # seconds


class Spares:
    """Keeps `each` renderings of every notebook, and never at a visitor's cost."""

    def __init__(
        self,
        notebooks: Sequence[str],
        each: int,
        render: Callable[[str], Rendering],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.notebooks = notebooks
        self._each, self._render, self._clock = each, render, clock
        self._at_once = max(1, (os.cpu_count() or 1) // 2)
        self._spares: list[Rendering] = []  # the oldest first
        self._resting_until = dict.fromkeys(notebooks, float("-inf"))

    async def take(self, notebook: str) -> Rendering:
        """The spare that is furthest on, or else a new rendering."""
        await self._drop_broken()
        for spare in self._spares:
            if spare.notebook == notebook:
                self._spares.remove(spare)
                return spare
        # This visitor needs the processor more than the spares that are still being prepared.
        for spare in self._unfinished():
            await self._drop(spare)
        return self._render(notebook)

    async def refill(self, anyone_is_waiting: Callable[[], bool]) -> None:
        """Start a few more, for the notebooks that have fewest. Call this often."""
        await self._drop_broken()
        while not anyone_is_waiting() and len(self._unfinished()) < self._at_once:
            wanted = [
                notebook
                for notebook in self.notebooks
                if self._count(notebook) < self._each
                and self._clock() >= self._resting_until[notebook]
            ]
            if not wanted:
                return
            self._spares.append(self._render(min(wanted, key=self._count)))

    def _count(self, notebook: str) -> int:
        return sum(spare.notebook == notebook for spare in self._spares)

    def _unfinished(self) -> list[Rendering]:
        return [spare for spare in self._spares if not spare.finished]

    async def _drop_broken(self) -> None:
        for spare in list(self._spares):
            if await spare.is_broken() and spare in self._spares:
                self._resting_until[spare.notebook] = self._clock() + REST_AFTER_FAILURE
                await self._drop(spare)

    async def _drop(self, spare: Rendering) -> None:
        if spare in self._spares:  # a visitor may have taken it while we waited for another
            self._spares.remove(spare)
            await spare.end()
