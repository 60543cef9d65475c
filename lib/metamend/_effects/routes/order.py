"""Every route. A row takes the first that it can, so one sheet may mix them."""

from collections.abc import Callable
from math import isnan
from typing import NamedTuple

from metamend._effects.measures import COUNT_MEASURES, MEASURES, RATES
from metamend._effects.routes import events, means, ready, survival
from metamend._effects.routes.outcomes import Effect, Request, Values

Fields = tuple[str, ...]


class Route(NamedTuple):
    """One way to the effect, under each of these measures.

    Attributes:
        effect: if it returns None, the row goes on to the next route.
        needs: the fields without which it is not tried. The default is the measure's own data.
        enough: each set of fields that gives an effect, if `needs` alone does not.
    """

    measures: Fields
    effect: Callable[[Values, Request], Effect | None]
    needs: Fields | None = None
    enough: tuple[Fields, ...] = ()


_READY = (("estimate", "se"), ("estimate", "variance"), ("lower", "upper"), ("estimate", "p"))
_LOG_RANK = (("p", "events"), ("p", "events_1", "events_2"), ("estimate", "events"))
ROUTES = (
    Route(("SMD",), means.on_baseline_sd, needs=("baseline_r",)),
    Route(("MD", "SMD"), means.from_pairs, needs=("paired", "mean")),
    Route(("MD", "SMD"), means.from_means),
    Route(("ROM",), means.from_ratio_of_means),
    Route(("ROM",), means.from_geometric_means, needs=("geometric_mean_1", "geometric_mean_2")),
    Route(COUNT_MEASURES, events.from_counts),
    Route(("PLO",), events.from_proportion),
    Route(("PLN",), events.from_log_proportion),
    Route(("IRR",), events.from_rates),
    Route(("IRLN",), events.from_rate),
    Route(("ZCOR",), ready.from_correlation),
    Route(("MEAN",), means.from_one_arm),
    Route(("HR", "OR", "RATIO"), survival.from_o_minus_e, needs=("o_minus_e", "variance")),
    Route(("SMD",), ready.as_smd, needs=()),
    Route(tuple(MEASURES), ready.as_given, needs=(), enough=_READY),
    Route(("SMD",), means.from_statistic, needs=(), enough=(("t", "n_1", "n_2"), ("t", "n"))),
    Route(("HR",), survival.from_log_rank, needs=(), enough=_LOG_RANK),
    Route(("HR",), survival.from_constant_hazards, needs=RATES.needs),
    Route(("RATIO",), events.from_rates, needs=RATES.needs),
)
_BY_MEASURE = {
    name: [
        (measure.needs if route.needs is None else route.needs, route)
        for route in ROUTES
        if name in route.measures
    ]
    for name, measure in MEASURES.items()
}


def study_effect(values: Values, request: Request) -> Effect | None:
    """None if no route is open to this study."""
    for needs, route in _BY_MEASURE[request.measure]:
        if not any(isnan(values[n]) for n in needs) and (effect := route.effect(values, request)):
            return effect
    return None


def further_numbers(values: Values, measure: str) -> Fields:
    """The fewest fields that would open a route to which the row has made a start, if it has."""
    sets = [each for needs, route in _BY_MEASURE[measure] for each in route.enough or [needs]]
    gaps = [(tuple(name for name in each if isnan(values[name])), len(each)) for each in sets]
    begun = [(gap, size) for gap, size in gaps if 0 < len(gap) < size and "paired" not in gap]
    return min(begun, key=lambda entry: (len(entry[0]), -entry[1]), default=((), 0))[0]
