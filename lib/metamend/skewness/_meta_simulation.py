"""The simulated meta-analysis of the paper's section 4.3."""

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
    normal_quantile,
    run_batches,
    words,
)
from metamend._models import q_statistic, residual_weight, weighted_mean
from metamend.skewness._critical import critical_value
from metamend.skewness._formulas import SCENARIOS, check_setting, normal_estimates, statistic
from metamend.skewness._sampling import five_numbers, skew_normal, skew_normal_mean, transform_for

OPTIONS = ("Convert all", "Reported means only", "Convert those that pass", "Ideal")
_TRUE_MEAN, _TAU, _SKEWED_SCALE = 0.5, 0.2, 5.0


@dataclass(frozen=True, eq=False)
class SimulatedReviews(TableResult):
    """The bias, coverage and length of the 95% interval, for each n and way of pooling."""

    table: pd.DataFrame = field(repr=False)
    scenario: str
    replicates: int

    def summary(self) -> str:
        last = self.table.tail(len(OPTIONS)).set_index("option")
        bias = {option: words.number(value, 3) for option, value in last["bias"].items()}
        return (
            f"In {self.replicates:,} simulated reviews with {last['n'].iloc[0]:,} people in each "
            f"study, converting every {SCENARIOS[self.scenario]} biases the pooled mean by "
            f"{bias[OPTIONS[0]]}. Converting only those that pass the test biases it by "
            f"{bias[OPTIONS[2]]}."
        )


def simulate_meta_analysis(
    n: Sequence[int],
    scenario: str = "S1",
    *,
    shape: float = -10,
    replicates: int = 5000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> SimulatedReviews:
    """Pool 15 studies by DerSimonian-Laird, at each study size in `n`.

    Five normal studies report a mean and SD. Five normal ones, one nearly symmetric one and four
    skew-normal ones of this `shape` report medians. "Ideal" pools the ten normal studies alone.
    """
    sizes = [check_setting("S1", size)[1] for size in np.ravel(n)]
    scenario = check_option("scenario", scenario, SCENARIOS)
    if not (sizes and abs(shape) <= 50):
        raise InputError("Give at least one study size, and a shape between −50 and 50.")
    task = partial(_totals, sizes, scenario, shape)
    totals = run_batches(
        task, replicates, batch_size=1000, seed=seed, executor=executor, progress=progress
    )
    index = pd.MultiIndex.from_product([sizes, OPTIONS], names=["n", "option"])
    averages = np.sum(totals, axis=0) / replicates
    table = pd.DataFrame(averages, index=index, columns=["bias", "coverage", "length"])
    return SimulatedReviews(table.reset_index(), scenario, replicates)


def _totals(
    sizes: list[int], scenario: str, shape: float, rng: np.random.Generator, size: int
) -> Floats:
    rows = []
    for n in sizes:
        true = rng.normal(_TRUE_MEAN, _TAU, (size, 15))
        # No option uses both a study's own mean and its median, so they are drawn apart.
        own_mean = true[:, :10] + rng.normal(0, n**-0.5, (size, 10))
        own_weight = n * (n - 1) / rng.chisquare(n - 1, (size, 10))
        summaries = [five_numbers(transform_for("normal"), n, size, rng) for _ in range(5)]
        summaries += [
            _SKEWED_SCALE * (five_numbers(skew_normal(a), n, size, rng) - skew_normal_mean(a))
            for a in (-0.1, *[shape] * 4)
        ]
        five = np.stack(summaries, axis=-1) + true[:, 5:]
        mean, sd = normal_estimates(scenario, n, five)
        passes = np.abs(statistic(scenario, n, five)) <= critical_value(scenario, n)
        y = np.hstack([own_mean[:, :5], mean])
        for included in (True, False, passes):
            rows.append(_performance(y, np.hstack([own_weight[:, :5], included * n / sd**2])))
        rows.append(_performance(own_mean, own_weight))
    return np.array(rows)


def _performance(y: Floats, w: Floats) -> list[float]:
    """Totals over reviews in which a weight of 0 leaves a study out."""
    tau2 = np.maximum(0, (q_statistic(y, w) - (w > 0).sum(axis=1) + 1) / residual_weight(w))
    w = w / (1 + w * tau2[:, None])
    error, margin = weighted_mean(y, w) - _TRUE_MEAN, normal_quantile(0.95) / np.sqrt(w.sum(axis=1))
    return [error.sum(), (np.abs(error) <= margin).sum(), 2 * margin.sum()]
