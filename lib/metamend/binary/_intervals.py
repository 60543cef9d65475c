"""Every method's interval for single tables, vectorised over tables."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, TableResult, check_option, normal_quantile, words
from metamend._effects import COUNT_MEASURES, MEASURES
from metamend.binary import _comparators, _vst
from metamend.binary._tables import Recipe, Tables, check_tables

METHODS = {
    "RD": ("vst", "Newcombe", "Wald"),
    "RR": ("vst", "score", "Miettinen-Nurminen", "Woolf", "Gart"),
    "OR": ("vst", "vst-plug-in", "score", "Miettinen-Nurminen", "Woolf", "Gart"),
}
REPAIRS = {"RD": ("vst-shifted",), **dict.fromkeys(("RR", "OR"), ("vst-shifted", "vst-expected"))}
"""The thesis's two failed repairs, whose coverage can be shown but which no data should get."""
_RECOMMENDED = {"RD": "vst", "RR": "score", "OR": "score"}


class Limits(NamedTuple):
    """On the analysis scale, so a ratio limit of 0 is −infinity. NaN for an undefined estimate."""

    estimate: Floats
    lower: Floats
    upper: Floats


def plain_limits(tables: Tables, measure: str, method: str, level: float, recipe: Recipe) -> Limits:
    """With ratios not yet logged. A table that gives no limit gets the widest one."""
    z = normal_quantile(level)
    if method.startswith("vst"):
        stable = _vst.for_method(tables, measure, method, recipe)
        ends = stable.difference_at(-z), stable.difference_at(z)
        if method == "vst-shifted":
            ends = stable.shifted_limits(level)[:2]
        convert = stable.expected_effect if method == "vst-expected" else stable.effect
        estimate = stable.effect(measure, stable.difference)
        lower, upper = (convert(measure, end) for end in ends)
    elif method in ("Woolf", "Gart"):
        corrected = tables.corrected(recipe.continuity, always=method == "Gart")
        estimate, lower, upper = _comparators.wald(corrected, measure, z)
    else:
        estimate, lower, upper = _comparators.wald(tables, measure, z)
        both = (tables, tables.swapped())
        if method == "Newcombe":
            lower, opposite = (_comparators.newcombe_lower(side, z) for side in both)
            upper = -opposite
        elif method != "Wald":
            factor = 1 if method == "score" else np.sqrt(tables.total / (tables.total - 1))
            lower, opposite = (_comparators.score_lower(side, measure, z * factor) for side in both)
            with np.errstate(divide="ignore"):
                upper = 1 / opposite
    return Limits(
        estimate, np.where(np.isnan(lower), 0, lower), np.where(np.isnan(upper), np.inf, upper)
    )


def interval(
    events1: ArrayLike,
    n1: ArrayLike,
    events2: ArrayLike,
    n2: ArrayLike,
    measure: str = "OR",
    method: str | None = None,
    level: float = 0.95,
    *,
    a: float | str = 0.5,
    continuity: float = 0.5,
    always: bool = True,
) -> Limits:
    """An interval for each table; the counts broadcast.

    `method` is, for RD, "vst" (the default), "Newcombe" or "Wald"; for a ratio, "score" (the
    default), "Miettinen-Nurminen", "Woolf", "Gart" or "vst". For OR "vst" is the conditional
    recipe, and "vst-plug-in" the other. `a` is the plug-in recipe's A, or "allocation" for n1/N.
    The vst adds `continuity` to every cell: `always`, or only in a table with a zero cell.
    """
    measure = check_option("measure", measure, COUNT_MEASURES)
    method = check_option("method", method or _RECOMMENDED[measure], METHODS[measure])
    tables = check_tables(events1, n1, events2, n2)
    limits = plain_limits(tables, measure, method, level, Recipe(a, continuity, always))
    with np.errstate(divide="ignore"):
        return Limits(*(np.array(limits) if measure == "RD" else np.log(limits)))


def evidence(
    events1: ArrayLike,
    n1: ArrayLike,
    events2: ArrayLike,
    n2: ArrayLike,
    measure: str = "OR",
    effect: ArrayLike = 0.0,
    *,
    a: float | str = 0.5,
    continuity: float = 0.5,
    always: bool = True,
) -> Floats:
    """The evidence T against `effect` (0 is no effect), to be read as a z-score."""
    measure = check_option("measure", measure, COUNT_MEASURES)
    tables = check_tables(events1, n1, events2, n2)
    stable = _vst.for_method(tables, measure, "vst", Recipe(a, continuity, always))
    return stable.evidence(measure, MEASURES[measure].display(effect))


@dataclass(frozen=True, eq=False)
class Comparison(TableResult):
    """One table's intervals by every method, on the analysis scale."""

    table: pd.DataFrame = field(repr=False)
    level: float
    notes: tuple[str, ...]

    def summary(self) -> str:
        rows = self.table.set_index(["measure", "method"]).to_dict("index")
        parts = []
        for name, method in _RECOMMENDED.items():
            measure, row = MEASURES[name], rows[name, method]
            ends = measure.show_interval(row["lower"], row["upper"])
            parts.append(f"{measure.label} {ends} ({method})")
        return f"The recommended {words.level_name(self.level)} CIs are: {'; '.join(parts)}."


def compare(
    events1: float,
    n1: float,
    events2: float,
    n2: float,
    level: float = 0.95,
    *,
    a: float | str = 0.5,
    continuity: float = 0.5,
    always: bool = True,
) -> Comparison:
    """Every interval for RD, RR and OR from one table; the options are those of `interval`."""
    if any(np.ndim(count) for count in (events1, n1, events2, n2)):
        raise InputError("compare takes one table. For several, use interval.")
    tables = check_tables(events1, n1, events2, n2, ["your table"])
    rows = [
        (
            measure,
            method,
            *map(
                float,
                interval(
                    *tables, measure, method, level, a=a, continuity=continuity, always=always
                ),
            ),
        )
        for measure, methods in METHODS.items()
        for method in methods
    ]
    notes = [
        "The variance-stabilised (vst) interval for a risk ratio is unreliable if the ratio is far "
        "from 1."
    ]
    if max(n1, n2) > 1.5 * min(n1, n2) and a != "allocation":
        notes.append("These arms are unequal, so the plug-in vst for the odds ratio is unreliable.")
    if tables.has_zero_cell:
        notes.append(
            f"A cell of the table is zero. Woolf, Gart and the vst add {continuity:g} to all four "
            "cells. The score, Newcombe and Wald intervals add nothing."
        )
    frame = pd.DataFrame(rows, columns=["measure", "method", *Limits._fields])
    return Comparison(frame, level, tuple(notes))
