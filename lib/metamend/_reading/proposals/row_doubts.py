"""Doubts about which rows belong together and which way they run, with their answers."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from metamend._core import Answer, Doubt, Floats, Mask, words
from metamend._reading.columns import rough_of, sampled
from metamend._reading.lexicon import is_unreported, key, quoted
from metamend._reading.proposals.bodies import Analysis
from metamend._reading.proposals.groupings import DOUBTFUL, Levels
from metamend._reading.proposals.selections import selections
from metamend._reading.sheets import is_control
from metamend._reading.table import CENTRES

Rows = NDArray[np.intp]
_DIRECTION = frozenset(
    ["direction", "reverse", "reversed", "flip", "sign", "better", "worse", "increase", "decrease"]
)


def _ignoring(*headers: str) -> dict[str, object]:
    return {"columns": dict.fromkeys(headers, "")}


def _free(analysis: Analysis) -> list[int]:
    """The columns that neither the user nor the reading has given a part in the result."""
    found, body = analysis.columns.found, analysis.body
    idle = ("subgroup",) if found.fields & {"t", "f"} else ("subgroup", "direction")
    return [
        place
        for place in range(len(body.levels.raw.cells))
        if place not in found.chosen
        and place not in body.settled
        and (place not in found.columns or found.columns[place].field in idle)
    ]


def _is_one_arm(analysis: Analysis) -> bool:
    contrasts = {"arm", "estimate", "r", "o_minus_e", "favours", "t", "f"}
    return analysis.columns.found.fields.isdisjoint(contrasts | {f"{c}_1" for c in CENTRES})


def _values(levels: Levels, place: int, rows: Rows) -> list[str]:
    labels = dict.fromkeys(levels.raw.labels(place)[rows].tolist())
    return [label for label in labels if not is_unreported(label)]


def on_outcomes(analysis: Analysis, most: int | None, *, all_will_do: bool) -> Iterator[Doubt]:
    """One doubt for all, since a column of outcomes is usually shadowed by several others.

    It offers at `most` so many choices of rows.
    """
    levels, rows = analysis.body.levels, analysis.rows
    ranked = analysis.body.splitter.ranked({"": ({}, rows)})
    if not (groupings := [grouping for grouping in ranked if grouping.score >= DOUBTFUL]):
        return
    first, headers = groupings[0], [levels.raw.filters[grouping.place] for grouping in groupings]
    values = words.listing(map(quoted, _values(levels, first.place, rows)), 4)
    text = (
        f"These rows may not belong in one analysis. Column {quoted(headers[0])} has the values "
        f"{values}, and {first.reason}."
    )
    if len(headers) > 1:
        text += f" The rows also differ in {words.listing(map(quoted, headers[1:]), 4)}."
    ignorable = [header for header in headers if header in levels.raw.layout.headers]
    answers = [
        Answer(
            "To pool them together",
            {"analysis": "all"} if all_will_do or not ignorable else _ignoring(*ignorable),
        )
    ]
    if first.by_scale and analysis.compares_means:
        answers.append(
            Answer("If they measure one outcome on different scales", {"measure": "SMD"})
        )
    yield Doubt(text, (*answers, *islice(selections(analysis.body, rows, ranked), most)))


def on_unmapped_names(analysis: Analysis) -> Iterator[Doubt]:
    if (place := analysis.body.unmapped_names) is None:
        return
    levels = analysis.body.levels
    if len(set(levels.codes(place)[analysis.rows].tolist())) < len(analysis.rows):
        header = levels.raw.filters[place]
        yield Doubt(
            "No header says which column names the studies, so each row was taken as a separate "
            f"study. But some rows share a value in column {quoted(header)}.",
            (
                Answer("If the rows are separate studies", _ignoring(header)),
                Answer("If it names the studies", {"columns": {header: "study"}}),
            ),
        )


def on_eligibility(analysis: Analysis, places: Collection[int]) -> Iterator[Doubt]:
    levels = analysis.body.levels
    for place in sorted(set(places).intersection(_free(analysis))):
        header, members = levels.raw.filters[place], list(levels.members(place, analysis.rows))
        if len(members) > 1:
            kept = [
                Answer(f"To keep only {quoted(name)}", {"where": own}) for name, own, _ in members
            ]
            yield Doubt(
                f"Column {quoted(header)} may say which rows to include, but it was not used.",
                (Answer("To keep every row", _ignoring(header)), *kept),
            )


def on_unmarked_arms(analysis: Analysis) -> Iterator[Doubt]:
    """In a sheet of single groups, a column whose two values most studies both have."""
    levels, rows = analysis.body.levels, analysis.rows
    study = analysis.body.study[rows].tolist()
    if not _is_one_arm(analysis) or len(set(study)) == len(study):
        return
    for place in (place for place in _free(analysis) if place in levels.labelling):
        codes = levels.codes(place)[rows].tolist()
        meetings = Counter(own for own, _ in set(zip(study, codes, strict=True)))
        if (
            len(set(codes)) == 2
            and 0 not in codes
            and np.mean([n > 1 for n in meetings.values()]) > 0.6
        ):
            names = sorted((name for name, *_ in levels.members(place, rows)), key=is_control)
            compared = [
                Answer(f"If {quoted(pair[1])} is the control", {"arms": tuple(pair)})
                for pair in (names, names[::-1])
            ]
            yield Doubt(
                "Each row was taken as a separate result. But most studies have a row for both "
                f"{quoted(names[0])} and {quoted(names[1])}, which may be arms to compare.",
                (Answer("If they are not compared", {"arms": "none"}), *compared),
            )
            return


def on_numbered_arms(analysis: Analysis) -> Iterator[Doubt]:
    """Where two columns name each row's arms 1 and 2, the first may be the control."""
    levels, rows, free = analysis.body.levels, analysis.rows, _free(analysis)
    if not any(column.arm for column in analysis.columns.found.columns.values()):
        return
    names = {key(levels.raw.layout.meanings[p]): p for p in free if p in levels.labelling}
    for name, place in names.items():
        if name.endswith("1") and (second := names.get(f"{name[:-1]}2")) is not None:
            pairs = zip(
                *(levels.raw.labels(p)[rows].tolist() for p in (place, second)), strict=True
            )
            first = [a for a, b in dict.fromkeys(pairs) if is_control(a) and not is_control(b)]
            if controls := tuple(dict.fromkeys(first)):
                header = levels.raw.filters[place]
                turned = {"flip": {header: {"=": controls}}}
                yield Doubt(
                    f"Arm 1 was taken as the treated arm, but column {quoted(header)} calls it "
                    f"{quoted(controls[0])}, which is usually a control.",
                    (
                        Answer("If arm 1 is the treated arm", _ignoring(header)),
                        Answer("To reverse the rows in which arm 1 is the control", turned),
                    ),
                )
                return


def on_direction(analysis: Analysis) -> Iterator[Doubt]:
    """A column that words, signs or the effects themselves mark as a direction."""
    if _is_one_arm(analysis):
        return
    levels, rows, free = analysis.body.levels, sampled(analysis.rows), _free(analysis)
    found = [*_marked_directions(levels, free, rows), *_exchanged_arms(levels, free, rows)]
    for place in found or _opposed_groups(analysis, free, rows):
        header = levels.raw.filters[place]
        members = sorted(levels.members(place, rows), key=lambda member: len(member[2]))
        turned = [Answer(f"To reverse {quoted(name)}", {"flip": own}) for name, own, _ in members]
        yield Doubt(
            f"Column {quoted(header)} may give the direction of each row's effect, but no "
            "effect was reversed.",
            (Answer("If all effects have the same direction", _ignoring(header)), *turned),
        )
        return


def _marked_directions(levels: Levels, free: Collection[int], rows: Rows) -> Iterator[int]:
    for place in free:
        named, usual = bool(levels.words[place] & _DIRECTION), levels.few_values[place]
        signs = {value.removesuffix(".0").lstrip("+") for value in usual} in (
            {"1", "-1"},
            {"", "-"},
        )
        spoken = len(usual) == 2 and all(key(value) in _DIRECTION for value in usual)
        if (named or signs or spoken) and 1 < len(set(levels.codes(place)[rows].tolist())) <= 4:
            yield place


def _exchanged_arms(levels: Levels, free: Collection[int], rows: Rows) -> Iterator[int]:
    """Neighbouring columns that name two groups, in an order that differs between rows."""
    raw = levels.raw
    for one, other in pairwise(place for place in levels.labelling if place in free):
        if other - one > 1 or levels.often_equal(one, other):
            continue
        pairs = set(
            zip(raw.labels(one)[rows].tolist(), raw.labels(other)[rows].tolist(), strict=True)
        )
        if any(pair[0] != pair[1] and pair[::-1] in pairs and all(pair) for pair in pairs):
            yield one


def _opposed_groups(analysis: Analysis, free: Collection[int], rows: Rows) -> Iterator[int]:
    levels, columns = analysis.body.levels, analysis.columns
    if (
        not (places := [place for place in free if len(levels.few_values[place]) in (1, 2)])
        or len(rows) < 4
    ):
        return
    rough = rough_of(levels.raw, columns.found, rows, columns.role)
    with np.errstate(all="ignore"):
        z = next(iter(rough.effects.values())) / rough.se
    for place in places if (z > 1).sum() > 1 and (z < -1).sum() > 1 else ():
        codes = levels.codes(place)[rows]
        if len(set(codes.tolist())) == 2 and _opposite(z, codes == codes[0]):
            yield place


def _opposite(z: Floats, first: Mask) -> bool:
    """Whether two groups of rows have clear effects, in opposite directions."""
    groups = [z[rows & np.isfinite(z)] for rows in (first, ~first)]
    if min(map(len, groups)) < 2:
        return False
    totals = [group.sum() / len(group) ** 0.5 for group in groups]
    alike = min((np.sign(g) == np.sign(t)).mean() for g, t in zip(groups, totals, strict=True))
    return bool(totals[0] * totals[1] < 0 and min(np.abs(totals)) > 2.5 and alike >= 0.8)
