"""Effects from means, and from the tests that compare them."""

import math
from math import isnan

from metamend._core import critical_value
from metamend._effects.formulas import hedges_g, pooled_sd
from metamend._effects.routes.outcomes import Effect, Request, SdUnreported, Unusable, Values
from metamend._effects.routes.ready import (
    from_ready,
    require_arm_sizes,
    standardised,
    two_sample_df,
)
from metamend._effects.routes.recovery import is_off_centre, recovered

ZERO_SD = "One arm has an SD of 0, which was kept as a real value, so please check it"
FOREIGN_INTERVAL = "The interval is not centred on the difference in means, so it was not used"
ZEROS_MAY_BE_REAL = (
    "An SD of 0 in both arms was taken as unreported, but the 0 may be real, and then no SD should "
    "be imputed"
)
_READ_BY_Z = (
    "Without an arm's size, the interval of its geometric mean was read with the normal "
    "distribution, and not with t"
)
_GEOMETRIC_SD = "The SD beside a geometric mean was read as a geometric SD, which is a factor"
_LARGEST_GEOMETRIC_SD = 20


def from_means(values: Values, request: Request) -> Effect:
    measure = request.measure
    difference = values["mean_1"] - values["mean_2"]
    sd_1, n_1, sd_2, n_2 = (values[name] for name in ("sd_1", "n_1", "sd_2", "n_2"))
    origin, remark = "reported", ZERO_SD if 0 in (sd_1, sd_2) else ""
    if sd_1 == sd_2 == difference == 0:
        raise Unusable(
            "its arms have the same mean and an SD of 0, which may be real; if the SDs were only "
            "unreported, leave them blank"
        )
    if isnan(sd_1 + sd_2 + n_1 + n_2) or sd_1 == sd_2 == 0:
        if not isnan(values["estimate"]):
            # A printed estimate may be adjusted, and its SE or interval belongs to it.
            is_difference = math.isclose(values["estimate"], difference, rel_tol=0.01)
            given = request.given or ("MD" if is_difference else None)
            return from_ready(values["estimate"], values, request._replace(given=given))
        found = _difference_without_sds(difference, values, request)
        if sd_1 == sd_2 == 0 and isnan(found.se):
            found = found._replace(remark=ZEROS_MAY_BE_REAL)
        known = [sd for sd in (sd_1, sd_2) if sd > 0]
        if not (isnan(found.se) and len(known) == 1 and n_1 + n_2 > 0):
            return found if measure == "MD" else standardised(found, values)
        sd_1 = sd_2 = known[0]
        origin, remark = "imputed with the other arm's SD", ""
    if min(n_1, n_2) == 0:
        raise Unusable("an arm has no participants")
    plain = math.hypot(sd_1 / math.sqrt(n_1), sd_2 / math.sqrt(n_2))
    se = (
        math.hypot(_mean_se(values, "_1"), _mean_se(values, "_2"))
        if origin == "reported"
        else plain
    )
    if measure == "MD":
        return Effect(difference, se, origin, remark)
    require_arm_sizes(values)
    sd = pooled_sd(sd_1, n_1, sd_2, n_2)
    if sd == 0:
        raise SdUnreported(difference)
    g, se_g = hedges_g(difference / sd, n_1, n_2)
    return Effect(float(g), float(se_g) * (se / plain), origin, remark)


def _difference_without_sds(difference: float, values: Values, request: Request) -> Effect:
    # Only a test statistic means the same for a raw and for a standardised difference.
    foreign = ["se", "variance", "lower", "upper"] if request.given == "SMD" else []
    off_centre = is_off_centre(difference, values) and is_off_centre(-difference, values)
    unusable = foreign or (["lower", "upper"] if off_centre else [])
    effect = recovered(
        difference,
        {**values, **dict.fromkeys(unusable, math.nan)},
        request,
        two_sample_df(values),
        ("mean_1", "mean_2"),
        to_standardise=request.measure == "SMD",
    )
    return effect._replace(remark=FOREIGN_INTERVAL) if off_centre and not foreign else effect


def _mean_se(values: Values, arm: str) -> float:
    """A mean that was converted from a median is less sure than its SD implies."""
    n, inflation = values[f"n{arm}"], values[f"inflation{arm}"]
    if not n > 0:
        return math.nan
    return values[f"sd{arm}"] * math.sqrt((1 if isnan(inflation) else inflation) / n)


def from_pairs(values: Values, request: Request) -> Effect:
    """The mean change within one group; standardised, it is divided by the SD of change."""
    change, sd, n = values["mean"], values["sd"], values["n"]
    if not (sd > 0 and n > 2):
        raise Unusable("a paired design needs both SDs, and at least 3 participants")
    if request.measure == "MD":
        return Effect(change, sd / math.sqrt(n))
    g = float(hedges_g(change / sd, n, 1)[0])  # corrected on n − 1 degrees of freedom
    return Effect(g, math.sqrt(1 / n + g**2 / (2 * n)))


def on_baseline_sd(values: Values, _: Request) -> Effect:
    """Each group's change divided by its SD at baseline (Becker 1988; metafor's SMCR)."""
    estimate = variance = 0.0
    for arm, sign in (("", 1),) if values["paired"] == 1 else (("_1", 1), ("_2", -1)):
        change, sd, n = (values[f"{part}{arm}"] for part in ("mean", "sd", "n"))
        if not (sd > 0 and n > 2):
            raise Unusable("each group needs its SD at baseline, and at least 3 participants")
        y = float(hedges_g(change / sd, n, 1)[0])  # corrected on n − 1 degrees of freedom
        estimate += sign * y
        variance += (2 * (1 - values["baseline_r"]) + y**2 / 2) / n
    if not variance:
        raise Unusable("with no change and a correlation of 1, its variance is 0")
    return Effect(estimate, math.sqrt(variance))


def from_ratio_of_means(values: Values, _: Request) -> Effect:
    means = values["mean_1"], values["mean_2"]
    if min(means) <= 0:
        raise Unusable("a ratio of means needs both means to be above 0")
    se = math.hypot(_mean_se(values, "_1") / means[0], _mean_se(values, "_2") / means[1])
    estimate = math.log(means[0] / means[1])
    if not se > 0:
        return Effect(estimate, math.nan, "unreported")
    return Effect(estimate, se, remark=ZERO_SD if 0 in (values["sd_1"], values["sd_2"]) else "")


def from_geometric_means(values: Values, _: Request) -> Effect:
    """The log of a geometric mean is the mean of the logs, and its interval is theirs."""
    level, errors = 0.95 if isnan(values["level"]) else values["level"], []
    remark, source = "", "interval"
    for arm in ("_1", "_2"):
        lower, upper, sd, n = (values[f"{part}{arm}"] for part in ("lower", "upper", "sd", "n"))
        if 0 < lower < upper:
            reach = critical_value(level, n - 1 if n > 1 else math.inf)
            errors.append(math.log(upper / lower) / (2 * reach))
            remark = remark if n > 1 else _READ_BY_Z
        elif 1 < sd < _LARGEST_GEOMETRIC_SD and n > 0:
            errors.append(math.log(sd) / math.sqrt(n))
            remark, source = _GEOMETRIC_SD, "SD"
        else:
            raise Unusable("its geometric means need their intervals, with both limits above 0")
    estimate = math.log(values["geometric_mean_1"] / values["geometric_mean_2"])
    origin = f"recovered from the {source} of each arm's geometric mean"
    return Effect(estimate, math.hypot(*errors), origin, remark)


def from_one_arm(values: Values, request: Request) -> Effect:
    n = values["n"]
    if values["sd"] > 0 and n > 0:
        return Effect(values["mean"], _mean_se(values, ""))
    return recovered(values["mean"], values, request, n - 1 if n > 1 else math.inf, ("mean",))


def from_statistic(values: Values, _: Request) -> Effect | None:
    t, source = values["t"], "t"
    if isnan(t):
        t, source = math.sqrt(values["f"]), "F"
    if isnan(t):
        return None
    if not isnan(values["sign"]):
        t = math.copysign(t, values["sign"])
    elif source == "F":
        raise Unusable('F has no sign; add a column "direction" with + or − in each row')
    remark = "F was taken to compare the two arms, on 1 degree of freedom" if source == "F" else ""
    if isnan(values["n_1"] + values["n_2"]) and values["n"] > 3:
        values = {**values, "n_1": values["n"] / 2, "n_2": values["n"] / 2}
        remark = "Two independent arms of equal size were assumed"
    require_arm_sizes(values)
    n_1, n_2 = values["n_1"], values["n_2"]
    g, se = hedges_g(t * math.sqrt(1 / n_1 + 1 / n_2), n_1, n_2)
    return Effect(float(g), float(se), f"recovered from {source} and the arm sizes", remark)
