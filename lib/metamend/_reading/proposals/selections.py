"""The ways to take only some of the rows, as answers, the likeliest first.

Reviewers choose by what tells one study's rows apart, by two such columns at once, and by a
category of studies. They keep one value of such a column, or all but one.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from metamend._core import Answer
from metamend._reading.proposals.bodies import Body
from metamend._reading.proposals.groupings import DOUBTFUL, MOST_CODES, Grouping, Groups, Rows
from metamend._reading.studies import Conditions, in_words

_MOST_TELLING, _MOST_CATEGORIES = 6, 24  # columns
_MANY, _FEW = 30, 6  # values of one column
_ENOUGH = 60  # answers, after which each further column gives only a few


def selections(
    body: Body, rows: Rows, ranked: Sequence[Grouping] | None = None
) -> Iterator[Answer]:
    """`ranked` are the columns that may part these rows, if they have been ranked already."""
    if ranked is None:
        ranked = body.splitter.ranked({"": ({}, rows)}, body.columns.found.places("outcome"))
    for where in _conditions(_distinct(_splits(body, rows, ranked), rows)):
        usual = {h: {name: own[:1] for name, own in tests.items()} for h, tests in where.items()}
        label = f"For the rows in which {in_words(usual, body.levels.raw.filters)}"
        yield Answer(label, {"where": where})


def _conditions(splits: Iterator[list[tuple[Conditions, Rows]]]) -> Iterator[Conditions]:
    left_out: list[Conditions] = []
    count = 0
    for parts in splits:
        largest = parts[: _MANY if count < _ENOUGH else _FEW]
        kept = [where for where, own in largest if len(own) > 1 or len(parts) == 2]
        count += len(kept)
        yield from kept
        if 2 < len(parts) <= _FEW and len(parts[0][0]) == 1 and len(left_out) < _ENOUGH:
            left_out += [{h: {"!=": t["="]} for h, t in where.items()} for where, _ in parts[::-1]]
    yield from left_out


def _splits(body: Body, rows: Rows, ranked: Sequence[Grouping]) -> Iterator[Groups]:
    splitter = body.splitter
    whole: Groups = {"": ({}, rows)}
    places = [grouping.place for grouping in ranked if grouping.score >= DOUBTFUL / 2]
    yield from (splitter.parted(whole, place) for place in places[:_MOST_TELLING])
    for place in places[:2]:
        groups = splitter.parted(whole, place)
        further = splitter.ranked(groups, [place])
        yield from (splitter.parted(groups, g.place) for g in further[:1] if g.score >= DOUBTFUL)
    yield from (splitter.parted(whole, place) for place in _categories(body, rows, ranked))


def _categories(body: Body, rows: Rows, ranked: Sequence[Grouping]) -> list[int]:
    """Columns with a few recurring values. The coarse and the telling ones come first."""
    splitter, levels = body.splitter, body.levels
    scores, evidence = {grouping.place: grouping.score for grouping in ranked}, {}
    for place in sorted(splitter.free - {*body.columns.found.places("outcome")}):
        codes = levels.codes(place)[rows]
        values = pd.factorize(codes)[0]
        if 1 <= values.max(initial=0) < min(MOST_CODES, len(rows) / 2):
            less_likely = (place in levels.coding) + (not codes.all()) + np.log10(values.max())
            evidence[place] = scores.get(place, 0) + splitter.differ(rows, values) - less_likely
    return sorted(evidence, key=lambda place: -evidence[place])[:_MOST_CATEGORIES]


def _distinct(splits: Iterator[Groups], rows: Rows) -> Iterator[list[tuple[Conditions, Rows]]]:
    """The parts, largest first, of each split that does not part the rows as an earlier one did."""
    seen = {frozenset([rows.tobytes()])}
    for groups in splits:
        if (partition := frozenset(own.tobytes() for _, own in groups.values())) not in seen:
            seen.add(partition)
            yield sorted(groups.values(), key=lambda part: -len(part[1]))
