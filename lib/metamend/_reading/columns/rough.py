"""Rough effects from a few rows, by which columns are seen to agree, and rows to differ."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats
from metamend._reading.columns.clues import numbers_at
from metamend._reading.table import ColumnMap, RawTable


class Rough(NamedTuple):
    """For some rows of one set of columns.

    Attributes:
        effects: by measure, each that the cells can give; the first has `se`.
        size: the log of what a change of unit or of outcome would change, where there is such.
    """

    effects: dict[str, Floats]
    se: Floats
    size: Floats | None = None


def rough_of(raw: RawTable, found: ColumnMap, rows: NDArray[np.intp], centre: str) -> Rough:
    two_arms = any(column.field == f"{centre}_1" for column in found.columns.values())
    cells: dict[str, dict[str, Floats]] = {}
    for place, column in found.columns.items():
        if column.parts[0] in _READ and bool(column.arm) == two_arms:
            cells.setdefault(column.parts[0], {})[column.arm] = numbers_at(raw, place, rows)
    arms = {role: np.array([sides[arm] for arm in sorted(sides)]) for role, sides in cells.items()}
    return rough_effects(arms, centre, len(rows))


_READ = frozenset(
    ["estimate", "se", "variance", "lower", "upper", "r", "mean", "median", "sd", "n", "events",
     "nonevents", "proportion", "time", "o_minus_e", "geometric_mean"]
)  # fmt: skip


def rough_effects(cells: Mapping[str, Floats], centre: str, length: int) -> Rough:
    """`cells` has a row for each arm, by role."""
    blank = np.full((1, length), np.nan)
    get = {role: cells.get(role, blank) for role in _READ}
    x, n = cells.get(centre, blank), get["n"]
    with np.errstate(all="ignore"):
        if centre == "r":
            return Rough({"ZCOR": np.arctanh(x[0]), "r": x[0]}, (n[0] - 3) ** -0.5)
        if centre == "estimate":
            return _ready(x[0], {role: values[0] for role, values in get.items()})
        if centre == "o_minus_e":
            return Rough({"HR": x[0] / get["variance"][0]}, get["variance"][0] ** -0.5)
        if centre == "geometric_mean":
            se = np.sqrt((np.log(get["upper"] / get["lower"]) ** 2).sum(axis=0)) / 4
            return Rough({"ROM": np.log(x[0] / x[1] if len(x) == 2 else x[0])}, se)
        if centre in ("mean", "median"):
            sd = np.where(np.isnan(get["sd"]), get["se"] * np.sqrt(n), get["sd"])
            size = np.log(np.fmax(np.abs(x).mean(axis=0), sd.mean(axis=0)))
            if len(x) == 1:
                return Rough({"MEAN": x[0]}, (sd / np.sqrt(n))[0], size)
            difference, pooled = x[0] - x[1], np.sqrt((sd**2).mean(axis=0))
            effects = {"SMD": difference / pooled, "MD": difference, "ROM": np.log(x[0] / x[1])}
            return Rough(effects, np.sqrt(2 * (1 / n).mean(axis=0)), size)
        n = np.where(np.isnan(n), np.fmax(x + get["nonevents"], get["time"]), n)
        risk = x / n if centre == "events" else x / (100 if np.nanmax(x, initial=0) > 1 else 1)
        risk = np.where(risk % 1 == 0, (risk * n + 0.5) / (n + 1), risk)
        odds, variance = np.log(risk / (1 - risk)), 1 / (n * risk * (1 - risk))
        if len(x) == 1:
            return Rough(
                {"PLO": odds[0], "share": risk[0], "%": 100 * risk[0]}, variance[0] ** 0.5, odds[0]
            )
        effects = {
            "OR": odds[0] - odds[1],
            "RR": np.log(risk[0] / risk[1]),
            "RD": risk[0] - risk[1],
        }
        return Rough(effects, np.sqrt(variance.sum(axis=0)), odds.mean(axis=0))


def _ready(estimate: Floats, get: Mapping[str, Floats]) -> Rough:
    se = np.fmax(get["se"], np.sqrt(get["variance"]))
    width = (get["upper"] - get["lower"]) / 4
    effects = {"GEN": estimate, "RATIO": np.log(estimate)}
    if not (estimate <= 0).any() and not (get["lower"] < 0).any() and np.isfinite(width).any():
        effects, width = dict(reversed(effects.items())), np.log(get["upper"] / get["lower"]) / 4
    se = np.where(np.isnan(se), width, se)
    return Rough(effects, se, np.log(se))


def agreement(one: Rough, other: Rough, exactly: bool) -> tuple[str, str] | None:
    """The two measures by which nearly every row has the same effect in both, or its opposite.

    With `exactly`, every row must, and most must have the same precision. Where only some signs
    differ, one has had its rows reversed.
    """
    if exactly and (np.abs(np.log(one.se / other.se)) > 0.1).mean() > 0.25:
        return None
    best, least = None, np.inf
    stated = [np.isfinite(list(rough.effects.values())).any(axis=0) for rough in (one, other)]
    overlap = (stated[0] & stated[1]).sum()
    for name, first in one.effects.items():
        for other_name, second in other.effects.items():
            both = np.isfinite(first + second)
            if both.sum() < max(2, overlap * (0.9 if exactly else 0.5)) or not np.ptp(first[both]):
                continue
            x, y = first[both], second[both]
            gaps = np.abs([x - y, x + y]) / (np.abs(x) + np.median(np.abs(x)) + 1e-12)
            miss = np.quantile(gaps, 1 if exactly else 0.9, axis=1).min()
            if miss < min(least, 0.08):
                best, least = (name, other_name), miss
    return best
