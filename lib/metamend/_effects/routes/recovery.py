"""A standard error from whatever else a study printed about its estimate."""

import math
from collections.abc import Iterator
from functools import reduce
from math import isfinite, isnan
from typing import NamedTuple

from scipy.special import ndtri, stdtrit

from metamend._core import DECIMALS, critical_value
from metamend._effects.routes.outcomes import Effect, Request, Values
from metamend._effects.routes.rounding import Digits, SeRange, digits_of

OFF_CENTRE = "The estimate is far from the middle of its interval, so the recovered SE is doubtful"
BOUND_ONLY = "The p-value is only a bound, so it gives a range for the standard error, and no value"
TOO_ROUND = (
    "The numbers are rounded so much that the standard error could differ more than twofold, so it "
    "was taken as unreported"
)


class _Source(NamedTuple):
    """`se` is the usual value, or NaN if there is none."""

    name: str
    se: float
    allowed: SeRange


def recovered(
    estimate: float,
    values: Values,
    request: Request,
    df: float = math.inf,
    made_of: tuple[str, ...] = ("estimate",),
    *,
    to_standardise: bool = False,
) -> Effect:
    """The estimate with its SE, from the most exact source whose rounding leaves it certain.

    Intervals and p-values are read against t on the study's own `df` field, or else on `df`.
    `made_of` has the cells whose rounding the estimate carries. In a standardised difference, that
    rounding cancels against an SE that comes from a test statistic.
    """
    if not isnan(values["se"]):
        return Effect(estimate, values["se"])
    if not isnan(values["variance"]):
        return Effect(estimate, math.sqrt(values["variance"]))
    df = df if isnan(values["df"]) else values["df"]
    cells = (values[name] for name in (*made_of, "lower", "upper"))
    digits = digits_of(cells, values[DECIMALS], request.printed)
    own = digits._replace(half=digits.half * len(made_of))
    vague = []
    for source in _sources(estimate, values, df, digits, own, one_limit=request.full):
        from_interval = "interval" in source.name
        exact = not request.full or (to_standardise and not from_interval)
        if source.se > 0 and (exact or source.allowed.is_narrow):
            remark = OFF_CENTRE if from_interval and is_off_centre(estimate, values) else ""
            return Effect(estimate, source.se, f"recovered from {source.name}", remark)
        vague.append(source)
    vague = [each for each in vague if each.allowed[:2] != (0, math.inf) and request.full]
    if not vague:
        return Effect(estimate, math.nan, "unreported")
    allowed = reduce(SeRange.meet, (source.allowed for source in vague))
    names = [source.name for source in vague]
    if allowed.is_narrow:
        origin = f"recovered from {' together with '.join(dict.fromkeys(names))}"
        return Effect(estimate, allowed.middle, origin)
    remark = BOUND_ONLY if all("bound" in name for name in names) else TOO_ROUND
    return Effect(estimate, math.nan, "unreported", remark, allowed)


def _sources(
    estimate: float, values: Values, df: float, limits: Digits, own: Digits, *, one_limit: bool
) -> Iterator[_Source]:
    law = "" if math.isinf(df) else f" (t on {df:g} df)"
    lower, upper = values["lower"], values["upper"]
    if upper - lower >= 0:
        reach = critical_value(0.95 if isnan(values["level"]) else values["level"], df)
        if isfinite(upper - lower):
            yield _between((lower, upper), (limits, limits), 2 * reach, f"the interval{law}")
        elif one_limit and isfinite(upper):  # the lower limit of a ratio was printed as 0
            yield _between((estimate, upper), (own, limits), reach, "the interval's upper limit")
        elif one_limit and isfinite(lower):
            yield _between((lower, estimate), (limits, own), reach, "the interval's lower limit")

    def quotient(name: str, usual: float, least: float, most: float, firm: bool) -> _Source:
        smallest, largest = own.sizes(estimate)
        allowed = SeRange(smallest / most, largest / least if least > 0 else math.inf, firm)
        return _Source(name, abs(estimate / usual) if usual else math.nan, allowed)

    for name in ("t", "z"):
        if isfinite(statistic := values[name]):
            yield quotient(name, statistic, *digits_of([statistic], 1).sizes(statistic), False)
    if 0 < (p := values["p"]) < 1:
        most, least = (statistic_for(end, df) for end in digits_of([p], 2).span(p))
        yield quotient(f"the p-value{law}", statistic_for(p, df), least, most, False)
    if 0 < values["p_below"] < 1:
        yield quotient("the bound on p", 0, statistic_for(values["p_below"], df), math.inf, True)
    if 0 < values["p_above"] < 1:
        yield quotient("the bound on p", 0, 0, statistic_for(values["p_above"], df), True)


def _between(
    ends: tuple[float, float], digits: tuple[Digits, Digits], errors: float, name: str
) -> _Source:
    """From two printed numbers that lie this many standard errors apart."""
    small, large = digits[0].span(ends[0]), digits[1].span(ends[1])
    least = large[0] - small[1] if large[0] - small[1] > 1e-9 * (ends[1] - ends[0]) else 0
    allowed = SeRange(least / errors, (large[1] - small[0]) / errors)
    return _Source(name, (ends[1] - ends[0]) / errors, allowed)


def statistic_for(p: float, df: float = math.inf) -> float:
    """The size of the z or t that has this two-sided p-value."""
    return abs(float(ndtri(p / 2) if math.isinf(df) else stdtrit(df, p / 2)))


def is_off_centre(estimate: float, values: Values) -> bool:
    """Whether the estimate lies further from its interval's middle than rounding would explain."""
    lower, upper = values["lower"], values["upper"]
    return abs(estimate - (lower + upper) / 2) > 0.15 * (upper - lower)
