"""Effects from a ready estimate or a correlation, and from one measure to another."""

import math
from math import isnan

from metamend._effects.formulas import hedges_g, smd_se
from metamend._effects.measures import COUNTS, MEASURES
from metamend._effects.routes.events import from_counts
from metamend._effects.routes.outcomes import Effect, Request, SdUnreported, Unusable, Values
from metamend._effects.routes.recovery import recovered
from metamend._effects.routes.survival import CONSTANT_HAZARDS, from_the_events


def _ready_estimate(values: Values) -> float:
    if isnan(values["estimate"]):
        return (values["lower"] + values["upper"]) / 2
    return values["estimate"]


def as_given(values: Values, request: Request) -> Effect | None:
    if isnan(estimate := _ready_estimate(values)):
        return None
    if not math.isfinite(estimate):
        raise Unusable(
            "a ratio of 0 or infinity has no logarithm. To include the study, give the ratio with "
            "more decimals, or its counts"
        )
    return from_ready(estimate, values, request)


def from_ready(estimate: float, values: Values, request: Request) -> Effect:
    measure, given = request.measure, request.given
    if given is None:
        raise Unusable(
            'its estimate could be a raw or a standardised difference; name that column "MD" or '
            '"SMD"'
        )
    df, raw = (
        two_sample_df(values) if given == "MD" else math.inf,
        (given, measure) == ("MD", "SMD"),
    )
    effect = recovered(estimate, values, request, df, to_standardise=raw)
    if raw:
        return standardised(effect, values)
    if (given, measure) == ("IRR", "HR") and request.full:
        return effect if isnan(effect.se) else effect._replace(origin=CONSTANT_HAZARDS)
    if given != measure:
        raise Unusable(f"it gives only a ready {MEASURES[given].label}")
    if isnan(effect.se) and measure == "HR" and request.full:
        return from_the_events(estimate, values, "recovered from the number of events") or effect
    if isnan(effect.se) and measure == "SMD" and values["n_1"] * values["n_2"] > 0:
        se = float(smd_se(estimate, values["n_1"], values["n_2"]))
        return Effect(estimate, se, "recovered from the sample sizes")
    if isnan(effect.se) and measure == "SMD" and values["n"] > 3:
        se = float(smd_se(estimate, values["n"] / 2, values["n"] / 2))
        return Effect(estimate, se, "recovered from the sample size, with equal arms assumed")
    if isnan(effect.se) and measure == "ZCOR" and values["n"] > 3:
        return Effect(estimate, 1 / math.sqrt(values["n"] - 3), "recovered from the sample size")
    return effect


def standardised(difference: Effect, values: Values) -> Effect:
    """Hedges' g from a raw difference, whose SE gives the pooled SD."""
    require_arm_sizes(values)
    n_1, n_2, allowed = values["n_1"], values["n_2"], difference.se_range
    root = math.sqrt(1 / n_1 + 1 / n_2)
    if allowed and allowed.has_both_ends:
        raise SdUnreported(difference.estimate, (allowed.low / root, allowed.high / root))
    if isnan(difference.se):
        raise SdUnreported(difference.estimate)
    g, se = hedges_g(difference.estimate / difference.se * root, n_1, n_2)
    origin = "recovered from the SE" if difference.origin == "reported" else difference.origin
    return Effect(float(g), float(se), origin, difference.remark)


def require_arm_sizes(values: Values) -> None:
    n_1, n_2 = values["n_1"], values["n_2"]
    if not (n_1 > 0 and n_2 > 0 and n_1 + n_2 > 3):
        raise Unusable("a standardised difference needs both arm sizes, with at least 4 in all")


def two_sample_df(values: Values) -> float:
    total = values["n_1"] + values["n_2"]
    df = (values["n"] if isnan(total) else total) - 2
    return df if df > 0 else math.inf


def from_correlation(values: Values, request: Request) -> Effect:
    if abs(values["r"]) >= 1:
        raise Unusable("a correlation of 1 or −1 has no Fisher's z")
    z = math.atanh(values["r"])
    if values["n"] > 3:
        return Effect(z, 1 / math.sqrt(values["n"] - 3))
    if isnan(values["estimate"]) and -1 < values["lower"] < values["upper"] < 1:
        limits = {name: math.atanh(values[name]) for name in ("lower", "upper")}
        unused = dict.fromkeys(("se", "variance", "df"), math.nan)
        on_z = {**values, **limits, **unused, "estimate": z}
        return recovered(z, on_z, request._replace(printed=MEASURES["ZCOR"]))
    raise Unusable("a correlation needs its interval or its sample size, of at least 4")


def as_smd(values: Values, request: Request) -> Effect | None:
    """From an odds ratio (Hasselblad and Hedges 1995) or a correlation, by the delta method."""
    if not request.convert:
        return None
    estimate, given = _ready_estimate(values), request.given
    if given in ("OR", "ZCOR") and math.isfinite(estimate):
        effect = from_ready(estimate, values, request._replace(measure=given))
    elif not isnan(estimate):
        return None
    elif not any(isnan(values[name]) for name in COUNTS.needs):
        effect, given = from_counts(values, Request("OR", None)), "OR"
    elif not isnan(values["r"]):
        effect, given = from_correlation(values, request), "ZCOR"
    else:
        return None
    if given == "OR":
        slope = math.sqrt(3) / math.pi
        d = slope * effect.estimate
    else:  # 2r/√(1 − r²) is 2·sinh z
        d, slope = 2 * math.sinh(effect.estimate), 2 * math.cosh(effect.estimate)
    return Effect(d, slope * effect.se, f"converted from the {MEASURES[given].label}")
