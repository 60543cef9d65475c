"""The forest plot of a set of effects: which rows it has, and in what order."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from metamend import Effects, InputError, Pooled
from metamend import _wording as words
from metamend._checks import check_option, normal_quantile
from metamend._heterogeneity import METHOD_NAMES
from metamend._studies import Excluded
from metamend_widgets._charts.forest_layout import Row, draw_forest
from metamend_widgets._charts.theme import Chart

ORDERS = {
    "file": "As in the file",
    "estimate": "By estimate",
    "weight": "By weight",
    "study": "By name",
    "year": "By year",
}


def forest_plot(
    effects: Effects,
    pooled: Pooled | None = None,
    *,
    order: str = "file",
    limits: tuple[float, float] | None = None,
) -> Chart:
    """A forest plot of `effects`, with `pooled` fitted to those that have a standard error.

    `order` is "file", "estimate", "weight", "study" or "year". `limits` are the ends of the axis as
    it is labelled (ratios, not logs); an interval that passes them ends in an arrow.
    """
    level = 0.95 if pooled is None else pooled.level
    rows = study_rows(effects, None if pooled is None else pooled.weights, level, order)
    rows += excluded_rows(effects.excluded)
    if pooled is None:
        return draw_forest(rows, effects.measure, level, limits)
    rows += pooled_rows(pooled, len(effects) + len(effects.excluded))
    return draw_forest(rows, effects.measure, level, limits, heterogeneity_line(pooled))


def study_rows(
    effects: Effects, weights: ArrayLike | None, level: float, order: str = "file"
) -> list[Row]:
    """`weights` are fractions, one for each study that has a standard error."""
    y, se = effects.estimate, effects.se
    has_se, shares = ~np.isnan(se), np.full(len(effects), np.nan)
    if weights is not None:
        if np.size(weights) != has_se.sum():
            raise InputError("The pooled result was fitted to other studies than these effects.")
        shares[has_se] = weights
    margin = normal_quantile(level) * se
    columns = zip(effects.names, y, y - margin, y + margin, shares, effects.origin, strict=True)
    rows = [Row("study", *cells) for cells in columns]
    keys = {
        "file": range(len(rows)),
        "estimate": y,
        "weight": np.nan_to_num(se, nan=math.inf) if weights is None else -np.nan_to_num(shares),
        "study": [name.casefold() for name in effects.names],
        "year": [
            year or _trailing_year(name) for name, year in effects.table[["study", "year"]].values
        ],
    }[check_option("order", order, ORDERS)]
    return [rows[index] for index in np.argsort(np.asarray(keys), kind="stable")]


def _trailing_year(name: str) -> str:
    years = [word[:4] for word in name.replace("(", " ").split() if word[:4].isdigit()]
    return years[-1] if years else "9999"


def excluded_rows(excluded: Iterable[Excluded]) -> list[Row]:
    return [Row("excluded", study, origin=reason) for study, reason in excluded]


def pooled_rows(pooled: Pooled, listed: int | None = None, label: str | None = None) -> list[Row]:
    """The diamond, and the prediction interval where three or more studies inform it."""
    if label is None:
        model = "Common effect" if pooled.method == "FE" else "Random effects"
        label = model if listed in (None, pooled.k) else f"{model}, {pooled.k} of {listed} pooled"
    rows = [Row("pooled", label, pooled.estimate, *pooled.ci, weight=1.0)]
    if pooled.prediction_interval is not None and pooled.k > 2:
        rows.append(Row("prediction", "Prediction interval", math.nan, *pooled.prediction_interval))
    return rows


def heterogeneity_line(pooled: Pooled) -> str:
    if pooled.k < 2:
        return ""
    text = (
        f"Heterogeneity: Q = {words.number(pooled.q, 2)} on {pooled.k - 1} df "
        f"({words.p_value(pooled.q_p_value)}), I² = {words.percent(pooled.i2)}"
    )
    if pooled.method == "FE":
        return text
    estimator = METHOD_NAMES[pooled.method].removeprefix("random effects, ")
    adjusted = "; Hartung-Knapp interval" if pooled.hartung_knapp else ""
    return f"{text}, between-study τ² = {words.number(pooled.tau2)} ({estimator}{adjusted})"
