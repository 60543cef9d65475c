"""Effects from events, among participants or in person-time."""

import math

from metamend._effects.formulas import count_effect
from metamend._effects.measures import COUNTS, RATES
from metamend._effects.routes.outcomes import Effect, Request, Unusable, Values

ZERO_CELL = "A cell is zero, so 0.5 was added to all four cells"
ZERO_COUNT = "A count is zero, so 0.5 was added to the events and the non-events"
ZERO_RATE = "A group had no events, so 0.5 was added to each count of events"
CORRECTIONS = (ZERO_CELL, ZERO_COUNT, ZERO_RATE)
NO_EVENTS = "no events in either arm, which says nothing about a ratio"


def from_counts(values: Values, request: Request) -> Effect:
    measure, keep_no_events = request.measure, request.keep_no_events
    events_1, n_1, events_2, n_2 = [values[name] for name in COUNTS.needs]
    if min(n_1, n_2) == 0:
        raise Unusable("an arm has no participants")
    all_events = events_1 + events_2 == n_1 + n_2
    if measure != "RD" and events_1 + events_2 == 0 and not keep_no_events:
        raise Unusable(NO_EVENTS)
    if measure == "OR" and all_events and not keep_no_events:
        raise Unusable(
            "everyone in both arms had the event, which says nothing about an odds ratio"
        )
    added = 0.5 if 0 in (events_1, n_1 - events_1, events_2, n_2 - events_2) else 0
    corrected = events_1 + added, n_1 + 2 * added, events_2 + added, n_2 + 2 * added
    estimate, se = count_effect(measure, *corrected)
    if measure == "RR" and all_events:
        return Effect(0.0, float(se), remark="Everyone had the event, so the risk ratio is 1")
    return Effect(float(estimate), float(se), remark=ZERO_CELL if added else "")


def from_proportion(values: Values, _: Request) -> Effect:
    events, others = values["events"], values["n"] - values["events"]
    added = 0.5 if 0 in (events, others) else 0
    events, others = events + added, others + added
    remark = ZERO_COUNT if added else ""
    return Effect(math.log(events / others), math.sqrt(1 / events + 1 / others), remark=remark)


def from_log_proportion(values: Values, _: Request) -> Effect:
    events, n = values["events"], values["n"]
    added = 0.5 if events in (0, n) else 0
    events, n = events + added, n + 2 * added
    return Effect(
        math.log(events / n), math.sqrt(1 / events - 1 / n), remark=ZERO_COUNT if added else ""
    )


def from_rate(values: Values, _: Request) -> Effect:
    events, remark = values["events"] or 0.5, "" if values["events"] else ZERO_RATE
    return Effect(math.log(events / values["time"]), events**-0.5, remark=remark)


def from_rates(values: Values, request: Request) -> Effect:
    events_1, time_1, events_2, time_2 = (values[name] for name in RATES.needs)
    if events_1 + events_2 == 0 and not request.keep_no_events:
        raise Unusable(NO_EVENTS)
    added = 0.5 if 0 in (events_1, events_2) else 0
    events_1, events_2 = events_1 + added, events_2 + added
    estimate = math.log(events_1 / time_1) - math.log(events_2 / time_2)
    return Effect(
        estimate, math.sqrt(1 / events_1 + 1 / events_2), remark=ZERO_RATE if added else ""
    )
