"""Exact coverage and length, by summing over every table that could occur."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, TableResult, as_vector, check_option, words
from metamend._effects import COUNT_MEASURES, MEASURES, count_effect
from metamend.binary import _laws, _vst
from metamend.binary._intervals import METHODS, REPAIRS, plain_limits
from metamend.binary._tables import Recipe, Tables, check_tables

_MOST_TABLES = 1_100_000


@dataclass(frozen=True, eq=False)
class Coverage(TableResult):
    """For each method and pair of true risks: coverage, median length and the share unbounded.

    Lengths are of the interval as it is printed, so for ratios they are not on the log scale.
    """

    table: pd.DataFrame = field(repr=False)
    measure: str
    level: float

    def summary(self) -> str:
        worst = self.table.groupby("method", sort=False)["coverage"].min().sort_values()
        return (
            f"The lowest coverage of the {words.level_name(self.level)} CI for the "
            f"{MEASURES[self.measure].label} is "
            f"{words.listing((f'{words.percent(p, 1)} ({m})' for m, p in worst.items()), 9)}."
        )


def risks(measure: str, effect: ArrayLike, mean_risk: ArrayLike) -> tuple[Floats, Floats]:
    """The two risks with this effect and this average; impossible pairs are left out."""
    measure = check_option("measure", measure, COUNT_MEASURES)
    plain, mean = np.broadcast_arrays(
        MEASURES[measure].display(effect), as_vector("risk", mean_risk)
    )
    half = _vst.difference_for(measure, plain, mean, 0.5) / 2
    possible = np.abs(half) < np.minimum(mean, 1 - mean) - 1e-12
    return (mean + half)[possible], (mean - half)[possible]


def coverage(
    n1: int,
    n2: int,
    risk1: ArrayLike,
    risk2: ArrayLike,
    measure: str = "OR",
    methods: Sequence[str] | None = None,
    level: float = 0.95,
    *,
    a: float | str = 0.5,
    continuity: float = 0.5,
    always: bool = True,
    drop_uninformative: bool = False,
) -> Coverage:
    """Coverage under binomial sampling, at each pair of true risks.

    `methods` are those of `interval`, and also the thesis's failed repairs "vst-shifted" and
    "vst-expected". With `drop_uninformative`, tables with no events or only events do not count.
    """
    measure = check_option("measure", measure, COUNT_MEASURES)
    p1, p2 = as_vector("risk1", risk1), as_vector("risk2", risk2)
    tables, chances = _binomial_tables(n1, n2, p1, p2)
    if drop_uninformative:
        chances = chances * tables.informative
    truth = MEASURES[measure].display(count_effect(measure, p1, 1.0, p2, 1.0)[0])
    grid = pd.DataFrame({"mean_risk": (p1 + p2) / 2, "risk1": p1, "risk2": p2})
    recipe = Recipe(a, continuity, always)
    return _summed(tables, chances, truth, grid, measure, methods, level, recipe)


def conditional_coverage(
    n1: int,
    n2: int,
    effect: float,
    events: ArrayLike | None = None,
    methods: Sequence[str] | None = None,
    level: float = 0.95,
    *,
    a: float | str = 0.5,
    continuity: float = 0.5,
    always: bool = True,
) -> Coverage:
    """Coverage of the log odds ratio `effect`, given each total of `events` (chapter 3).

    The default totals are 1 to N − 1, thinned to a hundred.
    """
    total = float(check_tables(0, n1, 0, n2).total)
    default = np.unique(np.linspace(1, total - 1, 100).round())
    totals = default if events is None else as_vector("events", events)
    if not (len(totals) and np.isin(totals, np.arange(1, total)).all() and abs(effect) < 30):
        raise InputError("Give totals of events from 1 to N − 1, and a finite log odds ratio.")
    laws = [_laws.fixed_margins(n1, n2, m, effect) for m in totals]
    owner = np.repeat(np.arange(len(laws)), [len(x) for x, _ in laws])
    x1, chance = np.hstack(laws)
    tables = check_tables(x1, n1, totals[owner] - x1, n2)
    chances = chance * (owner == np.arange(len(laws))[:, None])
    psi, share, truth = totals / total, n1 / total, np.full(len(laws), np.exp(effect))
    mean_risk = psi + (0.5 - share) * _vst.difference_for("OR", truth, psi, share)
    grid = pd.DataFrame({"mean_risk": mean_risk, "events": totals})
    return _summed(
        tables, chances, truth, grid, "OR", methods, level, Recipe(a, continuity, always)
    )


def evidence_moments(n1: int, n2: int, mean_risk: float, effect: ArrayLike) -> pd.DataFrame:
    """The bias and variance of T against no effect, at each true log risk ratio (section 2.4).

    The `_expected` columns use the expected-value transform of section 2.3.
    """
    p1, p2 = risks("RR", effect, mean_risk)
    tables, chances = _binomial_tables(n1, n2, p1, p2)
    sizes, half = np.array([n1, n2], dtype=float), np.asarray(0.5)
    true = _vst.stabilise(sizes[0], sizes[1], half, (p1 + p2) / 2, p1 - p2).evidence("RD", 0)
    stable = _vst.plug_in(tables, Recipe())
    plain = stable.evidence("RD", 0)
    adjusted = plain - stable.evidence(
        "RR", stable.expected_effect("RR", stable.difference).clip(0)
    )
    frame = pd.DataFrame({"effect": np.log(p1 / p2), "true_evidence": true})
    for suffix, t in [("", plain), ("_expected", adjusted)]:
        frame[f"bias{suffix}"] = chances @ t - true
        frame[f"variance{suffix}"] = chances @ t**2 - (chances @ t) ** 2
    return frame


def stabilisation(n1: int, n2: int, psi: float, difference: ArrayLike) -> pd.DataFrame:
    """How the spread of the observed difference, and of T, depends on the true `difference`.

    The average risk `psi` is fixed, so A = 1/2; impossible differences are left out. The columns
    are exact: `sd_difference`, and `sd_evidence` for T against the true difference.
    """
    p1, p2 = risks("RD", difference, psi)
    tables, chances = _binomial_tables(n1, n2, p1, p2)
    stable, variances = _vst.plug_in(tables, Recipe()), []
    for truth, chance in zip(p1 - p2, chances, strict=True):
        t = stable.evidence("RD", truth)
        variances.append(chance @ t**2 - (chance @ t) ** 2)
    before = np.sqrt(p1 * (1 - p1) / n1 + p2 * (1 - p2) / n2)
    return pd.DataFrame(
        {"difference": p1 - p2, "sd_difference": before, "sd_evidence": np.sqrt(variances)}
    )


def odds_ratio_for(risk_ratio: ArrayLike, psi: float, a: float = 0.5) -> Floats:
    """The odds ratio γ that a risk ratio ρ stands for at ψ = A·p1 + (1 − A)·p2 (section 3.2).

    Both ratios are plain, not logs. It is NaN where ρ would put a risk at 1 or above.
    """
    rho = np.asarray(risk_ratio, dtype=float)
    if not (0 < psi < 1 and 0 <= a <= 1 and (np.isfinite(rho) & (rho > 0)).all()):
        raise InputError("Give positive risk ratios, ψ between 0 and 1, and A from 0 to 1.")
    scale = a * (rho - 1) + 1
    possible = psi * np.maximum(1, rho) < scale
    return np.asarray(rho * (scale - psi) / np.where(possible, scale - psi * rho, np.nan))


def _binomial_tables(n1: int, n2: int, p1: Floats, p2: Floats) -> tuple[Tables, Floats]:
    """The tables that have a chance above 1e-14, and a row of chances for each pair of risks."""
    check_tables(0, n1, 0, n2)
    if len(p1) != len(p2) or not len(p1) or not (np.abs(np.r_[p1, p2] - 0.5) < 0.5).all():
        raise InputError(
            "Give pairs of true risks between 0 and 1. A very large effect may allow no such pair."
        )
    (x1, first), (x2, second) = _laws.binomial(n1, p1), _laws.binomial(n2, p2)
    if len(x1) * len(x2) > _MOST_TABLES:
        raise InputError(
            "These arms have too many possible tables. Use about 2,000 people at most."
        )
    rows, columns = np.nonzero(first.T @ second > 1e-14)
    return check_tables(x1[rows], n1, x2[columns], n2), first[:, rows] * second[:, columns]


def _summed(
    tables: Tables,
    chances: Floats,
    truth: Floats,
    grid: pd.DataFrame,
    measure: str,
    methods: Sequence[str] | None,
    level: float,
    recipe: Recipe,
) -> Coverage:
    chances = chances / chances.sum(axis=1, keepdims=True)
    frames = []
    for name in methods or METHODS[measure]:
        method = check_option("method", name, METHODS[measure] + REPAIRS[measure])
        _, lower, upper = plain_limits(tables, measure, method, level, recipe)
        covers = (lower <= truth[:, None] + 1e-12) & (truth[:, None] - 1e-12 <= upper)
        length = np.where(np.isinf(upper), np.inf, upper - np.where(np.isinf(lower), 0, lower))
        order = length.argsort()
        middle = (chances[:, order].cumsum(axis=1) < 0.5).sum(axis=1)
        frames.append(
            grid.assign(
                method=method,
                coverage=np.einsum("ij,ij->i", chances, covers),
                median_length=length[order][middle],
                unbounded=chances @ np.isinf(length),
            )
        )
    return Coverage(pd.concat(frames, ignore_index=True), measure, level)
