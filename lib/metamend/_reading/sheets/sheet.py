"""An ordinary sheet: one header, and rows that may hold several analyses."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend._core import FIELDS, REPEATED, TEXT_FIELDS, ChoiceNeeded, Mask, Studies, ask
from metamend._effects import MEASURES, available_measures
from metamend._reading.formats import Grid
from metamend._reading.lexicon import Column, fold, quoted, start_as_numbers, tidy
from metamend._reading.sheets.arms import find_arm_column, is_control, paired, parse_arms
from metamend._reading.sheets.completeness import check_arms, check_enough
from metamend._reading.sheets.identity import row_keys, settle_identity
from metamend._reading.sheets.remarks import remarks
from metamend._reading.sheets.splits import Splitter, measure_named
from metamend._reading.studies import (
    Offer,
    Reading,
    as_fractions,
    as_studies,
    blank_codes,
    complete,
    count_once,
    flagged_rows,
    refuse_faults,
    rows_where,
    without_empty_arms,
    without_merged_values,
)
from metamend._reading.table import (
    CENTRES,
    ColumnMap,
    RawTable,
    Values,
    View,
    column_sets,
    declared_measure,
    headers_of,
    mean_as_estimate,
    text_places,
    typed_values,
    with_columns,
    without_strays,
)

ONLY = "All studies"
Rows = NDArray[np.intp]


class Sheet:
    """`default` is the analysis to read unasked, or None if the user must choose."""

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self._reading, self._arms = reading, parse_arms(reading.arms)
        self.raw = RawTable.of(grid, reading.edits)
        self._where = np.ones(len(self.raw), dtype=bool)
        self._flags: dict[int, str] = {}
        self._marks: dict[tuple[int, str], str] = {}

    @cached_property
    def _parts(self) -> tuple[dict[str, tuple[ColumnMap, Rows]], str | None]:
        raw, reading = self.raw, self._reading
        self._where, filtered, notes = rows_where(
            raw.layout.headers, raw.labels, len(raw), reading.where or {}
        )
        sets = column_sets(raw.layout, reading.columns, self._arms)
        first = next(iter(sets.maps.values()))
        self._flags, flag_notes = flagged_rows(raw, {*filtered, *first.chosen, *first.columns})
        has_data = {name: self._has_data(found) for name, found in sets.maps.items()}
        coded = settle_identity(raw, first, np.any(list(has_data.values()), axis=0))
        wanted = np.ones(len(raw), dtype=bool)
        wanted[list(self._flags)] = False
        parts, default = {}, None
        for label, found in sets.maps.items():
            without_strays(found)
            found.columns |= coded
            found.notes += [*notes, *flag_notes]
            live = has_data[label] & wanted
            study = self._find_arms(found, live & self._where, sets.marked)
            # A tick must not rename the analyses, so it counts only once they are found.
            live[list(raw.ticks)] = has_data[label][list(raw.ticks)]
            splitter = Splitter(raw, found, study, filtered, live)
            split = splitter.split(np.flatnonzero(self._where))
            found.columns |= {
                place: Column.of("outcome")
                for place in splitter.places[:1]
                if not found.places("outcome")
            }
            for level, rows in split.items():
                plain = headers_of(found) if len(sets.maps) > 1 else raw.grid.title or ONLY
                name = ": ".join(filter(None, [label, level])) or plain
                parts[name] = found, rows
                default = name if label == sets.default and len(split) == 1 else default
        return parts, default

    @property
    def default(self) -> str | None:
        return self._parts[1]

    def is_all_about(self, label: str) -> bool:
        """Whether there is one analysis, and a column gives this label to each of its results."""
        (found, rows), *others = self._parts[0].values()
        rows = rows[self._has_data(found)[rows]]
        return not others and any(
            set(map(fold, set(self.raw.labels(place)[rows]))) == {fold(tidy(label))}
            for place in range(len(self.raw.layout.headers))
            if label.strip() and place not in found.columns.keys() - found.places("outcome")
        )

    def _has_data(self, found: ColumnMap) -> Mask:
        places = [
            p for p, c in found.columns.items() if c.parts[0] in (*CENTRES, "t", "f", "lower")
        ]
        cells = (self.raw.cells[place] for place in places)
        return np.asarray(
            np.any([np.zeros(len(self.raw), bool), *map(start_as_numbers, cells)], axis=0)
        )

    def _find_arms(self, found: ColumnMap, rows: Mask, marked: bool) -> Rows:
        """Maps the column of arms, if any. Returns a code for each study, or each of its arms."""
        keys = row_keys(self.raw, found)
        place = find_arm_column(self.raw, found, keys, rows, self._arms) if rows.any() else None
        if place is None:
            found.columns = {p: c for p, c in found.columns.items() if c.field != "arm"}
            if isinstance(self._arms, tuple) and not marked:
                raise found.unclear(
                    f"No column has rows for {' and '.join(map(quoted, self._arms))}, and no "
                    "headers name them",
                    'Check their spelling, or map the column of arms as "arm"',
                )
            return pd.factorize(keys)[0]
        found.columns[place] = Column.of("arm")
        return np.asarray(pd.factorize(keys + "\t" + self.raw.labels(place))[0])

    def offers(self) -> list[Offer]:
        return [
            Offer(
                name,
                "",
                name,
                partial(self._read, name),
                partial(self._size, *part),
                partial(self.view, name),
            )
            for name, part in self._parts[0].items()
        ]

    def view(self, name: str | None = None) -> View:
        found, rows = self._parts[0][name] if name else (None, np.flatnonzero(self._where))
        layout = self.raw.layout
        return View(
            layout.headers,
            self.raw.cells,
            layout.start + 1,
            rows,
            found.shown() if found else {},
            self._flags,
            self._marks,
        )

    def question(self) -> ChoiceNeeded:
        names, found = list(self._parts[0]), next(iter(self._parts[0].values()))[0]
        column = "".join(f", listed in column {found.named([p])}" for p in found.places("outcome"))
        problem = f"The sheet holds {len(names):,} analyses{column}"
        closing = '"all" pools them together, as dependent effects.'
        if len(names) == 1:
            problem, closing = (
                "No header says outright which columns hold the results",
                "Or map the columns.",
            )
        return with_columns(ask(problem, "analysis", names, closing), found)

    def together(self) -> Studies:
        """Every analysis, each row marked with its `outcome`."""
        by_set: dict[int, dict[str, Rows]] = defaultdict(dict)
        for name, (found, rows) in self._parts[0].items():
            by_set[id(found)][name] = rows
        if len(by_set) > 1:  # a study need not have every outcome
            for parts in by_set.values():
                has_data = self._has_data(self._parts[0][next(iter(parts))][0])
                parts |= {name: rows[has_data[rows]] for name, rows in parts.items()}
        pieces = [
            self._studies(self._parts[0][next(iter(parts))][0], parts) for parts in by_set.values()
        ]
        if len(pieces) == 1:
            return pieces[0]
        if (
            len({(piece.measure, piece.scale, available_measures(piece)[0]) for piece in pieces})
            > 1
        ):
            raise ask(
                "These sets of columns hold different measures", "analysis", list(self._parts[0])
            )
        joined = replace(
            pieces[0],
            table=pd.concat([piece.table for piece in pieces], ignore_index=True),
            cells=pd.concat([piece.cells for piece in pieces]),
            excluded=tuple(entry for piece in pieces for entry in piece.excluded),
            notes=tuple(
                dict.fromkeys(
                    n
                    for piece in pieces
                    for n in piece.notes
                    if not n.startswith(("Not used", REPEATED))
                )
            ),
            columns={h: max(piece.columns[h] for piece in pieces) for h in pieces[0].columns},
        )
        return count_once(joined)

    def _read(self, name: str) -> Studies:
        found, rows = self._parts[0][name]
        studies = self._studies(found, {name: rows}, label=False)
        return studies if name == ONLY or len(self._parts[0]) == 1 else replace(studies, title=name)

    def _values(self, found: ColumnMap, rows: Rows) -> tuple[Values, ColumnMap]:
        found = replace(found, columns=dict(found.columns), notes=list(found.notes)).checked()
        mean_as_estimate(found)
        check_arms(found)
        check_enough(found)
        places = {0, *text_places(found).values(), *found.columns}
        cells = {place: self.raw.cells[place][rows] for place in places}
        unwanted = {
            n: self._flags[row] for n, row in enumerate(rows.tolist()) if row in self._flags
        }
        return typed_values(
            cells, rows, self.raw.grid, found, self._reading.decimal, unwanted
        ), found

    def _size(self, found: ColumnMap, rows: Rows) -> tuple[int, str | None]:
        """Without typing the cells, so that listing many analyses costs little."""
        fields = found.fields
        if "arm" in fields:
            fields = {f"{name}_{arm}" for name in fields for arm in "12"}
        fields = {name.replace("proportion", "events") for name in fields} & set(FIELDS) - set(
            TEXT_FIELDS
        )
        measure, scale = declared_measure(found)
        if (place := text_places(found).get("measure")) is not None and not measure:
            measure = (
                measure_named(self.raw.labels(place)[rows[0]])
                .removeprefix("log ")
                .replace("r", "ZCOR")
            )
        shape = Studies(pd.DataFrame(1.0, [0], ["study", *fields]), measure=measure, scale=scale)
        rows = np.array([row for row in rows.tolist() if row not in self._flags], dtype=np.intp)
        sides: dict[str, Mask] = defaultdict(lambda: np.zeros(len(rows), dtype=bool))
        for place, column in found.columns.items():
            if column.parts[0] in (*CENTRES, "t", "f"):
                sides[column.arm] |= start_as_numbers(self.raw.cells[place][rows])
        rows = rows[sides[""] | (sides["_1"] & sides["_2"])]
        k = len(rows)
        for place in found.places("arm"):
            controls = sum(map(is_control, self.raw.labels(place)[rows].tolist()))
            k -= controls or k // 2
        return k, available_measures(shape)[0]

    def _studies(
        self, found: ColumnMap, parts: Mapping[str, Rows], *, label: bool = True
    ) -> Studies:
        names = {row: name for name, rows in parts.items() for row in rows.tolist()}
        values, found = self._values(found, np.array(sorted(names), dtype=np.intp))
        values.text.pop("outcome", None)
        if label and len(self._parts[0]) > 1:
            values.text["outcome"] = [names[row] for row in values.rows.tolist()]
        measure, scale = declared_measure(found)
        if "measure" in values.text:
            named = _measures_by_row(values, scale)
            measure = measure or (named if scale != "ratio" else None)
        values = without_merged_values(values, self.raw, found)
        values = without_empty_arms(blank_codes(values, self._reading.missing))
        as_fractions(values, self.raw, found)
        refuse_faults(values, scale == "ratio" and "measure" not in values.text, found.shown())
        self._marks |= values.marks
        if "arm" in values.text:
            values = paired(values, self.raw, found, self._arms)
        complete(values, found)
        values.notes += remarks(values, self.raw, found, scale)
        studies = as_studies(values, self.raw.frame(values.rows))
        return replace(
            studies, columns=found.shown(), measure=measure, scale=scale, title=self.raw.grid.title
        )


def _measures_by_row(values: Values, scale: str | None) -> str | None:
    """The measure that a column names for every row. Different ones stay with their rows."""
    named = [measure_named(label) for label in values.text.pop("measure")]
    if "estimate" not in values.numbers:
        return None
    if (correlations := np.array(named) == "r").any():
        values.numbers["r"] = np.where(correlations, values.numbers["estimate"], values.get("r"))
        values.numbers["estimate"][correlations] = math.nan
        values.headers.setdefault("r", values.headers["estimate"])
    named = ["ZCOR" if name == "r" else name for name in named]
    if len(kinds := set(named) - {""}) > 1:
        logs = {
            name
            for name in kinds & set(MEASURES)
            if scale == "analysis" and MEASURES[name].is_ratio
        }
        values.text["measure"] = [
            f"log {name}" if name in logs else name or "GEN" for name in named
        ]
        return None
    return kinds.pop().removeprefix("log ") if kinds and all(named) else None
