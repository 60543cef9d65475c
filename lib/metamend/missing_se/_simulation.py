"""How much the ways of handling unreported standard errors differ, on simulated studies."""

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
from metamend._models import pool
from metamend.missing_se._imputation import impute

_IMPUTATIONS = {
    "Paper's mean": "paper-mean",
    "Single imputation": "single",
    "Multiple imputation": "multiple",
}
_APPROACHES = ["Nothing missing", "Studies left out", *_IMPUTATIONS]


@dataclass(frozen=True, eq=False)
class Comparison(TableResult):
    """For each approach: its RMSE relative to having every SE, its bias and its coverage."""

    table: pd.DataFrame = field(repr=False)
    replicates: int
    level: float

    def summary(self) -> str:
        rows = self.table.set_index("approach")
        error, coverage = rows["relative_rmse"], rows["coverage"]
        return (
            f"In {self.replicates:,} simulated meta-analyses, the error of the estimate is "
            f"{error['Studies left out']:.2f} times that of complete data when the studies are "
            f"left out, and {error['Multiple imputation']:.2f} times with multiple imputation. "
            f"The {words.level_name(self.level)} CI contains the true effect in "
            f"{words.percent(coverage['Single imputation'], 1)} of them after single imputation, "
            f"and {words.percent(coverage['Multiple imputation'], 1)} after multiple imputation."
        )


def simulate(
    studies: int = 8,
    unreported: int = 3,
    gamma: float = 2.5,
    *,
    sd_ratio: float = 1.0,
    level: float = 0.95,
    replicates: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Simulate trials of 20 to 100 people with a common effect, and hide some of their SEs.

    Outcome variances are inverse gamma with shape `gamma`. The hidden studies' SDs are multiplied
    by `sd_ratio`; any value but 1 breaks the assumption behind imputation.
    """
    if not 1 <= unreported < studies:
        raise InputError("Hide at least one standard error, and fewer than there are studies.")
    if not (0.5 <= gamma < np.inf and 0 < sd_ratio < np.inf):
        raise InputError("gamma must be at least 0.5 and sd_ratio positive; both must be finite.")
    task = partial(_batch, studies, unreported, gamma, sd_ratio, check_level(level))
    batches = run_batches(
        task, replicates, batch_size=20, seed=seed, executor=executor, progress=progress
    )
    errors, covered = np.concatenate(batches).transpose(2, 0, 1)
    rmse, coverage = np.sqrt((errors**2).mean(axis=0)), covered.mean(axis=0)
    table = pd.DataFrame(
        {
            "approach": _APPROACHES,
            "relative_rmse": rmse / rmse[0],
            "bias": errors.mean(axis=0),
            "coverage": coverage,
            "coverage_se": np.sqrt(coverage * (1 - coverage) / replicates),
        }
    )
    return Comparison(table, replicates, level)


def _batch(
    studies: int,
    unreported: int,
    gamma: float,
    sd_ratio: float,
    level: float,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    hidden = np.arange(studies) < unreported
    outcomes = []
    for _ in range(size):
        n = 2 * rng.integers(10, 51, studies)
        true_variance = gamma / rng.gamma(gamma, size=studies) * np.where(hidden, sd_ratio**2, 1)
        y = rng.normal(0, np.sqrt(4 * true_variance / n))
        se = np.sqrt(4 * true_variance / n * rng.chisquare(n - 2) / (n - 2))
        masked, seed = np.where(hidden, np.nan, se), int(rng.integers(2**32))
        fits = [pool(y[rows], se[rows], "FE", level=level) for rows in (slice(None), ~hidden)]
        fits += [
            impute(y, masked, n=n, imputation=name, level=level, draws=200, seed=seed).pooled
            for name in _IMPUTATIONS.values()
        ]
        outcomes.append([(fit.estimate, fit.ci[0] <= 0 <= fit.ci[1]) for fit in fits])
    return np.array(outcomes)
