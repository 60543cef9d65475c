"""Pools the rescued studies, all of them or some, by whichever method the settings name."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from metamend import binary
from metamend._core import InputError, Mask, critical_value
from metamend._effects import subgroup_labels
from metamend._models import (
    Pooled,
    Subgroups,
    combine_imputations,
    compare_subgroups,
    fit_rows,
    pool,
)
from metamend._review.rescue import Rescue
from metamend._review.settings import Settings

Fit = Pooled | binary.PooledCounts
MOST_LEFT_OUT = 600


def fit(rescue: Rescue, settings: Settings, chosen: Mask | None = None) -> Fit:
    """`chosen` picks among the studies that have a standard error."""
    effects = rescue.pooled
    chosen = np.ones(len(effects), dtype=bool) if chosen is None else chosen
    if settings.pools_counts:
        x1, n1, x2, n2 = _counts(rescue)[:, chosen]
        return binary.pool(x1, n1, x2, n2, settings.measure, settings.method, settings.level)
    y, se = effects.estimate[chosen], effects.se[chosen]
    typical = pool(y, se, settings.method, settings.hartung_knapp, settings.level)
    return combine_imputations(typical, rescue.y[:, chosen], rescue.v[:, chosen])


def imputation_variance(rescue: Rescue, settings: Settings, whole: Fit) -> float:
    """What Rubin's rules added. Steps that hold imputed values at their typical size add it too."""
    if len(rescue.v) == 1:
        return 0.0
    effects = rescue.pooled
    typical = pool(effects.estimate, effects.se, settings.method, settings.hartung_knapp)
    return max(0.0, whole.se**2 - typical.se**2)


def subgroups(rescue: Rescue, settings: Settings) -> Subgroups | None:
    labels = np.array(subgroup_labels(rescue.pooled))
    members = {label: labels == label for label in dict.fromkeys(labels.tolist())}
    if len(members) < 2:
        return None

    def fits(how: Settings) -> dict[str, Fit]:
        found = {}
        for label, chosen in members.items():
            try:
                found[label] = fit(rescue, how, chosen)
            except InputError:  # Mantel-Haenszel, with no events in one arm of this subgroup
                found[label] = fit(rescue, replace(how, method="FE"), chosen)
        return found

    shown = fits(settings)
    tested = fits(replace(settings, hartung_knapp=False)) if settings.hartung_knapp else shown
    return compare_subgroups(shown, tested)


def leave_one_out(rescue: Rescue, settings: Settings, whole: Fit) -> pd.DataFrame:
    """A huge review omits only its most influential studies."""
    effects = rescue.pooled
    y, v, k = effects.estimate, effects.se**2, len(effects)
    pull = whole.weights * (np.abs(y - whole.estimate) + abs(whole.estimate))
    omitted = (
        np.sort(np.argsort(-pull)[: k if k <= MOST_LEFT_OUT else 50]) if k > 1 else np.arange(0)
    )
    kept = np.arange(k - 1) + (np.arange(k - 1) >= omitted[:, None])
    rows = np.full((len(omitted), 4), np.nan)
    if settings.pools_counts:
        counts = _counts(rescue)
        for row, others in zip(rows, kept, strict=True):
            x1, n1, x2, n2 = counts[:, others]
            try:
                rest = binary.pool(
                    x1, n1, x2, n2, settings.measure, settings.method, settings.level
                )
            except InputError:  # the other studies have no events in one arm
                continue
            row[:] = rest.estimate, *rest.ci, rest.p_value
    elif k > 1:
        estimate, se, _, df = fit_rows(y[kept], v[kept], settings.method, settings.hartung_knapp)
        se = np.sqrt(se**2 + imputation_variance(rescue, settings, whole))
        margin, t = se * [critical_value(settings.level, d) for d in df], np.abs(estimate / se)
        p = 2 * np.where(np.isinf(df), ndtr(-t), stdtr(df, -t))
        rows = np.column_stack([estimate, estimate - margin, estimate + margin, p])
    frame = pd.DataFrame(rows, columns=["estimate", "lower", "upper", "p_value"])
    frame.insert(0, "omitted", np.array(effects.names)[omitted])
    return frame.dropna()


def _counts(rescue: Rescue) -> NDArray[np.float64]:
    columns = [rescue.studies.values(name) for name in ("events_1", "n_1", "events_2", "n_2")]
    return np.array(columns)[:, rescue.pooled.table.index]
