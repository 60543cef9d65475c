"""Filling in unreported standard errors from the other studies' outcome variances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Floats,
    InputError,
    Result,
    cell_error,
    check_effects,
    check_option,
    seeded,
    study_names,
    words,
)
from metamend._models import Pooled, combine_imputations, pool
from metamend.missing_se import _exact_model, _paper_model
from metamend.missing_se._learned import forecast_sds
from metamend.missing_se._sizes import means_of, per_study, study_sizes

IMPUTATIONS = {
    "multiple": "multiple imputation, allowing for how much SDs differ within Cochrane reviews",
    "exact-multiple": "multiple imputation from the exact model",
    "single": "the exact model's typical variance",
    "paper-mean": "the mean of the paper's model",
    "paper-fixed": "multiple imputation from the paper's model, with α and γ fixed",
    "paper-drawn": "multiple imputation from the paper's model, with α and γ drawn",
}
_ENOUGH_DONORS = 5
_WIDE = (
    "The studies' SDs differ very widely. Check for mixed outcome scales, or for standard errors "
    "entered as SDs."
)


@dataclass(frozen=True, eq=False)
class Imputed(Result):
    """The meta-analysis with every study included.

    Attributes:
        pooled: combined by Rubin's rules after multiple imputation. Its Q, I² and τ² are those at
            `study_se`.
        study_se: each study's SE; for an unreported one, the median of its draws.
        imputed: which studies had no SE.
        imputation: the method that was used, which a note explains if it is not the one asked for.
        variances: a row of sampling variances for each draw.
    """

    pooled: Pooled
    names: tuple[str, ...] = field(repr=False)
    study_estimate: Floats = field(repr=False)
    study_se: Floats = field(repr=False)
    imputed: tuple[bool, ...] = field(repr=False)
    imputation: str
    notes: tuple[str, ...]
    variances: Floats = field(repr=False)

    def summary(self) -> str:
        how = f"{words.count(sum(self.imputed), 'standard error')} filled in by "
        return " ".join([f"{how}{IMPUTATIONS[self.imputation]}.", str(self.pooled), *self.notes])

    def to_frame(self) -> pd.DataFrame:
        origin = ["imputed" if flag else "reported" for flag in self.imputed]
        columns = {"estimate": self.study_estimate, "se": self.study_se, "origin": origin}
        return pd.DataFrame({"study": self.names, **columns, "weight": self.pooled.weights})


def impute(
    estimate: ArrayLike,
    se: ArrayLike,
    n_1: ArrayLike | None = None,
    n_2: ArrayLike | None = None,
    *,
    n: ArrayLike | None = None,
    one_arm: bool = False,
    df: ArrayLike | None = None,
    imputation: str = "multiple",
    method: str = "FE",
    hartung_knapp: bool = False,
    level: float = 0.95,
    draws: int = 2000,
    seed: int = 0,
    names: Sequence[str] | None = None,
    mean: ArrayLike | None = None,
) -> Imputed:
    """Pool all studies, imputing each SE that is NaN. All must share one outcome scale.

    Give the arm sizes `n_1` and `n_2`, or the total `n` (equal arms are then assumed, unless
    `one_arm`). `df` overrides the degrees of freedom that the sizes imply. `imputation` is
    "multiple", "exact-multiple", "single", "paper-mean", "paper-fixed" or "paper-drawn". `mean` is
    as for `plausible_range`, and serves "multiple".
    """
    imputation = check_option("imputation", imputation, IMPUTATIONS)
    if not isinstance(draws, Integral) or draws < 2:
        raise InputError(f"draws is {draws!r}. Give a whole number of at least 2.")
    y, errors = check_effects(estimate, se, names, unreported=True)
    labels = study_names(names, len(y))
    sizes = study_sizes(labels, n_1, n_2, n, one_arm)
    k = sizes.df if df is None else per_study("df", df, labels)
    blank, sized = np.isnan(errors), (k >= 1) & ~np.isnan(sizes.factor)
    donors = ~blank & sized
    for row in np.flatnonzero(blank & ~sized):
        problem = "imputing its standard error needs its sample sizes"
        raise cell_error(labels[row], "n", problem, "Add them, or give a plausible range instead")
    if blank.any() and not donors.any():
        raise InputError(
            "No study reports both a standard error and its sample sizes, so there is nothing to "
            "impute from. Give a plausible range instead."
        )

    variances, notes = errors[None, :] ** 2, []
    if blank.any():
        observed = errors[donors] ** 2 / sizes.factor[donors]
        rng = seeded(seed)
        if imputation == "multiple":
            means = means_of(mean, len(y))
            filled = forecast_sds(observed**0.5, means[donors], means[blank]).draw(draws, rng) ** 2
            notes = _notes_on_donors(observed, k[donors])
        else:
            filled, imputation, notes = _fill(imputation, observed, k[donors], k[blank], draws, rng)
        variances = np.repeat(variances, len(filled), axis=0)
        variances[:, blank] = filled * sizes.factor[blank]
        if sizes.assumed_equal:
            notes.append(
                f"Equal arms were assumed for {words.listing(sizes.assumed_equal)}, because only "
                "the total size is given."
            )
    typical = np.where(blank, np.sqrt(np.median(variances, axis=0)), errors)
    pooled = combine_imputations(pool(y, typical, method, hartung_knapp, level), y, variances)
    flags = tuple(blank.tolist())
    return Imputed(pooled, tuple(labels), y, typical, flags, imputation, tuple(notes), variances)


def _note_if_few(donors: int) -> list[str]:
    if donors >= _ENOUGH_DONORS:
        return []
    return [f"The imputation is based on only {words.count(donors)}. Check a plausible range too."]


def _notes_on_donors(x: Floats, k: Floats) -> list[str]:
    """Donors are the complete studies: `x` has their outcome variances, and `k` their df."""
    notes = _note_if_few(len(x))
    may_be_wide = len(x) > 1 and _exact_model.may_be_wide(x, k)
    if may_be_wide and _exact_model.fit_exact_model(x, k).gamma <= 1:
        notes.append(_WIDE)
    return notes


def _fill(
    imputation: str, x: Floats, k: Floats, df: Floats, draws: int, rng: np.random.Generator
) -> tuple[Floats, str, list[str]]:
    """Rows of outcome variances for the unreported studies, the method used, and warnings."""
    if len(x) == 1:
        note = (
            "Only one study gives an outcome variance, so its value was borrowed. The confidence "
            "interval does not allow for the error in that value. Rely on the plausible range."
        )
        return np.full((1, len(df)), x[0]), "single", [note]
    if imputation == "exact-multiple":
        return _exact_model.draw_variances(x, k, df, draws, rng), imputation, _notes_on_donors(x, k)
    notes = _note_if_few(len(x))
    exact = _exact_model.fit_exact_model(x, k)
    typical = np.full((1, len(df)), exact.variance)
    paper = _paper_model.fit_paper_model(x, k) if imputation.startswith("paper") else None
    if (paper or exact).gamma <= 1:
        notes.append(_WIDE)
    if paper is None:
        notes.append("A single imputed value makes the confidence interval somewhat too narrow.")
        return typical, imputation, notes
    if paper.capped:
        notes.append(
            "The variances are so similar that the paper's model cannot be fitted. Their "
            "pooled variance was used instead."
        )
        return np.full_like(typical, np.average(x, weights=k)), "single", notes
    if paper.gamma <= 1:
        notes.append(
            "The variances differ so much that the paper's model has no mean (γ ≤ 1). The exact "
            "model was used instead."
        )
        return typical, "single", notes

    means = paper.mean(df)[None, :]
    if (np.abs(np.log(means / typical)) > math.log(1.5)).any():
        notes.append(
            "The paper's approximation distorts the imputed variance here, as it can for a study "
            "that is much smaller or larger than the others. Choose another kind of imputation."
        )
    if imputation == "paper-mean":
        return means, imputation, notes
    pairs = np.tile([paper.alpha, paper.gamma], (draws, 1))
    if imputation == "paper-drawn":
        pairs, redrawn = _paper_model.draw_parameters(paper, draws, rng)
        notes.append(
            f"{words.percent(redrawn, 1)} of the drawn pairs (α, γ) had a negative value, and "
            "were redrawn."
        )
    return _paper_model.draw_variances(pairs, df, rng), imputation, notes
