"""How the pooled intervals behave on simulated copies of a set of studies."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import (
    Floats,
    InputError,
    Progress,
    TableResult,
    as_vector,
    check_option,
    normal_quantile,
    run_batches,
    words,
)
from metamend._effects import COUNT_MEASURES, MEASURES
from metamend.binary import _estimators, _laws, _vst
from metamend.binary._pooling import check_studies, pool
from metamend.binary._tables import Recipe, Tables

_SIZES = {
    60: (24, 32, 36, 40, 168),
    100: (64, 72, 76, 80, 208),
    160: (124, 132, 136, 140, 268),
    320: (212, 236, 248, 260, 644),
}


@dataclass(frozen=True, eq=False)
class Performance(TableResult):
    """For each method: coverage, power, median length (analysis scale) and the share with no bound.

    Power is the share of intervals that exclude no effect, so at no effect it is the test's size.
    A run in which a method gives no interval counts as unbounded, and as covering. The simulated
    effect is common, so it says little about studies that are `heterogeneous`.
    """

    table: pd.DataFrame = field(repr=False)
    measure: str
    effect: float
    level: float
    replicates: int
    notes: tuple[str, ...] = ()
    heterogeneous: bool = False

    @property
    def holding(self) -> list[str]:
        """Methods short of the level by less than 1.5 points, or by what chance explains."""
        allowance = max(0.015, 2.5 * math.sqrt(self.level * (1 - self.level) / self.replicates))
        holds = (self.table["coverage"] >= self.level - allowance) & (
            self.table["unbounded"] < 0.25
        )
        return self.table["method"][holds].tolist()

    def summary(self) -> str:
        measure, rows = MEASURES[self.measure], self.table.set_index("method")
        coverage = {method: words.percent(p, 1) for method, p in rows["coverage"].items()}
        text = (
            f"In {self.replicates:,} simulated sets of these studies, with a true {measure.label} "
            f"of {measure.show(self.effect)}, "
        )
        if self.heterogeneous:
            holding = words.listing(map(_name, self.holding), 9) or "none"
            return " ".join(
                [*self.notes, f"If the effect were common, {holding} would be reliable."]
            )
        if not self.holding:
            return f"{text}no method gives a reliable interval. Treat every interval with caution."
        best = "MH" if "MH" in self.holding else rows["median_length"][self.holding].idxmin()
        text += (
            f"the {_name(best)} interval contains the true value {coverage[best]} of the time. "
            "We recommend it."
        )
        failing = [f"{_name(m)} ({coverage[m]})" for m in rows.index if m not in self.holding]
        others = (
            f"Avoid {words.listing(failing, 9)}." if failing else "The others are reliable too."
        )
        return " ".join([text, others, *self.notes])


def _name(method: object) -> str:
    return "Mantel-Haenszel" if method == "MH" else str(method)


def thesis_design(
    studies: int, mean_size: int, allocation: float, risk: float
) -> tuple[Floats, Floats, Floats]:
    """n1, n2 and total events for section 4.2, where n1/n2 is `allocation`."""
    if (
        mean_size not in _SIZES
        or studies < 5
        or studies % 5
        or not (0.05 <= allocation <= 20 and 0 < risk < 1)
    ):
        raise InputError(
            "The design takes a multiple of 5 studies, a mean size of 60, 100, 160 or 320, an "
            "allocation from 1/20 to 20 and a risk between 0 and 1."
        )
    total = np.tile(np.array(_SIZES[mean_size], dtype=float), studies // 5)
    n2 = np.ceil(total / (allocation + 1) - 1e-9)
    return total - n2, n2, np.round(total * risk)


def simulate(
    n1: ArrayLike,
    n2: ArrayLike,
    events: ArrayLike,
    effect: float,
    measure: str = "OR",
    methods: Sequence[str] | None = None,
    level: float = 0.95,
    *,
    a: float | str = 0.5,
    replicates: int = 2000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Performance:
    """Redraw studies with these sizes and total `events` under a common true `effect`.

    For OR the totals stay fixed (the thesis's section 4.5). Fixed totals cannot carry an RR or RD,
    so there each arm is binomial, with risks that give the total on average.
    """
    measure = check_option("measure", measure, COUNT_MEASURES)
    offered = _estimators.METHODS[measure]
    usual = [method for method in offered if "-" not in method]
    chosen = [check_option("method", method, offered) for method in methods or usual]
    totals = as_vector("events", events)
    first = np.minimum(totals, as_vector("n1", n1))
    margins = check_studies(first, n1, totals - first, n2, None)
    if not abs(effect) < (1 if measure == "RD" else 20):
        raise InputError(f"The true effect is {effect}. Give a risk difference, or a log ratio.")
    task = partial(_limits, margins, effect, measure, chosen, normal_quantile(level), Recipe(a))
    batch_size = 1 + 10_000 // len(totals)
    batches = run_batches(
        task, replicates, batch_size=batch_size, seed=seed, executor=executor, progress=progress
    )
    lower, upper = np.concatenate(batches, axis=-1)
    unbounded = ~(np.isfinite(lower) & np.isfinite(upper))
    with np.errstate(invalid="ignore"):
        lengths = np.where(unbounded, np.inf, upper - lower)
    table = pd.DataFrame(
        {
            "method": chosen,
            "coverage": 1 - ((effect < lower) | (effect > upper)).mean(axis=1),
            "power": ((lower > 0) | (upper < 0)).mean(axis=1),
            "median_length": np.quantile(lengths, 0.5, axis=1, method="lower"),
            "unbounded": unbounded.mean(axis=1),
        }
    )
    return Performance(table, measure, effect, level, replicates)


def check_methods(
    events1: ArrayLike,
    n1: ArrayLike,
    events2: ArrayLike,
    n2: ArrayLike,
    measure: str = "OR",
    level: float = 0.95,
    *,
    replicates: int = 2000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Performance:
    """Which method holds for these studies? `simulate`, with their own estimate as the truth."""
    tables = check_studies(events1, n1, events2, n2, None)
    try:
        pooled = pool(*tables, measure, "MH", level)
    except InputError:
        pooled = pool(*tables, measure, "Woolf", level)
    result = simulate(
        tables.n1, tables.n2, tables.events, pooled.estimate, measure, level=level,
        replicates=replicates, seed=seed, executor=executor, progress=progress,
    )  # fmt: skip
    if pooled.q_p_value >= 0.1 and not (pooled.i2 > 0.4 and pooled.k > 2):
        return result
    advice = (
        "These studies differ, so use random effects. The methods in this simulation assume a "
        "common effect, and their intervals are too narrow for the mean of differing effects."
    )
    return replace(result, notes=(advice,), heterogeneous=True)


def _limits(
    margins: Tables,
    effect: float,
    measure: str,
    methods: list[str],
    z: float,
    recipe: Recipe,
    rng: np.random.Generator,
    size: int,
) -> Floats:
    tables = _draw(margins, effect, measure, rng, size)
    fits = [
        _estimators.fit(
            tables, _estimators.usable(tables, measure, m, True), measure, m, z, recipe, 22
        )
        for m in methods
    ]
    return np.array([[fit.lower for fit in fits], [fit.upper for fit in fits]])


def _draw(
    margins: Tables, effect: float, measure: str, rng: np.random.Generator, size: int
) -> Tables:
    n1, n2, events = margins.n1, margins.n2, margins.events
    if measure == "OR":
        studies = list(zip(n1, n2, events, strict=True))
        laws = {study: _laws.fixed_margins(*study, effect) for study in set(studies)}
        x1 = np.column_stack([rng.choice(laws[s][0], size, p=laws[s][1]) for s in studies])
        return Tables(*np.broadcast_arrays(x1, n1, events - x1, n2))
    plain = float(MEASURES[measure].display(effect))
    psi, share = events / margins.total, n1 / margins.total
    # Where a study's own risk cannot carry the effect, the nearest risk that can is used.
    p2 = psi - share * _vst.difference_for(measure, plain, psi, share)
    p2 = p2.clip(max(0, -plain), min(1, 1 - plain if measure == "RD" else 1 / plain))
    p1 = (p2 + plain if measure == "RD" else p2 * plain).clip(0, 1)
    x1, x2 = (
        rng.binomial(n.astype(int), p, (size, len(n))).astype(float)
        for n, p in [(n1, p1), (n2, p2)]
    )
    return Tables(*np.broadcast_arrays(x1, n1, x2, n2))
