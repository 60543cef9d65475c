"""From a sheet and a plan to the studies. Columns that the plan does not name are not read."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend._core import REPEATED, Account, Answer, Doubt, InputError, Mask, Studies, words
from metamend._effects import MEASURES, available_measures
from metamend._reading.lexicon import Scale, measure_named, quoted
from metamend._reading.sheets.arms import paired
from metamend._reading.sheets.baselines import with_baselines
from metamend._reading.sheets.completeness import check_arms, check_enough
from metamend._reading.sheets.identity import FILLED, with_names_filled
from metamend._reading.sheets.printing import note_decimals, settle_favours
from metamend._reading.studies import (
    Conditions,
    Part,
    ReadingPlan,
    as_fractions,
    as_studies,
    blank_codes,
    complete,
    count_once,
    flagged_rows,
    in_words,
    mark_turned,
    place_of,
    rows_meeting,
    settle_spreads,
    without_empty_arms,
    without_faults,
    without_merged_values,
)
from metamend._reading.table import (
    Change,
    ColumnMap,
    RawTable,
    Values,
    View,
    changes,
    declared_measure,
    find_header,
    rows_with_data,
    typed_values,
)

Rows = NDArray[np.intp]
Marks = dict[tuple[int, str], str]


def follow(raw: RawTable, plan: ReadingPlan, marks: Marks) -> Studies:
    """`marks` gains a remark for each cell that was read with some doubt."""
    by_columns: dict[object, list[Part]] = defaultdict(list)
    for part in plan.parts:
        by_columns[tuple(part.columns.items())].append(part)
    pieces = [_studies(raw, plan, parts, marks) for parts in by_columns.values()]
    return pieces[0] if len(pieces) == 1 else _joined(pieces)


def view_of(raw: RawTable, plan: ReadingPlan, marks: Marks) -> View:
    raw = raw.within(plan.name, *(part.name for part in plan.parts))
    found, layout = mapping_of(raw, plan.parts[0]), raw.layout
    rows = np.any([_rows_of(raw, plan, part) for part in plan.parts], axis=0)
    out = flagged_rows(raw, found)[0]
    shown = np.flatnonzero(rows)
    first = layout.start + 1
    return View(layout.headers, raw.cells, first, shown, found.shown(), out, marks, raw.states)


def changes_of(raw: RawTable, plan: ReadingPlan) -> list[Change]:
    """The edits in this plan's rows."""
    view = view_of(raw, plan, {})
    named = [place for place, h in enumerate(view.headers) if view.roles.get(h) == "study"]
    names = view.cells[named[0]] if named else np.full(len(raw), "", dtype=object)
    found = changes(view.headers, raw.before, raw.edits, view.states, names, view.first_number)
    # An edit may be what took a row out of the plan, through a column that chooses its rows.
    terms = [plan.reading.where or {}, *(part.where for part in plan.parts)]
    choosing = {raw.filters[place_of(raw.filters, header)] for term in terms for header in term}
    numbers = set((view.shown + view.first_number).tolist())
    return [change for change in found if change.row in numbers or change.column in choosing]


def mapping_of(raw: RawTable, part: Part) -> ColumnMap:
    places = {header: place for place, header in enumerate(raw.layout.headers)}
    if unknown := [header for header in part.columns if header not in places]:
        raise InputError(f"The plan names a column {quoted(unknown[0])}, which the table lacks.")
    columns = {places[header]: column for header, column in part.columns.items()}
    return ColumnMap(raw.layout, dict(sorted(columns.items())), explicit=True)


def _meeting(raw: RawTable, conditions: Conditions | None) -> Mask:
    if not conditions:
        return np.ones(len(raw), dtype=bool)
    return rows_meeting(conditions, raw.filters, raw.labels)


def _rows_of(raw: RawTable, plan: ReadingPlan, part: Part) -> Mask:
    return _meeting(raw, plan.reading.where) & _meeting(raw, part.where)


def _studies(raw: RawTable, plan: ReadingPlan, parts: Sequence[Part], marks: Marks) -> Studies:
    raw = raw.within(plan.name, *(part.name for part in parts))
    found, reading = mapping_of(raw, parts[0]), plan.reading
    check_arms(found)
    check_enough(found)
    members = {part.name: _rows_of(raw, plan, part) for part in parts}
    if len(parts) < len(plan.parts):  # a study need not have every outcome
        members = {name: rows & rows_with_data(raw, found) for name, rows in members.items()}
    rows = np.flatnonzero(np.any(list(members.values()), axis=0))
    turned = _meeting(raw, reading.flip) if reading.flip else None
    found.notes += [*plan.notes, *_on_the_filter(raw, reading.where)]
    if plan.fill_names:
        raw = with_names_filled(raw, found)
        found.notes.append(FILLED)

    values = _typed(raw, found, rows, reading.decimal)
    if len(plan.parts) > 1:
        names = {
            row: name for name, mask in members.items() for row in np.flatnonzero(mask).tolist()
        }
        values.text["outcome"] = [names[row] for row in values.rows.tolist()]
    mapped = tuple(_mapped(raw, reading.columns or {}))
    measure, scale, doubts = _scale(values, found, reading.scale, mapped)
    values = without_merged_values(values, raw, found)
    values = without_empty_arms(blank_codes(values, reading.missing))
    as_fractions(values, raw, found)
    settle_spreads(values, found)
    ratios = scale == "ratio" and "measure" not in values.text and measure != "PLO"
    values = without_faults(values, ratios, found.shown(), parts[0].extras, reading.skip_faulty)
    marks |= values.marks
    if "arm" in values.text:
        values = paired(values, raw, found, plan.sides)
    idle = complete(values, found)
    if "time_point" in values.text:
        parting = {place_of(raw.filters, header) for part in parts for header in part.where}
        values = with_baselines(values, raw, found, parting)
    if "favours" in values.text:
        settle_favours(values, plan.arm_names)
    note_decimals(values, raw, found)
    if turned is not None or raw.states.turned:
        mark_turned(values, turned, in_words(reading.flip or {}, raw.filters), raw.states.turned)
    values.notes += _on_the_errors(values, found, ratios)
    terms = [reading.where, parts[0].where if len(plan.parts) == 1 else None]
    taken = " and ".join(in_words(term, raw.filters, 4) for term in terms if term)
    studies = as_studies(values, raw.frame(values.rows))
    return replace(
        studies,
        columns=found.shown(),
        measure=measure,
        scale=scale,
        title=plan.title,
        arms=studies.arms or plan.arm_names,
        account=Account(taken, mapped, (*plan.doubts, *doubts), tuple(sorted(idle))),
    )


def _mapped(raw: RawTable, columns: Mapping[str, str]) -> Iterator[str]:
    for header, name in columns.items():
        if name and (place := find_header(raw.layout.headers, header)) is not None:
            yield raw.layout.headers[place]


def _on_the_filter(raw: RawTable, where: Conditions | None) -> Iterator[str]:
    if where:
        kept = _meeting(raw, where) & raw.filled
        yield (
            f"Of {words.count(int(raw.filled.sum()), 'row')}, the {kept.sum():,} in which "
            f"{in_words(where, raw.filters)} were taken."
        )


def _typed(raw: RawTable, found: ColumnMap, rows: Rows, decimal: str | None) -> Values:
    flags, notes = flagged_rows(raw, found)
    found.notes += notes
    cells = {place: raw.cells[place][rows] for place in {0, *found.columns}}
    unwanted = {n: flags[rows[n]] for n in np.flatnonzero(np.isin(rows, list(flags))).tolist()}
    values = typed_values(cells, rows, raw.grid, found, decimal, unwanted)
    for name in ("outcome", "include", "exclude"):
        values.text.pop(name, None)
    return values


def _scale(
    values: Values, found: ColumnMap, given: Scale, mapped: Sequence[str]
) -> tuple[str | None, Scale, list[Doubt]]:
    """The measure and scale of the ready estimates. The user wins over the headers."""
    measure, scale = declared_measure(found)
    doubts: list[Doubt] = []
    if "proportion" in found.fields and not found.fields & {"n", "events", "nonevents"}:
        for known in (values.numbers, values.headers):
            known["estimate"] = known.pop("proportion")  # type: ignore[assignment]
        return "PLO", "ratio", doubts
    header, negative = values.headers.get("estimate"), values.get("estimate") < 0
    if given is None and scale == "ratio" and header in mapped and negative.any():
        given = "analysis"
        text = f"{quoted(str(header))} has negative values, so it was pooled without taking logs."
        if negative.mean() < 0.1:
            text += f" But only {values.names(np.flatnonzero(negative).tolist())} is negative."
            logs = Answer("If the column holds logs or differences", {"scale": "analysis"})
            ratios = Answer("If it holds ratios", {"scale": "ratio", "skip_faulty": True})
            doubts.append(Doubt(text, (logs, ratios)))
        else:
            values.notes.append(text)
            measure = None
    if given == "ratio" and measure and not MEASURES[measure].is_ratio:
        measure = None
    scale_now = given or scale
    if "measure" in values.text:
        named = _measures_by_row(values, scale_now)
        measure = measure or (named if scale != "ratio" else None)
    return measure, scale_now, doubts


def _on_the_errors(values: Values, found: ColumnMap, ratios: bool) -> Iterator[str]:
    if ratios and not np.isnan(values.get("se")).all():
        yield f"{quoted(values.headers['se'])} was read as the standard error of the log ratio."
    if "o_minus_e" in values.numbers and "estimate" not in found.fields:
        yield (
            "O − E divided by its variance is a log hazard ratio if it comes from a log-rank test. "
            "If it comes from a table of counts, choose the odds ratio."
        )
    elif "variance" in values.numbers and "estimate" not in found.fields:
        yield (
            f"{quoted(values.headers['variance'])} was read as a squared standard error. If it is "
            'the variance among participants, give its square root as "SD".'
        )


def _joined(pieces: Sequence[Studies]) -> Studies:
    if len({(piece.measure, piece.scale, available_measures(piece)[0]) for piece in pieces}) > 1:
        raise InputError(
            "These sets of columns hold different measures, so they cannot be pooled together. "
            "Choose one analysis."
        )
    notes = (n for piece in pieces for n in piece.notes if not n.startswith(("Not used", REPEATED)))
    joined = replace(
        pieces[0],
        table=pd.concat([piece.table for piece in pieces], ignore_index=True),
        cells=pd.concat([piece.cells for piece in pieces]),
        excluded=tuple(entry for piece in pieces for entry in piece.excluded),
        notes=tuple(dict.fromkeys(notes)),
        columns={h: max(piece.columns[h] for piece in pieces) for h in pieces[0].columns},
    )
    return count_once(joined)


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
