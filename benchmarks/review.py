"""A whole review of 50 simulated studies, here and at an earlier commit."""

import json
import statistics
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd

import baseline
import metamend
from timing import best_time, print_row

K = 50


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
    return plain | {"Medians and missing SDs among means": mixed_sheet(K, seed)}


def times() -> dict[str, float]:
    """Each sheet is new, so that no cache can answer for it."""
    laps = [
        {name: best_time(partial(metamend.review, table), 1) for name, table in sheets(n).items()}
        for n in range(21)
    ]
    return {name: statistics.median(lap[name] for lap in laps) for name in laps[0]}


if __name__ == "__main__":
    if sys.argv[1:] == ["once"]:
        print(json.dumps(times()))
        sys.exit()
    command, runs = [sys.executable, __file__, "once"], {}
    with baseline.environment() as earlier:
        for turn in range(7):
            for side, variables in (("before", earlier), ("now", None)):
                runs[side, turn] = json.loads(subprocess.check_output(command, env=variables))
    typical = pd.DataFrame(runs).T.groupby(level=0).median().T * 1000
    print_row("Sheet", f"{baseline.COMMIT}, ms", "Now, ms", "Ratio")
    print_row("---", "---:", "---:", "---:")
    for name, before, now in typical.itertuples():
        print_row(name, f"{before:.1f}", f"{now:.1f}", f"{now / before:.2f}")
