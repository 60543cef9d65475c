"""z-scores from what papers print. To read a whole file, use `metamend.read_z_scores`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from metamend._core import Floats, InputError, as_vector, normal_quantile, seeded


def from_interval(
    lower: ArrayLike, upper: ArrayLike, *, ratio: bool, level: float = 0.95
) -> tuple[Floats, Floats]:
    """The estimates and standard errors behind confidence intervals; z is their quotient.

    The estimate is the interval's midpoint, on the log scale for a ratio. Blanks give NaN.
    """
    low, high = paired("lower", lower, "upper", upper)
    refuse(low >= high, "lower", low, "Give a lower limit below the upper one")
    refuse(np.isinf(low), "lower", low, "Give a finite limit")
    refuse(np.isinf(high), "upper", high, "Give a finite limit")
    if ratio:
        refuse(low <= 0, "lower", low, "A ratio's limits must be above zero")
        low, high = np.log(low), np.log(high)
    return low / 2 + high / 2, (high / 2 - low / 2) / normal_quantile(level)


def z_from_p(p: ArrayLike) -> Floats:
    """|z| from two-sided p-values. Blanks give NaN, and p = 0 infinity: a corpus drops both."""
    values = as_vector("p", p)
    refuse((values < 0) | (values > 1), "p", values, "Give a p-value between 0 and 1")
    return np.asarray(np.abs(ndtri(values / 2)))


def one_per_paper(z: ArrayLike, paper: ArrayLike, seed: int = 0) -> Floats:
    """One finite z-score from each paper, at random, since a paper's results are not independent.

    A paper with no finite score gives NaN, so that a corpus counts it as dropped. Scores with a
    blank label each count as a paper. Papers come in the order of their first row.
    """
    values = as_vector("z", z)
    papers = pd.factorize(pd.Series(np.asarray(paper).ravel()).replace("", None))[0]
    if len(papers) != len(values):
        raise InputError(f"There are {len(values):,} z-scores and {len(papers):,} papers' labels.")
    unlabelled = papers < 0
    papers[unlabelled] = len(papers) + np.arange(unlabelled.sum())
    order = np.argsort(seeded(seed).random(len(values)) + ~np.isfinite(values))
    chosen = order[np.unique(papers[order], return_index=True)[1]]
    chosen = chosen[np.argsort(np.unique(papers, return_index=True)[1])]
    return np.where(np.isfinite(values[chosen]), values[chosen], np.nan)


def paired(first: str, one: ArrayLike, second: str, other: ArrayLike) -> tuple[Floats, Floats]:
    left, right = as_vector(first, one), as_vector(second, other)
    if len(left) != len(right):
        raise InputError(
            f'"{first}" has {len(left):,} values and "{second}" has {len(right):,}. '
            "Give one of each per study."
        )
    return left, right


def refuse(wrong: NDArray[np.bool_], name: str, values: Floats, cure: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        place = f'Row {row + 1} of "{name}"' if len(values) > 1 else f'"{name}"'
        raise InputError(f"{place} is {values[row]:g}. {cure}.")
