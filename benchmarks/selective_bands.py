"""Selective reporting: F-Localization beside its plain cvxpy form, and the cost of size."""

import subprocess
import sys
import time
from functools import partial

import numpy as np

from metamend import selective
from metamend.selective import _reference
from timing import best_time, print_row

N = 247_447
CLASSES = ("scale", "unimodal", "all")
CURVE = [selective.Replication(z) for z in np.linspace(0, 8, 81).tolist()]

_PEAK_MEMORY = """
import resource, sys
from metamend import selective
corpus = selective.simulated_medline(prior="all", size=3_260_600)
corpus.band([selective.Replication(z / 10) for z in range(81)])
corpus.interval(selective.Replication(2.22), "amari")
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def scores(n: int) -> np.ndarray:
    """n simulated |z| in [2.1, ∞), in random order."""
    z = np.abs(selective.MEDLINE_LIKE.draw(5 * n, seed=0))
    return np.asarray(z[z >= 2.1][:n])


def curve(corpus: selective.Corpus, prior: str) -> None:
    """From sorted scores to 81 intervals, keeping nothing from an earlier call."""
    corpus.using(prior=prior).band(CURVE)


def curve_from_scores(z: np.ndarray) -> None:
    selective.Corpus(z).band(CURVE)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


def localization_rows(corpus: selective.Corpus) -> None:
    for prior in CLASSES:
        ready = corpus.using(prior=prior)
        band = ready.band(CURVE)[["lower", "upper"]].to_numpy()
        rows = (22,) if prior == "all" else (5, 22, 60)
        start = time.perf_counter()
        plain = [_reference.localization_limits(ready, CURVE[row]) for row in rows]
        seconds = (time.perf_counter() - start) * len(CURVE) / len(rows)
        tuned = best_time(partial(curve, corpus, prior))
        difference = np.abs(band[list(rows)] - plain).max()
        task = f"F-Localization, 81 values of z, {prior}"
        print_row(
            task, ms(tuned), f"{seconds:.1f} s", f"{seconds / tuned:,.0f}", f"{difference:.0e}"
        )


def size_rows(z: np.ndarray) -> None:
    large = scores(10 * N)
    print_row("Task (unimodal class)", f"n = {N:,}", f"n = {10 * N:,}")
    print_row(*["---"] * 3)
    print_row("Sorting alone", *(ms(best_time(partial(np.sort, x))) for x in (z, large)))
    times = [best_time(partial(curve_from_scores, x)) for x in (z, large)]
    print_row("From unsorted scores to 81 intervals", *map(ms, times))
    studies = np.random.default_rng(0).normal(0, 3, 500), np.ones(500)
    corpora = [selective.Corpus(x) for x in (z, large)]
    times = [best_time(partial(selective.in_context, each, *studies), 2) for each in corpora]
    print_row("500 studies in context", *map(ms, times))


def main() -> None:
    # First, because a child process inherits its parent's peak.
    peak = subprocess.run([sys.executable, "-c", _PEAK_MEMORY], capture_output=True, check=True)
    z = scores(N)
    corpus = selective.Corpus(z, simulated=True)
    print_row(f"Task (n = {N:,})", "metamend", "Plain cvxpy", "Ratio", "Largest difference")
    print_row(*["---"] * 5)
    localization_rows(corpus)
    print()
    size_rows(z)
    print(f"\nPeak memory, ten times the corpus, all densities: {float(peak.stdout):,.0f} MB")


if __name__ == "__main__":
    main()
