"""Rosenthal's number for one meta-analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from metamend._core import Floats, InputError, Result, check_level, check_option, seeded, words
from metamend.failsafe import _intervals
from metamend.failsafe._estimator import check_k, cutoff
from metamend.failsafe._intervals import INTERVALS
from metamend.failsafe._laws import (
    Law,
    Moments,
    check_law,
    check_z,
    fit_skew_normal,
    one_sided_quantile,
)

# For half-normal scores the 95% t interval covers 92.0% to 92.9% with 3 to 8 studies.
FEWEST_FOR_AN_INTERVAL = 9


def rounded_up(n: float) -> int:
    """A fail-safe number as metafor prints it."""
    return max(0, math.ceil(n - 1.5e-8))


@dataclass(frozen=True, eq=False)
class FailSafe(Result):
    """How many unpublished null studies would make the combined result non-significant.

    Attributes:
        n: unrounded, and not above 0 if the result is not significant to begin with.
        intervals: (lower, upper), or None if unavailable, for "fixed-moments", "t", "bootstrap",
            "fixed-distribution", "random-moments" and "random-distribution". Not clipped at 0.
        stouffer_z: the combined z-score, with its sign.
        sample: the mean and variance (divisor k) of the scores, turned so the mean is positive.
    """

    n: float
    k: int
    intervals: Mapping[str, tuple[float, float] | None]
    stouffer_z: float
    sample: Moments | None
    assumed: Moments
    bootstrap_mean: float | None
    alpha: float
    level: float
    notes: tuple[str, ...]

    @property
    def rounded(self) -> int:
        return rounded_up(self.n)

    @property
    def p_value(self) -> float:
        """Of Stouffer's one-sided test."""
        return float(ndtr(-one_sided_quantile(self.alpha) * math.sqrt(1 + self.n / self.k)))

    @property
    def threshold(self) -> int:
        """Rosenthal's rule of thumb, 5k + 10."""
        return 5 * self.k + 10

    @property
    def cutoff(self) -> float:
        """What `n` must exceed in the paper's one-sided test against the threshold, corrected."""
        return cutoff(self.k, self.alpha, self.level)

    @property
    def sound_interval(self) -> str:
        """The name of the best interval. Those from moments fall short even at 50 studies."""
        return "t"

    @property
    def sound_limits(self) -> tuple[float, float] | None:
        """That interval, or None where it cannot be had or does not hold its level."""
        return self.intervals[self.sound_interval] if self.k >= FEWEST_FOR_AN_INTERVAL else None

    def sentence(self, interval: str | None = "fixed-moments") -> str:
        """The number, with one of its intervals against the rule of thumb.

        None takes `sound_limits`, or says why there are none.
        """
        if self.rounded == 0:
            return (
                f"The fail-safe number is 0: the combined result is not significant to begin with "
                f"(Stouffer's test, one-sided {words.p_value(self.p_value)})."
            )
        hidden = words.count(self.rounded, "unpublished null study", "unpublished null studies")
        text = f"It would take {hidden} to make this result non-significant"
        rule = f"Rosenthal's rule of thumb for {words.count(self.k)}, which is {self.threshold:,}"
        ends = self.sound_limits
        if interval is not None:
            ends = self.intervals[check_option("interval", interval, INTERVALS)]
        if ends is None:
            side = "above" if self.n > self.threshold else "not above"
            why = "" if interval else f" {self._why_no_interval()}"
            return f"{text}. That is {side} {rule}.{why}"
        lower, upper = ends
        standing = (
            "lies above"
            if lower > self.threshold
            else "lies below"
            if upper < self.threshold
            else "includes"
        )
        return (
            f"{text} ({words.level_name(self.level)} CI "
            f"{words.interval(max(0, lower), upper, 0)}). The interval {standing} {rule}."
        )

    def _why_no_interval(self) -> str:
        if self.k < FEWEST_FOR_AN_INTERVAL:
            return (
                f"No interval is given, because with fewer than {FEWEST_FOR_AN_INTERVAL} studies "
                "even the best one can be too narrow. The number is very uncertain."
            )
        lacking = "the studies' z-scores" if self.sample is None else "z-scores that vary"
        return f"No interval is given, because a reliable one needs {lacking}."

    def summary(self) -> str:
        return " ".join([self.sentence(None), *self.notes])

    def to_frame(self) -> pd.DataFrame:
        rows = [
            (INTERVALS[name], *(ends or (math.nan,) * 2)) for name, ends in self.intervals.items()
        ]
        return pd.DataFrame(rows, columns=["interval", "lower", "upper"])


def fail_safe_n(
    z: ArrayLike,
    alpha: float = 0.05,
    level: float = 0.95,
    *,
    assume: Law = "half-normal",
    direction: str | None = None,
    resamples: int | None = None,
    seed: int = 0,
) -> FailSafe:
    """From one signed z-score per study.

    `assume` is "half-normal", "normal", "skew-normal" (fitted) or a (mean, variance) pair.
    `direction` is "positive" or "negative" if it was fixed beforehand. The bootstrap is exact
    unless a number of `resamples` is given.
    """
    scores, quantile, level = check_z(z), one_sided_quantile(alpha), check_level(level)
    if resamples is not None and not (isinstance(resamples, Integral) and resamples >= 2):
        raise InputError(f"resamples is {resamples!r}. Give a whole number of at least 2, or None.")
    k, total, notes = len(scores), float(scores.sum()), []
    if total < 0:
        scores = -scores
        notes.append("The combined effect is negative.")
    sample = Moments(float(scores.mean()), float(scores.var()))
    if assume == "skew-normal":
        fitted = fit_skew_normal(scores)
        assumed = sample if fitted is None else fitted.moments
        notes.append(
            "No skew-normal distribution fits these scores, so their own mean and variance are "
            "used."
            if fitted is None
            else "A fitted skew-normal distribution has the mean and variance of the scores, so it "
            "gives the same intervals as the sample moments."
        )
    else:
        assumed = check_law(assume).moments

    n, found, bootstrap_mean = float(_intervals.rosenthal(total, k, quantile)), {}, None
    wanted = direction and check_option("direction", direction, ("positive", "negative"))
    if wanted and total and (total > 0) != (wanted == "positive"):
        n = -k
        notes.append("The combined effect is in the opposite direction to the one that was chosen.")
    else:
        found = _both("distribution", n, k, assumed, quantile, level) if assumed.variance else {}
        if np.ptp(scores) > 0:
            rng = seeded(seed)
            mean, variance = _intervals.bootstrap(scores, quantile, resamples, rng)
            found |= _both("moments", n, k, sample, quantile, level)
            found["bootstrap"] = _intervals.around(n, variance, level)
            found["t"] = _intervals.t_interval(scores, quantile, level)
            bootstrap_mean = float(mean)
        notes += _cautions(k, sample, assumed, varied=bootstrap_mean is not None)
    return FailSafe(
        n,
        k,
        _named(found),
        total / math.sqrt(k),
        sample,
        assumed,
        bootstrap_mean,
        alpha,
        level,
        tuple(notes),
    )


def from_published(
    k: float, n: float, alpha: float = 0.05, level: float = 0.95, *, assume: Law = "half-normal"
) -> FailSafe:
    """From the number of studies and a published fail-safe number `n` alone."""
    k, quantile, assumed = check_k(k), one_sided_quantile(alpha), check_law(assume).moments
    if not 0 <= n < 1e30:
        raise InputError(f"The published fail-safe number is {n}. Give a number of 0 or more.")
    mean = quantile * math.sqrt(n + k) / k
    notes = [
        "Without the studies' z-scores, an interval can come only from an assumed distribution."
    ]
    notes += _cautions(k, Moments(mean, assumed.variance), assumed, varied=None)
    found = _both("distribution", n, k, assumed, quantile, check_level(level))
    return FailSafe(
        n, k, _named(found), mean * math.sqrt(k), None, assumed, None, alpha, level, tuple(notes)
    )


def _both(source: str, n: float, k: int, law: Moments, z: float, level: float) -> dict[str, Floats]:
    fixed, random = _intervals.normal_intervals(n, k, *law, z, level)
    return {f"fixed-{source}": fixed, f"random-{source}": random}


def _named(found: dict[str, Floats]) -> dict[str, tuple[float, float] | None]:
    ends = {name: (float(lower), float(upper)) for name, (lower, upper) in found.items()}
    return {name: ends.get(name) for name in INTERVALS}


def _cautions(k: int, sample: Moments, assumed: Moments, varied: bool | None) -> list[str]:
    notes = []
    if varied is False:
        notes.append(
            "The scores do not vary, so the intervals that use their variance are unavailable."
        )
    elif varied:
        how = "far too narrow with fewer than about 15 studies" if k < 15 else "often too narrow"
        notes.append(f"The intervals from the sample moments and the bootstrap are {how}.")
    far_mean = abs(sample.mean - abs(assumed.mean)) > max(0.3, 2 * math.sqrt(assumed.variance / k))
    if far_mean or (varied and not assumed.variance / 2 < sample.variance < 2 * assumed.variance):
        variance = f" and variance {sample.variance:.2f}" if varied else ""
        notes.append(
            f"These z-scores have mean {sample.mean:.2f}{variance}, far from the assumed "
            f"distribution (mean {abs(assumed.mean):.2f}, variance {assumed.variance:.2f}). Do not "
            "trust the intervals that assume it."
        )
    return [*notes, "A large fail-safe number does not show that there is no publication bias."]
