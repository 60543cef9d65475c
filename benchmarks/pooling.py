"""REML beside metafor, PyMARE and PyMetaAnalysis, and how it scales.

Needs the `benchmark` extra, and Rscript with metafor (Debian: r-cran-metafor).
"""

import subprocess
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import meta_analyze
import numpy as np
from pymare.estimators import VarianceBasedLikelihoodEstimator

import metamend
from metamend._core import Floats
from timing import best_time, print_row

# Timed inside R, so that starting it does not count.
METAFOR = """
suppressMessages(library(metafor))
d <- read.csv(commandArgs(TRUE)[1]); calls <- as.integer(commandArgs(TRUE)[2])
fit <- rma(d$y, d$v, method = "REML")
rounds <- replicate(3, system.time(for (i in seq_len(calls)) rma(d$y, d$v, method = "REML"))[[3]])
cat(min(rounds) / calls, fit$tau2)
"""


def simulated(k: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(k)
    v = rng.uniform(0.01, 0.2, k)
    return rng.normal(0.3, np.sqrt(v + 0.1)), v


def ours(y: Floats, v: Floats) -> float:
    return metamend.pool(y, np.sqrt(v), "REML").tau2


def pymare(y: Floats, v: Floats) -> float:
    estimator = VarianceBasedLikelihoodEstimator(method="reml")
    estimator.fit(y=y[:, None], v=v[:, None], X=np.ones((len(y), 1)))
    return float(np.ravel(estimator.params_["tau2"])[0])


def pymetaanalysis(y: Floats, v: Floats) -> float:
    return float(meta_analyze.meta_analysis(effect=y, variance=v, tau2_method="REML").tau2)


def metafor(y: Floats, v: Floats) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "studies.csv"
        np.savetxt(path, np.column_stack([y, v]), delimiter=",", header="y,v", comments="")
        calls = "100" if len(y) < 100 else "1"
        printed = subprocess.check_output(["Rscript", "-e", METAFOR, path, calls], text=True)
    seconds, tau2 = map(float, printed.split())
    return seconds, tau2


def timed(fit: Callable[[Floats, Floats], float], y: Floats, v: Floats) -> tuple[float, float]:
    return best_time(partial(fit, y, v), repeats=5, calls=20), fit(y, v)


if __name__ == "__main__":
    print_row("Studies", "Program", "ms", "Time ÷ metamend's", "τ²")
    print_row("---:", "---", *["---:"] * 3)
    for k in (20, 1000):
        y, v = simulated(k)
        results = {
            "metamend": timed(ours, y, v),
            "metafor": metafor(y, v),
            "PyMARE": timed(pymare, y, v),
            "PyMetaAnalysis": timed(pymetaanalysis, y, v),
        }
        for name, (seconds, tau2) in results.items():
            ratio = seconds / results["metamend"][0]
            print_row(f"{k:,}", name, f"{1000 * seconds:,.2f}", f"{ratio:,.1f}", f"{tau2:.5f}")
    print()
    print_row("Studies", "ms", "Peak MB")
    print_row(*["---:"] * 3)
    for k in (10_000, 100_000, 1_000_000):
        fit = partial(ours, *simulated(k))
        seconds = best_time(fit)
        tracemalloc.start()
        fit()
        print_row(
            f"{k:,}", f"{1000 * seconds:,.0f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:,.0f}"
        )
        tracemalloc.stop()
