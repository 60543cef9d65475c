"""Vectorised intervals beside a loop over statsmodels, and the cost of an exact coverage curve."""

import math
from functools import partial

import numpy as np
from statsmodels.stats.proportion import confint_proportions_2indep

from metamend import binary
from timing import best_time, print_row

# Every table for arms of 50 without a zero cell, where statsmodels can fail.
X1, X2 = (counts.ravel() + 1 for counts in np.indices((49, 49)))


def loop(compare: str) -> list[tuple[float, float]]:
    options = {"method": "score", "compare": compare, "correction": False}
    return [
        confint_proportions_2indep(a, 50, b, 50, **options) for a, b in zip(X1, X2, strict=True)
    ]


def curve(measure: str) -> binary.Coverage:
    truth = binary.risks(
        measure, 0.2 if measure == "RD" else math.log(3), np.linspace(0.11, 0.65, 100)
    )
    return binary.coverage(75, 25, *truth, measure)


if __name__ == "__main__":
    print_row(
        f"{len(X1):,} score intervals",
        "metamend, ms",
        "statsmodels, ms",
        "Ratio",
        "Largest relative difference",
    )
    print_row("---", *["---:"] * 4)
    for measure, compare in [("RR", "ratio"), ("OR", "odds-ratio")]:
        vectorised = partial(binary.interval, X1, 50, X2, 50, measure, "score")
        ours, theirs = best_time(vectorised, 10), best_time(partial(loop, compare), 2)
        gap = np.abs(np.transpose(vectorised()[1:]) - np.log(loop(compare))).max()
        print_row(
            measure,
            f"{1000 * ours:.1f}",
            f"{1000 * theirs:.0f}",
            f"{theirs / ours:.0f}",
            f"{gap:.0e}",
        )
    print()
    print_row("Coverage at 100 risks, N = 100, every method", "ms")
    print_row("---", "---:")
    for measure in ("RD", "RR", "OR"):
        print_row(measure, f"{1000 * best_time(partial(curve, measure), 5):.0f}")
