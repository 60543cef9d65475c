"""One set of columns with one group of rows, and what was learnt of them on the way."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend._core import TEXT_FIELDS, Floats, Mask
from metamend._effects import MEASURES
from metamend._reading.columns import ColumnSet, is_tidy, rough_of, sampled
from metamend._reading.lexicon import Column, fold, quoted
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.proposals.groupings import Levels, Scale, Splitter
from metamend._reading.sheets import find_arm_column, is_baseline, part_from, row_keys
from metamend._reading.studies import Arms, Conditions, Part, flagged_rows, rows_meeting
from metamend._reading.table import compares, declared_measure, rows_with_data

Rows = NDArray[np.intp]
_SIZES = ("n", "n_1", "n_2")
_TIME_WORDS = frozenset(
    ["time", "timepoint", "followup", "visit", "week", "weeks", "month", "months"]
)
_MOST_TIMES = 40


class Body:
    """The rows of one set of columns. `settled` has the columns by which the user chose rows."""

    def __init__(
        self,
        levels: Levels,
        columns: ColumnSet,
        wanted: Mask,
        settled: Collection[int],
        arms: Arms,
        measure: str | None,
    ) -> None:
        self.levels, self.columns, self.settled, self.measure = levels, columns, settled, measure
        raw, found = levels.raw, columns.found
        live = rows_with_data(raw, found) & wanted
        # A tick must not rename the analyses.
        live[[row for row in flagged_rows(raw, found)[0] if row not in raw.ticks]] = False
        self._keys = row_keys(raw, found)
        self.baselines = self._find_baselines(live, arms)
        self.rows, self.wanted = np.flatnonzero(live & ~self.baselines), wanted & ~self.baselines
        place = find_arm_column(raw, found, self._keys, live, arms) if live.any() else None
        if place is not None:
            found.columns[place] = Column.of("arm")
            self._keys = self._keys + "\t" + raw.labels(place)
        elif isinstance(arms, tuple) and not columns.take_arms(arms):
            raise found.unclear(
                f"No column has rows for {' and '.join(map(quoted, arms))}, "
                "and no headers name them",
                'Check their spelling, or map the column of arms as "arm"',
            )
        else:
            found.columns = {p: c for p, c in found.columns.items() if c.field != "arm"}

    def _find_baselines(self, live: Mask, arms: Arms) -> Mask:
        """Maps the column, if any, that marks a baseline in studies that have a later row too."""
        levels, found, none = self.levels, self.columns.found, np.zeros(len(live), dtype=bool)
        keys, places = self._keys[live], found.places("time_point")
        one_group = not compares(found.fields) and self.columns.role != "mean"
        if not places and not one_group and len(set(keys.tolist())) < len(keys):
            taken = {*found.chosen, *found.columns} - set(found.places("subgroup"))
            places = [p for p in levels.labelling if p not in taken and p < len(levels.raw.cells)]
        for place in places:
            labels = levels.raw.labels(place)
            if len(own := set(labels[live].tolist())) > _MOST_TIMES:
                continue
            timed = levels.words[place] & _TIME_WORDS or place in found.chosen
            early = [label for label in own if is_baseline(label) and (timed or label[0].isalpha())]
            compared = isinstance(arms, tuple) and {*map(fold, arms)} & {*map(fold, early)}
            marked = np.isin(labels, early) & live
            before, later = (set(self._keys[rows].tolist()) for rows in (marked, live & ~marked))
            if len(before & later) > len(before) / 2 and not compared:
                found.columns[place] = Column.of("time_point")
                return np.asarray(marked)
        return none

    @cached_property
    def is_bare(self) -> bool:
        """Whether the sheet holds one result and nothing else, so that nothing can be in doubt."""
        raw = self.levels.raw
        return is_tidy(self.columns.found) and not raw.labels(len(raw.cells)).any()

    @cached_property
    def study(self) -> Rows:
        """A code for each row of the table, the same within a study or within each of its arms."""
        if self.unmapped_names is not None:
            return self.levels.codes(self.unmapped_names)
        return pd.factorize(self._keys)[0]

    @cached_property
    def unmapped_names(self) -> int | None:
        """If no column was taken for the studies, the one that repeats as their names would."""
        found = self.columns.found
        if found.fields & {"study", "cluster", "arm"}:
            return None
        levels = self.levels
        names = {p for p in levels.labelling if p < len(levels.raw.cells)} - levels.numeric
        codes = {p for p in levels.numeric if levels.words[p] & known.NUMBERING_WORDS}
        free = (names | codes) - {*found.columns, *found.chosen, *self.settled}
        cells = {place: levels.codes(place)[self.rows] for place in sorted(free)}
        counts = {place: len(set(own.tolist())) for place, own in cells.items() if own.all()}
        # Words that never repeat are the names already, but codes that never do number the rows.
        counts = {p: n for p, n in counts.items() if p in names or n < len(self.rows)}
        most = max(counts, key=counts.__getitem__, default=None)
        if most is None or not max(4, len(self.rows) / 20) < counts[most] < len(self.rows):
            return None
        return most

    @cached_property
    def splitter(self) -> Splitter:
        role, declared = self.columns.role, declared_measure(self.columns.found)[0]
        raw_units = role not in ("estimate", "r", "") or declared not in (None, "SMD", "ZCOR")
        standardised = role == "r" or declared in ("SMD", "ZCOR")
        unitless = self.measure in MEASURES and not MEASURES[self.measure].imputable
        is_risk = role in ("events", "proportion") or (
            declared in MEASURES and MEASURES[declared].is_ratio
        )
        # Risks differ from one setting to the next, so a change in them says less.
        weight = 0.5 if is_risk else 0 if unitless or not raw_units else 1
        has_labels = {*self.levels.labelling} - {*self.columns.found.places("study")}
        size, effects = self._rough() if has_labels else (None, None)
        unnamed = role == "estimate" and declared in (None, "RATIO")
        scale = Scale(raw_units, standardised, unnamed, size if weight else None, weight, effects)
        skip = [*self.settled, *([] if self.unmapped_names is None else [self.unmapped_names])]
        return Splitter(self.levels, self.columns.found, self.study, scale, skip)

    def _rough(self) -> tuple[Floats, Floats]:
        """The scale and the effect of some rows. The others are NaN."""
        raw, some = self.levels.raw, sampled(self.rows)
        own = rough_of(raw, self.columns.found, some, self.columns.role)
        size, effects = np.full((2, len(raw)), np.nan)
        size[some] = np.nan if own.size is None else own.size
        effects[some] = next(iter(own.effects.values()))
        return size, effects


@dataclass(frozen=True, eq=False)
class Analysis:
    """`finals` names the analysis of the same rows without their baselines, if this has them.

    That one `is_other`: it is no outcome of its own.
    """

    name: str
    body: Body
    where: Conditions
    rows: Rows
    finals: str = ""
    is_other: bool = False

    def by_time(self, *, alone: bool) -> list["Analysis"]:
        """The changes and then the final values, where some rows are baselines."""
        raw, baselines = self.body.levels.raw, self.body.baselines
        if not baselines.any():
            return [self]
        place = self.columns.found.places("time_point")[0]
        header, early = raw.filters[place], tuple(dict.fromkeys(raw.labels(place)[baselines]))
        finals = replace(self, where={header: {"!=": early}, **self.where})
        both = {**self.where}
        if header in both:
            both[header] = {"=": (*both[header]["="], *early)}
        has_means = self.columns.found.fields & {"mean", "mean_1"}
        if not (has_means and (rows_meeting(both, raw.filters, raw.labels) & baselines).any()):
            return [finals]
        finals = replace(finals, name="Final values" if alone else self.name, is_other=True)
        name = "Change from baseline" if alone else f"{self.name} (change from baseline)"
        return [replace(self, name=name, where=both, finals=finals.name), finals]

    @property
    def columns(self) -> ColumnSet:
        return self.body.columns

    @property
    def compares_means(self) -> bool:
        fields = self.columns.found.fields
        return bool(fields & {"mean_1", "median_1", "arm"}) and self.columns.role != "events"

    def part(self) -> tuple[Part, list[str]]:
        """What the reader added to a full mapping, or to a ready estimate, can stop nothing."""
        columns, found = self.columns, self.columns.found
        ready = columns.role == "estimate" and not found.fields & {"mean_1", "events_1", "median_1"}
        extras = [
            place
            for place, column in found.columns.items()
            if place not in found.chosen
            and column.field not in TEXT_FIELDS
            and (
                columns.is_told
                or (ready and column.field in _SIZES)
                or (column.field == "n" and {"n_1", "n_2"} <= found.fields)
                or column.field == "r" != columns.role
                or column.parts[0] == "lost"
                or (column.parts[0] == "randomised" and bool(found.fields & {*_SIZES}))
            )
        ]
        return part_from(self.name, found, self.where, extras)
