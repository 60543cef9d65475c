"""Pooling 2×2 tables: under a common effect, or with random effects by the exact likelihood."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from metamend._core import (
    Excluded,
    Floats,
    InputError,
    Mask,
    Result,
    check_option,
    normal_quantile,
    study_names,
    two_sided_p,
    words,
)
from metamend._effects import COUNT_MEASURES, MEASURES, count_effect
from metamend._models import exact_odds_ratio, weighted_mean
from metamend.binary import _estimators
from metamend.binary._tables import Recipe, Tables, check_tables

METHOD_NAMES = {
    "vst": "variance-stabilised (vst)",
    "vst-plug-in": "vst, plug-in recipe",
    "MH": "Mantel-Haenszel",
    "MH-corrected": "Mantel-Haenszel, zero cells corrected",
    "Peto": "Peto",
    "Woolf": "Woolf",
    "Gart": "Gart",
    "GLMM": "exact likelihood (GLMM)",
}


@dataclass(frozen=True, eq=False)
class PooledCounts(Result):
    """A common effect on the analysis scale or, for GLMM, the mean of effects with variance `tau2`.

    Attributes:
        se: the vst has none, so there it is the interval's width divided by 2z.
        q: Cochran's Q; about this estimate for MH and Peto, as in metafor, and otherwise about
            the inverse-variance one. For MH it leaves out tables with no events, or only events.
        weights: a share for every study given, 0 if excluded; for the vst, its share of N.
        notes: the zero-cell rule, where it applies.
        warnings: where these studies are ones for which the method is known to miss, or differ.
        reliable: False if a warning is about the method, and not only about heterogeneity.
    """

    estimate: float
    se: float
    ci: tuple[float, float]
    p_value: float
    q: float
    q_df: int
    q_p_value: float
    i2: float
    k: int
    measure: str
    method: str
    level: float
    weights: Floats = field(repr=False)
    excluded: tuple[Excluded, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    reliable: bool
    tau2: float = 0.0

    def summary(self) -> str:
        name = METHOD_NAMES[self.method]
        left_out = [f"{study} is excluded: {reason}." for study, reason in self.excluded]
        sentence = f"{name[0].upper()}{name[1:]}. {MEASURES[self.measure].sentence(self)}"
        return " ".join([sentence, *left_out, *self.notes, *self.warnings])

    def to_frame(self) -> pd.DataFrame:
        row = {
            "method": self.method,
            "estimate": self.estimate,
            "lower": self.ci[0],
            "upper": self.ci[1],
        }
        return pd.DataFrame(
            [row | {name: getattr(self, name) for name in ("p_value", "q", "i2", "k")}]
        )


def pool(
    events1: ArrayLike,
    n1: ArrayLike,
    events2: ArrayLike,
    n2: ArrayLike,
    measure: str = "OR",
    method: str = "vst",
    level: float = 0.95,
    *,
    a: float | str = 0.5,
    continuity: float = 0.5,
    always: bool = True,
    drop_uninformative: bool = True,
    names: Sequence[str] | None = None,
) -> PooledCounts:
    """Pool by "vst", "MH", "Peto" (OR only), "Woolf" or "Gart"; or "vst-plug-in", "MH-corrected".

    "GLMM" (OR only) has random effects, and needs no correction for zero cells.

    `a`, `continuity` and `always` are as in `interval`. For ratios, `drop_uninformative` keeps out
    the studies with no events, or only events, that a correction would otherwise bring in.
    """
    measure = check_option("measure", measure, COUNT_MEASURES)
    offered = list(_estimators.METHODS[measure])
    if measure == "OR":
        offered.append("GLMM")
    method = check_option(f"method for the {MEASURES[measure].label}", method, offered)
    tables = check_studies(events1, n1, events2, n2, names)
    labels, z = study_names(names, len(tables.x1)), normal_quantile(level)
    used = _estimators.usable(tables, measure, method, drop_uninformative)
    if not used.any():
        raise InputError(
            "No study has both events and non-events, so there is no ratio to pool. "
            "Use the risk difference."
        )
    recipe = Recipe(a, continuity, always)
    fit, tau2 = _exact(tables, used, z) if method == "GLMM" else (None, 0.0)
    fit = fit or _estimators.fit(tables, used, measure, method, z, recipe)
    estimate, lower, upper = float(fit.estimate), float(fit.lower), float(fit.upper)
    if math.isnan(lower) or math.isnan(upper):
        raise InputError(
            f"{METHOD_NAMES[method]} gives no interval here, because one arm has no events, or "
            'only events, in every study. Use the method "vst", or "Peto" for an odds ratio.'
        )
    kept = tables.select(used)
    compared = kept.select(kept.informative) if method == "MH" else kept
    q, q_df = _heterogeneity(compared, measure, method, estimate), max(0, len(compared.x1) - 1)
    excluded = [
        Excluded(
            labels[row],
            "only events in both arms" if tables.events[row] else "no events in either arm",
        )
        for row in np.flatnonzero(~used)
    ]
    q_p_value = float(chdtrc(q_df, q)) if q_df else 1.0
    warnings = _warnings(kept, measure, method, estimate, differ=q_p_value < 0.1)
    reliable = not warnings
    if q_p_value < 0.1 and method != "GLMM":
        warnings.append(
            f"The studies differ more than chance explains (Q = {words.number(q, 1)} on {q_df} "
            f"df, {words.p_value(q_p_value)}), so a common effect is doubtful."
        )
    return PooledCounts(
        estimate=estimate,
        se=(upper - lower) / (2 * z),
        ci=(lower, upper),
        p_value=two_sided_p(float(fit.z)),
        q=q,
        q_df=q_df,
        q_p_value=q_p_value,
        i2=max(0.0, 1 - q_df / q) if q > 0 else 0.0,
        k=len(kept.x1),
        measure=measure,
        method=method,
        level=level,
        weights=fit.weights / fit.weights.sum(),
        excluded=tuple(excluded),
        notes=tuple(_zero_cell_rule(kept, method, recipe)),
        warnings=tuple(warnings),
        reliable=reliable,
        tau2=tau2,
    )


def _exact(tables: Tables, used: Mask, z: float) -> tuple[_estimators.Fit, float]:
    """The weights are only a guide, since a likelihood has none."""
    estimate, se, tau2, _ = (values[0] for values in exact_odds_ratio(*tables.select(used)))
    information = _estimators.peto_terms(tables)[1]
    limits, weights = (estimate - z * se, estimate + z * se), information / (1 + tau2 * information)
    return _estimators.Fit(estimate, *limits, estimate / se, weights), float(tau2)


def check_studies(
    events1: ArrayLike,
    n1: ArrayLike,
    events2: ArrayLike,
    n2: ArrayLike,
    names: Sequence[str] | None,
) -> Tables:
    tables = Tables(*map(np.atleast_1d, check_tables(events1, n1, events2, n2, names)))
    if tables.x1.ndim != 1 or not tables.x1.size:
        raise InputError("Give one number of events, and one size, for each arm of each study.")
    return tables


def _heterogeneity(tables: Tables, measure: str, method: str, estimate: float) -> float:
    if len(tables.x1) < 2:
        return 0.0
    if method == "Peto":
        excess, w = _estimators.peto_terms(tables)
        y = excess / w
    else:
        y, se = count_effect(measure, *tables.corrected(0.5, always=method == "Gart"))
        w = se**-2.0
    centre = weighted_mean(y, w) if method.startswith(("vst", "GLMM")) else estimate
    return float(w @ (y - centre) ** 2)


def _zero_cell_rule(tables: Tables, method: str, recipe: Recipe) -> list[str]:
    if not (zeros := int(tables.has_zero_cell.sum())):
        return []
    everywhere = method == "Gart" or (method.startswith("vst") and recipe.always)
    where = "every study" if everywhere else "each such study"
    rule = (
        "needs no correction for this"
        if method in ("MH", "Peto", "GLMM")
        else f"adds {recipe.continuity:g} to all four cells of {where}"
    )
    return [f"A cell of the 2×2 table is zero in {words.count(zeros)}. {method} {rule}."]


def _warnings(
    tables: Tables, measure: str, method: str, estimate: float, differ: bool
) -> list[str]:
    advice = "" if differ else " Mantel-Haenszel is safer."  # but it assumes a common effect
    smaller, risk = np.minimum(tables.n1, tables.n2), tables.events / tables.total
    unequal = np.maximum(tables.n1, tables.n2) >= 1.5 * smaller
    sparse = smaller * np.minimum(risk, 1 - risk) < 5

    def common(flags: ArrayLike) -> bool:
        return bool(np.mean(flags) >= 0.3)  # type: ignore[arg-type]

    is_vst, notes = method.startswith("vst"), []
    if method not in ("MH", "Peto", "GLMM") and common(sparse & unequal):
        notes.append(
            "Many of these studies have few events and unequal arms. For such studies, the "
            f"{method} interval can miss the true effect far too often.{advice}"
        )
    elif method in ("Woolf", "Gart") and common(sparse):
        notes.append(f"With so few events, {method}'s method is biased towards no effect.{advice}")
    if is_vst and measure == "RR":
        notes.append(f"The vst is unreliable for a risk ratio far from 1.{advice}")
    if is_vst and measure == "RD" and abs(estimate) > 0.4:
        notes.append(
            "For so large a risk difference, the pooled vst interval is somewhat too narrow."
        )
    if method == "vst-plug-in" and common(unequal):
        notes.append("With unequal arms, the plug-in vst is unreliable. Use the conditional one.")
    if method == "Peto" and (common(unequal) or abs(estimate) > math.log(3)):
        notes.append("Peto's odds ratio is biased when arms are unequal or the effect is large.")
    return notes
