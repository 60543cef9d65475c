"""Which column holds which field, judged from all the headers together."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from metamend._core import FIELDS, TEXT_FIELDS, InputError, words
from metamend._reading.lexicon import (
    Cell,
    Column,
    Scale,
    fold,
    header_words,
    hints_at_data,
    is_unreported,
    key,
    quoted,
    read_header,
    starts_as_number,
    tidy,
    to_number,
)
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table.layout import Layout

_TEXT_RANK = {word: rank for rank, word in enumerate(known.TEXT)}
_EVERYDAY_WORDS = frozenset([*"dgmprtvyz", "level", "size", "patients", "participants", "subjects"])
_OUT_OF = re.compile(r"\d ?/ ?\d")


class TableError(InputError):
    """A fault that another mapping might cure. `columns` has each header's field, as guessed."""

    def __init__(self, message: str, columns: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.columns = dict(columns or {})


class ColumnsUnclear(TableError):
    """The headers do not settle what the columns hold."""


@dataclass
class ColumnMap:
    layout: Layout
    columns: dict[int, Column]
    notes: list[str] = field(default_factory=list)

    @property
    def fields(self) -> set[str]:
        return {name for column in self.columns.values() for name in column.fields}

    def shown(self) -> dict[str, str]:
        """Each header with its field, leaving out columns that have neither name nor cells."""
        layout = self.layout
        return {
            header: self.columns[place].field if place in self.columns else ""
            for place, header in enumerate(layout.headers)
            if layout.meanings[place] or layout.sample[place]
        }

    def places(self, name: str) -> list[int]:
        return [place for place, column in self.columns.items() if column.field == name]

    def unclear(self, problem: str, cure: str = "Rename or map the columns") -> ColumnsUnclear:
        return ColumnsUnclear(f"{problem}. {cure}.", self.shown())

    def named(self, places: list[int]) -> str:
        return words.listing(quoted(self.layout.headers[place]) for place in places)


def map_columns(layout: Layout, overrides: Mapping[str, str] | None) -> ColumnMap:
    guesses = {place: read_header(name) for place, name in enumerate(layout.meanings)}
    found = ColumnMap(layout, {place: column for place, column in guesses.items() if column})
    _settle_short_names(found)
    _spread_pairs(found)
    _find_unnamed_arm(found)
    chosen = _override(found, overrides or {})
    _choose_text_columns(found, chosen)
    for place, column in found.columns.items():
        if column.parts == ("events",) and any(map(_OUT_OF.search, map(str, layout.sample[place]))):
            found.columns[place] = replace(column, parts=("events", "n"))
    _check_claims(found)
    settled = {*found.columns, *chosen}
    unused = [
        place
        for place, name in enumerate(layout.meanings)
        if place not in settled
        and hints_at_data(name)
        and any(map(starts_as_number, layout.sample[place]))
    ]
    if unused:
        found.notes.append(f"Not used, as the header was not understood: {found.named(unused)}.")
    return found


def _settle_short_names(found: ColumnMap) -> None:
    """Names such as "ci", "m" and "t" mean what their neighbours and cells allow."""
    layout, fields = found.layout, found.fields
    names = [key(name) for name in layout.meanings]
    estimates = len(found.places("estimate"))
    for place, column in list(found.columns.items()):
        name, cells = names[place], layout.sample[place]
        stated = [cell for cell in cells if not (is_unreported(cell) or key(str(cell)) == "ns")]
        only_words = bool(stated) and not any(map(starts_as_number, stated))
        outranked = name in ("d", "g", "y") and estimates > 1
        # Beside an estimate, "Mean (age)" describes the participants.
        describes = estimates and column.fields in (("mean",), ("median",), ("sd",))
        if name == "ci" and "ai" in names:
            found.columns[place] = Column.of("events_2")
        elif name == "se" and {"me", "mc", "sc"} <= set(names):
            found.columns[place] = Column.of("sd_1")
            found.columns[names.index("sc")] = Column.of("sd_2")
        elif (
            (name in _EVERYDAY_WORDS and only_words)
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
        found.notes.append(f'The columns for "{label}" were read as the treated arm.')


def _replace_words(header: str, label: list[str]) -> str:
    pattern = r"(?<![^\W_])" + r"[\W_]+".join(map(re.escape, label)) + r"(?![^\W_])"
    marked, count = re.subn(pattern, "treatment", fold(header), count=1)
    return marked if count else ""


def _override(found: ColumnMap, overrides: Mapping[str, str]) -> set[int]:
    """Applies the user's choices, and returns the places that they cover."""
    headers = found.layout.headers
    chosen = set()
    for header, target in overrides.items():
        text = tidy(str(header))
        places = [place for place, name in enumerate(headers) if name == text] or [
            place for place, name in enumerate(headers) if key(name) == key(text)
        ]
        if len(places) != 1:
            raise found.unclear(
                f"The table has no single column {quoted(text)}",
                f"Its columns are {words.listing(map(quoted, found.shown()), 30)}",
            )
        (place,) = places
        chosen.add(place)
        guess = found.columns.pop(place, None)
        if target:
            found.columns[place] = _chosen_column(found, str(target), guess)
    # A field that the user gave to one column is no longer guessed for another.
    taken = {found.columns[place].field for place in chosen if place in found.columns}
    for place in set(found.columns) - chosen:
        if found.columns[place].field in taken and len(found.columns[place].parts) == 1:
            del found.columns[place]
    return chosen


def _chosen_column(found: ColumnMap, target: str, guess: Column | None) -> Column:
    names = [name.strip().lower() for name in target.split("+")]
    if any(name not in FIELDS for name in names):
        raise found.unclear(f"{quoted(target)} is not a field", f"Use one of: {', '.join(FIELDS)}")
    column = Column.of(*names)
    if len(names) > 1:
        tail = column.parts[1:]
        if not (tail in known.BRACKETED.values() or column.parts in known.BRACKETED.values()) or (
            column.parts[0] in TEXT_FIELDS
        ):
            raise found.unclear(
                f"One cell cannot hold {quoted(target)}",
                'Join fields as in "mean_1+sd_1", "median+q1+q3" or "estimate+lower+upper"',
            )
    if guess is None or guess.parts[0] != column.parts[0]:
        return column
    # What else the header says (a bracketed SD, a measure, a level) still holds.
    return replace(guess, arm=column.arm, parts=column.parts if len(names) > 1 else guess.parts)


def _choose_text_columns(found: ColumnMap, chosen: set[int]) -> None:
    layout = found.layout

    def has_words(place: int) -> bool:
        return not all(map(starts_as_number, layout.sample[place]))

    def merit(place: int) -> tuple[bool, int]:
        return has_words(place), -_TEXT_RANK.get(key(layout.meanings[place]), 0)

    for name in TEXT_FIELDS:
        places = found.places(name)
        if len(places) > 1 and not chosen.intersection(places):
            for place in set(places) - {max(places, key=merit)}:
                del found.columns[place]
    if not found.places("study"):
        for place, cells in enumerate(layout.sample):
            labels = {cell for cell in cells if not (starts_as_number(cell) or is_unreported(cell))}
            free = place not in found.columns and place not in chosen
            if free and len(labels) > max(1, 0.8 * len(cells)):
                found.columns[place] = Column.of("study")
                break


def _check_claims(found: ColumnMap) -> None:
    for name in dict.fromkeys(column.field for column in found.columns.values()):
        places = found.places(name)
        # "Median (IQR)" and "Median (range)" may share the rows between them.
        if len({found.columns[place].parts for place in places}) < len(places):
            raise found.unclear(
                f'Columns {found.named(places)} could each be "{name}"',
                'Say which arm each belongs to, as in "mean 1" and "mean 2", or ignore all but one',
            )
    scaled = [
        place
        for place, column in found.columns.items()
        if column.scale and column.parts[0] in ("estimate", "lower", "upper")
    ]
    if len({found.columns[place].scale for place in scaled}) > 1:
        raise found.unclear(
            f"Columns {found.named(scaled)} are on different scales",
            "Keep either the ratios or their logs",
        )


def mean_as_estimate(found: ColumnMap) -> None:
    """Tables made for a forest plot have "mean", "lower" and "upper" for any kind of effect."""
    if {"mean", "lower"} <= found.fields and not found.fields & {"estimate", "sd", "n", "median"}:
        for place in found.places("mean"):
            column = found.columns[place]
            found.columns[place] = Column(("estimate", *column.parts[1:]), level=column.level)


def declared_measure(found: ColumnMap) -> tuple[str | None, Scale]:
    for name in ("estimate", "lower", "upper"):
        for place in found.places(name):
            if (column := found.columns[place]).scale:
                return column.measure, column.scale
    return None, None
