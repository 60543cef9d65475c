"""Doubts about which columns were taken, each with the answers that settle it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from metamend._core import Answer, Doubt, field_label, words
from metamend._effects import MEASURES
from metamend._reading.columns import ColumnSet, RunnerUp
from metamend._reading.lexicon import measure_named, quoted, start_as_numbers
from metamend._reading.proposals.bodies import Analysis
from metamend._reading.sheets import size_of
from metamend._reading.table import text_places


def _keep(analysis: Analysis) -> Answer:
    return Answer("To keep these columns", {"analysis": analysis.name})


def on_the_choice(
    analysis: Analysis, rivals: Sequence[str], others: Iterable[Answer], *, apart: bool
) -> Iterator[Doubt]:
    """`rivals` has the headers of each other set that is likely enough to be named.

    With `apart`, the user has said that no arms are compared.
    """
    fit, found, sentences = analysis.columns.fit, analysis.columns.found, []
    if fit and fit.unnamed:
        guesses = [
            f"{found.named(list(fit.units[role].places))} as the {field_label(role)}"
            for role in fit.unnamed
        ]
        sentences.append(
            f"The headers are unclear. From the numbers, we took {words.listing(guesses)}."
        )
    if fit and fit.centre.arm and not (fit.comparison or apart or fit.role in ("estimate", "r")):
        sentences.append(
            f"Column {quoted(analysis.columns.headers)} seems to give the results of one arm, but "
            "it was pooled alone. To compare two arms, map the columns of both."
        )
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
    yield from _on_the_runners_up(own)


def _on_the_runners_up(own: ColumnSet) -> Iterator[Doubt]:
    """Another column would do nearly as well in some role, and would change the result."""
    found, others = own.found, _open_to_change(own)
    if own.fit is None or not (close := next((e for e in others if e.is_close), None)):
        return
    role, taken = close.replaces, own.fit.units[close.replaces].places
    rival = found.named(list(close.places))
    if close.role == role:
        text = f"but it could be in {rival}"
    else:
        text = f"but the {field_label(close.role)} in {rival} does not agree with it"
    yield Doubt(
        f"The {field_label(role)} was taken from {found.named(list(taken))}, {text}.",
        (_giving(own, role, taken), *other_columns(own, role)),
    )


def _open_to_change(own: ColumnSet) -> list[RunnerUp]:
    if (fit := own.fit) is None:
        return []
    free = own.found.columns.keys() - own.found.chosen
    return [
        each
        for each in fit.others
        if set(fit.units[each.replaces].places) <= free and own.found.chosen.isdisjoint(each.places)
    ]


def other_columns(own: ColumnSet, replacing: str = "") -> Iterator[Answer]:
    """Each other way to fill this role, or else every role."""
    for each in _open_to_change(own):
        if own.fit and replacing in ("", each.replaces):
            yield _giving(own, each.role, each.places, own.fit.units[each.replaces].places)


def other_way_round(own: ColumnSet) -> Iterator[Answer]:
    """Some reviewers take the control minus the treated arm."""
    if own.fit and own.comparison and own.comparison.control != "unknown":
        treated, control = (own.found.layout.headers[place] for place in own.fit.centre.places)
        if treated not in control and control not in treated:
            label = f"To compare {quoted(control)} against {quoted(treated)}"
            yield Answer(label, {"arms": (control, treated)})


def _giving(
    own: ColumnSet, role: str, places: Sequence[int], instead: Sequence[int] = ()
) -> Answer:
    """The answer that gives a role to these columns, and none to those that they replace."""
    arms = ("_1", "_2") if len(places) == 2 else ("_each" if own.comparison else "",)
    headers = own.found.layout.headers
    columns = {headers[place]: role + arm for place, arm in zip(places, arms, strict=True)}
    # A field that the user maps is taken from any other column anyway.
    other_role = (p for p in instead if p not in places and own.found.columns[p].parts[0] != role)
    return Answer(
        f"To take the {field_label(role)} from {own.found.named(list(places))}",
        {"columns": columns | {headers[place]: "" for place in other_role}},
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
