"""The coverage of each interval on simulated z-scores (the paper's section 4)."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from metamend._core import (
    Floats,
    InputError,
    Progress,
    TableResult,
    check_level,
    run_batches,
    words,
)
from metamend.failsafe import _intervals
from metamend.failsafe._estimator import check_k, moments
from metamend.failsafe._laws import LAWS, Law, check_law, one_sided_quantile

_ROWS = [
    (counted, interval)
    for counted in ("fixed", "random")
    for interval in (*LAWS, "moments", "bootstrap", "t")
]


@dataclass(frozen=True, eq=False)
class Coverage(TableResult):
    """Coverage by `k`, by `studies` ("fixed" or "random" in number), and by `interval`.

    An interval is named for the law it assumes, or is "moments", "bootstrap" or "t" (fixed k only).
    `runs` is below the replicates where Poisson draws of fewer than two studies were dropped.
    """

    table: pd.DataFrame = field(repr=False)
    level: float

    def summary(self) -> str:
        last = self.table.query("studies == 'fixed' and k == k.max()").set_index("interval")
        covers = {name: words.percent(p) for name, p in last["coverage"].items()}
        return (
            f"In {last['runs'].iloc[0]:,} simulated reviews of {last['k'].iloc[0]} studies, the "
            f"half-normal {words.level_name(self.level)} interval contains the true value "
            f"{covers['half-normal']} of the time, the moment interval {covers['moments']}, and "
            f"the t-based one {covers['t']}."
        )


def simulate(
    true: Law = "half-normal",
    k: Sequence[int] = (5, 15, 30, 50),
    alpha: float = 0.05,
    level: float = 0.95,
    *,
    replicates: int = 10_000,
    resamples: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Coverage:
    """`true` is "normal", "half-normal", "negative-skew", "positive-skew" or (mean, variance).

    The targets are the expectations (35) and (36); for the t interval, N_R at the true mean.
    """
    sizes = [check_k(size) for size in np.ravel(k)]
    if not (sizes and min(sizes) >= 2 and max(sizes) <= 10_000 and 2 <= resamples <= 100_000):
        raise InputError("Give from 2 to 10,000 studies, and from 2 to 100,000 resamples.")
    check_law(true)
    task = partial(_hits, true, sizes, alpha, check_level(level), resamples)
    batch_size = 1 + 1_000_000 // max(resamples, 4 * max(sizes), 500)
    batches = run_batches(
        task, replicates, batch_size=batch_size, seed=seed, executor=executor, progress=progress
    )
    hits, runs = np.sum(batches, axis=0).T
    table = pd.DataFrame(
        [(size, *row) for size in sizes for row in _ROWS], columns=["k", "studies", "interval"]
    )
    table = table.assign(coverage=hits / np.where(runs, runs, np.nan), runs=runs.astype(int))
    return Coverage(
        table.query("studies == 'fixed' or interval != 't'").reset_index(drop=True), level
    )


def _hits(
    true: Law,
    sizes: list[int],
    alpha: float,
    level: float,
    resamples: int,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    law, z, rows = check_law(true), one_sided_quantile(alpha), []
    for k in sizes:
        for index, model in enumerate(("fixed", "random")):
            target = moments(k, true, alpha, model=model).mean
            targets = np.r_[
                [target] * (len(LAWS) + 2), _intervals.rosenthal(k * law.moments.mean, k, z)
            ]
            counts = rng.poisson(k, size) if model == "random" else np.full(size, k)
            hits = np.zeros(len(targets))
            for count, runs in zip(
                *np.unique(counts[counts >= 2], return_counts=True), strict=True
            ):
                scores = law.draw(rng, (runs, count))
                n = _intervals.rosenthal(scores.sum(axis=1), count, z)
                sources = [
                    *(known.moments for known in LAWS.values()),
                    (scores.mean(axis=1), scores.var(axis=1)),
                ]
                ends = [
                    _intervals.normal_intervals(n, count, *source, z, level)[index]
                    for source in sources
                ]
                ends.append(
                    _intervals.around(n, _intervals.bootstrap(scores, z, resamples, rng)[1], level)
                )
                lower, upper = np.stack([*ends, _intervals.t_interval(scores, z, level)], axis=-1)
                hits += ((lower <= targets) & (targets <= upper)).sum(axis=0)
            rows += [(hit, (counts >= 2).sum()) for hit in hits]
    return np.array(rows)
