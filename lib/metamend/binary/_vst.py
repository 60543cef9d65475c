"""The variance-stabilising transformation of Kulinskaya et al. (2010), as the thesis extends it.

With ψ = A·p1 + (1 − A)·p2 held fixed, each risk difference Δ stands for one risk or odds ratio.
Ratios in this module are plain, not logs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from metamend._core import Floats, Mask
from metamend.binary._tables import Recipe, Tables


def difference_for(measure: str, effect: Floats | float, psi: Floats, a: Floats | float) -> Floats:
    """The Δ that gives this effect at ψ: equations (1.8) and (1.11), in a form that holds at 1."""
    if measure == "RD":
        return np.asarray(effect + 0 * psi)
    excess = effect - 1
    if measure == "RR":
        return np.asarray(psi * excess / (a * effect + (1 - a)))
    spread = psi * (1 - psi)
    b = effect * (a * (1 - psi) + psi * (1 - a)) + psi * a + (1 - psi) * (1 - a)
    root = np.sqrt(np.maximum(0, b**2 - 4 * a * (1 - a) * spread * excess**2))
    return np.asarray(2 * spread * excess / (b + root))


@dataclass(frozen=True, eq=False)
class Stabilised:
    """The constants of equation (1.3) for each table, and the angle of its observed difference."""

    a: Floats
    psi: Floats
    u: Floats
    v: Floats
    w: Floats
    k: Floats
    difference: Floats

    def angle(self, difference: Floats) -> Floats:
        sine = (self.u * difference + self.v) / np.maximum(self.w, 1e-150)
        return np.arcsin(np.clip(sine, -1, 1))

    def evidence(self, measure: str, effect: Floats | float) -> Floats:
        """T, which is standard normal if `effect` is the truth."""
        null = difference_for(measure, effect, self.psi, self.a)
        return self.k * (self.angle(self.difference) - self.angle(null))

    def difference_at(self, score: Floats | float) -> Floats:
        """The Δ that lies `score` standard errors above the observed one: equation (1.4)."""
        angle = np.clip(self.angle(self.difference) + score / self.k, -np.pi / 2, np.pi / 2)
        return np.clip((self.w * np.sin(angle) - self.v) / self.u, -1, 1)

    def risks(self, difference: Floats) -> tuple[Floats, Floats]:
        return self.psi + (1 - self.a) * difference, self.psi - self.a * difference

    def effect(self, measure: str, difference: Floats) -> Floats:
        """A Δ as the measure; 0 or infinity once it puts a risk out of bounds."""
        if measure == "RD":
            return difference
        p1, p2 = self.risks(difference)
        above, below = np.maximum(p1, 0), np.maximum(p2, 0)
        if measure == "OR":
            above, below = above * np.maximum(1 - p2, 0), below * np.maximum(1 - p1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(above / below)

    def shifted_limits(self, level: float) -> tuple[Floats, Floats, Mask]:
        """Section 2.2: where a limit makes a risk negative, cut it and move the other one.

        The mask marks tables with no such interval, which keep the plain one.
        """
        z = ndtri(0.5 + level / 2)
        lower, upper = self.difference_at(-z), self.difference_at(z)
        with np.errstate(divide="ignore", invalid="ignore"):
            low_cut, high_cut = -self.psi / np.abs(1 - self.a), self.psi / self.a
        below, beyond = (ndtr(-self.evidence("RD", cut.clip(-1, 1))) for cut in (low_cut, high_cut))
        cut_low, cut_high = lower < low_cut, upper > high_cut
        move_up = cut_low & ~cut_high & (below + level < 1)
        move_down = cut_high & ~cut_low & (beyond > level)
        lower = np.where(move_down, self.difference_at(ndtri((beyond - level).clip(0, 1))), lower)
        upper = np.where(move_up, self.difference_at(ndtri((below + level).clip(0, 1))), upper)
        failed = (cut_low | cut_high) & ~(move_up | move_down)
        return np.where(move_up, low_cut, lower), np.where(move_down, high_cut, upper), failed

    def expected_effect(self, measure: str, difference: Floats) -> Floats:
        """Section 2.3: the ratio's second-order expectation. It can be negative."""
        plain = self.effect(measure, difference)
        p1, p2 = self.risks(difference)
        factors = [(1, p1, 1 - self.a), (-1, p2, -self.a)]
        if measure == "OR":
            factors += [(-1, 1 - p1, self.a - 1), (1, 1 - p2, self.a)]
        lean = self.u * difference + self.v
        variance, drift = (
            (self.w**2 - lean**2) / (self.u * self.k) ** 2,
            -lean / (self.u * self.k**2),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = sum(power * rate / value for power, value, rate in factors)
            bend = -sum(power * (rate / value) ** 2 for power, value, rate in factors)
            expected = plain * (1 + ((bend + slope**2) * variance + slope * drift) / 2)
        return np.where((plain > 0) & np.isfinite(plain), expected, plain)


def stabilise(n1: Floats, n2: Floats, a: Floats, psi: Floats, difference: Floats) -> Stabilised:
    q = n2 / (n1 + n2)
    u = 2 * ((1 - a) ** 2 * q + a**2 * (1 - q))
    v = (1 - 2 * psi) * (a - q)
    w = np.sqrt(2 * u * psi * (1 - psi) + v**2)
    return Stabilised(a, psi, u, v, w, np.sqrt(2 * n1 * q / u), difference)


def plug_in(tables: Tables, recipe: Recipe) -> Stabilised:
    """Δ and ψ both come from the corrected risks."""
    x1, n1, x2, n2 = tables.corrected(recipe.continuity, recipe.always)
    a = tables.n1 / tables.total if recipe.a == "allocation" else np.asarray(recipe.a, dtype=float)
    p1, p2 = x1 / n1, x2 / n2
    return stabilise(tables.n1, tables.n2, a, (p2 + a * (p1 - p2)).clip(0, 1), p1 - p2)


def conditional(tables: Tables, recipe: Recipe) -> Stabilised:
    """For the odds ratio: with A = n1/N, ψ is the overall risk, which the margins fix."""
    x1, n1, x2, n2 = tables.corrected(max(recipe.continuity, 1e-20), recipe.always)
    odds_ratio = x1 * np.maximum(n2 - x2, 1e-20) / (x2 * np.maximum(n1 - x1, 1e-20))
    a, psi = tables.n1 / tables.total, tables.events / tables.total
    return stabilise(tables.n1, tables.n2, a, psi, difference_for("OR", odds_ratio, psi, a))


def for_method(tables: Tables, measure: str, method: str, recipe: Recipe) -> Stabilised:
    return (conditional if (measure, method) == ("OR", "vst") else plug_in)(tables, recipe)
