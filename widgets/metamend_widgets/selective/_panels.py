"""The eight panels of the paper's Figure 4."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from metamend import selective
from metamend._core import Progress
from metamend_widgets._ui import Figure
from metamend_widgets.selective import _charts
from metamend_widgets.selective._settings import class_label

_LAST_Z = 8.0
_LAST_Z_CURVE = 6.0
_POWER_BIN = 0.05


class Curve(NamedTuple):
    name: str
    title: str
    y_title: str
    estimand: Callable[[float], selective.Estimand]
    caption: str
    y_range: tuple[float, float] | None = None


def _power_bin(start: float) -> selective.Power:
    return selective.Power(start, round(start + _POWER_BIN, 2))


CURVES = (
    Curve(
        "density",
        "(a) Density of |z|",
        "Density",
        selective.MarginalDensity,
        "How common each |z| is among all studies, published or not.",
    ),
    Curve(
        "normalised-density",
        "(b) Normalised density",
        "Density relative to S",
        selective.NormalizedDensity,
        "The curve of (a), rescaled to match the published results in S (grey).",
    ),
    Curve(
        "power",
        "(c) Power",
        "Share of all studies",
        _power_bin,
        "The share of all studies with a power of 5% to 10%, 10% to 15%, and so on.",
    ),
    Curve(
        "sign",
        "(d) The sign is right",
        "Probability",
        selective.SignAgreement,
        "The chance that the true effect has the same sign as z.",
        (0, 1),
    ),
    Curve(
        "shrinkage",
        "(e) Shrinkage",
        "Best estimate of effect / SE",
        selective.PosteriorMean,
        "The best estimate of the true effect, in SEs. The dashed line is the observed z.",
    ),
    Curve(
        "replication",
        "(f) A replication succeeds",
        "Probability",
        selective.Replication,
        "The chance that an exact replication is significant, with the same sign.",
        (0, 1),
    ),
    Curve(
        "future-coverage",
        "(g) A replication agrees",
        "Probability",
        selective.FutureCoverage,
        "The chance that the replication's 95% CI contains the first estimate.",
        (0, 1),
    ),
    Curve(
        "effect-size",
        "(h) A replication finds more",
        "Probability",
        selective.EffectSizeReplication,
        "The chance that the replication's |z| is at least as large as the first.",
        (0, 1),
    ),
)


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    return lambda fraction: progress((index + fraction) / parts)


def curve_figure(
    curve: Curve, corpora: Sequence[selective.Corpus], method: str, level: float, progress: Progress
) -> tuple[Figure, pd.DataFrame]:
    """One panel with a band for each corpus, and the numbers behind it."""
    power = curve.estimand is _power_bin
    if power:
        grid = _POWER_BIN * np.arange(1, 20)
    else:
        grid = np.linspace(0, _LAST_Z, 17 if method == "amari" else 41)
    grid = grid.round(2)
    if corpora[0].prior == "zcurve":  # beyond its last point, the class has nothing to say
        grid = grid[grid <= _LAST_Z_CURVE]
    estimands = [curve.estimand(x) for x in grid.tolist()]
    tables = {
        class_label(corpus.prior): corpus.band(
            estimands, method, level, progress=part_of(progress, index, len(corpora))
        ).assign(x=grid)
        for index, corpus in enumerate(corpora)
    }
    numbers = pd.concat(
        table.assign(panel=curve.title, prior=name) for name, table in tables.items()
    )[["panel", "prior", "estimand", "x", "estimate", "lower", "upper", "note"]]
    if power:
        tables = {
            name: pd.concat([table, table.tail(1).assign(x=1.0)]) for name, table in tables.items()
        }
    beneath: list[alt.Chart] = []
    if curve.estimand is selective.NormalizedDensity:
        beneath.append(_charts.observed_density(corpora[0], float(grid[-1])))
    if curve.estimand is selective.PosteriorMean:
        beneath.append(_charts.diagonal(0, float(grid[-1])))
    chart = _charts.bands(
        tables,
        "Power" if power else "|z|",
        curve.y_title,
        _charts.title_for(curve.title, corpora[0].simulated),
        beneath=beneath,
        y_range=curve.y_range,
        steps=power,
    )
    gaps = " In the gaps, AMARI rejects every value." if numbers["lower"].isna().any() else ""
    return Figure(chart, f"panel-{curve.name}", curve.caption + gaps, half_width=True), numbers
