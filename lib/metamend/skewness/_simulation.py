"""The size and power of the tests, and the bias of converting skewed data."""

import math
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
    check_option,
    run_batches,
    words,
)
from metamend.skewness._critical import critical_value
from metamend.skewness._formulas import (
    SCENARIOS,
    check_setting,
    combined,
    normal_estimates,
    statistic,
)
from metamend.skewness._sampling import DISTRIBUTIONS, five_numbers, transform_for


@dataclass(frozen=True, eq=False)
class RejectionRates(TableResult):
    """For each n, the share of simulated samples that T1, T2 and T3 call skewed."""

    table: pd.DataFrame = field(repr=False)
    distribution: str
    alpha: float
    replicates: int

    def summary(self) -> str:
        last = self.table.iloc[-1].dropna()
        rates = [f"{words.percent(last[name], 1)} by {name}" for name in last.index[1:]]
        meaning = (
            f"These data are symmetric, so the rate should be {words.level_name(self.alpha)}."
            if self.distribution in ("normal", "t5")
            else "These data are skewed, so the rate is the test's power."
        )
        return (
            f"Of {self.replicates:,} simulated samples of {last['n']:,.0f}, the share called "
            f"skewed is {words.listing(rates)}. {meaning}"
        )


def simulate_tests(
    n: Sequence[int],
    distribution: str = "normal",
    *,
    alpha: float = 0.05,
    rule: str | None = None,
    rounding: float = 0,
    guard: bool = False,
    replicates: int = 20_000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> RejectionRates:
    """Size and power at each sample size in `n` (the paper's Figures 4 and 5).

    `distribution` is "normal", "skew-normal", "half-normal", "log-normal", "mixture" or "t5". Data
    are recorded to the nearest `rounding`, which `guard` passes to the test as its resolution.
    """
    distribution = check_option("distribution", distribution, DISTRIBUTIONS)
    sizes = [check_setting("S1", size)[1] for size in np.ravel(n)]
    if not (sizes and 0 <= rounding < math.inf):
        raise InputError("Give at least one sample size, and a rounding unit of 0 or more.")
    scenarios = list(SCENARIOS)[: 2 if rule == "asymptotic" else 3]
    critical = {size: [critical_value(s, size, alpha, rule) for s in scenarios] for size in sizes}
    task = partial(_rejections, critical, distribution, rounding, guard)
    counts = run_batches(
        task, replicates, batch_size=10_000, seed=seed, executor=executor, progress=progress
    )
    rates = np.sum(counts, axis=0) / replicates
    table = pd.DataFrame(rates, columns=["T1", "T2", "T3"][: len(scenarios)])
    table.insert(0, "n", list(critical))
    return RejectionRates(table, distribution, alpha, replicates)


def _rejections(
    critical: dict[int, list[float]],
    distribution: str,
    rounding: float,
    guard: bool,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    counts, slack = [], np.full(5, float(rounding)) if guard else None
    for n, limits in critical.items():
        five = five_numbers(transform_for(distribution), n, size, rng, rounding)
        t1, t2 = (np.abs(statistic(scenario, n, five, slack)) for scenario in ("S1", "S2"))
        rejected = [t1 > limits[0], t2 > limits[1]]
        if len(limits) == 3:
            # As in `assess`, tied quartiles leave the range to decide.
            rejected.append(np.where(np.isnan(t2), rejected[0], combined(n, t1, t2) > limits[2]))
        counts.append([np.count_nonzero(flags) for flags in rejected])
    return np.array(counts, dtype=float)


def simulate_conversion(
    distribution: str,
    n: int = 200,
    *,
    replicates: int = 10_000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The sample mean and SD beside those converted from the median and range (Table 1).

    The columns give the average and the SD of each over the simulated samples.
    """
    n = check_setting("S1", n)[1]
    task = partial(_conversions, check_option("distribution", distribution, DISTRIBUTIONS), n)
    batch_size = 1 + 500_000 // n
    values = np.hstack(
        run_batches(
            task, replicates, batch_size=batch_size, seed=seed, executor=executor, progress=progress
        )
    )
    index = ["sample mean", "converted mean", "sample SD", "converted SD"]
    return pd.DataFrame({"average": values.mean(axis=1), "sd": values.std(axis=1)}, index=index)


def _conversions(distribution: str, n: int, rng: np.random.Generator, size: int) -> Floats:
    samples = transform_for(distribution)(np.sort(rng.standard_normal((size, n))))
    mean, sd = normal_estimates("S1", n, np.quantile(samples, np.linspace(0, 1, 5), axis=1))
    return np.array([samples.mean(axis=1), mean, samples.std(axis=1, ddof=1), sd])
