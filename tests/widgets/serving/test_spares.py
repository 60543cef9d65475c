"""Which pages are prepared, and when, with stand-ins for the kernels."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest

from metamend_widgets._serving.spares import REST_AFTER_FAILURE, Spares


def awaited(coroutine):
    """On another thread, since the browser tests keep a loop running on this one."""
    with ThreadPoolExecutor() as thread:
        return thread.submit(asyncio.run, coroutine).result()


@dataclass(eq=False)
class Page:
    notebook: str
    finished: bool = False
    broken: bool = False
    ended: bool = False

    async def is_broken(self):
        return self.broken

    async def end(self):
        self.ended = True


class Pool:
    def __init__(self, each):
        self.started, self.now = [], 0
        self._spares = Spares(["front", "review"], each, self._render, lambda: self.now)

    def _render(self, notebook):
        self.started.append(Page(notebook))
        return self.started[-1]

    def take(self, notebook):
        return awaited(self._spares.take(notebook))

    def refill(self, waiting=False):
        awaited(self._spares.refill(lambda: waiting))

    def fill(self):
        for _ in range(9):
            self.refill()
            for page in self.started:
                page.finished = True
        return [page.notebook for page in self.started]


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)


def test_every_page_gets_one_spare_before_any_gets_two():
    assert Pool(2).fill() == ["front", "review", "front", "review"]
    assert Pool(0).fill() == []


def test_a_second_visitor_gets_a_kernel_at_once_and_no_refill_competes_with_it():
    pool = Pool(1)
    pool.fill()
    first, second = pool.take("review"), pool.take("review")
    pool.refill(waiting=True)
    assert pool.started[1:] == [first, second]
    assert pool.fill()[3:] == ["review"]


def test_an_unfinished_spare_is_taken_over_or_else_makes_way():
    pool = Pool(1)
    pool.refill()
    assert [pool.take("front")] == pool.started
    pool.refill()
    pool.take("review")
    assert [(page.notebook, page.ended) for page in pool.started] == [
        ("front", False),
        ("front", True),
        ("review", False),
    ]


def test_a_broken_spare_is_given_to_nobody_and_is_replaced_after_a_rest():
    pool = Pool(1)
    pool.fill()
    broken = pool.started[0]
    broken.broken = True
    assert pool.take("front") is not broken
    assert broken.ended
    assert pool.fill()[3:] == []
    pool.now += REST_AFTER_FAILURE
    assert pool.fill()[3:] == ["front"]
