"""Values that no study can have reported."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metamend._core import Floats, field_label

_CHECK = "Check it against the paper"
_BLANK = "Correct it, or leave the cell blank if it was not reported"
_ORDER = ("minimum", "q1", "median", "q3", "maximum")
_WORDS = {
    "q1": "lower quartile",
    "q3": "upper quartile",
    "lower": "lower limit",
    "upper": "upper limit",
    "n": "number of participants",
    "events": "number of events",
    "randomised": "number randomised",
    "lost": "number lost",
    "geometric_mean": "geometric mean",
}


class Rule(NamedTuple):
    """The rows that break one rule. `problem` takes the value of `field`, then of `other`,
    or else of `shown`.
    """

    broken: NDArray[np.bool_]
    field: str
    problem: str
    cure: str = _CHECK
    other: str = ""
    shown: Floats | None = None

    def describe(self, values: Mapping[str, Floats], row: int) -> str:
        columns = (values[self.field], values.get(self.other, self.shown))
        return self.problem.format(*(f"{c[row]:.10g}" for c in columns if c is not None))


def broken_rules(values: Mapping[str, Floats], ratios: bool) -> Iterator[Rule]:
    for name, column in values.items():
        for rule in _single_rules(name, column, ratios):
            if rule.broken.any():
                yield rule
    for arm in ("", "_1", "_2"):
        events, others, n = (values.get(f"{name}{arm}") for name in ("events", "nonevents", "n"))
        if events is not None and others is not None and n is not None:
            events, others, n = (np.clip(c, -1e100, 1e100) for c in (events, others, n))
            problem = "events and non-events add up to {1}, not {0}"
            if (broken := np.abs(events + others - n) > 1e-9).any():
                yield Rule(broken, f"n{arm}", problem, shown=events + others)
    pairs = [("events", "n"), ("lower", "upper"), *combinations(_ORDER, 2)]
    pairs += [("n", "randomised"), ("lost", "randomised"), ("clusters", "n")]
    for centre in ("estimate", "r", "mean", "geometric_mean"):
        pairs += [("lower", centre), (centre, "upper")]
    pairs += [("minimum", "mean"), ("mean", "maximum")]
    for arm in ("", "_1", "_2"):
        for small, large in pairs:
            low, high = small + arm, large + arm
            # Beside an estimate, the interval is the estimate's.
            shared = {low, high} & {"r", "mean"} and {low, high} & {"lower", "upper"}
            if low not in values or high not in values or (shared and "estimate" in values):
                continue
            if (broken := values[low] > values[high]).any():
                words = _WORDS.get(small, small), _WORDS.get(large, large)
                if small == "lower" and large != "upper":
                    problem = f"the {words[1]} ({{}}) is below the {words[0]} ({{}})"
                    yield Rule(broken, high, problem, other=low)
                else:
                    problem = f"the {words[0]} ({{}}) is above the {words[1]} ({{}})"
                    yield Rule(broken, low, problem, other=high)


def _single_rules(name: str, column: Floats, ratios: bool) -> Iterator[Rule]:
    kind = name.removesuffix("_1").removesuffix("_2")
    yield Rule(np.isinf(column), name, "{} is not a finite number", _BLANK)
    yield Rule(np.isfinite(column) & (np.abs(column) > 1e100), name, "{} is too large", _BLANK)
    if kind in ("n", "n_each", "events", "nonevents", "lost", "randomised"):
        yield Rule(column < 0, name, "a count cannot be negative ({})", _BLANK)
    if kind in ("n", "n_each"):
        # The size of a control that was split between arms need not be whole, nor an effective one.
        cure = "Give a count, not a percentage, and check the decimal mark"
        yield Rule(
            (column > 0) & (column < 2) & (column != 1), name, "{} is not a whole number", cure
        )
        yield Rule(column == 0, name, "a sample size cannot be {}", _BLANK)
    elif kind == "time":
        yield Rule(column <= 0, name, "person-time must be above 0, not {}", _BLANK)
    elif kind in ("geometric_mean", "design_effect"):
        yield Rule(column <= 0, name, f"a {field_label(kind)} must be above 0, not {{}}", _BLANK)
    elif kind in ("cluster_size", "clusters"):
        yield Rule(column < 0, name, f"the {field_label(kind)} cannot be negative ({{}})", _BLANK)
    elif kind == "icc":
        cure = "Give it as a fraction, and 0 for a negative one"
        yield Rule(
            (column < 0) | (column > 1), name, "an ICC must be between 0 and 1, not {}", cure
        )
    elif kind == "proportion":
        yield Rule(
            (column < 0) | (column > 1), name, "a proportion must be between 0 and 1, not {}"
        )
    elif kind in ("iqr", "f"):
        yield Rule(column < 0, name, "it cannot be negative ({})", _BLANK)
    elif kind in ("sd", "sd_pre"):
        yield Rule(column < 0, name, "an SD cannot be negative ({})", _BLANK)
    elif kind in ("se", "variance", "df"):
        what = {"se": "a standard error", "variance": "a variance", "df": "degrees of freedom"}
        yield Rule(column <= 0, name, f"{what[kind]} must be above 0, not {{}}", _BLANK)
    elif kind in ("p", "p_below", "p_above"):
        yield Rule((column < 0) | (column > 1), name, "a p-value must be between 0 and 1, not {}")
    elif kind in ("r", "correlation"):
        yield Rule(np.abs(column) > 1, name, "a correlation must be between −1 and 1, not {}")
    elif kind == "level":
        cure = "Give it as 95 or 0.95, or ignore the column"
        yield Rule((column < 0.5) | (column >= 1), name, "{} is not a confidence level", cure)
    elif ratios and name in ("estimate", "lower", "upper"):
        cure = 'If the column holds logs, say so in its header, as in "log OR"'
        yield Rule(column < 0, name, "a ratio cannot be negative ({})", cure)
