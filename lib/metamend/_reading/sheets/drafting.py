"""From a mapping of columns and a choice of rows to a plan, and changes to a plan."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from metamend._core import FIELDS, REPEATABLE, TEXT_FIELDS, Mask, Studies
from metamend._effects import available_measures
from metamend._reading.lexicon import Column, measure_named
from metamend._reading.sheets.arms import is_control, settle_sides
from metamend._reading.sheets.following import mapping_of
from metamend._reading.sheets.identity import row_keys
from metamend._reading.studies import Conditions, Part, Reading, ReadingPlan, rows_meeting
from metamend._reading.table import (
    CENTRES,
    ColumnMap,
    RawTable,
    declared_measure,
    guess_columns,
    mean_as_estimate,
    rows_with_data,
    text_places,
)

ONLY = "All studies"


def part_from(
    name: str, found: ColumnMap, where: Conditions, extras: Collection[int] = ()
) -> tuple[Part, list[str]]:
    """With notes on the mapping. Refuses one that contradicts itself."""
    found = replace(found, columns=dict(found.columns), notes=list(found.notes)).checked()
    if not found.explicit:
        mean_as_estimate(found)
    found.columns |= {place: Column.of(name) for name, place in text_places(found).items()}
    headers = found.layout.headers
    columns = {headers[place]: column for place, column in sorted(found.columns.items())}
    return Part(name, columns, where, tuple(headers[place] for place in extras)), found.notes


def plan_from(
    raw: RawTable, reading: Reading, name: str, parts: Sequence[Part], **details: object
) -> ReadingPlan:
    """Settles which rows are the treated arms, or asks."""
    plan = ReadingPlan(name, reading, raw.grid.title, tuple(parts), raw.layout.start)
    plan, found = replace(plan, **details), mapping_of(raw, parts[0])  # type: ignore[arg-type]
    if not found.places("arm"):
        return replace(plan, sides=None)
    rows = np.any([rows_meeting(part.where, raw.filters, raw.labels) for part in parts], axis=0)
    rows &= rows_meeting(reading.where or {}, raw.filters, raw.labels) & rows_with_data(raw, found)
    return replace(plan, sides=settle_sides(raw, found, row_keys(raw, found), rows, reading.arms))


def given_columns(raw: RawTable, columns: object) -> ColumnMap:
    """The user's mapping and no other. A header may still say what else its cells hold."""
    found = guess_columns(raw.layout, columns)  # type: ignore[arg-type]
    given = {place: column for place, column in found.columns.items() if place in found.chosen}
    return ColumnMap(raw.layout, given, chosen=set(found.chosen), explicit=True)


def given_plan(raw: RawTable, reading: Reading) -> ReadingPlan:
    found = given_columns(raw, reading.columns)
    if not found.columns:
        raise found.unclear(
            "Guessing is switched off, and no column was mapped", "Say what each column holds"
        )
    if isinstance(reading.arms, tuple) and not found.places("arm"):
        raise found.unclear(
            "Guessing is switched off, and no column was mapped for the arms",
            'Map the column of arms as "arm", or map each arm\'s own columns',
        )
    name = raw.grid.title or ONLY
    return plan_from(raw, reading, name, [part_from(name, found, {})[0]])


def amended(raw: RawTable, plan: ReadingPlan, reading: Reading) -> ReadingPlan:
    """A plan under the user's further choices. Nothing is guessed anew."""
    before, now = plan.reading.columns or {}, reading.columns or {}
    changed = {header: name for header, name in now.items() if before.get(header) != name}
    parts = plan.parts
    if changed and parts:
        given, headers = given_columns(raw, changed), raw.layout.headers
        new = {headers[place]: column for place, column in given.columns.items()}
        touched = {headers[place] for place in given.chosen}
        parts = tuple(
            part._replace(
                columns={
                    header: column
                    for header, column in part.columns.items()
                    if header not in touched and column.field not in given.fields - {*REPEATABLE}
                }
                | new
            )
            for part in parts
        )
    said = reading.arguments()
    doubts = tuple(
        doubt
        for doubt in plan.doubts
        if not any(_includes(said, plan.reading, answer.arguments) for answer in doubt.answers)
    )
    plan = replace(plan, reading=reading, parts=parts, doubts=doubts)
    if parts and mapping_of(raw, parts[0]).places("arm") and plan.sides is None:
        return replace(plan, sides=plan_from(raw, reading, plan.name, parts).sides)
    return plan


def _includes(said: dict[str, object], before: Reading, answer: object) -> bool:
    """Whether the user has just spoken of all that this answer speaks of."""
    assert isinstance(answer, dict)
    for name, value in answer.items():
        now, earlier = said.get(name), getattr(before, name, None)
        if isinstance(value, dict) and isinstance(now, dict):
            if any(now.get(key) == (earlier or {}).get(key) for key in value):
                return False
        elif now == earlier:
            return False
    return True


def size_of(raw: RawTable, found: ColumnMap, rows: Mask) -> tuple[int, str | None]:
    """The rows with data, and the measure. No cell is typed, so that listing costs little."""
    fields, chosen = found.fields, np.flatnonzero(rows)
    if "arm" in fields:
        fields = {f"{name}_{arm}" for name in fields for arm in "12"}
    if "n_each" in fields:
        fields |= {"n_1", "n_2"}
    fields |= {
        name.replace(source, "n") for name in fields for source in ("nonevents", "randomised")
    }
    fields = {name.replace("proportion", "events") for name in fields} & set(FIELDS)
    measure, scale = declared_measure(found)
    if (place := text_places(found).get("measure")) is not None and not measure and len(chosen):
        named = measure_named(raw.labels(place)[chosen[0]]).removeprefix("log ")
        measure = "ZCOR" if named == "r" else named
    table = pd.DataFrame(1.0, [0], ["study", *fields - (set(TEXT_FIELDS) - {"favours"})])
    sides = {arm: np.zeros(len(chosen), dtype=bool) for arm in ("", "_1", "_2")}
    for place, column in found.columns.items():
        if column.parts[0] in (*CENTRES, "t", "f"):
            sides[column.arm] |= raw.numbers(place)[chosen]
    chosen = chosen[sides[""] | (sides["_1"] & sides["_2"])]
    k = len(chosen)
    for place in found.places("arm"):
        k -= sum(map(is_control, raw.labels(place)[chosen].tolist())) or k // 2
    return k, available_measures(Studies(table, measure=measure, scale=scale))[0]
