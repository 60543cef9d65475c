"""Hazard ratios from what a time-to-event analysis printed (Tierney et al. 2007, Trials 8:16)."""

import math
from collections import defaultdict
from math import isnan

import numpy as np

from metamend._core import Floats, Studies
from metamend._effects.routes.events import from_rates
from metamend._effects.routes.outcomes import Effect, Request, Unusable, Values
from metamend._effects.routes.recovery import statistic_for

CONSTANT_HAZARDS = "converted from the rate ratio, with constant hazards assumed"
LOG_RANK = "recovered from the log-rank test and the events"
_EQUAL_ARMS = "The arms' sizes are not given, so equal arms were assumed for the log-rank variance"
_SIDES = {"treatment": 1.0, "control": -1.0}


def from_o_minus_e(values: Values, _: Request) -> Effect:
    """Beside the observed less the expected events, `variance` is theirs."""
    return Effect(values["o_minus_e"] / values["variance"], values["variance"] ** -0.5)


def from_the_events(estimate: float, values: Values, origin: str) -> Effect | None:
    """With the SE that the number of events implies, if that is known."""
    events = values["events_1"] + values["events_2"]
    events = values["events"] if isnan(events) else events
    if not events > 0:
        return None
    share = values["n_1"] / (values["n_1"] + values["n_2"])
    if isnan(share):
        return Effect(estimate, 2 / math.sqrt(events), origin, _EQUAL_ARMS)
    return Effect(estimate, (events * share * (1 - share)) ** -0.5, origin)


def from_log_rank(values: Values, _: Request) -> Effect | None:
    z = statistic_for(values["p"]) if values["p"] > 0 else abs(values["z"])
    if isnan(z) or (effect := from_the_events(0, values, LOG_RANK)) is None:
        return None
    sign = values["favoured"] if isnan(values["sign"]) else values["sign"]
    if z and isnan(sign):
        if values["time_1"] + values["time_2"] > 0:
            return None
        raise Unusable(
            'its log-rank test has no sign. To include the study, write "treatment" or "control" '
            'in a column "favours"'
        )
    return effect._replace(estimate=math.copysign(z * effect.se, sign))


def from_constant_hazards(values: Values, request: Request) -> Effect:
    return from_rates(values, request)._replace(origin=CONSTANT_HAZARDS)


def favoured_signs(studies: Studies, printed: bool) -> tuple[Floats, str]:
    """The sign of each row's log hazard ratio, from the arm that it favours; and how that is known.

    Whether a favoured arm has more events or fewer depends on the event. Rows that give a hazard
    ratio as well show which it is.
    """
    labels = [label.casefold() for label in studies.labels("favours")]
    seen: dict[str, list[float]] = defaultdict(list)
    for label, sign in zip(labels, np.sign(studies.values("estimate") - printed), strict=True):
        if label and abs(sign) == 1:
            seen[label].append(sign)
    vote = sum(side * sum(seen.pop(label, ())) for label, side in _SIDES.items())
    signs = {label: side if vote > 0 else -side for label, side in _SIDES.items()}
    signs |= {label: own[0] for label, own in seen.items() if len(set(own)) == 1}
    how = (
        "The direction of each log-rank test was read as in the rows that give a hazard ratio too."
        if vote or signs.keys() - _SIDES
        else "The event was taken to be harmful, so a log-rank test that favours the treated arm "
        "gives a hazard ratio below 1. If the event is a good one, reverse those rows."
    )
    return np.array([signs.get(label, math.nan) for label in labels]), how
