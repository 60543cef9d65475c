"""What the benchmarks share."""

import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 3, calls: int = 1) -> float:
    """Seconds per call, in the quickest of `repeats` rounds."""
    rounds = []
    for _ in range(repeats):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        rounds.append((time.perf_counter() - start) / calls)
    return min(rounds)


def print_row(*cells: object) -> None:
    """A row of a Markdown table, ready for the docs."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
