"""Studies as a file reported them, under one set of column names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from metamend._core import words
from metamend._core.arguments import Floats
from metamend._core.result import TableResult

TEXT_FIELDS = ("study", "year", "subgroup")
EFFECT_FIELDS = (
    "estimate", "se", "variance", "lower", "upper", "level", "p", "p_below", "p_above",
    "z", "t", "df", "r",
)  # fmt: skip
ARM_FIELDS = ("n", "events", "mean", "sd", "median", "q1", "q3", "minimum", "maximum")
"""Bare for a one-arm study (`n` is also a total); `_1` is the treated arm and `_2` the control."""
_SOURCE_FIELDS = ("nonevents", "se", "lower", "upper")
"""What an arm's size or SD is worked out from, where the file lacks it."""
FIELDS = (
    *TEXT_FIELDS,
    *EFFECT_FIELDS,
    *(f"{name}{arm}" for arm in ("", "_1", "_2") for name in ARM_FIELDS),
    *(f"{name}{arm}" for arm in ("_1", "_2") for name in _SOURCE_FIELDS),
)


class Excluded(NamedTuple):
    study: str
    reason: str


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
    """

    table: pd.DataFrame
    excluded: tuple[Excluded, ...] = ()
    notes: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    measure: str | None = None
    scale: Literal["ratio", "analysis"] | None = None
    title: str = ""
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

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
        return all(not np.isnan(self.values(name)).all() for name in names)

    def header(self, name: str) -> str:
        """What the file called a field, for messages."""
        return next((header for header, read in self.columns.items() if read == name), name)

    def summary(self) -> str:
        aside = f"; {words.count(len(self.excluded), 'row')} set aside" if self.excluded else ""
        return " ".join([f"{words.count(len(self))} read{aside}.", *self.notes])
