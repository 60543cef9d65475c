"""The established intervals for one table. Ratios in this module are plain, not logs."""

import numpy as np

from metamend._core import Floats
from metamend._effects import count_effect
from metamend.binary._tables import Tables


def wald(tables: Tables, measure: str, z: Floats | float) -> tuple[Floats, Floats, Floats]:
    """The estimate ± z standard errors, on logs for a ratio; NaN where a cell is zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        estimate, se = count_effect(measure, *tables)
        ends = np.array([estimate, estimate - z * se, estimate + z * se])
        centre, lower, upper = ends.clip(-1, 1) if measure == "RD" else np.exp(ends)
    return centre, lower, upper


def newcombe_lower(tables: Tables, z: Floats | float) -> Floats:
    """Newcombe (1998), method 10, from the Wilson limits of the two arms."""

    def distance_to_wilson_lower(x: Floats, n: Floats) -> Floats:
        limit = (x + z**2 / 2 - z * np.sqrt(x * (n - x) / n + z**2 / 4)) / (n + z**2)
        return np.asarray(x / n - limit)

    x1, n1, x2, n2 = tables
    margin = np.hypot(distance_to_wilson_lower(x1, n1), distance_to_wilson_lower(n2 - x2, n2))
    return np.asarray(x1 / n1 - x2 / n2 - margin).clip(-1, 1)


def score_lower(tables: Tables, measure: str, z: Floats | float) -> Floats:
    """The lower limit of Koopman (1984) for a risk ratio, or Cornfield (1956) for an odds ratio.

    Under either constraint the fitted table is the observed one with λ events moved from arm 1 to
    arm 2, and Pearson's statistic is λ²·Σ c/(cell ± λ). So one search for λ gives the limit.
    """
    x1, n1, x2, n2 = tables
    with np.errstate(divide="ignore", invalid="ignore"):
        if measure == "OR":
            moved = _shift([(1.0, x1, -1), (1.0, n1 - x1, 1), (1.0, x2, 1), (1.0, n2 - x2, -1)], z)
            limit = (x1 - moved) * (n2 - x2 - moved) / ((n1 - x1 + moved) * (x2 + moved))
            return np.where((x1 > 0) & (x2 < n2), limit, 0)
        moved = _shift([(1 - x1 / n1, x1, -1), (1 - x2 / n2, x2, 1)], z)
        # Solving the statistic for p1 also covers x1 = n1, where (x1 − λ)/(n1 − λ) can be 0/0.
        inverse_p1 = 1 + n1 * ((z / moved) ** 2 - (1 - x2 / n2) / (x2 + moved))
        return np.where(x1 > 0, (n2 + moved) / ((x2 + moved) * inverse_p1), 0)


def _shift(terms: list[tuple[Floats | float, Floats, int]], z: Floats | float) -> Floats:
    """The λ > 0 with λ²g = z², where g = Σ c/(cell + sign·λ).

    λ² − z²/g is convex, so Newton's method falls steadily to the root from any point above it.
    Each term alone gives such a point, at most a few times too large.
    """
    squared = z * z
    moved = np.asarray(np.inf)
    for c, cell, sign in terms:
        radical = squared + np.sqrt(squared**2 + 4 * c * cell * squared)
        moved = np.fmin(moved, radical / (2 * c) if sign > 0 else 2 * squared * cell / radical)
    moved = moved * (1 - 1e-14)
    for _ in range(7):
        g = slope = np.asarray(0.0)
        for c, cell, sign in terms:
            inverse = 1 / (cell + sign * moved)
            part = c * inverse
            g, slope = g + part, slope - sign * part * inverse
        step = (moved**2 * g - squared) * g / (2 * moved * g**2 + squared * slope)
        moved = np.where(moved**2 * g > squared, moved - step, moved)
    return np.asarray(moved)
