"""The plan that version 1 would have followed for a sheet."""

from functools import cached_property, partial

import numpy as np
import pandas as pd

from metamend._core import ChoiceNeeded, InputError, Mask, ask
from metamend._reading.lexicon import Column, fold, tidy
from metamend._reading.sheets import (
    ONLY,
    find_arm_column,
    lacks_names,
    part_from,
    plan_from,
    row_keys,
    study_codes,
    with_names_filled,
)
from metamend._reading.studies import (
    Conditions,
    Offer,
    Reading,
    ReadingPlan,
    choose_analysis,
    flag_columns,
    flagged_rows,
    place_of,
    rows_meeting,
)
from metamend._reading.table import ColumnMap, RawTable, rows_with_data, without_strays
from metamend._reading.version_1.sets import column_sets, headers_of
from metamend._reading.version_1.splits import Splitter


class Guesses:
    def __init__(self, raw: RawTable, reading: Reading) -> None:
        self._raw, self._reading, self._fill = raw, reading, False

    @cached_property
    def _parts(self) -> tuple[dict[str, tuple[ColumnMap, Conditions]], str | None]:
        raw, reading = self._raw, self._reading
        where = rows_meeting(reading.where or {}, raw.filters, raw.labels)
        filtered = {place_of(raw.filters, header) for header in reading.where or {}}
        sets = column_sets(raw.layout, reading.columns, reading.arms)
        first = next(iter(sets.maps.values()))
        flags = flag_columns(raw, {*filtered, *first.chosen, *first.columns})[0]
        wanted = np.ones(len(raw), dtype=bool)
        wanted[list(flagged_rows(raw, ColumnMap(raw.layout, flags))[0])] = False
        has_data = {name: rows_with_data(raw, found) for name, found in sets.maps.items()}
        any_data = np.any(list(has_data.values()), axis=0)
        if lacks_names(raw, first, any_data):
            self._fill, raw = True, with_names_filled(raw, first, any_data)
            self._raw = raw
        coded = study_codes(raw, first, any_data)
        parts, default = {}, None
        for label, found in sets.maps.items():
            without_strays(found)
            found.columns |= coded
            live = has_data[label] & wanted
            study = self._with_arms(found, live & where, sets.marked)
            live[list(raw.ticks)] = has_data[label][list(raw.ticks)]
            splitter = Splitter(raw, found, study, filtered, live)
            split = splitter.split(np.flatnonzero(where))
            if not found.places("outcome"):
                found.columns |= {place: Column.of("outcome") for place in splitter.places[:1]}
            found.columns |= flags
            for level, conditions in split.items():
                plain = headers_of(found) if len(sets.maps) > 1 else raw.grid.title or ONLY
                name = ": ".join(filter(None, [label, level])) or plain
                parts[name] = found, conditions
                default = name if label == sets.default and len(split) == 1 else default
        return parts, default

    def _with_arms(self, found: ColumnMap, rows: Mask, marked: bool) -> np.ndarray:
        """Maps the column of arms, if any. Returns a code for each study, or each of its arms."""
        raw, arms = self._raw, self._reading.arms
        keys = row_keys(raw, found)
        place = find_arm_column(raw, found, keys, rows, arms) if rows.any() else None
        if place is None:
            found.columns = {p: c for p, c in found.columns.items() if c.field != "arm"}
            if isinstance(arms, tuple) and not marked:
                raise InputError("No column has rows for these arms, and no headers name them.")
            return pd.factorize(keys)[0]
        found.columns[place] = Column.of("arm")
        return np.asarray(pd.factorize(keys + "\t" + raw.labels(place))[0])

    @property
    def names(self) -> list[str]:
        return list(self._parts[0])

    def plan(self, analysis: str | None) -> ReadingPlan:
        parts, default = self._parts
        if str(analysis).lower() == "all" and "all" not in map(fold, parts):
            return self._plan(*([default] if default else parts))
        if analysis is None and default is None:
            raise ask(f"The sheet holds {len(parts):,} analyses", "analysis", list(parts))
        offers = [Offer(name, "", name, partial(self._plan, name)) for name in parts]
        try:
            return choose_analysis(offers, default if analysis is None else analysis).plan()
        except ChoiceNeeded as question:
            if question.option == "analysis" and len(parts) == 1 and self._has_label(analysis):
                return offers[0].plan()
            raise

    def _has_label(self, label: object) -> bool:
        raw = self._raw
        return any(
            fold(tidy(str(label))) in map(fold, set(raw.labels(place).tolist()))
            for place in range(len(raw.cells))
        )

    def _plan(self, *names: str) -> ReadingPlan:
        parts, raw = self._parts[0], self._raw
        drafts = [part_from(name, *parts[name]) for name in names]
        name = names[0] if len(names) == 1 else "all"
        titled = len(names) == 1 and len(parts) > 1 and name != ONLY
        return plan_from(
            raw,
            self._reading,
            name,
            [part for part, _ in drafts],
            title=name if titled else raw.grid.title,
            fill_names=self._fill,
            notes=tuple(drafts[0][1]),
        )
