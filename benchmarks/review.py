"""A whole review of 50 simulated studies, beside the same steps in metafor.

Needs Rscript with metafor and numDeriv. With --growth, it times ten times the studies instead.
"""

import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import metamend
from reports import mixed_routes
from timing import best_time, print_row

K, SHEETS, TURNS = 50, 7, 3
# Timed inside R, so that starting it does not count. The first review warms it up.
IN_METAFOR = """
suppressMessages(library(metafor)); options(warn = -1)
review <- function(d) {{
    d <- {effects}
    fit <- rma(yi, vi, data = d, method = "REML")
    confint(fit); predict(fit); leave1out(fit); trimfill(fit); regtest(fit)
    try(selmodel(update(fit, method = "ML"), type = "stepfun", steps = 0.025), silent = TRUE)
}}
sheets <- lapply(list.files("{folder}", full.names = TRUE), read.csv)
invisible(review(sheets[[1]]))
cat(median(sapply(sheets, function(d) system.time(review(d))[[3]])))
"""
EFFECTS_IN_R = {
    "Ready effects": "transform(d, vi = sei^2)",
    "Means": """escalc("MD", m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i,
        data = d)""",
    "Counts": 'escalc("OR", ai = ai, n1i = n1i, ci = ci, n2i = n2i, data = d)',
}


def mixed_sheet(k: int, seed: int = 0) -> pd.DataFrame:
    """The simulated example, with its medians and missing SDs, repeated with some noise."""
    table = metamend.load_example("simulated_sheet")
    table = pd.concat([table] * (k // len(table) + 1), ignore_index=True).head(k)
    table["study"] = [f"Simulated {number}" for number in range(k)]
    rng = np.random.default_rng(seed)
    table["mean1"] += rng.normal(0, 1, k).round(1) * table["sd1"].notna()
    for arm in "12":
        table[f"median{arm}"] += rng.normal(0, 0.05, k).round(3)
    return table


def sparse_sheet(k: int, seed: int = 0) -> pd.DataFrame:
    """Few events, and true effects that differ, so that the automatic model is the exact one."""
    rng = np.random.default_rng(seed)
    n, risk = rng.integers(20, 200, k), 0.02 * np.exp(rng.normal(0, 0.6, k))
    counts = {"ai": rng.binomial(n, risk), "n1i": n, "ci": rng.binomial(n, 0.03), "n2i": n}
    return pd.DataFrame({"study": [f"Simulated {number}" for number in range(k)], **counts})


def growth() -> None:
    """By the automatic model, as in the workbench."""

    def cost(table: pd.DataFrame) -> tuple[float, float]:
        run = partial(metamend.review, table, method="auto")
        seconds = best_time(run, 1)
        tracemalloc.start()
        run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak

    def typical(tables: list[pd.DataFrame]) -> float:
        return statistics.median(cost(table)[0] for table in tables)

    sparse = typical([sparse_sheet(K, seed) for seed in range(SHEETS)])
    ready = typical([sheets(seed)["Ready effects"] for seed in range(SHEETS)])
    print(f"{K} sparse trials cost {sparse / ready:.1f} times as much as ready effects.\n")
    print_row("Sheet", "5,000 studies, s", "Time ÷ 500 studies'", "Memory ÷ 500 studies'")
    print_row("---", *["---:"] * 3)
    for name, make in {"Medians and missing SDs": mixed_sheet, "Sparse": sparse_sheet}.items():
        (few, small), (many, large) = cost(make(500)), cost(make(5000))
        print_row(name, f"{many:.1f}", f"{many / few:.1f}", f"{large / small:.1f}")


def sheets(seed: int = 0) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(seed)
    n, sd = rng.integers(20, 100, K), rng.uniform(8, 12, (2, K))
    sizes = {"study": [f"Simulated {number}" for number in range(K)], "n1i": n, "n2i": n}
    means = {"m1i": rng.normal(3, 2, K), "sd1i": sd[0], "m2i": rng.normal(0, 2, K), "sd2i": sd[1]}
    columns = {
        "Ready effects": {"yi": rng.normal(0.3, 0.3, K), "sei": np.sqrt(2 / n)},
        "Means": means,
        "Counts": {"ai": rng.binomial(n, 0.2), "ci": rng.binomial(n, 0.3)},
    }
    plain = {name: pd.DataFrame(sizes | own) for name, own in columns.items()}
    return plain | {
        "Medians and missing SDs among means": mixed_sheet(K, seed),
        "Hazard ratios by five routes": mixed_routes(rng, K),
    }


def our_time(tables: list[pd.DataFrame]) -> float:
    return statistics.median(best_time(partial(metamend.review, table), 1) for table in tables)


def time_in_metafor(name: str, tables: list[pd.DataFrame]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for number, table in enumerate(tables):
            table.to_csv(Path(folder, f"{number}.csv"), index=False)
        script = IN_METAFOR.format(effects=EFFECTS_IN_R[name], folder=Path(folder).as_posix())
        return float(subprocess.check_output(["Rscript", "-"], input=script, text=True))


if __name__ == "__main__" and "--growth" in sys.argv:
    growth()
elif __name__ == "__main__":
    ours: dict[str, list[float]] = {name: [] for name in sheets()}
    theirs: dict[str, list[float]] = {name: [] for name in EFFECTS_IN_R}
    # All take turns, and each sheet is new, so that no cache can answer for it.
    for turn in range(TURNS):
        batch = [sheets(turn * SHEETS + number) for number in range(SHEETS)]
        for name, times in ours.items():
            tables = [each[name] for each in batch]
            times.append(1000 * our_time(tables))
            if name in theirs:
                theirs[name].append(1000 * time_in_metafor(name, tables))
    print_row("Sheet", "metamend, ms", "Time ÷ ready effects'", "metafor, ms", "metafor ÷ metamend")
    print_row("---", *["---:"] * 4)
    for name, times in ours.items():
        best, rival = min(times), min(theirs.get(name, [0]))
        compared = [f"{rival:.0f}", f"{rival / best:.0f}"] if rival else ["", ""]
        print_row(name, f"{best:.1f}", f"{best / min(ours['Ready effects']):.1f}", *compared)
