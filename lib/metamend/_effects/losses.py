"""How effects would move if those who were lost differed from those who were analysed.

For events this is the informative missingness odds ratio of Higgins, White and Wood (2008).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from metamend._core import TURNED, Floats, Mask, Studies
from metamend._effects.estimates import Effects, sample_sizes, total_sizes
from metamend._effects.measures import COUNTS, MEASURES, ONE_COUNT, Measure


def lost_in(studies: Studies) -> Floats:
    """How many participants each row lost, or 0 if it does not say."""
    arms = np.nansum([studies.values("lost_1"), studies.values("lost_2")], axis=0)
    return np.asarray(np.fmax(arms, studies.values("lost")))


@dataclass(frozen=True, eq=False)
class Losses:
    """The participants whom the pooled `effects` lack. Those are indexed by rows of `studies`."""

    studies: Studies
    effects: Effects

    @property
    def of_events(self) -> bool:
        return self._measure.data in (COUNTS, ONE_COUNT)

    @cached_property
    def affected(self) -> Mask:
        return np.asarray(lost_in(self.studies)[self.effects.table.index] > 0)

    @cached_property
    def judged(self) -> Mask:
        """The affected rows whose report says enough for `shifts`."""
        return np.asarray(self.affected & np.isfinite(self._shifts(np.ones((1, 1)))[0]))

    def shifts(self, strengths: Floats) -> Floats:
        """For each strength, the change in every effect. A positive strength raises them all.

        It is the log of the factor on the odds of the event among the lost, or the number of SDs
        by which their mean moves. The two arms move in opposite directions.
        """
        return np.where(self.judged, self._shifts(strengths[:, None]), 0)

    @property
    def _measure(self) -> Measure:
        return MEASURES[self.effects.measure]

    def _get(self, name: str) -> Floats:
        return self.studies.values(name)[self.effects.table.index]

    @cached_property
    def _shares(self) -> dict[str, Floats]:
        """The share lost in each arm. A loss that is known only in total is spread evenly."""
        get, data = self._get, self._measure.data
        total = total_sizes(self.studies)[self.effects.table.index]
        overall = np.where(get("lost") > 0, get("lost") / (get("lost") + total), 0)
        shares = {}
        for arm in data.arms if data else ():
            lost = get(f"lost{arm}")
            shares[arm] = np.where(np.isnan(lost), overall, lost / (lost + get(f"n{arm}")))
        if "_2" in shares:  # a group that is its own control moves only once
            shares["_2"][get("paired") == 1] = 0
        return shares

    def _shifts(self, strengths: Floats) -> Floats:
        if not (self.of_events or self._measure.of_means):
            return np.full((len(strengths), len(self.effects)), np.nan)
        turned = np.where(self._get(TURNED) == 1, -1, 1)
        moved = self._risk_moved if self.of_events else self._mean_moved
        with np.errstate(all="ignore"):
            arms = [
                sign * moved(arm, sign * strengths)
                for arm, sign in zip(self._shares, (turned, -turned), strict=False)
            ]
        return np.asarray(np.sum(arms, axis=0))

    def _risk_moved(self, arm: str, strengths: Floats) -> Floats:
        cells = [(self._get(f"events{each}"), self._get(f"n{each}")) for each in self._shares]
        added = 0.5 * np.any([(events == 0) | (events == n) for events, n in cells], axis=0)
        risk = (self._get(f"events{arm}") + added) / (self._get(f"n{arm}") + 2 * added)
        share = self._shares[arm]
        both = np.array(
            np.broadcast_arrays(risk, (1 - share) * risk + share * expit(logit(risk) + strengths))
        )
        name = self.effects.measure
        before, after = (
            both if name == "RD" else logit(both) if name in ("OR", "PLO") else np.log(both)
        )
        return np.asarray(after - before)

    def _mean_moved(self, arm: str, strengths: Floats) -> Floats:
        moved, sd, name = self._shares[arm] * strengths, self._get(f"sd{arm}"), self.effects.measure
        if name == "ROM":
            return np.log(np.maximum(1e-6, 1 + moved * sd / self._get(f"mean{arm}")))
        paired = self._get("paired") == 1
        if name == "SMD":
            df = [self._get(f"n{each}") - 1 for each in self._shares]
            pooled = np.sqrt(
                (df[0] * self._get("sd_1") ** 2 + df[1] * self._get("sd_2") ** 2) / (df[0] + df[1])
            )
            return moved * np.where(np.isnan(pooled) | paired, 1, sd / pooled)
        sizes = sample_sizes(self.effects)
        factor = 1 / sizes["n_1"] + 1 / sizes["n_2"]
        factor = np.where(np.isnan(factor), (4 if arm else 1) / sizes["n"], factor)
        sd = np.where(paired, self._get("sd"), sd)
        return moved * np.where(np.isnan(sd), self.effects.se / np.sqrt(factor), sd)
