"""Pools the rescued studies, all of them or some, by any model."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from metamend import binary
from metamend._core import Floats, InputError, Mask, critical_value, normal_quantile
from metamend._effects import subgroup_labels
from metamend._models import (
    BAYES,
    MH_RANDOM,
    Fits,
    Pooled,
    PooledBayes,
    Subgroups,
    at_least_the_model,
    combine_imputations,
    compare_subgroups,
    exact_odds_ratio,
    exact_proportion,
    exact_rate,
    exact_risk_ratio,
    fit_rows,
    of_rows,
    one_per_study,
    pool_bayes,
    pool_dependent,
    regress,
    summarise,
    tau2_about,
)
from metamend._review.methods import METHODS, Model
from metamend._review.priors import prior_for, required_prior
from metamend._review.rescue import Rescue

Fit = Pooled | binary.PooledCounts
_EXACT: dict[str, Callable[..., Fits]] = {
    "PLO": exact_proportion,
    "OR": exact_odds_ratio,
    "RR": exact_risk_ratio,
    "IRR": exact_risk_ratio,
    "IRLN": exact_rate,
}
_MOST_LEFT_OUT, _MOST_REFITTED = 600, 30
_BAYESIAN_CELLS = 200  # imputations times studies; each has a whole grid of τ


def fit(rescue: Rescue, model: Model, chosen: Mask | None = None, rho: float | None = None) -> Fit:
    """`chosen` picks among the rows that have a standard error."""
    rows = slice(None) if chosen is None else chosen
    (y, v), level = (values[rows] for values in rescue.rows), rescue.settings.level
    if METHODS[model.method].counts:
        if rescue.counts is None:
            raise InputError(
                f"{model.method} needs every study's counts, as whole numbers. Choose one of the "
                "other methods."
            )
        return _from_counts(rescue.counts[:, rows], y, v, rescue.pooled.measure, model, level)
    draws = rescue.y[:, rows], rescue.v[:, rows]
    return fit_values(rescue, model, y, v, rescue.study[rows], draws, rho)


def fit_values(
    rescue: Rescue,
    model: Model,
    y: Floats,
    v: Floats,
    keys: NDArray[Any],
    draws: tuple[Floats, Floats] | None = None,
    rho: float | None = None,
) -> Pooled:
    """Any estimates and variances, under the rescue's settings. Rows of one study share a key."""
    study, level = pd.factorize(keys)[0], rescue.settings.level
    rho = rescue.settings.rho if rho is None else rho
    (draws_y, draws_v), shares = draws or (y[None], v[None]), None
    if study.max() + 1 < len(study) and (rescue.nested or model.averaged):
        if model.method == "REML" and not model.averaged:
            # Robust errors do not rest on the sampling variances, imputed or not.
            nested = pool_dependent(y, np.sqrt(v), study, rho, level)
            return at_least_the_model(nested) if model.floor else nested
        y, v, shares = one_per_study(y, v, study, rho)
        draws_y, draws_v, _ = one_per_study(draws_y, draws_v, study, rho)
    pooled: Pooled
    if model.method == BAYES:
        some = slice(max(10, _BAYESIAN_CELLS // len(y)))
        pooled = pool_bayes(draws_y[some], draws_v[some], required_prior(rescue), level)
    else:
        fits = fit_rows(y, v, model.method, model.hartung_knapp, level if model.floor else None)
        typical = summarise(y, v, fits, model.method, model.hartung_knapp, level)
        pooled = combine_imputations(typical, draws_y, draws_v)
    return pooled if shares is None else of_rows(pooled, study, shares, rho)


def _from_counts(
    counts: Floats, y: Floats, v: Floats, measure: str, model: Model, level: float
) -> Fit:
    if model.method == "GLMM":
        if measure not in _EXACT:
            raise InputError(
                "GLMM pools ratios, proportions and rates. Choose one of them, or another method."
            )
        fits = _EXACT[measure](*counts)
        if model.hartung_knapp and len(y) > 1:
            fits = fits._replace(df=np.array([len(y) - 1.0]))
        return summarise(y, v, fits, "GLMM", False, level)
    x1, n1, x2, n2 = counts
    method = "MH" if model.method == MH_RANDOM else model.method
    if (
        method == "MH"
        and measure != "RD"
        and not _has_ratio(x1, n1, x2, n2, measure)
        and model.floor
    ):
        method = "MH-corrected"
    common = binary.pool(x1, n1, x2, n2, measure, method, level)
    if model.method != MH_RANDOM:
        return replace(common, method=model.method)
    if not (tau2 := tau2_about(common.estimate, y, v)):
        return replace(common, method=MH_RANDOM)
    w = 1 / (v + tau2)
    fits = Fits(*np.array([[w @ y / w.sum()], [w.sum() ** -0.5], [tau2], [math.inf]]))
    return summarise(y, v, fits, MH_RANDOM, False, level)


def _has_ratio(x1: Floats, n1: Floats, x2: Floats, n2: Floats, measure: str) -> bool:
    if measure == "RR":
        return bool(x1.any() and x2.any() and (x1 + x2 < n1 + n2).any())
    return bool(x1 @ (n2 - x2) and x2 @ (n1 - x1))


def bayesian(rescue: Rescue) -> PooledBayes | None:
    """With each study counted once, if a prior suits the measure."""
    if (prior := prior_for(rescue)) is None:
        return None
    if rescue.k == len(rescue.study):
        pooled = fit(rescue, Model(BAYES))
        return pooled if isinstance(pooled, PooledBayes) else None
    y, se = rescue.by_study
    return pool_bayes(y, se**2, prior, rescue.settings.level)


def imputation_variance(rescue: Rescue, model: Model, whole: Fit) -> float:
    """What Rubin's rules added. Steps that hold imputed values at their typical size add it too."""
    if len(rescue.v) == 1 or rescue.nested or model.method != model.weighting:
        return 0.0
    adjusted = getattr(whole, "hartung_knapp", False)
    return max(0.0, whole.se**2 - float(fit_rows(*rescue.rows, model.method, adjusted).se[0]) ** 2)


def _refitted(rescue: Rescue, model: Model, whole: Fit, y: Floats, v: Floats) -> Floats:
    """The estimate, its limits and p, with a column for each row of independent `y` and `v`."""
    level = rescue.settings.level
    floor = level if model.floor else None
    estimate, se, _, df = fit_rows(y, v, model.method, model.hartung_knapp, floor)
    se = np.sqrt(se**2 + imputation_variance(rescue, model, whole))
    return _limits(estimate, se, df, y.shape[1] - 1, level)


def _limits(estimate: Floats, se: Floats, df: Floats, finite_df: int, level: float) -> Floats:
    normal, t = np.isinf(df), np.abs(estimate / se)
    wide = critical_value(level, max(1, finite_df))
    margin = se * np.where(normal, normal_quantile(level), wide)
    p = 2 * np.where(normal, ndtr(-t), stdtr(df, -t))
    return np.array([estimate, estimate - margin, estimate + margin, p])


def with_shifts(rescue: Rescue, model: Model, whole: Fit, shifts: Floats) -> Floats:
    """The estimate and its limits if each row of `shifts` were added to the effects.

    A model that is not fitted to the effects one by one keeps its weights and its width.
    """
    (y, v), main = rescue.rows, np.array([[whole.estimate], *np.array(whole.ci)[:, None]])
    if model.method != model.weighting or rescue.nested or len(y) == 1:
        return np.asarray(main + shifts @ np.asarray(whole.weights))
    results = _refitted(rescue, model, whole, y + np.vstack([0 * y, shifts]), v)[:3]
    # Any imputation moves the main result a little from that at typical values.
    return np.asarray(main + results[:, 1:] - results[:, :1])


def subgroups(rescue: Rescue, model: Model) -> Subgroups | None:
    labels = np.array(subgroup_labels(rescue.pooled))
    members = {label: labels == label for label in dict.fromkeys(labels.tolist())}
    if len(members) < 2:
        return None

    def fits(how: Model) -> dict[str, Fit]:
        found = {}
        for label, chosen in members.items():
            try:
                found[label] = fit(rescue, how, chosen)
            except InputError:  # no events in one arm of this subgroup
                found[label] = fit(rescue, Model("FE"), chosen)
        return found

    shown = fits(model)
    if rescue.nested:
        y, v = rescue.rows
        try:
            table = pd.DataFrame({"subgroup": labels})
            test = regress(y, np.sqrt(v), table, study=rescue.study, rho=rescue.settings.rho)
        except InputError:  # as many subgroups as studies
            return Subgroups(shown, math.nan, 0, math.nan)
        df = len(members) - 1
        return Subgroups(shown, test.f * df, df, test.p_value, robust=True)
    plain = model.hartung_knapp and model.method != "GLMM"
    return compare_subgroups(shown, fits(Model(model.method)) if plain else shown)


def leave_one_out(rescue: Rescue, model: Model, whole: Fit) -> pd.DataFrame:
    """Each study is left out with all its rows. Where that is slow, only the most influential are.

    A row is NaN if the others give no result, as when they have no events in one arm.
    """
    (y, v), study, k = rescue.rows, rescue.study, rescue.k
    at_once = k == len(y) and model.method == model.weighting
    most = _MOST_REFITTED if rescue.nested or model.method in ("GLMM", BAYES) else _MOST_LEFT_OUT
    pull = np.bincount(
        study, np.abs(whole.weights) * (np.abs(y - whole.estimate) + abs(whole.estimate))
    )
    omitted = np.sort(np.argsort(-pull)[: (k if k <= most else min(most, 50)) * (k > 1)])
    rows = np.full((len(omitted), 4), np.nan)
    if at_once and k > 1:
        kept = np.arange(k - 1) + (np.arange(k - 1) >= omitted[:, None])
        rows = _refitted(rescue, model, whole, y[kept], v[kept]).T
    else:
        if model.method == "GLMM" and k == len(y) > 3 and rescue.counts is not None:
            fits = _EXACT[rescue.pooled.measure](*rescue.counts, omitted=omitted)
            df = np.full(len(omitted), k - 2 if model.hartung_knapp else math.inf)
            rows = _limits(fits.estimate, fits.se, df, k - 2, rescue.settings.level).T
        for place in np.flatnonzero(np.isnan(rows[:, 0])):
            with suppress(InputError):
                rest = fit(rescue, model, study != omitted[place])
                rows[place] = rest.estimate, *rest.ci, rest.p_value
    names = np.array(rescue.pooled.names, dtype=object)[np.unique(study, return_index=True)[1]]
    return pd.DataFrame(
        {
            "omitted": names[omitted],
            **dict(zip(("estimate", "lower", "upper", "p_value"), rows.T, strict=True)),
        }
    )
