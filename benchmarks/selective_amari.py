"""AMARI beside its plain cvxpy form, which has all 1,000 pilot rows and the whole grid of δ."""

import time
import warnings
from functools import partial

from metamend import selective
from metamend.selective import _reference
from selective_bands import CLASSES, N, ms, scores
from timing import best_time, print_row

STUDY = selective.Replication(2.22)


def amari(corpus: selective.Corpus, prior: str) -> selective.Interval:
    """From sorted scores to one interval, keeping nothing from an earlier call."""
    return corpus.using(prior=prior).interval(STUDY, "amari")


def main() -> None:
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    corpus = selective.Corpus(scores(N), simulated=True)
    print_row(f"Task (n = {N:,})", "metamend", "Plain cvxpy", "Ratio", "Largest difference")
    print_row(*["---"] * 5)
    for prior in CLASSES:
        found, task = amari(corpus, prior), f"AMARI, one interval, {prior}"
        tuned = best_time(partial(amari, corpus, prior))
        if prior == "all":
            print_row(task, ms(tuned), "not run", "", "")
            continue
        start = time.perf_counter()
        lower, upper = _reference.amari_limits(corpus.using(prior=prior), STUDY)
        plain = time.perf_counter() - start
        difference = max(abs(lower - found.lower), abs(upper - found.upper))
        print_row(task, ms(tuned), f"{plain:.1f} s", f"{plain / tuned:,.0f}", f"{difference:.0e}")


if __name__ == "__main__":
    main()
