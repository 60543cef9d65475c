"""z-curve's two rates for all significant results, including those above a bounded S."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from metamend._core import Floats, InputError, check_level
from metamend.selective._corpus import Corpus
from metamend.selective._model import SIGNIFICANT, DiscoveryRate, Estimand, ReplicationRate
from metamend.selective._publication import share_limits
from metamend.selective._sample import NO_VALUE

_SURE = 6.0
"""z-curve takes a result above this to replicate for certain."""


@dataclass(frozen=True)
class _WithLarger(Estimand):
    """A rate when `odds` results lie above `end` for each one in S. Only the rest are modelled."""

    replication: bool
    end: float
    odds: float

    def integrands(self, u: Floats, seen: Floats) -> tuple[Floats, Floats]:
        right, wrong = ndtr(u - SIGNIFICANT), ndtr(-u - SIGNIFICANT)
        # Taken from the lower tail, so that a large u keeps its digits.
        same = np.asarray(ndtr(self.end - u) - ndtr(SIGNIFICANT - u))
        other = wrong - ndtr(-u - self.end)
        larger = self.odds * seen
        if self.replication:
            return same * right + other * wrong + larger, same + other + larger
        return same + other + larger, ndtr(self.end - u) - ndtr(-self.end - u) + larger

    def __str__(self) -> str:
        return str(ReplicationRate() if self.replication else DiscoveryRate())


def z_curve_rates(corpus: Corpus, method: str = "floc", level: float = 0.95) -> pd.DataFrame:
    """The expected discovery and replication rates of the whole literature, as z-curve has them.

    `DiscoveryRate` and `ReplicationRate` see only the scores in S, and leave what lies above a
    bounded S to the prior class. Here those scores are counted, and are taken to be published at
    the same rate and to replicate for certain. Their share takes half of the error rate.

    Returns:
        Two rows, with `estimand`, `estimate`, `lower`, `upper` and `note`.

    Raises:
        InputError: S ends well below 6, where a replication is far from certain.
    """
    end = corpus.truncation[1]
    if math.isinf(end):
        return corpus.band([DiscoveryRate(), ReplicationRate()], method, level)
    if end < _SURE - 0.5:  # a histogram's last edge may fall a little short
        raise InputError(
            f"The truncation set ends at {end:g}, and larger scores cannot be taken to replicate "
            f"for certain. End it at {_SURE:g} or above."
        )
    part = (1 + check_level(level)) / 2
    larger = corpus.using(truncation=(corpus.truncation[0], math.inf)).n - corpus.n
    low, high = share_limits(larger, larger + corpus.n, part)
    # Both rates rise with the share, so its two limits give theirs.
    odds = larger / corpus.n, low / (1 - low), high / (1 - high)
    middle, least, most = (
        corpus.band([_WithLarger(kind, end, each) for kind in (False, True)], method, part)
        for each in odds
    )
    table = middle[["estimand", "estimate"]].assign(lower=least["lower"], upper=most["upper"])
    missing = table[["lower", "upper"]].isna().any(axis=1)
    table.loc[missing, ["lower", "upper"]] = np.nan
    note = " ".join(
        [f"The {larger:,} scores above {end:g} are counted.", *corpus.cautions(method, level)]
    )
    return table.assign(note=np.where(missing, f"{NO_VALUE} {note}", note))
