"""How much more often significant results are published (the paper's Section 5.5)."""

import math
from dataclasses import dataclass

import pandas as pd
from scipy.special import betaincinv

from metamend._core import Result, check_level, normal_quantile, words
from metamend.selective._corpus import Corpus
from metamend.selective._intervals import METHODS
from metamend.selective._model import SIGNIFICANT, DiscoveryRate

_FEW = 10


@dataclass(frozen=True)
class PublicationRatio(Result):
    """ω = ω₁·ω₂, the chance of publishing a significant result over that of a non-significant one.

    Attributes:
        published_odds: limits for ω₁, the odds that a published result is significant.
        underlying_odds: limits for ω₂, the odds that a study, published or not, is not significant.
        lower, upper: limits for ω at `level`. The other two each take half of the error rate.
    """

    published_odds: tuple[float, float]
    underlying_odds: tuple[float, float]
    lower: float
    upper: float
    method: str
    level: float
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        if self.lower > 1:
            verdict = "This is evidence of publication bias."
        elif self.upper < 1:
            verdict = "So significant results are less likely to appear than others."
        else:
            verdict = "Equal chances cannot be ruled out."
        sentence = (
            f"A significant result is {words.interval(self.lower, self.upper)} times as likely to "
            f"be published as a non-significant one ({words.level_name(self.level)} "
            f"{METHODS[self.method]} interval)."
        )
        return " ".join([sentence, verdict, *self.notes])

    def to_frame(self) -> pd.DataFrame:
        part = (1 + self.level) / 2
        return pd.DataFrame(
            [
                ("ω₁: odds of significance, published", part, *self.published_odds),
                ("ω₂: odds against significance, all studies", part, *self.underlying_odds),
                ("ω: publication ratio", self.level, self.lower, self.upper),
            ],
            columns=["quantity", "level", "lower", "upper"],
        )


def publication_ratio(
    corpus: Corpus, method: str = "floc", level: float = 0.95
) -> PublicationRatio:
    """Limits for ω. The corpus must hold every published result, significant or not."""
    part = (1 + check_level(level)) / 2
    discovery = corpus.interval(DiscoveryRate(), method, part)
    underlying = _odds(1 - discovery.upper), _odds(1 - discovery.lower)
    # A histogram's bin may straddle 1.96, and its scores can then lie on either side.
    total, (fewest, most) = corpus.size, corpus._published.at_least(SIGNIFICANT)
    notes = discovery.notes
    if most == total:
        notes += (
            "The corpus has no non-significant result. If they were left out when it was "
            "collected, ω says nothing about publication.",
        )
    low, high = share_limits(fewest, total, part)[0], share_limits(most, total, part)[1]
    published = _odds(low), _odds(high)
    upper = math.inf if math.isinf(published[1]) else published[1] * underlying[1]
    lower = published[0] * underlying[0]
    return PublicationRatio(published, underlying, lower, upper, discovery.method, level, notes)


def share_limits(successes: int, total: int, level: float) -> tuple[float, float]:
    """Wald's interval as in the paper, or Clopper and Pearson's where Wald's would collapse."""
    failures, tail = total - successes, (1 - level) / 2
    if min(successes, failures) < _FEW:
        return (
            float(betaincinv(successes, failures + 1, tail)) if successes else 0.0,
            float(betaincinv(successes + 1, failures, 1 - tail)) if failures else 1.0,
        )
    share = successes / total
    margin = normal_quantile(level) * math.sqrt(share * (1 - share) / total)
    return share - margin, share + margin


def _odds(share: float) -> float:
    return math.inf if share >= 1 else max(share, 0) / (1 - share)
