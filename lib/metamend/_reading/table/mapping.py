"""Which column holds which field, judged from all the headers together."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from metamend._core import REPEATABLE, TEXT_FIELDS, ChoiceNeeded, DataError, field_label, words
from metamend._reading.lexicon import (
    Column,
    Scale,
    hints_at_data,
    key,
    quoted,
    read_header,
    read_phrase,
)
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table.layout import Layout

_OUT_OF = re.compile(r"\d ?/ ?\d")


class TableError(DataError):
    """A fault that another mapping might cure. `columns` has each header's field, as guessed.

    `marks` has what is wrong with each cell, by its row below the header and its column.
    """

    def __init__(
        self,
        message: str,
        columns: Mapping[str, str] | None = None,
        marks: Mapping[tuple[int, str], str] | None = None,
    ) -> None:
        super().__init__(message)
        self.columns = dict(columns or {})
        self.marks = dict(marks or {})


class ColumnsUnclear(TableError):
    """The headers do not settle what the columns hold."""


@dataclass
class ColumnMap:
    """`chosen` has the places that the user mapped, or told us to ignore.

    `treated` is what the headers call the treated arm, if that had to be worked out. If the
    mapping is `explicit`, no other column is looked at.
    """

    layout: Layout
    columns: dict[int, Column]
    notes: list[str] = field(default_factory=list)
    chosen: set[int] = field(default_factory=set)
    treated: tuple[str, ...] = ()
    explicit: bool = False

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

    def using(self, columns: Mapping[int, Column]) -> "ColumnMap":
        """With these numeric columns in place of the guessed ones."""
        kept = {p: c for p, c in self.columns.items() if p in self.chosen or c.field in TEXT_FIELDS}
        taken = {column.field for column in kept.values()}
        kept = {p: c for p, c in columns.items() if c.field not in taken} | kept
        return replace(self, columns=dict(sorted(kept.items())), notes=list(self.notes))

    def contested(self) -> dict[str, list[int]]:
        """The fields that several columns claim. "Median (IQR)" and "Median (range)" may share."""
        claims: dict[str, list[int]] = {}
        for place, column in self.columns.items():
            claims.setdefault(column.field, []).append(place)
        return {
            name: places
            for name, places in claims.items()
            if len({self.columns[place].parts for place in places}) < len(places)
            and name not in REPEATABLE
        }

    def checked(self) -> "ColumnMap":
        """Refuses a contradiction, and notes the columns of numbers that might have mattered."""
        layout = self.layout
        for place, column in self.columns.items():
            if column.parts == ("events",) and any(
                map(_OUT_OF.search, map(str, layout.sample[place]))
            ):
                self.columns[place] = replace(column, parts=("events", "n"))
        for name, places in self.contested().items():
            raise self.unclear(
                f"Columns {self.named(places)} could each be the {field_label(name)}",
                'Say which arm each belongs to, as in "mean 1" and "mean 2", or ignore all but one',
            )
        scaled = [
            place
            for place, column in self.columns.items()
            if column.scale and column.parts[0] in ("estimate", "lower", "upper")
        ]
        if len({self.columns[place].scale for place in scaled}) > 1:
            raise self.unclear(
                f"Columns {self.named(scaled)} are on different scales",
                "Keep either the ratios or their logs",
            )
        unused = [
            place
            for place, name in enumerate(layout.meanings)
            if place not in self.columns
            and place not in self.chosen
            and (hints_at_data(name) or read_header(name) or read_phrase(name, {}).column)
            and key(name) not in known.TEXT
            and layout.holds_numbers(place)
        ]
        if unused and not self.explicit:
            self.notes.append(f"Not used, though they may hold results: {self.named(unused, 12)}.")
        return self

    def named(self, places: list[int], most: int = 6) -> str:
        return words.listing((quoted(self.layout.headers[place]) for place in places), most)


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


def with_columns(question: ChoiceNeeded, found: ColumnMap) -> ChoiceNeeded:
    """So that a page can show the mapping beside the question."""
    vars(question)["columns"] = found.shown()
    return question
