"""The vectorised coverage simulation beside a loop over replicates and resamples."""

import tracemalloc
from functools import partial

import numpy as np

from metamend import failsafe
from timing import best_time, print_row

K, RESAMPLES, Z = 30, 1000, 1.6448536


def loop(replicates: int) -> float:
    """Only the bootstrap interval at a fixed k, which is half of what `simulate` bootstraps."""
    rng, target, hits = np.random.default_rng(0), failsafe.moments(K).mean, 0
    for _ in range(replicates):
        z = np.abs(rng.standard_normal(K))
        numbers = [z[rng.integers(K, size=K)].sum() ** 2 / Z**2 - K for _ in range(RESAMPLES)]
        hits += abs(z.sum() ** 2 / Z**2 - K - target) <= 1.96 * np.std(numbers, ddof=1)
    return hits / replicates


if __name__ == "__main__":
    per_replicate = best_time(partial(loop, 100)) / 100
    print_row(
        "Replicates", "metamend, s", "Loop (from 100 replicates), s", "Ratio", "Peak memory, MB"
    )
    print_row(*["---:"] * 5)
    for replicates in (1000, 10_000, 100_000):
        simulate = partial(failsafe.simulate, k=[K], replicates=replicates, resamples=RESAMPLES)
        ours, plain = best_time(simulate, 2), per_replicate * replicates
        tracemalloc.start()
        simulate()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print_row(
            f"{replicates:,}", f"{ours:.2f}", f"{plain:.0f}", f"{plain / ours:.0f}", f"{peak:.0f}"
        )
