"""How one analysis is read from its file. Following it involves no guess."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

from metamend._core import FIELDS, Answer, Doubt
from metamend._effects import MEASURES
from metamend._reading.lexicon import Column
from metamend._reading.studies.choices import Reading
from metamend._reading.studies.conditions import Conditions, checked_conditions


class Part(NamedTuple):
    """One outcome of a sheet: its columns by header, and its rows.

    `extras` are the headers that only add to the others, so that their faults stop nothing.
    """

    name: str
    columns: Mapping[str, Column]
    where: Conditions
    extras: tuple[str, ...] = ()


@dataclass(frozen=True)
class ReadingPlan:
    """What the user said, and all that the reader added to it.

    Attributes:
        name: the analysis, as it is listed. `title` is the same, if the file has others.
        parts: several only where outcomes are pooled together; none for a RevMan or Cochrane file.
        start: the index of the first row below the header.
        sides: with a row for each arm, the labels of the treated arms and of the controls.
        arm_names: otherwise, what the headers call the two arms.
        fill_names: a row with no name belongs to the study above it.
        confirmed: the user has said that it looks right.
    """

    name: str
    reading: Reading = field(default_factory=Reading)
    title: str = ""
    parts: tuple[Part, ...] = ()
    start: int | None = None
    sides: tuple[tuple[str, ...], tuple[str, ...]] | None = None
    arm_names: tuple[str, str] | None = None
    fill_names: bool = False
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    confirmed: bool = False

    def to_json(self) -> dict[str, Any]:
        """The edits and checks are left out, since they belong to the data."""
        return {
            **{name: value for name, value in vars(self).items() if name != "confirmed" or value},
            "reading": replace(self.reading, edits=(), checked=()).changes(),
            "parts": [
                {**p._asdict(), "columns": {h: _column_json(c) for h, c in p.columns.items()}}
                for p in self.parts
            ],
            "doubts": [
                {"text": text, "answers": [answer._asdict() for answer in answers]}
                for text, answers in self.doubts
            ],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ReadingPlan":
        """Raises `TypeError`, `KeyError` or `ValueError` where the values have another shape."""
        plan = cls(**stored)
        sides = plan.sides and tuple(map(_texts, plan.sides))
        names = plan.arm_names and _texts(plan.arm_names)
        if {len(pair) for pair in (sides, names) if pair is not None} - {2}:
            raise ValueError
        if not (plan.start is None or (isinstance(plan.start, int) and plan.start > 0)):
            raise ValueError
        parts = [
            Part(
                str(part["name"]),
                {header: _column(**stated) for header, stated in part["columns"].items()},
                checked_conditions(part["where"]) or {},
                _texts(part["extras"]),
            )
            for part in stored["parts"]
        ]
        doubts = [
            Doubt(
                str(doubt["text"]),
                tuple(Answer(str(a["label"]), dict(a["arguments"])) for a in doubt["answers"]),
            )
            for doubt in stored["doubts"]
        ]
        read: dict[str, Any] = {"sides": sides, "arm_names": names, "notes": _texts(plan.notes)}
        read |= {"name": str(plan.name), "title": str(plan.title), "parts": tuple(parts)}
        return replace(plan, reading=Reading(**stored["reading"]), doubts=tuple(doubts), **read)


def _texts(values: Any) -> tuple[str, ...]:
    if not isinstance(values, list | tuple):
        raise TypeError
    return tuple(map(str, values))


def _column_json(column: Column) -> dict[str, Any]:
    return {name: value for name, value in asdict(column).items() if value}


def _column(parts: list[str], **details: Any) -> Column:
    column = Column(_texts(parts), **details)
    known = column.fields and set(column.fields) <= set(FIELDS)
    known = known and column.measure in (None, *MEASURES)
    if not (
        known and column.scale in (None, "ratio", "analysis") and 0 < (column.level or 0.5) < 1
    ):
        raise ValueError
    return column
