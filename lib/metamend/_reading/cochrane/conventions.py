"""RevMan's own formulas, which tell from its printed effects how an analysis was set up."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from metamend._core import Floats, normal_quantile

Numbers = Mapping[str, Floats]
_LEVELS = (0.95, 0.90, 0.99)
_TOLERANCE = 1e-3


class Setup(NamedTuple):
    """`data` is "counts", "means", "generic" or "o-e"."""

    data: str
    measure: str | None
    is_ratio: bool = False
    swapped: bool = False


# The plainest first, since it wins a tie.
SETUPS = (
    *(
        Setup("counts", measure, measure != "RD", swapped)
        for swapped in (False, True)
        for measure in ("RR", "OR", "RD", "Peto")
    ),
    Setup("means", "MD"),
    Setup("means", "SMD"),
    Setup("generic", None),
    Setup("generic", None, True),
    Setup("o-e", None, True),
)


def revman_effects(numbers: Numbers, setup: Setup) -> tuple[Floats, Floats]:
    """Each study's estimate and SE as RevMan computes them, on the analysis scale."""
    with np.errstate(all="ignore"):
        if setup.data == "counts":
            return _from_counts(numbers, setup)
        if setup.data == "means":
            return _from_means(numbers, setup)
        if setup.data == "generic":
            return numbers["estimate"], numbers["se"]
        return numbers["o_e"] / numbers["variance"], numbers["variance"] ** -0.5


def is_printed(numbers: Numbers) -> bool:
    return bool((numbers["shown_upper"] > numbers["shown_lower"]).any())


def best_setup(numbers: Numbers, candidates: list[Setup]) -> Setup | None:
    """The one that gives the printed effects and limits of most studies, if any does of half."""
    printed = numbers["shown_upper"] > numbers["shown_lower"]
    shown = np.array([numbers[name][printed] for name in ("shown_lower", "shown", "shown_upper")])
    best, least = None, _TOLERANCE
    for setup in candidates if printed.any() else ():
        estimate, se = (part[printed] for part in revman_effects(numbers, setup))
        for level in _LEVELS:
            with np.errstate(all="ignore"):
                ours = estimate + np.array([[-1], [0], [1]]) * normal_quantile(level) * se
                ours = np.exp(ours) if setup.is_ratio else ours
                # Exports round to six decimals.
                gaps = np.maximum(0, np.abs(ours - shown) - 1e-6) / (shown[2] - shown[0])
            misses = np.nan_to_num(gaps.max(axis=0), nan=1)
            miss = np.minimum(misses, 2 * _TOLERANCE).mean()
            if miss < least - 1e-9:
                best, least = setup, miss
    return best


def _from_counts(numbers: Numbers, setup: Setup) -> tuple[Floats, Floats]:
    a, c = numbers["events_1"], numbers["events_2"]
    b, d = numbers["n_1"] - a, numbers["n_2"] - c
    if setup.swapped:
        a, b, c, d = b, a, d, c
    total = a + b + c + d
    if setup.measure == "Peto":
        variance = (a + b) * (c + d) * (a + c) * (b + d) / (total**2 * (total - 1))
        return (a - (a + b) * (a + c) / total) / variance, variance**-0.5
    difference, everyone = a / (a + b) - c / (c + d), b + d == 0
    a, b, c, d = np.array([a, b, c, d]) + 0.5 * (a * b * c * d == 0)
    if setup.measure == "RD":
        return difference, np.sqrt(a * b / (a + b) ** 3 + c * d / (c + d) ** 3)
    if setup.measure == "OR":
        return np.log(a * d / (b * c)), np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
    ratio = np.where(everyone, 1, a / (a + b) * (c + d) / c)
    return np.log(ratio), np.sqrt(1 / a - 1 / (a + b) + 1 / c - 1 / (c + d))


def _from_means(numbers: Numbers, setup: Setup) -> tuple[Floats, Floats]:
    sd_1, n_1, sd_2, n_2 = (numbers[name] for name in ("sd_1", "n_1", "sd_2", "n_2"))
    difference, total = numbers["mean_1"] - numbers["mean_2"], n_1 + n_2
    if setup.measure == "MD":
        return difference, np.sqrt(sd_1**2 / n_1 + sd_2**2 / n_2)
    sd = np.sqrt(((n_1 - 1) * sd_1**2 + (n_2 - 1) * sd_2**2) / (total - 2))
    g = difference / sd * (1 - 3 / (4 * total - 9))
    return g, np.sqrt(1 / n_1 + 1 / n_2 + g**2 / (2 * (total - 3.94)))
