"""Common-effect estimators. Studies lie along the last axis; any others are replicates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metamend._core import Floats, InputError, Mask
from metamend._effects import count_effect
from metamend.binary import _vst
from metamend.binary._tables import Recipe, Tables

METHODS = {
    "RD": ("vst", "MH", "Woolf", "Gart", "MH-corrected"),
    "RR": ("vst", "MH", "Woolf", "Gart", "MH-corrected"),
    "OR": ("vst", "MH", "Peto", "Woolf", "Gart", "vst-plug-in", "MH-corrected"),
}
_MOST_HALVINGS = 24
_LARGEST_LOG = 25.0


class Fit(NamedTuple):
    """On the analysis scale. `z` tests no effect; `weights` are not yet normalised."""

    estimate: Floats
    lower: Floats
    upper: Floats
    z: Floats
    weights: Floats


def usable(tables: Tables, measure: str, method: str, drop_uninformative: bool) -> Mask:
    """The studies that enter the estimate."""
    everything = np.ones(tables.x1.shape, dtype=bool)
    if measure == "RD":
        return everything
    if method == "MH":
        return tables.events > 0 if measure == "RR" else tables.informative
    silent = method in ("Peto", "GLMM") or (measure, method) == ("OR", "vst")
    return tables.informative if drop_uninformative or silent else everything


def fit(
    tables: Tables, used: Mask, measure: str, method: str, z: float, recipe: Recipe, steps: int = 52
) -> Fit:
    """Limits are NaN where a method has no answer. `steps` of bisection find those of the vst."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if method.startswith("vst"):
            return _variance_stabilised(tables, used, measure, method, z, recipe, steps)
        if method == "Peto":
            observed_minus_expected, weights = peto_terms(tables)
            information = weights.sum(-1)
            estimate, variance = observed_minus_expected.sum(-1) / information, 1 / information
        elif method.startswith("MH"):
            added = recipe.continuity if method == "MH-corrected" else 0
            estimate, variance, weights = _mantel_haenszel(
                tables.corrected(added, False), used, measure
            )
        else:
            if not recipe.continuity and (tables.has_zero_cell & used).any():
                raise InputError(f"{method} needs a continuity constant above 0 for a zero cell.")
            y, se = count_effect(measure, *tables.corrected(recipe.continuity, method == "Gart"))
            weights = np.where(used, se**-2.0, 0)
            variance = 1 / weights.sum(-1)
            estimate = np.where(used, weights * y, 0).sum(-1) * variance
        error = np.sqrt(np.where((variance > 0) & np.isfinite(variance), variance, np.nan))
        return Fit(estimate, estimate - z * error, estimate + z * error, estimate / error, weights)


def peto_terms(tables: Tables) -> tuple[Floats, Floats]:
    """Observed minus expected events in arm 1, and the hypergeometric variance."""
    risk, total = tables.events / tables.total, tables.total
    return tables.x1 - tables.n1 * risk, tables.n1 * tables.n2 * risk * (1 - risk) / (total - 1)


def _mantel_haenszel(tables: Tables, used: Mask, measure: str) -> tuple[Floats, Floats, Floats]:
    """With the variances of Robins et al. (OR), Greenland and Robins (RR) and Sato et al. (RD)."""
    x1, n1, x2, n2 = tables
    total = tables.total

    def summed(terms: Floats) -> Floats:
        return np.asarray((terms * used).sum(-1))

    if measure == "RD":
        weights, excess = n1 * n2 / total, (x1 * n2 - x2 * n1) / total
        estimate = summed(excess) / summed(weights)
        p = summed((n1**2 * x2 - n2**2 * x1 + n1 * n2 * (n2 - n1) / 2) / total**2)
        q = summed((x1 * (n2 - x2) + x2 * (n1 - x1)) / (2 * total))
        return estimate, (estimate * p + q) / summed(weights) ** 2, weights
    if measure == "RR":
        r, s = x1 * n2 / total, x2 * n1 / total
        variance = (
            summed((n1 * n2 * tables.events - x1 * x2 * total) / total**2) / summed(r) / summed(s)
        )
    else:
        r, s = x1 * (n2 - x2) / total, x2 * (n1 - x1) / total
        concordant = (x1 + n2 - x2) / total
        shares = r / summed(r)[..., None] + s / summed(s)[..., None]
        variance = (
            summed(shares * concordant) / summed(r) + summed(shares * (1 - concordant)) / summed(s)
        ) / 2
    return np.log(summed(r) / summed(s)), variance, s * used


def _variance_stabilised(
    tables: Tables, used: Mask, measure: str, method: str, z: float, recipe: Recipe, steps: int
) -> Fit:
    """Equation (4.1), which falls as the hypothesised effect rises."""
    stable = _vst.for_method(tables, measure, method, recipe)
    sizes = tables.total * used
    weights = stable.k * np.sqrt(sizes / sizes.sum(-1, keepdims=True))
    observed = (weights * stable.angle(stable.difference)).sum(-1)

    def combined(effect: Floats) -> Floats:
        plain = effect if measure == "RD" else np.exp(effect)
        null = _vst.difference_for(measure, plain[..., None], stable.psi, stable.a)
        return np.asarray(observed - (weights * stable.angle(null)).sum(-1))

    reach, beyond = (1.0, 1.0) if measure == "RD" else (_LARGEST_LOG, np.inf)
    targets = np.reshape([0, z, -z], (3, *[1] * observed.ndim)) + 0 * observed
    estimate, lower, upper = _crossing(combined, targets, reach, beyond, steps)
    return Fit(estimate, lower, upper, combined(np.zeros(observed.shape)), sizes)


def _crossing(
    falling: Callable[[Floats], Floats], targets: Floats, reach: float, beyond: float, steps: int
) -> Floats:
    """Where a falling function meets each target; ±`beyond` if it never does within ±`reach`."""
    x, halvings = np.zeros(targets.shape), min(steps, _MOST_HALVINGS)
    for step in range(1, halvings + 1):
        x += np.sign(falling(x) - targets) * reach / 2**step
    endless = np.abs(x) >= reach * (1 - 2.0 ** (1 - halvings))
    if steps > halvings:  # so short a piece is straight, and a line through its ends finishes it
        half = reach / 2**halvings
        above, below = falling(x - half) - targets, falling(x + half) - targets
        drop = np.where(above > below, above - below, np.inf)
        x += half * ((above + below) / drop).clip(-1, 1)
    return np.where(endless, np.copysign(beyond, x), x)
