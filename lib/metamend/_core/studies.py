"""Studies as a file reported them, under one set of column names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from metamend._core import words
from metamend._core.answers import Doubt
from metamend._core.arguments import Floats
from metamend._core.result import TableResult

REPEATED = "Listed more than once"
_PUNCTUATION = re.compile(r"[.,;()](?!(?<=\d[.,;])\d)")
_DIGIT = re.compile(r"\d")


_SEEN: ContextVar[dict[int, tuple[pd.DataFrame, dict[str, Floats]]] | None] = ContextVar(
    "columns", default=None
)


@contextmanager
def unchanging_tables() -> Iterator[None]:
    """Taking a column from pandas is slow, so each is taken once where no user can change it."""
    token = _SEEN.set({})
    try:
        yield
    finally:
        _SEEN.reset(token)


class Excluded(NamedTuple):
    study: str
    reason: str


class Published(NamedTuple):
    """How a Cochrane review analysed these rows. `method` is None if the file does not show it."""

    method: str | None
    totals: Literal["overall", "subtotals", "none"]


class Original(NamedTuple):
    """The user's file, the arguments of `read_studies`, and the plan that those came to."""

    name: str
    content: bytes
    arguments: Mapping[str, Any]
    plan: Any = None


class Account(NamedTuple):
    """How the studies were taken from their file.

    Attributes:
        rows: which rows were taken, in words, if not all.
        mapped: the headers whose fields the user gave.
        idle: the fields that were read only to fill in others, and filled in none.
        checked: the studies, or their values, that the user has checked against the papers.
    """

    rows: str = ""
    mapped: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    idle: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Studies(TableResult):
    """One row per study, with the values as reported. Nothing has been derived yet.

    Attributes:
        table: `study` and whichever other fields the file had. Text is "" and a number is NaN
            where nothing was reported. `level` is a fraction; `p_below` and `p_above` hold
            bounds such as "p < .001". A step that fills cells in says how in a column `origin`.
        excluded: rows that were set aside, each with its reason.
        notes: what the reader decided or noticed.
        columns: each header in the file, and the field it was read as ("" if unused).
        measure: the effect measure, where the file or a header names it.
        scale: "ratio" if `estimate`, `lower` and `upper` are ratios, "analysis" if they are ready
            to pool, None if the headers do not say. `se` is always on the analysis scale.
        title: the name of the analysis or sheet, if it has one.
        choices: the values open to each argument of `read_studies`, such as "sheet".
        cells: each row's cells in the file, by header, for use as moderators.
        published: for a RevMan or Cochrane file, what its review did.
        original: what a saved review keeps.
        arms: what the rows call the treated arm and the control, if each has one name.
        account: which rows were taken, and what the reader doubts.
    """

    table: pd.DataFrame
    excluded: tuple[Excluded, ...] = ()
    notes: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    measure: str | None = None
    scale: Literal["ratio", "analysis"] | None = None
    title: str = ""
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    cells: pd.DataFrame | None = field(default=None, repr=False)
    published: Published | None = None
    original: Original | None = field(default=None, repr=False)
    arms: tuple[str, str] | None = None
    account: Account = field(default_factory=Account, repr=False)

    @property
    def doubts(self) -> tuple[str, ...]:
        """What the reader is unsure of, each with the flags that settle it."""
        return tuple(map(str, self.account.doubts))

    def __len__(self) -> int:
        return len(self.table)

    @property
    def names(self) -> list[str]:
        return self.table["study"].tolist()

    def values(self, name: str) -> Floats:
        """A copy of a numeric field; all NaN if the file lacks it."""
        seen = _SEEN.get()
        columns = {} if seen is None else seen.setdefault(id(self.table), (self.table, {}))[1]
        if name not in columns:
            absent = name not in self.table
            columns[name] = (
                np.full(len(self), np.nan) if absent else self.table[name].to_numpy(float)
            )
        return columns[name].copy()

    def has(self, *names: str) -> bool:
        """Whether each of these numeric fields has a value for at least one study."""
        return all(name in self.table and not np.isnan(self.values(name)).all() for name in names)

    def labels(self, name: str) -> list[str]:
        """A text field; all "" if the file lacks it."""
        if name not in self.table:
            return [""] * len(self)
        return [
            cell if isinstance(cell, str) else "" if pd.isna(cell) else str(cell)
            for cell in self.table[name].tolist()
        ]

    def without(self, reasons: Mapping[int, str]) -> "Studies":
        """With the rows at these positions moved to `excluded`, or dropped if the reason is ""."""
        if not reasons:
            return self
        kept, names = np.delete(np.arange(len(self)), list(reasons)), self.names
        lost = [Excluded(names[row], why) for row, why in sorted(reasons.items()) if why]
        aligned = self.cells is not None and len(self.cells) == len(self)
        return replace(
            self,
            table=self.table.iloc[kept].reset_index(drop=True),
            cells=self.cells.iloc[kept] if aligned and self.cells is not None else None,
            excluded=(*self.excluded, *lost),
        )

    def header(self, name: str) -> str:
        """What the file called a field, for messages."""
        return next((header for header, read in self.columns.items() if read == name), name)

    def summary(self) -> str:
        aside = f"; {words.count(len(self.excluded), 'row')} set aside" if self.excluded else ""
        doubts = [doubt.text for doubt in self.account.doubts]
        return " ".join([f"{words.count(len(self))} read{aside}.", *doubts, *self.notes])


def identities(names: Sequence[str], years: Sequence[str]) -> list[str]:
    """The same text for rows of one study. A year tells namesakes apart, unless the name has a
    number of its own: beside a code such as S12, it is the year of the data.
    """
    # One pass over all the names is several times as quick as one for each.
    whole = "\0".join([name.replace("\0", " ") for name in names])
    whole = " ".join(_PUNCTUATION.sub(" ", whole).casefold().split())
    plain = whole.replace(" \0", "\0").replace("\0 ", "\0").split("\0")[: len(names)]
    if not any(years):
        return plain
    return [
        name if coded else f"{name} {year}"
        for name, coded, year in zip(plain, map(_DIGIT.search, plain), years, strict=True)
    ]


def study_keys(studies: Studies) -> list[str]:
    """Rows with the same key come from one study."""
    named = identities(studies.names, studies.labels("year"))
    if "cluster" not in studies.table:
        return named
    return [given or name for given, name in zip(studies.labels("cluster"), named, strict=True)]
