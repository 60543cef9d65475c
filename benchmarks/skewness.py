"""Size and power from order statistics, beside sorting whole samples."""

from functools import partial

import numpy as np

from metamend import skewness
from metamend.skewness import SCENARIOS
from metamend.skewness._formulas import statistic
from timing import best_time, print_row

REPLICATES = 50_000


def whole_samples(n: int) -> list[float]:
    rng, rejected = np.random.default_rng(0), np.zeros(3)
    for _ in range(REPLICATES // 1000):
        five = np.sort(rng.standard_normal((1000, n)))[:, :: (n - 1) // 4].T
        rejected += [
            (np.abs(statistic(s, n, five)) > skewness.critical_value(s, n)).sum() for s in SCENARIOS
        ]
    return list(rejected / REPLICATES)


if __name__ == "__main__":
    print_row("n", "Order statistics, ms", "Whole samples, ms", "Ratio")
    print_row(*["---:"] * 4)
    for n in (21, 401, 2001, 1_000_001):
        ours = best_time(partial(skewness.simulate_tests, [n], replicates=REPLICATES), 5)
        if n > 2001:
            print_row(f"{n:,}", f"{1000 * ours:.0f}", "not run", "")
            continue
        plain = best_time(partial(whole_samples, n))
        print_row(f"{n:,}", f"{1000 * ours:.0f}", f"{1000 * plain:.0f}", f"{plain / ours:.0f}")
