"""Sample sizes: the link between a standard error and the variance of the outcome."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, as_vector, cell_error


class Sizes(NamedTuple):
    """SE² = factor × outcome variance, on `df` degrees of freedom; NaN where sizes are unknown."""

    factor: Floats
    df: Floats
    assumed_equal: list[str]


def study_sizes(
    names: list[str],
    n_1: ArrayLike | None,
    n_2: ArrayLike | None,
    n: ArrayLike | None,
    one_arm: bool,
) -> Sizes:
    first, second, total = (
        per_study(column, values, names)
        for column, values in [("n_1", n_1), ("n_2", n_2), ("n", n)]
    )
    if one_arm:
        return Sizes(1 / total, total - 1, [])
    first = np.where(np.isnan(first) & (total > second), total - second, first)
    second = np.where(np.isnan(second) & (total > first), total - first, second)
    halved = np.isnan(first + second) & ~np.isnan(total)
    first, second = (np.where(halved, total / 2, arm) for arm in (first, second))
    assumed = [names[row] for row in np.flatnonzero(halved)]
    return Sizes(1 / first + 1 / second, first + second - 2, assumed)


def per_study(column: str, values: ArrayLike | None, names: list[str]) -> Floats:
    if values is None:
        return np.full(len(names), np.nan)
    vector = as_vector(column, values)
    if len(vector) != len(names):
        raise InputError(f'"{column}" has {len(vector)} values for {len(names)} studies.')
    for row in np.flatnonzero((vector <= 0) | np.isinf(vector)):
        problem = f"the value is {vector[row]:g}"
        raise cell_error(names[row], column, problem, "Give a positive number, or leave it blank")
    return vector


def means_of(mean: ArrayLike | None, count: int) -> Floats:
    means = np.full(count, np.nan) if mean is None else as_vector("mean", mean)
    if len(means) != count:
        raise InputError(f'"mean" has {len(means)} values for {count} studies.')
    return means


def check_variances(variance: ArrayLike, df: ArrayLike) -> tuple[Floats, Floats]:
    x, k = as_vector("variance", variance), as_vector("df", df)
    if len(x) != len(k) or len(x) == 0 or not ((x > 0) & (k >= 1) & np.isfinite(x + k)).all():
        raise InputError(
            "Give a positive outcome variance and at least 1 degree of freedom for each study."
        )
    return x, k
