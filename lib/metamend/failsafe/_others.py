"""The other fail-safe numbers. Each is unrounded, and never below 0."""

import math

from numpy.typing import ArrayLike

from metamend._core import InputError, check_alpha, check_effects, normal_quantile
from metamend.failsafe._laws import check_z, one_sided_quantile


def orwin(estimate: ArrayLike, target: float | None = None) -> float:
    """Null studies needed to bring the unweighted mean down to `target` (by default, half)."""
    y = check_z(estimate)
    if target is None:
        return float(len(y)) if y.mean() else 0.0
    if not 0 < abs(target) < math.inf:
        raise InputError(
            "Orwin's target must differ from no effect, since null studies never reach that."
        )
    return max(0.0, len(y) * (abs(float(y.mean()) / target) - 1))


def rosenberg(estimate: ArrayLike, se: ArrayLike, alpha: float = 0.05) -> float:
    """Null studies of average weight needed to undo the common effect; `alpha` is two-sided."""
    y, errors = check_effects(estimate, se)
    w, q = errors**-2.0, normal_quantile(1 - check_alpha(alpha))
    return max(0.0, len(y) * (float(w @ y) ** 2 / (q**2 * float(w.sum())) - 1))


def iyengar_greenhouse(z: ArrayLike, alpha: float = 0.05) -> float:
    """Equation (5): hidden studies are the non-significant ones, so their mean z is below 0."""
    scores, quantile = check_z(z), one_sided_quantile(alpha)
    k, total = len(scores), abs(float(scores.sum()))
    hidden_mean = -math.exp(-(quantile**2) / 2) / math.sqrt(2 * math.pi) / (1 - alpha)
    reach = total - k * hidden_mean
    root = 2 * reach / (quantile + math.sqrt(quantile**2 - 4 * hidden_mean * reach))
    return max(0.0, root**2 - k)
