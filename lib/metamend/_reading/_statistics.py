"""z-scores from other statistics, for whole columns at once."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtr, stdtrit

from metamend._checks import Floats
from metamend._errors import ChoiceNeeded, InputError

Mask = NDArray[np.bool_]


def z_from_p(p: Floats) -> Floats:
    """|z| from a two-sided p."""
    return np.asarray(np.abs(ndtri(p / 2)))


def z_from_t(t: Floats, df: Floats) -> Floats:
    """The z with the same tail area. Where `df` is NaN, the statistic is already normal."""
    z = t.copy()
    known = ~np.isnan(t + df)
    size, df = np.abs(t[known]), df[known]
    exact = z_from_p(2 * stdtr(df, -size))
    # Once the tail underflows, its leading term is enough.
    far = np.sqrt(np.abs(df - 0.5) * np.log1p(size**2 / df))
    z[known] = np.copysign(np.where(np.isinf(exact), far, exact), t[known])
    return z


def se_from_interval(lower: Floats, upper: Floats, level: Floats, df: Floats) -> Floats:
    tail = 0.5 + np.where(np.isnan(level), 0.95, level) / 2
    critical = ndtri(tail)
    known = ~np.isnan(df)
    critical[known] = stdtrit(df[known], tail[known])
    return np.asarray(np.where(upper > lower, upper - lower, np.nan) / (2 * critical))


def are_ratios(lower: Floats, estimate: Floats, upper: Floats) -> bool:
    """Ratios lie in the middle of their intervals on the log scale, and differences as they are."""
    if not (upper > lower).any():
        return False

    def lopsidedness(low: Floats, middle: Floats, high: Floats) -> Floats:
        return np.abs(middle - (low + high) / 2) / (high - low)

    plain = lopsidedness(lower, estimate, upper)
    logged = lopsidedness(np.log(lower), np.log(estimate), np.log(upper))
    ratios = int(((plain > 0.03) & (logged < plain / 4)).sum())
    negatives = int(((lower < 0) | (estimate < 0)).sum())
    differences = negatives + int(((logged > 0.03) & (plain < logged / 4)).sum())
    # Rounding misleads in a few rows.
    if ratios > 10 * differences and not negatives:
        return True
    if differences > 20 * ratios:
        return False
    if negatives:
        raise InputError(
            'The intervals seem to mix ratios and differences. Add a column "scale" that says '
            '"ratio" or "difference" in each row.'
        )
    raise ChoiceNeeded(
        "The intervals could be of ratios, which are tested against 1, or of differences, which "
        'are tested against 0. Choose their kind, or name the measure in a header, as in "OR".',
        "kind",
        ("ratio", "difference"),
    )
