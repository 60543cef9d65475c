"""Doubts about which columns were taken, each with the answers that settle it."""

from collections.abc import Iterator, Sequence

import numpy as np

from metamend._core import Answer, Doubt, field_label, words
from metamend._effects import MEASURES
from metamend._reading.lexicon import measure_named, quoted, start_as_numbers
from metamend._reading.proposals.bodies import Analysis
from metamend._reading.proposals.ranking import ColumnSet
from metamend._reading.sheets import size_of
from metamend._reading.table import text_places

_CLOSE = 0.25  # points of evidence


def _keep(analysis: Analysis) -> Answer:
    return Answer("To keep these columns", {"analysis": analysis.name})


def on_the_choice(
    analysis: Analysis, rivals: Sequence[str], others: Sequence[Answer]
) -> Iterator[Doubt]:
    """`rivals` has the headers of each other set that is likely enough to be named."""
    fit, found, sentences = analysis.columns.fit, analysis.columns.found, []
    if fit and fit.unnamed:
        guessed = [fit.units[role].places for role in fit.unnamed]
        guesses = [
            f"{found.named(list(fit.units[role].places))} as the {field_label(role)}"
            for role in fit.unnamed
        ]
        sentences.append(
            f"The headers are unclear. From the numbers, we took {words.listing(guesses)}."
        )
        spare = dict.fromkeys(
            (role, places)
            for role, places, _ in fit.others
            if role in fit.unnamed or (role not in fit.units and places in guessed)
        )
        others = [*others, *(_giving(analysis.columns, *pair) for pair in spare)]
    if rivals:
        listed = words.listing(map(quoted, rivals), 4)
        sentences.append(f"Other columns could hold the results instead: {listed}.")
    if sentences:
        yield Doubt(" ".join(sentences), (_keep(analysis), *others))


def on_unused_rows(analysis: Analysis) -> Iterator[Doubt]:
    """Rows without this result, whose numbers stand in other columns."""
    body, found = analysis.body, analysis.columns.found
    raw = body.levels.raw
    others = body.wanted & raw.filled
    others[body.rows] = False
    if analysis.where or not others.any() or not len(body.rows):
        return
    unused, used = np.flatnonzero(others)[:200], body.rows[:200]
    most_are_unused = others.sum() > 2 * len(body.rows)
    places = [
        place
        for place in range(len(raw.cells))
        if place not in {*found.columns, *found.chosen, *body.levels.labelling}
        and start_as_numbers(raw.cells[place][unused]).mean() > 0.3
        and (most_are_unused or start_as_numbers(raw.cells[place][used]).mean() < 0.1)
    ]
    if len(places) > 1:
        yield Doubt(
            f"No result was found in {words.count(int(others.sum()), 'row')}, but columns "
            f"{found.named(places)} have numbers there. If those are results, map the columns.",
            (_keep(analysis),),
        )


def on_the_roles(own: ColumnSet) -> Iterator[Doubt]:
    """Which arm is the control, whose size a lone n is, and which of two columns is meant."""
    found, headers = own.found, own.found.layout.headers
    if (comparison := own.comparison) is not None and comparison.control != "known":
        treated, control = comparison.names
        yield Doubt(
            f"The headers do not show which arm is the control. We took {quoted(control)}.",
            (
                Answer("If that is right", {"arms": (treated, control)}),
                Answer(f"If {quoted(treated)} is the control", {"arms": (control, treated)}),
            ),
        )
    for place in set(found.places("n_each")) - found.chosen:
        if headers[place] == "n_each":
            continue
        yield Doubt(
            f"Only column {quoted(headers[place])} gives a sample size, and it was taken as the "
            "size of each of two separate arms. If it is their total, give each arm a column of "
            "its own.",
            (Answer("If it is the size of each arm", {"columns": {headers[place]: "n_each"}}),),
        )
    units, others = (own.fit.units, own.fit.others) if own.fit else ({}, [])
    if runner_up := next((each for each in others if each[0] in units), None):
        role, other, behind = runner_up
        taken = units[role].places
        is_open = set(taken) <= found.columns.keys() - found.chosen and len(taken) == len(other)
        if behind < _CLOSE and is_open:
            yield Doubt(
                f"The {field_label(role)} was taken from {found.named(list(taken))}, but it could "
                f"be in {found.named(list(other))}.",
                (_giving(own, role, taken), _giving(own, role, other)),
            )


def _giving(own: ColumnSet, role: str, places: Sequence[int]) -> Answer:
    """The answer that gives a role to these columns."""
    arms = ("_1", "_2") if len(places) == 2 else ("_each" if own.comparison else "",)
    headers = [own.found.layout.headers[place] for place in places]
    columns = {header: role + arm for header, arm in zip(headers, arms, strict=True)}
    return Answer(
        f"To take the {field_label(role)} from {own.found.named(list(places))}",
        {"columns": columns},
    )


def on_the_measure(analysis: Analysis, sets: Sequence[ColumnSet]) -> Iterator[Doubt]:
    """The sheet's own ready effects, or a column that names them, show what its authors meant."""
    own, raw = analysis.columns, analysis.body.levels.raw
    shown = {
        other.headers: other.same_as[own][0]
        for other in sets
        if own in other.same_as and other.role == "estimate"
    }
    if (place := text_places(own.found).get("measure")) is not None and len(analysis.rows):
        shown[raw.layout.headers[place]] = measure_named(raw.labels(place)[analysis.rows[0]])
    if not shown or "estimate" in own.found.fields:
        return
    default = str(size_of(raw, own.found, np.zeros(len(raw), dtype=bool))[1])
    for header, meant in shown.items():
        if (
            meant in MEASURES
            and meant != default
            and MEASURES[meant].data == MEASURES[default].data
        ):
            yield Doubt(
                f"The {MEASURES[default].label} was pooled, but column {quoted(header)} suggests "
                f"that the {MEASURES[meant].label} was meant.",
                tuple(
                    Answer(f"For the {MEASURES[m].label}", {"measure": m}) for m in (default, meant)
                ),
            )
            return
