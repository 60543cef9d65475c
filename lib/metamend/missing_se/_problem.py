"""A sensitivity analysis in closed form for a common effect, and on a grid otherwise."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from metamend._core import Floats
from metamend.missing_se._extremes import Choices, Scenarios, common_effect_extremes, span


@dataclass(frozen=True, eq=False)
class Problem:
    y: Floats
    v: Floats
    open_y: Floats
    se_range: Floats
    method: str
    hartung_knapp: bool

    @property
    def exact(self) -> bool:
        return self.method == "FE" and not self.hartung_knapp

    @property
    def weight(self) -> float:
        return float((1 / self.v).sum())

    @property
    def weighted_sum(self) -> float:
        return float((self.y / self.v).sum())

    @cached_property
    def extremes(self) -> Floats:
        if not self.exact:
            return self._found[0]
        w_high, w_low = self.se_range.T**-2.0
        settled = np.array([self.weight]), np.array([self.weighted_sum])
        return np.asarray(common_effect_extremes(*settled, self.open_y, w_low, w_high)[0])

    def curve(self, study: int, se: Floats) -> Floats:
        """The extremes with one open study held at each of `se`."""
        if self.exact:
            w_high, w_low = np.delete(self.se_range, study, axis=0).T ** -2.0
            settled = self.weight + se**-2.0, self.weighted_sum + self.open_y[study] / se**2
            return common_effect_extremes(*settled, np.delete(self.open_y, study), w_low, w_high)
        others = self._found[1] if len(self.open_y) > 1 else np.zeros((1, 1))
        y, v = (np.tile(values, (len(se), 1)) for values in self.scenarios.values(others))
        v[:, study] = np.repeat(se**2, len(others))
        return span(self.scenarios.outcomes(y, v).reshape(len(se), len(others), 3))

    def borderlines(self, q: float) -> tuple[float, ...]:
        """The SEs of the one open study at which |t| = q."""
        y = float(self.open_y[0])
        if self.exact:
            # (B + wy)² = q²(W + w), solved so that y = 0 and tiny roots lose no precision.
            linear = 2 * self.weighted_sum * y - q**2
            constant = self.weighted_sum**2 - q**2 * self.weight
            discriminant = q**2 * (q**2 + 4 * y * (y * self.weight - self.weighted_sum))
            if discriminant < 0:
                return ()
            pivot = -(linear + math.copysign(math.sqrt(discriminant), linear)) / 2
            weights = {pivot / y**2 if y**2 else 0, constant / pivot if pivot else 0}
            return tuple(sorted(w**-0.5 for w in weights if w > 0))

        def excess(se: Floats) -> Floats:
            return np.asarray(np.abs(self.curve(0, se)[:, 2, 0]) - q)

        scale = np.sqrt(np.median(self.v)) if len(self.v) else abs(y) or 1.0
        inside = np.sqrt(self.scenarios.open_v[0])
        grid = np.union1d(scale * np.geomspace(1e-2, 1e2, 121), inside[np.isfinite(inside)])
        crossings = np.flatnonzero(np.diff(excess(grid) > 0))
        return tuple(
            brentq(lambda se: excess(np.array([se]))[0], grid[i], grid[i + 1], xtol=1e-9 * grid[i])
            for i in crossings
        )

    @cached_property
    def scenarios(self) -> Scenarios:
        levels = 201 if len(self.open_y) == 1 else 41
        low, high = self.se_range.T
        # An open end is followed until the study has next to no weight, and then left out.
        far = 100 * np.maximum(
            low, np.sqrt(self.v.max(initial=0)) + np.ptp([*self.y, *self.open_y])
        )
        se = np.full((len(low), levels), np.inf)
        kept = np.isfinite(low)
        se[kept] = np.geomspace(
            low[kept], np.where(np.isinf(high), far, high)[kept], levels, axis=1
        )
        se[:, -1] = high
        open_y = np.repeat(self.open_y[:, None], levels, axis=1)
        return Scenarios(self.y, self.v, open_y, se**2, self.method, self.hartung_knapp)

    @cached_property
    def _found(self) -> tuple[Floats, Choices]:
        return self.scenarios.search()
