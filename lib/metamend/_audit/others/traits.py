"""The traits of a row that the other rows of a review can predict.

In the cells, `TURNED` is −1 where the effect is reversed, and otherwise 1.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from metamend._audit.figures import Cells
from metamend._core import TURNED, Floats

Traits = dict[str, tuple[Floats, Floats]]
"""Each trait with its sampling variance."""


class Wording(NamedTuple):
    """What a trait is called, and the function that gives it as a reader knows it."""

    subject: str
    shown: Callable[[Floats], Any]


# A reason names the first of these that tells much.
WORDINGS = {
    "arm sizes": Wording("The size of the larger arm divided by the smaller", np.exp),
    "arm SDs": Wording("The treated arm's SD divided by the control arm's", np.exp),
    "SD": Wording("This study's typical SD", np.exp),
    "SD on any scale": Wording("This study's typical SD", np.exp),
    "SMD": Wording("The difference in means divided by the SD", np.positive),
    "mean to SD": Wording("The size of the mean divided by the SD", np.sinh),
    "risk": Wording("The percentage with the event", lambda logit: 100 * expit(logit)),
    "odds ratio": Wording("The odds ratio", np.exp),
    "SE for its size": Wording(
        "The standard error times the square root of the sample size", np.exp
    ),
    "SE": Wording("The standard error", np.exp),
}


def of_two_means(cells: Cells, one_scale: bool) -> Traits:
    """asinh is like a log for large values, and allows 0 and negative ones."""
    mean_1, sd_1, n_1, mean_2, sd_2, n_2 = (
        cells[f"{part}_{arm}"] for arm in "12" for part in ("mean", "sd", "n")
    )
    noise, sd = 1 / n_1 + 1 / n_2, np.hypot(sd_1, sd_2) / np.sqrt(2)
    sign, log_1, log_2 = cells[TURNED], np.log(sd_1), np.log(sd_2)
    return {
        "arm sizes": (np.abs(np.log(n_1 / n_2)), noise),
        "arm SDs": (log_1 - log_2, noise / 2),
        "SD" if one_scale else "SD on any scale": ((log_1 + log_2) / 2, noise / 8),
        "SMD": (sign * (mean_1 - mean_2) / sd, noise),
        "mean to SD": (np.arcsinh((np.abs(mean_1) + np.abs(mean_2)) / (2 * sd)), noise / 4),
        "arm means": (sign * (np.arcsinh(mean_1 / sd_1) - np.arcsinh(mean_2 / sd_2)), noise),
    }


def of_one_mean(cells: Cells) -> Traits:
    mean, sd, n = cells["mean"], cells["sd"], cells["n"]
    return {"SD": (np.log(sd), 0.5 / n), "mean to SD": (np.arcsinh(np.abs(mean) / sd), 1 / n)}


def _logit(events: Floats, n: Floats) -> tuple[Floats, Floats]:
    return np.log((events + 0.5) / (n - events + 0.5)), 1 / (events + 0.5) + 1 / (n - events + 0.5)


def of_two_counts(cells: Cells) -> Traits:
    events_1, n_1, events_2, n_2 = (
        cells[f"{part}_{arm}"] for arm in "12" for part in ("events", "n")
    )
    (first, noise_1), (second, noise_2) = _logit(events_1, n_1), _logit(events_2, n_2)
    return {
        "arm sizes": (np.abs(np.log(n_1 / n_2)), 1 / n_1 + 1 / n_2),
        "risk": _logit(events_1 + events_2, n_1 + n_2),
        "odds ratio": (cells[TURNED] * (first - second), noise_1 + noise_2),
    }


def of_one_count(cells: Cells) -> Traits:
    return {"risk": _logit(cells["events"], cells["n"])}


def ready_effect(cells: Cells, printed: bool) -> tuple[Floats, Floats]:
    """The estimate and SE on the analysis scale. `quantile` goes with the interval's level."""
    estimate, lower, upper = (
        np.log(cells[name]) if printed else cells[name] for name in ("estimate", "lower", "upper")
    )
    se = np.where(np.isnan(cells["se"]), np.sqrt(cells["variance"]), cells["se"])
    return estimate, np.where(np.isnan(se), (upper - lower) / (2 * cells["quantile"]), se)


def of_ready_effect(cells: Cells, printed: bool, sized: bool) -> Traits:
    """An effect may be in any unit, so it is counted in `unit`, the review's median SE."""
    estimate, se = ready_effect(cells, printed)
    effect = cells[TURNED] * estimate / cells["unit"], (se / cells["unit"]) ** 2
    if sized:
        return {"SE for its size": (np.log(se**2 * cells["n"]) / 2, 0 * se), "effect": effect}
    return {"SE": (np.log(se), 0 * se), "effect": effect}


def of_correlation(cells: Cells) -> Traits:
    noise, unit = 1 / (cells["n"] - 3), cells["unit"]
    return {"effect": (cells[TURNED] * np.arctanh(cells["r"]) / unit, noise / unit**2)}
