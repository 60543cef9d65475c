"""The paper's coverage simulation. It takes about a quarter of an hour on one core.

python benchmarks/selective_coverage.py [--replicates N] [--workers N] [--dask] [--methods ...]
"""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

import numpy as np

from metamend import selective
from timing import print_row

SCENARIOS = ("five points", "two points", "two normals")


@contextmanager
def workers(count: int, dask: bool) -> Iterator[Executor | None]:
    if dask:
        from distributed import Client, LocalCluster

        # Dask always opens a port for health checks, even with no dashboard: keep it on loopback.
        with (
            LocalCluster(
                n_workers=count,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            Client(cluster) as client,
        ):
            yield client.get_executor(pure=False)
    elif count > 1:
        with ProcessPoolExecutor(count) as pool:
            yield pool
    else:
        yield None


def report(result: selective.Coverage) -> None:
    print(f"\n{result.scenario}: {result.quantity}\n")
    print_row("Method", *(f"z = {z:g}" for z in result.z), "Every z", "Mean width", "No interval")
    print_row(*["---"] * (len(result.z) + 4))
    for method, rows in result.to_frame().groupby("method", sort=False):
        print_row(
            method,
            *(f"{100 * share:.1f}" for share in rows["coverage"]),
            f"{100 * result.simultaneous[str(method)]:.1f}",
            f"{np.mean(rows['mean upper'] - rows['mean lower']):.3f}",
            rows["no interval"].max(),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--dask", action="store_true", help="use a local Dask cluster")
    parser.add_argument("--methods", nargs="+", help="the paper's, if not given")
    options = parser.parse_args()
    start = time.perf_counter()
    print(f"Coverage of 95% intervals, in %, over {options.replicates} simulated literatures")
    with workers(options.workers, options.dask) as executor:
        for seed, scenario in enumerate(SCENARIOS):
            report(
                selective.simulate_coverage(
                    scenario,
                    options.replicates,
                    methods=options.methods,
                    resamples=500,
                    seed=seed,
                    executor=executor,
                )
            )
    print(f"\n{time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
