"""One study's effect size: from its arms if it gave them, else from its ready estimate."""

import math
from math import isnan
from typing import NamedTuple

from metamend._effects.formulas import count_effect, hedges_g, pooled_sd, smd_se
from metamend._effects.measures import COUNT_MEASURES, MEASURES
from metamend._effects.recovery import Values, is_off_centre, recover_se

ZERO_CELL = "A cell is zero, so 0.5 was added to all four cells"
ZERO_SD = "One arm has an SD of 0, which was kept as a value; check it"
OFF_CENTRE = "The estimate is far from the middle of its interval, so the recovered SE is doubtful"
FOREIGN_INTERVAL = "The interval is not centred on the difference in means, so it was not used"
NO_SD = "no SD was reported, and a standardised difference depends on it"
BOUND_ONLY = "The p-value is only a bound, so no standard error was taken from it"

ARM_COLUMNS = {
    **dict.fromkeys(COUNT_MEASURES, ("events_1", "n_1", "events_2", "n_2")),
    **dict.fromkeys(("MD", "SMD"), ("mean_1", "mean_2")),
    "ZCOR": ("r",),
    "MEAN": ("mean",),
}
"""What an estimate of each measure is computed from."""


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


def study_effect(values: Values, measure: str, ready_measure: str | None) -> Effect | None:
    """None if the study has neither the arm summaries nor a ready estimate.

    `ready_measure` is what the ready estimates are, or None if that cannot be told.
    """
    if not any(isnan(values[name]) for name in ARM_COLUMNS.get(measure, ("estimate",))):
        if measure in COUNT_MEASURES:
            return _from_counts(values, measure)
        if measure in ("MD", "SMD"):
            return _from_means(values, measure, ready_measure)
        if measure == "ZCOR":
            return _from_correlation(values)
        if measure == "MEAN":
            return _from_one_arm(values)
    estimate = values["estimate"]
    if isnan(estimate):
        estimate = (values["lower"] + values["upper"]) / 2
    if isnan(estimate):
        return None
    if not math.isfinite(estimate):
        raise Unusable("a ratio of 0 or infinity has no logarithm")
    return _from_ready(estimate, values, measure, ready_measure)


def _from_counts(values: Values, measure: str) -> Effect:
    events_1, n_1, events_2, n_2 = [values[name] for name in ARM_COLUMNS[measure]]
    if min(n_1, n_2) == 0:
        raise Unusable("an arm has no participants")
    if measure != "RD" and events_1 + events_2 == 0:
        raise Unusable("no events in either arm, which says nothing about a ratio")
    if measure != "RD" and events_1 + events_2 == n_1 + n_2:
        raise Unusable("only events in both arms, which says nothing about a ratio")
    added = 0.5 if 0 in (events_1, n_1 - events_1, events_2, n_2 - events_2) else 0
    corrected = events_1 + added, n_1 + 2 * added, events_2 + added, n_2 + 2 * added
    estimate, se = count_effect(measure, *corrected)
    return Effect(float(estimate), float(se), remark=ZERO_CELL if added else "")


def _from_means(values: Values, measure: str, ready_measure: str | None) -> Effect:
    difference = values["mean_1"] - values["mean_2"]
    sd_1, n_1, sd_2, n_2 = (values[name] for name in ("sd_1", "n_1", "sd_2", "n_2"))
    origin, remark = "reported", ZERO_SD if 0 in (sd_1, sd_2) else ""
    if isnan(sd_1 + sd_2 + n_1 + n_2) or sd_1 == sd_2 == 0:
        if not isnan(values["estimate"]):
            # A printed estimate may be adjusted, and its SE or interval belongs to it.
            is_difference = math.isclose(values["estimate"], difference, rel_tol=0.01)
            given = ready_measure or ("MD" if is_difference else None)
            return _from_ready(values["estimate"], values, measure, given)
        recovered = _difference_without_sds(difference, values, ready_measure)
        known = [sd for sd in (sd_1, sd_2) if sd > 0]
        if not (isnan(recovered.se) and len(known) == 1 and n_1 + n_2 > 0):
            return recovered if measure == "MD" else _standardised(recovered, values)
        sd_1 = sd_2 = known[0]
        origin, remark = "imputed with the other arm's SD", ""
    if min(n_1, n_2) == 0:
        raise Unusable("an arm has no participants")
    if measure == "MD":
        se = math.hypot(sd_1 / math.sqrt(n_1), sd_2 / math.sqrt(n_2))
        return Effect(difference, se, origin, remark)
    _require_arm_sizes(values)
    sd = pooled_sd(sd_1, n_1, sd_2, n_2)
    if sd == 0:
        raise SdUnreported(difference)
    g, se_g = hedges_g(difference / sd, n_1, n_2)
    return Effect(float(g), float(se_g), origin, remark)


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


def _from_correlation(values: Values) -> Effect:
    if abs(values["r"]) >= 1:
        raise Unusable("a correlation of 1 or −1 has no Fisher's z")
    if not values["n"] > 3:
        raise Unusable("a correlation needs its sample size, which must be at least 4")
    return Effect(math.atanh(values["r"]), 1 / math.sqrt(values["n"] - 3))


def _from_one_arm(values: Values) -> Effect:
    n = values["n"]
    if values["sd"] > 0 and n > 0:
        return Effect(values["mean"], values["sd"] / math.sqrt(n))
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
