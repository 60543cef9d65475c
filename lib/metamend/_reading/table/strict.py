"""Columns whose whole header is a known name, judged by their neighbours and their cells."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from metamend._core import TEXT_FIELDS
from metamend._reading.lexicon import (
    Cell,
    Column,
    fold,
    header_words,
    hints_at_data,
    is_unreported,
    key,
    phrase_words,
    read_header,
    starts_as_number,
    to_number,
)
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table.layout import Layout
from metamend._reading.table.mapping import ColumnMap
from metamend._reading.table.overrides import override

_CENTRES = frozenset(["estimate", "r", "events", "events_1", "mean", "mean_1"])
_CITATION = re.compile(r"(?i)et\.? al|[^\W\d_]{2}\W{0,3}_?(?:19|20)\d\d")
_VAGUE = frozenset(["id", "name", "label", "source", "rownames"])
_TEXT_RANK = {word: rank for rank, word in enumerate(known.TEXT)}
_EVERYDAY_WORDS = frozenset(
    [*"dfgmprtvxyz", "level", "size", "patients", "participants", "subjects"]
)


def map_columns(layout: Layout, overrides: Mapping[str, str] | None) -> ColumnMap:
    return guess_columns(layout, overrides).checked()


def guess_columns(layout: Layout, overrides: Mapping[str, str] | None) -> ColumnMap:
    guesses = {place: read_header(name) for place, name in enumerate(layout.meanings)}
    found = ColumnMap(layout, {place: column for place, column in guesses.items() if column})
    _settle_short_names(found)
    _spread_pairs(found)
    _find_unnamed_arm(found)
    override(found, overrides or {})
    _choose_text_columns(found)
    return found


def _settle_short_names(found: ColumnMap) -> None:
    """Names such as "ci", "m" and "t" mean what their neighbours and cells allow."""
    layout, fields = found.layout, found.fields
    names = [key(name) for name in layout.meanings]
    spread = {column.parts[0] for column in found.columns.values()} & {"sd", "se"} or "s1" in names
    if {"s1", "s2"} <= set(names) and "mean_1" in fields and "sd_1" not in fields:
        found.columns |= {names.index(f"s{arm}"): Column.of(f"sd_{arm}") for arm in "12"}
    estimates = len(found.places("estimate"))
    for place, column in list(found.columns.items()):
        name, cells = names[place], layout.sample[place]
        stated = (cell for cell in cells if not (is_unreported(cell) or key(str(cell)) == "ns"))
        only_words = name in _EVERYDAY_WORDS and not any(map(starts_as_number, cells))
        only_words = only_words and any(stated)
        outranked = name in ("d", "g", "y") and estimates > 1
        # Beside an estimate, "Mean (age)" describes the participants.
        describes = estimates and column.fields in (("mean",), ("median",), ("sd",))
        if name == "ci" and "ai" in names:
            found.columns[place] = Column.of("events_2")
        elif name == "se" and "sc" in names and fields >= {"mean_1", "mean_2"}:
            found.columns[place] = Column.of("sd_1")
            found.columns[names.index("sc")] = Column.of("sd_2")
        elif name == "x" and (only_words or "n" not in fields or estimates):
            del found.columns[place]
        elif re.fullmatch("x.?", name) and column.parts == ("mean",) and not spread:
            # Statisticians write x for a count, and ecologists for a mean.
            found.columns[place] = replace(column, parts=("events",))
        elif (
            (name == "f" and ("m" in names or fields & _CENTRES))
            or only_words
            or (name in ("d", "g") and {"a", "b", "c"} <= set(names))
            or outranked
            or (describes and "(" in layout.meanings[place])
            or (name == "m" and "sd" not in fields)
            or (column.field == "level" and "lower" not in fields)
        ):
            del found.columns[place]


def _spread_pairs(found: ColumnMap) -> None:
    """One header, such as "95% CI", may stand over the two columns of its limits."""
    layout = found.layout
    for place, column in list(found.columns.items()):
        if len(column.parts) == 2 and column.parts in known.BRACKETED.values():
            cells = layout.sample[place]
            beside = place + 1 < len(layout.sample) and not layout.meanings[place + 1]
            if beside and layout.sample[place + 1] and any(map(_is_one_number, cells)):
                found.columns[place] = replace(column, parts=column.parts[:1])
                found.columns[place + 1] = replace(column, parts=column.parts[1:])


def _is_one_number(cell: Cell) -> bool:
    return starts_as_number(cell) and any(to_number(cell, mark) is not None for mark in ".,")


def _find_unnamed_arm(found: ColumnMap) -> None:
    """Beside "Placebo events" and "Placebo total", the same columns for "Aspirin" are arm 1."""
    by_arm = defaultdict(set)
    for column in found.columns.values():
        by_arm[column.arm].add(column.parts)
    if by_arm["_1"] or not by_arm["_2"]:
        return
    groups: dict[str, dict[int, Column]] = defaultdict(dict)
    for place, name in enumerate(found.layout.meanings):
        if len(name) > 100 or (place in found.columns and found.columns[place].arm):
            continue
        tokens = header_words(name)
        for size in range(1, len(tokens)):
            for part in (tokens[:size], tokens[-size:]):
                marked = read_header(_replace_words(name, part))
                is_label = part in (["cases"], ["patients"]) or not hints_at_data(" ".join(part))
                if marked and marked.arm == "_1" and is_label:
                    groups[" ".join(part)][place] = marked
    fitting = {
        label: group
        for label, group in groups.items()
        if {column.parts for column in group.values()} == by_arm["_2"]
    }
    if len(fitting) == 1:
        ((label, group),) = fitting.items()
        found.columns |= group
        found.treated = tuple(label.split())
        found.notes.append(f'The columns for "{label}" were read as the treated arm.')


def _replace_words(header: str, label: list[str]) -> str:
    pattern = r"(?<![^\W_])" + r"[\W_]+".join(map(re.escape, label)) + r"(?![^\W_])"
    marked, count = re.subn(pattern, "treatment", fold(header), count=1)
    return marked if count else ""


def _choose_text_columns(found: ColumnMap) -> None:
    layout = found.layout

    def merit(place: int) -> tuple[bool, int]:
        has_words = not all(map(starts_as_number, layout.sample[place]))
        return has_words, -_TEXT_RANK.get(key(layout.meanings[place]), 0)

    for name in TEXT_FIELDS:
        places = found.places(name)
        if len(places) > 1 and not found.chosen.intersection(places):
            for place in set(places) - {max(places, key=merit)}:
                del found.columns[place]
    named = found.places("study")
    if found.chosen.intersection(named) or (named and key(layout.meanings[named[0]]) not in _VAGUE):
        return
    free = [
        p for p in range(len(layout.headers)) if p not in found.columns and p not in found.chosen
    ]
    merits = {place: _as_names(layout, place) for place in free}
    best = max(merits, key=merits.__getitem__, default=0)
    if merits.get(best, 0) > (1 if named else 0):
        found.columns = {p: column for p, column in found.columns.items() if p not in named}
        found.columns[best] = Column.of("study")


def _as_names(layout: Layout, place: int) -> int:
    """How much a column with an unknown header looks like the studies' names, from 0 to 4."""
    cells, tokens = layout.sample[place], set(phrase_words(layout.meanings[place]))
    labels = {c for c in cells if not (starts_as_number(c) or is_unreported(c))}
    short = [label for label in labels if len(str(label)) < 80]
    cited = sum(bool(_CITATION.search(str(label))) for label in short) > 0.6 * max(1, len(labels))
    subjects = known.STUDY_WORDS | {"author", "authors"}
    extras = known.NUMBERING_WORDS | {"first", "short", "name", "label", "year", "and", "s"}
    if cells and tokens & subjects and tokens <= subjects | extras:
        return 3 + cited if labels else 2
    if cited and len(labels) > 1:
        return 3
    about_rows = tokens & (known.OUTCOME_WORDS | known.LOOSER_OUTCOME_WORDS | known.ARM_HEADERS)
    first = place == 0 and len(labels) > max(2, len(cells) / 8) and not about_rows
    return int(first or len(labels) > max(1, 0.8 * len(cells)))
