"""The routes from what a study reported to its effect. Each row takes the first that it can."""

import math
from collections.abc import Callable
from math import isnan
from typing import NamedTuple

from metamend._effects.formulas import count_effect, hedges_g, pooled_sd, smd_se
from metamend._effects.measures import COUNT_MEASURES, COUNTS, MEASURES, RATES
from metamend._effects.recovery import Values, is_off_centre, recover_se

ZERO_CELL = "A cell is zero, so 0.5 was added to all four cells"
ZERO_COUNT = "A count is zero, so 0.5 was added to the events and the non-events"
ZERO_RATE = "A group had no events, so 0.5 was added to each count of events"
ZERO_SD = "One arm has an SD of 0, which was kept as a value; check it"
OFF_CENTRE = "The estimate is far from the middle of its interval, so the recovered SE is doubtful"
FOREIGN_INTERVAL = "The interval is not centred on the difference in means, so it was not used"
ZEROS_MAY_BE_REAL = (
    "An SD of 0 in both arms was taken as unreported, but the 0 may be real, and then no SD should "
    "be imputed"
)
NO_EVENTS = "no events in either arm, which says nothing about a ratio"
NO_SD = "no SD was reported, and a standardised difference depends on it"
BOUND_ONLY = "The p-value is only a bound, so no standard error was taken from it"


class Effect(NamedTuple):
    estimate: float
    se: float
    origin: str = "reported"
    remark: str = ""


class Unusable(Exception):
    """The study gives no effect size; the message is the reason."""


class SdUnreported(Unusable):
    """A mean difference that cannot be standardised."""

    def __init__(self, difference: float) -> None:
        super().__init__(NO_SD)
        self.difference = difference


class Request(NamedTuple):
    """`given` is the measure of the row's ready estimate, or None if that cannot be told."""

    measure: str
    given: str | None
    keep_no_events: bool = False
    convert: bool = False


class Route(NamedTuple):
    """`needs` defaults to the measure's own data. An `effect` of None passes the row on."""

    measures: tuple[str, ...]
    effect: Callable[[Values, Request], Effect | None]
    needs: tuple[str, ...] | None = None


def study_effect(values: Values, request: Request) -> Effect | None:
    """None if no route is open to this study."""
    for needs, route in _BY_MEASURE[request.measure]:
        if not any(isnan(values[name]) for name in needs) and (effect := route(values, request)):
            return effect
    return None


def _ready_estimate(values: Values) -> float:
    if isnan(values["estimate"]):
        return (values["lower"] + values["upper"]) / 2
    return values["estimate"]


def _as_given(values: Values, request: Request) -> Effect | None:
    if isnan(estimate := _ready_estimate(values)):
        return None
    if not math.isfinite(estimate):
        raise Unusable("a ratio of 0 or infinity has no logarithm")
    return _from_ready(estimate, values, request.measure, request.given)


def _from_counts(values: Values, request: Request) -> Effect:
    measure, keep_no_events = request.measure, request.keep_no_events
    events_1, n_1, events_2, n_2 = [values[name] for name in COUNTS.needs]
    if min(n_1, n_2) == 0:
        raise Unusable("an arm has no participants")
    all_events = events_1 + events_2 == n_1 + n_2
    if measure != "RD" and events_1 + events_2 == 0 and not keep_no_events:
        raise Unusable(NO_EVENTS)
    if measure == "OR" and all_events and not keep_no_events:
        raise Unusable("only events in both arms, which says nothing about an odds ratio")
    added = 0.5 if 0 in (events_1, n_1 - events_1, events_2, n_2 - events_2) else 0
    corrected = events_1 + added, n_1 + 2 * added, events_2 + added, n_2 + 2 * added
    estimate, se = count_effect(measure, *corrected)
    if measure == "RR" and all_events:
        return Effect(0.0, float(se), remark="Everyone had the event, so the risk ratio is 1")
    return Effect(float(estimate), float(se), remark=ZERO_CELL if added else "")


def _from_proportion(values: Values, _: Request) -> Effect:
    events, others = values["events"], values["n"] - values["events"]
    added = 0.5 if 0 in (events, others) else 0
    events, others = events + added, others + added
    remark = ZERO_COUNT if added else ""
    return Effect(math.log(events / others), math.sqrt(1 / events + 1 / others), remark=remark)


def _from_log_proportion(values: Values, _: Request) -> Effect:
    events, n = values["events"], values["n"]
    added = 0.5 if events in (0, n) else 0
    events, n = events + added, n + 2 * added
    return Effect(
        math.log(events / n), math.sqrt(1 / events - 1 / n), remark=ZERO_COUNT if added else ""
    )


def _from_rate(values: Values, _: Request) -> Effect:
    events, remark = values["events"] or 0.5, "" if values["events"] else ZERO_RATE
    return Effect(math.log(events / values["time"]), events**-0.5, remark=remark)


def _from_rates(values: Values, request: Request) -> Effect:
    events_1, time_1, events_2, time_2 = (values[name] for name in RATES.needs)
    if events_1 + events_2 == 0 and not request.keep_no_events:
        raise Unusable(NO_EVENTS)
    added = 0.5 if 0 in (events_1, events_2) else 0
    events_1, events_2 = events_1 + added, events_2 + added
    estimate = math.log(events_1 / time_1) - math.log(events_2 / time_2)
    return Effect(
        estimate, math.sqrt(1 / events_1 + 1 / events_2), remark=ZERO_RATE if added else ""
    )


def _from_ratio_of_means(values: Values, _: Request) -> Effect:
    means = values["mean_1"], values["mean_2"]
    if min(means) <= 0:
        raise Unusable("a ratio of means needs both means to be above 0")
    se = math.hypot(_mean_se(values, "_1") / means[0], _mean_se(values, "_2") / means[1])
    estimate = math.log(means[0] / means[1])
    if not se > 0:
        return Effect(estimate, math.nan, "unreported")
    return Effect(estimate, se, remark=ZERO_SD if 0 in (values["sd_1"], values["sd_2"]) else "")


def _mean_se(values: Values, arm: str) -> float:
    """A mean that was converted from a median is less sure than its SD implies."""
    n, inflation = values[f"n{arm}"], values[f"inflation{arm}"]
    if not n > 0:
        return math.nan
    return values[f"sd{arm}"] * math.sqrt((1 if isnan(inflation) else inflation) / n)


def _from_pairs(values: Values, request: Request) -> Effect:
    """The mean change within one group; standardised, it is divided by the SD of change."""
    change, sd, n = values["mean"], values["sd"], values["n"]
    if not (sd > 0 and n > 2):
        raise Unusable("a paired design needs both SDs, and at least 3 participants")
    if request.measure == "MD":
        return Effect(change, sd / math.sqrt(n))
    g = float(hedges_g(change / sd, n, 1)[0])  # corrected on n − 1 degrees of freedom
    return Effect(g, math.sqrt(1 / n + g**2 / (2 * n)))


def _from_statistic(values: Values, _: Request) -> Effect | None:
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
    _require_arm_sizes(values)
    n_1, n_2 = values["n_1"], values["n_2"]
    g, se = hedges_g(t * math.sqrt(1 / n_1 + 1 / n_2), n_1, n_2)
    return Effect(float(g), float(se), f"recovered from {source} and the arm sizes", remark)


def _as_smd(values: Values, request: Request) -> Effect | None:
    """From an odds ratio (Hasselblad and Hedges 1995) or a correlation, by the delta method."""
    if not request.convert:
        return None
    estimate, given = _ready_estimate(values), request.given
    if given in ("OR", "ZCOR") and math.isfinite(estimate):
        effect = _from_ready(estimate, values, given, given)
    elif not isnan(estimate):
        return None
    elif not any(isnan(values[name]) for name in COUNTS.needs):
        effect, given = _from_counts(values, Request("OR", None)), "OR"
    elif not isnan(values["r"]):
        effect, given = _from_correlation(values, request), "ZCOR"
    else:
        return None
    if given == "OR":
        slope = math.sqrt(3) / math.pi
        d = slope * effect.estimate
    else:  # 2r/√(1 − r²) is 2·sinh z
        d, slope = 2 * math.sinh(effect.estimate), 2 * math.cosh(effect.estimate)
    return Effect(d, slope * effect.se, f"converted from the {MEASURES[given].label}")


def _from_means(values: Values, request: Request) -> Effect:
    measure, ready_measure = request.measure, request.given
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
            given = ready_measure or ("MD" if is_difference else None)
            return _from_ready(values["estimate"], values, measure, given)
        recovered = _difference_without_sds(difference, values, ready_measure)
        if sd_1 == sd_2 == 0 and isnan(recovered.se):
            recovered = recovered._replace(remark=ZEROS_MAY_BE_REAL)
        known = [sd for sd in (sd_1, sd_2) if sd > 0]
        if not (isnan(recovered.se) and len(known) == 1 and n_1 + n_2 > 0):
            return recovered if measure == "MD" else _standardised(recovered, values)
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
    _require_arm_sizes(values)
    sd = pooled_sd(sd_1, n_1, sd_2, n_2)
    if sd == 0:
        raise SdUnreported(difference)
    g, se_g = hedges_g(difference / sd, n_1, n_2)
    return Effect(float(g), float(se_g) * (se / plain), origin, remark)


def _difference_without_sds(difference: float, values: Values, ready_measure: str | None) -> Effect:
    # Only a test statistic means the same for a raw and for a standardised difference.
    foreign = ("se", "variance", "lower", "upper") if ready_measure == "SMD" else ()
    if not foreign and is_off_centre(difference, values) and is_off_centre(-difference, values):
        without = {**values, "lower": math.nan, "upper": math.nan}
        effect = _recovered(difference, without, _two_sample_df(values))
        return effect._replace(remark=FOREIGN_INTERVAL)
    values = {**values, **dict.fromkeys(foreign, math.nan)}
    return _recovered(difference, values, _two_sample_df(values))


def _standardised(difference: Effect, values: Values) -> Effect:
    """Hedges' g from a raw difference, whose SE gives the pooled SD."""
    _require_arm_sizes(values)
    if isnan(difference.se):
        raise SdUnreported(difference.estimate)
    n_1, n_2 = values["n_1"], values["n_2"]
    g, se = hedges_g(difference.estimate / difference.se * math.sqrt(1 / n_1 + 1 / n_2), n_1, n_2)
    origin = "recovered from the SE" if difference.origin == "reported" else difference.origin
    return Effect(float(g), float(se), origin, difference.remark)


def _require_arm_sizes(values: Values) -> None:
    n_1, n_2 = values["n_1"], values["n_2"]
    if not (n_1 > 0 and n_2 > 0 and n_1 + n_2 > 3):
        raise Unusable("a standardised difference needs both arm sizes, with at least 4 in all")


def _from_correlation(values: Values, _: Request) -> Effect:
    if abs(values["r"]) >= 1:
        raise Unusable("a correlation of 1 or −1 has no Fisher's z")
    z = math.atanh(values["r"])
    if values["n"] > 3:
        return Effect(z, 1 / math.sqrt(values["n"] - 3))
    if isnan(values["estimate"]) and -1 < values["lower"] < values["upper"] < 1:
        limits = {name: math.atanh(values[name]) for name in ("lower", "upper")}
        unused = dict.fromkeys(("se", "variance", "df"), math.nan)
        return _recovered(z, {**values, **limits, **unused}, math.inf)
    raise Unusable("a correlation needs its interval or its sample size, of at least 4")


def _from_one_arm(values: Values, _: Request) -> Effect:
    n = values["n"]
    if values["sd"] > 0 and n > 0:
        return Effect(values["mean"], _mean_se(values, ""))
    return _recovered(values["mean"], values, n - 1 if n > 1 else math.inf)


def _from_ready(estimate: float, values: Values, measure: str, given: str | None) -> Effect:
    if given is None:
        raise Unusable(
            'its estimate could be a raw or a standardised difference; name that column "MD" or '
            '"SMD"'
        )
    effect = _recovered(estimate, values, _two_sample_df(values) if given == "MD" else math.inf)
    if (given, measure) == ("MD", "SMD"):
        return _standardised(effect, values)
    if given != measure:
        raise Unusable(f"it gives only a ready {MEASURES[given].label}")
    if isnan(effect.se) and measure == "SMD" and values["n_1"] * values["n_2"] > 0:
        se = float(smd_se(estimate, values["n_1"], values["n_2"]))
        return Effect(estimate, se, "recovered from the sample sizes")
    if isnan(effect.se) and measure == "SMD" and values["n"] > 3:
        se = float(smd_se(estimate, values["n"] / 2, values["n"] / 2))
        return Effect(estimate, se, "recovered from the sample size, with equal arms assumed")
    if isnan(effect.se) and measure == "ZCOR" and values["n"] > 3:
        return Effect(estimate, 1 / math.sqrt(values["n"] - 3), "recovered from the sample size")
    return effect


def _two_sample_df(values: Values) -> float:
    total = values["n_1"] + values["n_2"]
    df = (values["n"] if isnan(total) else total) - 2
    return df if df > 0 else math.inf


def _recovered(estimate: float, values: Values, df: float) -> Effect:
    se, origin = recover_se(estimate, values, df)
    remark = ""
    if "interval" in origin and is_off_centre(estimate, values):
        remark = OFF_CENTRE
    elif isnan(se) and (values["p_below"] > 0 or values["p_above"] > 0):
        remark = BOUND_ONLY
    return Effect(estimate, se, origin, remark)


ROUTES = (
    Route(("MD", "SMD"), _from_pairs, needs=("paired", "mean")),
    Route(("MD", "SMD"), _from_means),
    Route(("ROM",), _from_ratio_of_means),
    Route(COUNT_MEASURES, _from_counts),
    Route(("PLO",), _from_proportion),
    Route(("PLN",), _from_log_proportion),
    Route(("IRR",), _from_rates),
    Route(("IRLN",), _from_rate),
    Route(("ZCOR",), _from_correlation),
    Route(("MEAN",), _from_one_arm),
    Route(("SMD",), _as_smd, needs=()),
    Route(tuple(MEASURES), _as_given, needs=()),
    Route(("SMD",), _from_statistic, needs=()),
)
_BY_MEASURE = {
    name: [
        (measure.needs if route.needs is None else route.needs, route.effect)
        for route in ROUTES
        if name in route.measures
    ]
    for name, measure in MEASURES.items()
}
