"""The one runner behind every simulation."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from numbers import Integral
from typing import TypeVar

import numpy as np

from metamend._core.errors import InputError

Batch = TypeVar("Batch")

Progress = Callable[[float], None]
"""Told the fraction done. It may raise, which abandons the work."""


def run_batches(
    simulate: Callable[[np.random.Generator, int], Batch],
    replicates: int,
    *,
    batch_size: int,
    seed: int,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Batch]:
    """Call `simulate(rng, size)` until the sizes add up to `replicates`; results come in order.

    Each batch has its own random stream, so the results do not depend on the executor or on the
    number of workers. For processes or a cluster, `simulate` must be picklable.
    """
    if not isinstance(replicates, Integral) or replicates < 1:
        raise InputError(f"replicates is {replicates!r}. Give a whole number of at least 1.")
    sizes = [min(batch_size, replicates - start) for start in range(0, replicates, batch_size)]
    jobs = list(zip(np.random.SeedSequence(check_seed(seed)).spawn(len(sizes)), sizes, strict=True))
    futures: list[Future[Batch]] = []
    batches: list[Batch] = []
    try:
        if executor is not None:
            futures.extend(executor.submit(_run, simulate, *job) for job in jobs)
        for index, job in enumerate(jobs):
            batches.append(futures[index].result() if futures else _run(simulate, *job))
            if progress is not None:
                progress((index + 1) / len(jobs))
    finally:
        for future in futures[len(batches) :]:
            future.cancel()
    return batches


def check_seed(seed: int) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number of at least 0.")
    return int(seed)


def seeded(seed: int) -> np.random.Generator:
    return np.random.default_rng(check_seed(seed))


def _run(
    simulate: Callable[[np.random.Generator, int], Batch], stream: np.random.SeedSequence, size: int
) -> Batch:
    return simulate(np.random.default_rng(stream), size)
