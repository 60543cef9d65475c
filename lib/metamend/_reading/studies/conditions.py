"""Conditions on a table's cells, which say what rows to keep or to turn."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import InputError, Mask, words
from metamend._reading.formats import as_cell
from metamend._reading.lexicon import Cells, is_unreported, quoted, tidy, to_number
from metamend._reading.table import find_header

Conditions = Mapping[str, Mapping[str, tuple[str, ...]]]
"""By header and operator, the values. A row must meet every condition."""
Labels = Callable[[int], Cells]

_COMPARISONS = {
    "<": (operator.lt, "is below"),
    "<=": (operator.le, "is at most"),
    ">": (operator.gt, "is above"),
    ">=": (operator.ge, "is at least"),
}
_OPERATORS = ("=", "!=", *_COMPARISONS)
_SIGNS = re.compile(r"[!~^$*<>=|&+\-/:≠≤≥ ]*$")


def checked_conditions(given: Mapping[Any, Any]) -> Conditions | None:
    """From any of `"Pain"`, `["Pain", "Sleep"]` and `{">=": 2010}` for each header."""
    conditions: dict[str, dict[str, tuple[str, ...]]] = {}
    for header, wanted in given.items():
        tests = conditions[str(header)] = {}
        for name, values in (wanted if isinstance(wanted, Mapping) else {"=": wanted}).items():
            if (name := "=" if name == "==" else name) not in _OPERATORS:
                raise _unknown_operator(str(name), str(header))
            listed = isinstance(values, Iterable) and not isinstance(values, str)
            tests[name] = tuple(tidy(as_cell(value)) for value in (values if listed else [values]))
            if name in _COMPARISONS and any(math.isnan(_number(value)) for value in tests[name]):
                raise InputError(
                    f"Column {quoted(str(header))} is compared by {name} with "
                    f"{words.listing(map(quoted, tests[name]))}. Give a number."
                )
        if not tests or not all(values or name == "!=" for name, values in tests.items()):
            raise InputError(
                f"The condition on column {quoted(str(header))} has no value. Give one."
            )
    return conditions or None


def _unknown_operator(name: str, header: str) -> InputError:
    return InputError(
        f"The operator {quoted(name)} for column {quoted(header)} is not known. Use one of: "
        f"{' '.join(_OPERATORS)}"
    )


def rows_meeting(conditions: Conditions, headers: Sequence[str], labels: Labels) -> Mask:
    met = np.ones(len(labels(0)), dtype=bool)
    for header, tests in conditions.items():
        codes, present = pd.factorize(labels(place_of(headers, header)))
        for name, values in tests.items():
            met &= _meets(present.tolist(), name, values)[codes]
    return met


def _meets(labels: list[str], name: str, values: Sequence[str]) -> Mask:
    if name in _COMPARISONS:
        numbers, compare = np.array(list(map(_number, labels))), _COMPARISONS[name][0]
        return np.asarray(np.all([compare(numbers, _number(value)) for value in values], axis=0))
    wanted = set(map(_comparable, values))
    return np.array([(_comparable(label) in wanted) == (name == "=") for label in labels], bool)


def place_of(headers: Sequence[str], header: str) -> int:
    if (place := find_header(headers, header)) is None:
        raise InputError(
            f"The table has no single column {quoted(header)} to choose rows by. Its columns are "
            f"{words.listing(map(quoted, headers), 30)}."
        )
    # Headers match whatever their punctuation, which must not swallow a part of an operator.
    typed, own = ("".join(_SIGNS.findall(text)).strip() for text in (header, headers[place]))
    if typed not in ("", own):
        raise _unknown_operator(f"{typed}=", headers[place])
    return place


def check_conditions(conditions: Conditions, headers: Sequence[str], labels: Labels) -> list[str]:
    """Refuses a value that no row has, since it is probably mistyped. Returns notes."""
    notes = []
    for header, tests in conditions.items():
        place = place_of(headers, header)
        present, column = pd.unique(labels(place)).tolist(), quoted(headers[place])
        shown = words.listing(map(quoted, present), 30)
        spellings = set(map(_comparable, present))
        for value in (*tests.get("=", ()), *tests.get("!=", ())):
            if _comparable(value) not in spellings:
                if value.startswith(tuple("=<>")) and value[0] not in "".join(present):
                    raise _unknown_operator(f"={value[0]}", headers[place])
                raise InputError(
                    f"No row has {quoted(value)} in column {column}. Its values are {shown}."
                )
        if tests.keys() & _COMPARISONS.keys():
            wordy = [label for label in present if math.isnan(_number(label))]
            if len(wordy) == len(present):
                raise InputError(f"Column {column} holds no number to compare, only {shown}.")
            if stated := [label for label in wordy if not is_unreported(label)]:
                notes.append(
                    f"In column {column}, these are not numbers, so their rows do not meet the "
                    f"condition: {words.listing(map(quoted, stated))}."
                )
    if conditions and not rows_meeting(conditions, headers, labels).any():
        raise InputError(
            f"There is no row in which {in_words(conditions, headers)}. Change a condition."
        )
    return notes


def in_words(conditions: Conditions, headers: Sequence[str], most: int = 20) -> str:
    terms = []
    for header, tests in conditions.items():
        column = quoted(headers[place_of(headers, header)])
        for name, values in tests.items():
            if name in _COMPARISONS:
                terms += [f"{column} {_COMPARISONS[name][1]} {value}" for value in values]
            elif values:
                named = [quoted(value) if value else "blank" for value in values[:most]]
                named += [f"one of {len(values) - most:,} more"] if len(values) > most else []
                terms.append(f"{column} {'is' if name == '=' else 'is not'} {' or '.join(named)}")
    return words.listing(terms, 20)


def _number(label: str) -> float:
    thousands = re.fullmatch(r"-?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", label)
    number = to_number(label.removesuffix("%"), "," if "," in label and not thousands else ".")
    return math.nan if number is None else number


def _comparable(label: str) -> object:
    return float(label) if re.fullmatch(r"-?\d+(?:\.\d+)?", label) else label.casefold()
