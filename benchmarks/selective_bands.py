"""Selective reporting: F-Localization beside its plain cvxpy form, and the cost of size."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from metamend import selective
from metamend.selective import _reference
from metamend.selective._intervals import windows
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


def curve(corpus: selective.Corpus, prior: str, method: str = "floc") -> None:
    """From sorted scores to 81 intervals, keeping nothing from an earlier call."""
    windows._calibrated.cache_clear()
    corpus.using(prior=prior).band(CURVE, method)


def cpu_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def curve_from_scores(z: np.ndarray) -> None:
    selective.Corpus(z).band(CURVE)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


def localization_rows(corpus: selective.Corpus) -> None:
    for prior in CLASSES:
        ready = corpus.using(prior=prior)
        band = ready.band(CURVE)[["lower", "upper"]].to_numpy()
        rows = (22,) if prior == "all" else (5, 22, 60)
        plain, times = [], []
        # In turns, so that a busy machine slows all three alike.
        for row in rows:
            start = time.process_time()
            plain.append(_reference.localization_limits(ready, CURVE[row]))
            cold = (time.process_time() - start) * len(CURVE)
            for _ in range(5):
                tuned = [cpu_time(partial(curve, corpus, prior, m)) for m in ("floc", "windows")]
                times.append([cold, *tuned])
        seconds, floc, by_windows = np.median(times, axis=0)
        difference = np.abs(band[list(rows)] - plain).max()
        ratio = f"{seconds / floc:,.0f}"
        print_row(prior, f"{seconds:.1f} s", ms(floc), ratio, f"{difference:.0e}", ms(by_windows))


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
    print_row("Class", "Plain cvxpy", "F-Localization", "Ratio", "Largest difference", "Windows")
    print_row(*["---"] * 6)
    localization_rows(corpus)
    print()
    size_rows(z)
    print(f"\nPeak memory, ten times the corpus, all densities: {float(peak.stdout):,.0f} MB")


if __name__ == "__main__":
    main()
