"""A table of studies as plain arrays, with what its ready estimates are."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from metamend._core import TURNED, Floats, Mask, Studies, study_keys
from metamend._effects import MEASURES, ready_scale

Rows = NDArray[np.intp]
Cells = Mapping[str, NDArray[Any]]
"""Columns of equal length, by field."""


class Figures:
    """Gives a numeric field by its name, all NaN if the table lacks it. Nothing is written."""

    def __init__(self, studies: Studies, measure: str) -> None:
        self.studies, self.measure = studies, measure
        self.fields = set(studies.table.columns.tolist())
        self._blank = np.full(len(studies), np.nan)
        self._read: dict[str, Floats] = {}

    def __len__(self) -> int:
        return len(self._blank)

    def __getitem__(self, name: str) -> Floats:
        if name not in self._read:
            self._read[name] = self.studies.values(name) if name in self.fields else self._blank
        return self._read[name]

    def known(self, *names: str) -> Mask:
        return np.asarray(np.isfinite([self[name] for name in names]).all(axis=0))

    def of_row(self, row: int, *names: str) -> dict[str, float]:
        """Those of these fields that the row has."""
        return {name: float(self[name][row]) for name in names if not np.isnan(self[name][row])}

    @cached_property
    def names(self) -> list[str]:
        return self.studies.names

    @cached_property
    def keys(self) -> list[str]:
        return study_keys(self.studies)

    @cached_property
    def sign(self) -> Floats:
        return np.where(self[TURNED] == 1, -1.0, 1.0)

    @cached_property
    def derived(self) -> Mask:
        """The rows whose SDs were worked out from other cells."""
        return np.array([bool(origin) for origin in self.studies.labels("origin")], dtype=bool)

    @cached_property
    def total(self) -> Floats:
        arms = self["n_1"] + self["n_2"]
        return np.where(np.isnan(arms), self["n"], arms)

    @cached_property
    def level(self) -> Floats:
        return np.where(np.isnan(self["level"]), 0.95, self["level"])

    @cached_property
    def quantile(self) -> Floats:
        return np.asarray(ndtri(0.5 + self.level / 2))

    @cached_property
    def printed(self) -> Mask:
        """The rows whose ready estimates and limits are ratios, and not their logs."""
        if "measure" in self.fields:
            named = self.studies.labels("measure")
            return np.array([own in MEASURES and MEASURES[own].is_ratio for own in named])
        return np.full(len(self), ready_scale(self.studies, self.measure).printed)

    @cached_property
    def groups(self) -> list[Rows]:
        """The rows that can be compared. Subgroups that a review keeps apart may be outcomes."""
        published = self.studies.published
        apart = ["subgroup"] if published and published.totals != "overall" else []
        labels = [
            self.studies.labels(n) for n in ("outcome", "measure", *apart) if n in self.fields
        ]
        if not labels:
            return [np.arange(len(self))]
        members = defaultdict(list)
        for row, label in enumerate(zip(*labels, strict=True)):
            members[label].append(row)
        return [np.array(rows) for rows in members.values()]
