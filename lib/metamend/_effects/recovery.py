"""A standard error from whatever else a study printed about its estimate."""

import math
from collections.abc import Mapping
from math import isnan

from scipy.special import ndtri, stdtrit

from metamend._core import critical_value

Values = Mapping[str, float]
"""One study's numeric fields, NaN where unreported."""


def recover_se(estimate: float, values: Values, df: float = math.inf) -> tuple[float, str]:
    """The SE and its origin, or NaN and "unreported". The most exact source is tried first.

    Intervals and p-values are read against t on the study's own `df` field, or else on `df`.
    """
    if not isnan(values["se"]):
        return values["se"], "reported"
    if not isnan(values["variance"]):
        return math.sqrt(values["variance"]), "reported"
    if not isnan(values["df"]):
        df = values["df"]
    law = "" if math.isinf(df) else f" (t on {df:g} df)"
    width = values["upper"] - values["lower"]
    if 0 < width < math.inf:
        level = 0.95 if isnan(values["level"]) else values["level"]
        return width / (2 * critical_value(level, df)), f"recovered from the interval{law}"
    tail = values["p"] / 2
    from_p = float(ndtri(tail) if math.isinf(df) else stdtrit(df, tail)) if 0 < tail < 0.5 else 0
    sources = {"t": values["t"], "z": values["z"], f"the p-value{law}": from_p}
    for source, statistic in sources.items():
        # An estimate or a statistic of 0 says nothing about their ratio.
        if 0 < abs(statistic) < math.inf and estimate != 0:
            return abs(estimate / statistic), f"recovered from {source}"
    return math.nan, "unreported"


def is_off_centre(estimate: float, values: Values) -> bool:
    """Whether the estimate lies further from its interval's middle than rounding would explain."""
    lower, upper = values["lower"], values["upper"]
    return abs(estimate - (lower + upper) / 2) > 0.15 * (upper - lower)
