"""Does every page draw while every core is kept busy? Needs the `test` extra."""

import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from typing import Any

import psutil
from playwright.sync_api import sync_playwright

from browser import NAMES, pages, servers

LOADS = 50
LONGEST_RUN = 3600  # seconds, after which the busy processes stop by themselves


def keep_busy() -> None:
    end = time.monotonic() + LONGEST_RUN
    while time.monotonic() < end:
        pass


@contextmanager
def busy_cores() -> Iterator[None]:
    workers = [multiprocessing.Process(target=keep_busy) for _ in range(os.cpu_count() or 1)]
    for worker in workers:
        worker.start()
    try:
        yield
    finally:
        for worker in workers:
            worker.kill()
            worker.join()


def draws(visitor: Any, url: str) -> bool:
    visitor.page.goto(url, wait_until="commit")
    try:
        pages.expect(visitor.banner).to_have_attribute("data-state", "live")
        pages.expect(visitor.page.locator(".mm-panel .mm-chart svg").first).to_be_visible()
    except AssertionError:
        print(f"{url} did not draw. It says: {visitor.banner.text_content()}", flush=True)
        return False
    return True


if __name__ == "__main__":
    with servers.running() as server, sync_playwright() as playwright, busy_cores():
        visitor = pages.Visitor(pages.launch(playwright), watched=False)
        psutil.cpu_percent()
        seconds, loads = [], []
        for name in islice(cycle(NAMES), LOADS):
            start = time.perf_counter()
            if draws(visitor, server.page(name)):
                seconds.append(time.perf_counter() - start)
            loads.append(psutil.getloadavg()[0])
        use = psutil.cpu_percent()
    print(f"{len(seconds)} of {LOADS} loads drew.")
    print(f"The median took {statistics.median(seconds):.1f} s, the longest {max(seconds):.1f} s.")
    print(f"CPU use was {use:.0f}%, the mean load {statistics.mean(loads):.1f}.")
    sys.exit(len(seconds) < LOADS)
