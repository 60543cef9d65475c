"""Which pages are open, and so which kernels are still wanted."""

import time
from collections import Counter
from collections.abc import Callable

# Seconds that a kernel outlives its page's connection.
AFTER_CLOSING = 5
AFTER_A_BREAK = 600
WHILE_LOADING = 120  # renewed by the page itself, so this ends only loads that were given up

# Seconds that a page counts as drawing after the last of its HTML, unless it says that it is done.
WHILE_DRAWING = 20


class Visits:
    """A connected page keeps its kernel for ever, however long it is idle."""

    def __init__(self, limit: int | None, clock: Callable[[], float] = time.monotonic) -> None:
        self.limit = limit
        self._clock = clock
        self._starting = 0
        self._deadlines: dict[str, float] = {}
        self._drawing_until: dict[str, float] = {}
        self._connections: Counter[str] = Counter()

    def __contains__(self, kernel: str) -> bool:
        return kernel in self._deadlines

    def anyone_is_waiting(self) -> bool:
        """Whether a visitor is waiting for their page to start or to draw."""
        now = self._clock()
        return self._starting > 0 or any(now < limit for limit in self._drawing_until.values())

    def reserve(self) -> bool:
        """Hold a place for a page that has no kernel yet, if there is room."""
        if self.limit is not None and self._starting + len(self._deadlines) >= self.limit:
            return False
        self._starting += 1
        return True

    def begin(self, kernel: str | None) -> None:
        """Give a reserved place to its kernel, or free it."""
        self._starting -= 1
        if kernel is not None:
            self._deadlines[kernel] = self._clock() + WHILE_LOADING
            self.sent_html(kernel)

    def sent_html(self, kernel: str) -> None:
        if kernel in self:
            self._drawing_until[kernel] = self._clock() + WHILE_DRAWING
            self.heard_from(kernel)

    def has_drawn(self, kernel: str) -> None:
        self._drawing_until.pop(kernel, None)

    def heard_from(self, kernel: str) -> None:
        if kernel in self:
            self._deadlines[kernel] = max(self._deadlines[kernel], self._clock() + WHILE_LOADING)

    def connect(self, kernel: str) -> None:
        if kernel in self:
            self._connections[kernel] += 1

    def disconnect(self, kernel: str, *, closed: bool) -> None:
        if kernel in self:
            self._connections[kernel] -= 1
            self._deadlines[kernel] = self._clock() + (AFTER_CLOSING if closed else AFTER_A_BREAK)

    def is_over(self, kernel: str) -> bool:
        return not self._connections[kernel] and self._clock() > self._deadlines[kernel]

    def end(self, kernel: str) -> bool:
        """Whether it had not ended already."""
        del self._connections[kernel]
        self._drawing_until.pop(kernel, None)
        return self._deadlines.pop(kernel, None) is not None
