"""A header read by its words, in any order: a statistic, an arm, a time, and what it is of."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from metamend._reading.lexicon import vocabulary as known
from metamend._reading.lexicon.headers import (
    BRACKETS,
    JOINED,
    LEVEL,
    Column,
    statistic_named,
    unless_unit,
)
from metamend._reading.lexicon.text import fold, key

Words = tuple[str, ...]
Markers = Mapping[Words, str]
"""A sheet's own names for its arms, each with "_1" or "_2"."""

_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=[012]\b)(?<![Qq])(?<![Tt])")
_RUN_TOGETHER = re.compile(r"\b(number|prevalence|proportion|percent)of(?=[a-z])")
_TWO_WORDS = re.compile(r"\b(?:follow[ -]up|usual care|wait(?:ing)? list|from baseline)\b")
_AFTER_TIME = frozenset(["treatment", "intervention", "test", "training"])
_FILLERS = (known.FILLERS | {"and", "at", "with", "frombaseline", "test", "values"}) - {"change"}
_PEOPLE = frozenset(["patients", "participants", "subjects", "cases"])
_WEAK = frozenset(["low", "high", "lower", "upper", "min", "max", "v", "range", "med", "level"])
# In "Total cholesterol mean" or "SE of the MD", the earliest of these is the statistic.
_PRIORITY = (
    "sd", "se", "variance", "lower", "upper", "q1", "q3", "mean", "median", "proportion",
    "events", "nonevents", "n", "estimate", "r",
)  # fmt: skip


class Phrase(NamedTuple):
    """`column` is None if no word names a statistic. `time` is "pre", "post", "change" or ""."""

    column: Column | None
    arm: str
    label: Words
    time: str


@lru_cache(maxsize=4096)
def phrase_words(header: str) -> Words:
    text = fold(_CAMEL.sub(" ", header.replace("_", " ")))
    text = _TWO_WORDS.sub(lambda found: key(found[0]), _RUN_TOGETHER.sub(r"\1 of ", text))
    text = re.sub(r"\b(?:number|num|no)\W+(?:of|with)\b", "n", text)
    return tuple(re.findall(r"[^\W_]+|%", text))


def read_phrase(header: str, markers: Markers, *, units: bool = False) -> Phrase:
    """With `units`, words in brackets stay in the label, since they may name an arm."""
    level = LEVEL.search(header) if re.search(r"(?i)ci|conf|low|upp", header) else None
    text = header.replace(level[0], " ", 1) if level else header
    tokens, arm = _take_marker(list(phrase_words(text)), markers)
    if not units:
        bracketed = {
            w for b in BRACKETS.finditer(text) if unless_unit(b) == " " for w in phrase_words(b[0])
        }
        tokens = [word for word in tokens if word not in bracketed or word in ("%", "change")]
    times = {known.TIMES[word] for word in tokens if word in known.TIMES}
    time = "change" if "change" in times or len(times) > 1 else "".join(times)
    if sum(word in known.ARMS for word in tokens) + bool(arm) > 1:  # "post-treatment, control"
        after = {n + 1 for n, word in enumerate(tokens) if word in known.TIMES}
        tokens = [word for n, word in enumerate(tokens) if not (n in after and word in _AFTER_TIME)]
    tokens = [word for word in tokens if word not in known.TIMES and word not in _FILLERS]
    if not arm:
        tokens, arm = _take_arm(tokens)
    column, label = _take_statistic(tokens, JOINED.search(text) is not None)
    if column and column.arm:
        arm = arm or column.arm
    if "%" in label or known.SHARES.intersection(label):
        counted = (
            column and column.parts[0] in ("events", "n") and re.search(r"[(\[] ?% ?[)\]]", text)
        )
        if counted:
            column = Column(("events", "%"))
        elif column is None or column.parts[0] in ("events", "proportion"):
            column = Column(("proportion",))
        if column.parts[0] in ("events", "proportion"):
            label = tuple(word for word in label if word not in known.SHARES)
    if column and level and {"lower", "upper"} & set(column.parts):
        column = replace(column, level=float((level[1] or level[2]).replace(",", ".")) / 100)
    if column and arm and not column.fits_an_arm:
        column = None
    return Phrase(column and replace(column, arm=arm), arm, label, time)


def _take_marker(tokens: list[str], markers: Markers) -> tuple[list[str], str]:
    for marker in sorted(markers, key=len, reverse=True):  # "non severe" before "severe"
        for start in range(len(tokens)):
            if tuple(tokens[start : start + len(marker)]) == marker:
                return tokens[:start] + tokens[start + len(marker) :], markers[marker]
    return tokens, ""


def _take_arm(tokens: list[str]) -> tuple[list[str], str]:
    """A whole word anywhere, or else a letter or digit at either end."""
    arms = {**dict.fromkeys(known.CONTROLS, "_2"), **known.ARMS, "eg": "_1", "ig": "_1"}
    places = [n for n, word in enumerate(tokens) if word in arms and len(word) > 1]
    places = places or [n for n in (len(tokens) - 1, 0) if len(tokens) > 1 and tokens[n] in arms]
    if not places:
        return tokens, ""
    place = max(places, key=lambda n: arms[tokens[n]] == "_2")  # "active control"
    return tokens[:place] + tokens[place + 1 :], arms[tokens[place]]


def _take_statistic(tokens: list[str], joined: bool) -> tuple[Column | None, Words]:
    found = []
    for start, end in combinations(range(len(tokens) + 1), 2):
        name = "".join(tokens[start:end])
        if end - start <= 4 and "%" not in name and (column := statistic_named(name, joined)):
            part = column.parts[0]
            weak = name in _WEAK or part not in _PRIORITY or name in ("x", "m", "mi", "ci")
            rank = len(_PRIORITY) if weak else _PRIORITY.index(part)
            found.append((len(_PRIORITY) + 1 if name in _PEOPLE else rank, start, end, column))
    # A run that lies inside a longer one, as "mean" does in "mean difference", is a part of it.
    whole = [
        a for a in found if not any(b[1] <= a[1] and a[2] <= b[2] and a is not b for b in found)
    ]
    if not whole:
        return None, tuple(tokens)
    _, start, end, column = min(
        whole, key=lambda run: (run[0], -len("".join(tokens[run[1] : run[2]])))
    )
    return column, (*tokens[:start], *tokens[end:])
