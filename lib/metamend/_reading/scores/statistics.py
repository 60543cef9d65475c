"""z-scores from other statistics, for whole columns at once."""

import numpy as np
from scipy.special import betaln, ndtri, ndtri_exp, stdtr, stdtrit

from metamend._core import ChoiceNeeded, Floats, InputError


def z_from_p(p: Floats) -> Floats:
    """|z| from a two-sided p."""
    return np.asarray(np.abs(ndtri(p / 2)))


def z_from_t(t: Floats, df: Floats) -> Floats:
    """The z with the same tail area. Where `df` is NaN, the statistic is already normal."""
    z = t.copy()
    known = ~np.isnan(t + df)
    size, df = np.abs(t[known]), df[known]
    scores = z_from_p(2 * stdtr(df, -size))
    far = np.isinf(scores)
    scores[far] = -ndtri_exp(_log_far_tail(size[far], df[far]))
    z[known] = np.copysign(scores, t[known])
    return z


def _log_far_tail(t: Floats, df: Floats) -> Floats:
    """Mills' approximation, for a tail area that underflows."""
    log_density = -(df + 1) / 2 * np.log1p(t**2 / df) - np.log(df) / 2 - betaln(df / 2, 0.5)
    return np.asarray(log_density + np.log(1 / t + t / df))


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
