"""Runs a panel's long work off the main thread. Only the newest request counts."""

import threading
from collections.abc import Callable

Job = Callable[[Callable[[], None]], None]
"""Gets a function to call between steps, which raises Overtaken once a newer job is waiting."""


class Overtaken(BaseException):
    """Not an Exception, so that no handler on the way up mistakes it for a failure."""


class Worker:
    """One job at a time, so that jobs can share solver state."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._latest: threading.Thread | None = None

    def start(self, job: Job) -> None:
        def check() -> None:
            if self._latest is not thread:
                raise Overtaken

        def run() -> None:
            with self._turn:
                try:
                    check()
                    job(check)
                except Overtaken:
                    pass

        self._latest = thread = threading.Thread(target=run, daemon=True)
        thread.start()

    def wait(self) -> None:
        while (thread := self._latest) is not None and thread.is_alive():
            thread.join()
