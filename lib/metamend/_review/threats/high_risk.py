"""The result without the studies that the user rates at high risk of bias.

It is no seventh threat, since the ratings are the user's own judgement and most sheets have none.
"""

from collections.abc import Iterator

from metamend._core import words
from metamend._review.checks import Case, Check

HIGH_RISK = "Without high risk of bias"


def without_high_risk(case: Case) -> Iterator[Check]:
    if (ratings := case.ratings) is None or not ratings.high:
        return
    change = f"Leaves out {words.listing(ratings.high, 4)}, rated at high risk of bias."
    if ratings.without_high is None:
        yield Check(HIGH_RISK, "changes", f"{change} No result is left.", "review")
    else:
        yield case.check(ratings.without_high, HIGH_RISK, change, "review")
