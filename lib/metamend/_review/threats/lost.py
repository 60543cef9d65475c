"""What if the participants who were lost had fared otherwise than those who were analysed?"""

import math
from collections.abc import Iterator

import numpy as np

from metamend._core import Floats, Mask, words
from metamend._effects import Losses
from metamend._review.checks import Case, Check, same_conclusion
from metamend._review.fitting import with_shifts

LOST = "Missing participants"
_FURTHEST_FACTOR, _FURTHEST_SDS, _STEPS = 100, 5, 25
_CERTAINTY = 40  # as the log of a factor on the odds


def lost_participants(case: Case) -> Iterator[Check]:
    """The less favourable of the two ways in which the arms could part, and the tipping point."""
    losses, settings = case.losses, case.rescued.settings
    if losses is None:
        return
    if losses.judged.any():
        strength = math.log(settings.lost_odds) if losses.of_events else settings.lost_shift
        change = f"{_assumption(case, losses, strength)} {_tipping_point(case, losses)}"
        yield case.worst(_checks(case, losses, strength, change))
    if (unjudged := losses.affected & ~losses.judged).any():
        names = words.listing(np.array(case.rescued.pooled.names, dtype=object)[unjudged], 4)
        change = (
            f"To judge the participants who were lost from {names}, give each arm's size and its "
            "events or mean."
        )
        yield Check(f"{LOST}, not judged", "not checked", change, "review")


def best_and_worst(case: Case) -> Iterator[Check]:
    """These are too extreme to decide anything."""
    if (losses := case.losses) and losses.of_events and losses.judged.any():
        estimates, lower, upper = _pooled(case, losses, np.array([-_CERTAINTY, _CERTAINTY]))
        change = (
            "All who were lost had the event in one arm, and none in the other."
            if case.measure.has_null
            else "None, or all, of those who were lost had the event."
        )
        for name, estimate, *ci in zip(("lowest", "highest"), estimates, lower, upper, strict=True):
            yield case.judged(f"{LOST}, {name} case", change, "review", estimate, tuple(ci))


def _pooled(case: Case, losses: Losses, strengths: Floats) -> Floats:
    return with_shifts(case.rescued, case.model, case.main, losses.shifts(strengths))


def _checks(case: Case, losses: Losses, strength: float, change: str) -> Iterator[Check]:
    for estimate, lower, upper in _pooled(case, losses, np.array([-strength, strength])).T.tolist():
        yield case.judged(LOST, change, "review", estimate, (lower, upper))


def _assumption(case: Case, losses: Losses, strength: float) -> str:
    two_arms = case.measure.has_null
    if losses.of_events:
        factor = f"{math.exp(strength):.3g}"
        how = (
            f"multiplied by {factor} in one arm, and divided by {factor} in the other"
            if two_arms
            else f"multiplied or divided by {factor}"
        )
        return f"Among those who were lost, the odds of the event are {how}."
    how = "upward in one arm and downward in the other" if two_arms else "upward or downward"
    return f"Among those who were lost, the mean is moved by {strength:g} SD, {how}."


def _tipping_point(case: Case, losses: Losses) -> str:
    """The least strength that changes the conclusion, from a coarse grid and then a fine one."""
    low, high = 0.0, math.log(_FURTHEST_FACTOR) if losses.of_events else _FURTHEST_SDS
    for _ in range(2):
        strengths = np.linspace(low, high, _STEPS)
        if not (changed := _changes(case, losses, strengths)).any():
            furthest = (
                f"factor of {_FURTHEST_FACTOR}" if losses.of_events else f"shift of {high} SD"
            )
            return f"Even a {furthest} would not change the conclusion."
        first = int(changed.argmax())
        low, high = strengths[max(0, first - 1)], strengths[first]
    point = f"factor of {math.exp(high):.3g}" if losses.of_events else f"shift of {high:.2f} SD"
    return f"The tipping point, at which the conclusion changes, is a {point}."


def _changes(case: Case, losses: Losses, strengths: Floats) -> Mask:
    results = _pooled(case, losses, np.r_[-strengths, strengths])
    same = same_conclusion(case.main, case.measure, *results)
    return np.asarray(~same.reshape(2, -1).all(axis=0))
