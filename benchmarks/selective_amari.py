"""AMARI beside its plain cvxpy form, which has all 1,000 pilot rows and the whole grid of δ.

Times are CPU times, which other work on the computer disturbs less.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

from metamend import selective
from metamend.selective import _reference
from metamend_widgets.selective._panels import CURVES, curve_figure
from selective_bands import CLASSES, N, ms, scores
from timing import print_row

STUDY = selective.Replication(2.22)


def cpu_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def one_interval(corpus: selective.Corpus, prior: str) -> selective.Interval:
    """From sorted scores to one interval, keeping nothing from an earlier call."""
    return corpus.using(prior=prior).interval(STUDY, "amari")


def eight_panels(corpus: selective.Corpus, prior: str) -> None:
    fresh = [corpus.using(prior=prior)]
    for curve in CURVES:
        curve_figure(curve, fresh, "amari", 0.95, lambda _: None)


def main() -> None:
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    simulated = selective.Corpus(scores(N), simulated=True)
    corpora = {"simulated": simulated, "MEDLINE": selective.load_corpus("medline")}
    headers = [f"Eight panels, {name}" for name in corpora]
    print_row("Class", "Plain cvxpy", "AMARI", "Ratio", "Largest difference", *headers)
    print_row(*["---"] * 7)
    for prior in CLASSES:
        found = one_interval(simulated, prior)
        tuned = min(cpu_time(partial(one_interval, simulated, prior)) for _ in range(3))
        panels = [f"{cpu_time(partial(eight_panels, c, prior)):.1f} s" for c in corpora.values()]
        if prior == "all":
            print_row(prior, "not run", ms(tuned), "", "", *panels)
            continue
        start = time.process_time()
        lower, upper = _reference.amari_limits(simulated.using(prior=prior), STUDY)
        plain = time.process_time() - start
        difference = f"{max(abs(lower - found.lower), abs(upper - found.upper)):.0e}"
        print_row(prior, f"{plain:.1f} s", ms(tuned), f"{plain / tuned:,.0f}", difference, *panels)


if __name__ == "__main__":
    main()
