"""Studies as a file reported them, under one set of column names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from metamend._core import words
from metamend._core.arguments import Floats
from metamend._core.result import TableResult

TEXT_FIELDS = ("study", "year", "subgroup", "cluster", "arm", "outcome", "design", "direction")
EFFECT_FIELDS = (
    "estimate", "se", "variance", "lower", "upper", "level", "p", "p_below", "p_above",
    "z", "t", "f", "df", "r", "correlation",
)  # fmt: skip
ARM_FIELDS = (
    "n", "events", "proportion", "mean", "sd", "mean_pre", "sd_pre",
    "median", "q1", "q3", "iqr", "minimum", "maximum",
)  # fmt: skip
"""Bare for a one-arm study (`n` is also a total); `_1` is the treated arm and `_2` the control."""
_SOURCE_FIELDS = ("nonevents", "se", "lower", "upper")
"""What an arm's size or SD is worked out from, where the file lacks it."""
FIELDS = (
    *TEXT_FIELDS,
    *EFFECT_FIELDS,
    *(f"{name}{arm}" for arm in ("", "_1", "_2") for name in ARM_FIELDS),
    *(f"{name}{arm}" for arm in ("_1", "_2") for name in _SOURCE_FIELDS),
)


REPEATED = "Listed more than once"
_PUNCTUATION = re.compile(r"(?<!\d)[.,;]|[.,;](?!\d)|[()]")


class Excluded(NamedTuple):
    study: str
    reason: str


class Published(NamedTuple):
    """How a Cochrane review analysed these rows. `method` is None if the file does not show it."""

    method: str | None
    totals: Literal["overall", "subtotals", "none"]


class Original(NamedTuple):
    """The user's file, and the arguments of `read_studies` that made the studies from it."""

    name: str
    content: bytes
    arguments: Mapping[str, Any]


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

    def __len__(self) -> int:
        return len(self.table)

    @property
    def names(self) -> list[str]:
        return self.table["study"].tolist()

    def values(self, name: str) -> Floats:
        """A copy of a numeric field; all NaN if the file lacks it."""
        if name not in self.table:
            return np.full(len(self), np.nan)
        return self.table[name].to_numpy(dtype=float, copy=True)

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
        return " ".join([f"{words.count(len(self))} read{aside}.", *self.notes])


def identities(names: Sequence[str], years: Sequence[str]) -> list[str]:
    """The same text for rows of one study. A year tells namesakes apart, unless the name has a
    number of its own: beside a code such as S12, it is the year of the data.
    """
    plain = {name: " ".join(_PUNCTUATION.sub(" ", name).casefold().split()) for name in set(names)}
    coded = {name for name in plain if any(map(str.isdigit, name))}
    return [
        plain[name] if name in coded else f"{plain[name]} {year}"
        for name, year in zip(names, years, strict=True)
    ]


def study_keys(studies: Studies) -> list[str]:
    """Rows with the same key come from one study."""
    named = identities(studies.names, studies.labels("year"))
    return [given or name for given, name in zip(studies.labels("cluster"), named, strict=True)]
