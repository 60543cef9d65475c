"""The forest plot of a set of effects: which rows it has, and in what order."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from metamend import Effects, InputError, Pooled, Subgroups
from metamend._core import BAYES, Excluded, Summary, check_option, normal_quantile, words
from metamend._effects import subgroup_labels
from metamend._models import MH_RANDOM, PooledDependent
from metamend.binary import PooledCounts
from metamend_widgets._charts.forest_layout import Row, draw_forest
from metamend_widgets._charts.journal import Line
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
    pooled: Pooled | PooledCounts | None = None,
    *,
    subgroups: Subgroups | None = None,
    order: str = "file",
    limits: tuple[float, float] | None = None,
) -> Chart:
    """A forest plot of `effects`, with `pooled` fitted to those that have a standard error.

    `order` is "file", "estimate", "weight", "study" or "year". `limits` are the ends of the axis as
    it is labelled (ratios, not logs; percentages);
    an interval that passes them ends in an arrow.
    """
    excluded = excluded_rows(effects.excluded)
    if pooled is None:
        return draw_forest(
            study_rows(effects, None, 0.95, order) + excluded, effects.measure, 0.95, limits
        )
    footnote = heterogeneity_line(pooled)
    if subgroups is None:
        rows = study_rows(effects, pooled.weights, pooled.level, order)
    else:
        rows = _subgroup_rows(effects, subgroups, pooled, order)
        rows += [Row("heading", "Not included")] if excluded else []
        footnote += f"\n{subgroups.summary()}"
    rows += excluded + pooled_rows(pooled, len(effects) + len(excluded))
    return draw_forest(rows, effects.measure, pooled.level, limits, footnote)


def counts_forest(
    effects: Effects, main: PooledCounts, results: Mapping[str, Summary], order: str
) -> Chart:
    """With the weights of `main`, which was fitted to the rows that `effects` came from."""
    rows = study_rows(effects, main.weights[effects.table.index], main.level, order)
    rows += excluded_rows(effects.excluded)
    rows += [Row("pooled", label, fit.estimate, *fit.ci) for label, fit in results.items()]
    return draw_forest(rows, effects.measure, main.level, footnote=heterogeneity_line(main))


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
    return [rows[index] for index in ranking(rows, effects.table["year"].tolist(), order)]


def ranking(rows: Sequence[Row | Line], years: Sequence[str], order: str) -> list[int]:
    """The positions of the rows in one of `ORDERS`. Those with no value come last."""

    def heaviest_first(row: Row | Line) -> tuple[float, float]:
        return _last_if_nan(-row.weight), _last_if_nan(row.upper - row.lower)

    keys: dict[str, Callable[[int], Any]] = {
        "file": lambda i: i,
        "estimate": lambda i: _last_if_nan(rows[i].estimate),
        "weight": lambda i: heaviest_first(rows[i]),
        "study": lambda i: rows[i].label.casefold(),
        "year": lambda i: years[i] or _trailing_year(rows[i].label),
    }
    return sorted(range(len(rows)), key=keys[check_option("order", order, ORDERS)])


def _last_if_nan(value: float) -> float:
    return math.inf if math.isnan(value) else value


def _trailing_year(name: str) -> str:
    years = [word[:4] for word in name.replace("(", " ").split() if word[:4].isdigit()]
    return years[-1] if years else "9999"


def excluded_rows(excluded: Iterable[Excluded]) -> list[Row]:
    return [Row("excluded", study, origin=reason) for study, reason in excluded]


def pooled_rows(
    pooled: Pooled | PooledCounts, listed: int | None = None, label: str | None = None
) -> list[Row]:
    """The diamond, and the prediction interval where three or more studies inform it."""
    if label is None:
        model = "Random effects" if is_random(pooled) else "Common effect"
        model += f" ({pooled.method})" if isinstance(pooled, PooledCounts) else ""
        label = model if listed in (None, pooled.k) else f"{model}, {pooled.k} of {listed} pooled"
    rows = [Row("pooled", label, pooled.estimate, *pooled.ci, weight=1.0)]
    if isinstance(pooled, Pooled) and pooled.prediction_interval is not None and pooled.k > 2:
        rows.append(Row("prediction", "Prediction interval", math.nan, *pooled.prediction_interval))
    return rows


def is_random(pooled: Summary) -> bool:
    return getattr(pooled, "method", "") in ("DL", "REML", "PM", "ML", "GLMM", BAYES, MH_RANDOM)


def heterogeneity_line(pooled: Pooled | PooledCounts) -> str:
    if not pooled.q_df:
        return ""
    text = (
        f"Heterogeneity: Q = {words.number(pooled.q, 2)} on {pooled.q_df} df "
        f"({words.p_value(pooled.q_p_value)}), I² = {words.percent(pooled.i2)}"
    )
    if isinstance(pooled, PooledCounts) or pooled.method == "FE":
        return text
    estimator = pooled.model.removeprefix("random effects, ")
    estimator = estimator.replace(", Hartung-Knapp", "; Hartung-Knapp interval")
    if isinstance(pooled, PooledDependent) and not pooled.averaged:
        estimator = f"{estimator}; within-study ω² = {words.number(pooled.omega2)}"
    return f"{text}, between-study τ² = {words.number(pooled.tau2)} ({estimator})"


def _subgroup_rows(
    effects: Effects, subgroups: Subgroups, pooled: Pooled | PooledCounts, order: str = "file"
) -> list[Row]:
    """The studies under their subgroups, each with a diamond; weights are those of `pooled`."""
    rows = study_rows(effects, pooled.weights, pooled.level)
    ranked = ranking(rows, effects.table["year"].tolist(), order)
    labels = subgroup_labels(effects)
    grouped = []
    for label in dict.fromkeys(labels):
        grouped += [Row("heading", label), *(rows[i] for i in ranked if labels[i] == label)]
        if (fit := subgroups.groups.get(label)) is not None and fit.k > 1:
            grouped.append(Row("pooled", "Subtotal", fit.estimate, *fit.ci))
    return grouped
