"""The studies of one Cochrane analysis, with the setup that its printed effects imply."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from metamend._core import Account, Floats, InputError, Mask, Studies, cell_error, words
from metamend._effects import ZEROS_MAY_BE_REAL, available_measures
from metamend._reading.cochrane.conventions import Setup, is_printed, revman_effects
from metamend._reading.cochrane.setup import find_setup
from metamend._reading.cochrane.weights import what_was_published
from metamend._reading.formats import NUMBERS, Analysis, Record
from metamend._reading.lexicon import Cells, key, quoted, tidy, to_number
from metamend._reading.studies import (
    Listed,
    Offer,
    Reading,
    ReadingPlan,
    as_studies,
    check_conditions,
    in_words,
    mark_turned,
    rows_meeting,
    with_ticks,
    without_faults,
)
from metamend._reading.table import (
    Change,
    Edit,
    RowStates,
    Values,
    View,
    changes,
    edited,
    row_states,
)

_KEPT = {
    "counts": ("events_1", "n_1", "events_2", "n_2"),
    "means": ("mean_1", "sd_1", "n_1", "mean_2", "sd_2", "n_2"),
    "generic": ("estimate", "se", "n_1", "n_2"),
    "o-e": ("o_e", "variance", "n_1", "n_2"),
}
_SHOWN = ("shown", "shown_lower", "shown_upper")
_NAMED_RATIOS = {"HR": r"hazard|\bHRs?\b", "OR": r"odds ratio", "RR": r"risk ratio|relative risk"}
_NO_TOTAL = {
    "subtotals": ["The review pools within its subgroups, and gives no overall result."],
    "none": ["The review lists these studies, and gives no overall result."],
}
_METHODS = {
    "mh": "Mantel-Haenszel",
    "iv": "inverse variance",
    "peto": "Peto",
    "expoevar": "O−E and variance",
}


def cochrane_offer(analysis: Analysis, reading: Reading) -> Offer:
    def listed() -> Listed:
        try:
            studies = cochrane_studies(analysis, reading)
        except InputError:
            return Listed(len(analysis.records), None, {}, ())
        columns = {header: name for header, name in studies.columns.items() if name}
        return Listed(len(studies), available_measures(studies)[0], columns, ())

    def plan() -> ReadingPlan:
        return ReadingPlan(analysis.title, reading, analysis.title)

    return Offer(analysis.title, analysis.number, analysis.name, plan, listed)


def cochrane_view(analysis: Analysis, reading: Reading) -> View:
    cells, states = _cells(analysis, reading)
    data = find_setup(analysis, _numbers(analysis, analysis.records))[0].data
    fields = [name for name in ("study", "year", "subgroup", *_KEPT[data]) if name in cells]
    roles = {analysis.headers.get(name, name): name for name in fields}
    rows, out = np.arange(len(cells["study"])), with_ticks({}, states.ticks)
    return View(list(roles), [cells[name] for name in fields], 1, rows, roles, out, {}, states)


def cochrane_changes(analysis: Analysis, reading: Reading) -> list[Change]:
    (before, _), (cells, states) = _cells(analysis, Reading()), _cells(analysis, reading)
    headers = [analysis.headers.get(name, name) for name in cells]
    edits = _edits(analysis, reading)
    return changes(headers, list(before.values()), edits, states, cells["study"], 1)


def _edits(analysis: Analysis, reading: Reading) -> list[Edit]:
    return [edit for edit in reading.edits if edit.analysis == analysis.number]


def _cells(analysis: Analysis, reading: Reading) -> tuple[dict[str, Cells], RowStates]:
    """Each field's column with the user's edits, and the user's ticks."""
    fields = list(analysis.records[0])
    cells = [
        np.array([row.get(name, "") for row in analysis.records], dtype=object) for name in fields
    ]
    edits = _edits(analysis, reading)
    cells = edited([analysis.headers.get(name, name) for name in fields], cells, edits)
    return dict(zip(fields, cells, strict=True)), row_states(edits, [analysis.number])


def _numbers(analysis: Analysis, records: Sequence[Record]) -> dict[str, Floats]:
    return {name: _column(analysis, records, name) for name in NUMBERS}


def cochrane_studies(analysis: Analysis, reading: Reading) -> Studies:
    # How the review was set up shows only in the rows as it left them.
    as_published = _numbers(analysis, analysis.records)
    setup, notes = find_setup(analysis, as_published)
    published, subgroups = what_was_published(analysis, as_published, setup)
    cells, states = _cells(analysis, reading)
    records = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    numbers = as_published
    if reading.edits:
        numbers, before = _numbers(analysis, records), _numbers(analysis, analysis.records)
        if not np.array_equal(before["estimate"], as_published["estimate"], equal_nan=True):
            with np.errstate(all="ignore"):  # the file gives its estimates as ratios
                numbers["estimate"] = np.log(
                    np.where(numbers["estimate"] > 0, numbers["estimate"], np.nan)
                )
    text = {
        name: [tidy(r.get(name, "")) for r in records] for name in ("study", "year", "subgroup")
    }
    text["study"] = [name or f"Study {row}" for row, name in enumerate(text["study"], 1)]
    text["year"] = ["" if year == "0" else year for year in text["year"]]
    for row, label in subgroups.items():
        text["subgroup"][row] = label
    values = Values(
        {name: labels for name, labels in text.items() if name == "study" or any(labels)},
        _without_filler(numbers, setup),
        dict(analysis.headers),
        notes=[*notes, *_declared(analysis, setup), *_NO_TOTAL.get(published.totals, [])],
        rows=np.arange(len(records)),
    )
    headers = [analysis.headers.get(name, name) for name in cells]
    block = np.column_stack(list(cells.values()))
    labels = partial(_tidy_column, block)
    where, flip = reading.where or {}, reading.flip or {}
    filter_notes = [n for terms in (where, flip) for n in check_conditions(terms, headers, labels)]
    wanted, taken = rows_meeting(where, headers, labels), in_words(where, headers)
    if where:
        filter_notes.append(
            f"Of {words.count(len(block), 'row')}, the {wanted.sum():,} in which {taken} "
            "were taken."
        )
    unwanted = with_ticks(_other_rows(records, published.totals), states.ticks)
    values = values.take(np.flatnonzero(wanted).tolist())
    values = values.without(
        {n: unwanted[row] for n, row in enumerate(values.rows.tolist()) if row in unwanted}
    )
    values.notes += filter_notes
    if setup.data == "means" and (zeros := _sds_unreported(numbers)[values.rows]).any():
        values.notes.append(f"{ZEROS_MAY_BE_REAL}: {values.names(np.flatnonzero(zeros).tolist())}.")
    used = {*values.text, *values.numbers} - {"o_e", "variance"}
    columns = {header: name if name in used else "" for name, header in analysis.headers.items()}
    values = without_faults(values, ratios=False, columns={}, skip=reading.skip_faulty)
    if flip or states.turned:
        met = rows_meeting(flip, headers, labels) if flip else None
        mark_turned(values, met, in_words(flip, headers), states.turned)
    if any(columns.get(name) != to for name, to in (reading.columns or {}).items()):
        values.notes.append("RevMan's columns have fixed meanings, so they were not remapped.")
    if setup.swapped:
        for arm in ("_1", "_2"):
            values.numbers[f"events{arm}"] = values.get(f"n{arm}") - values.get(f"events{arm}")
    if setup.data == "o-e":
        values.numbers["estimate"], values.numbers["se"] = revman_effects(values.numbers, setup)
        del values.numbers["o_e"], values.numbers["variance"]
    measure = "OR" if setup.measure == "Peto" else setup.measure
    if measure == "RATIO":
        named = [
            m for m, pattern in _NAMED_RATIOS.items() if re.search(f"(?i){pattern}", analysis.name)
        ]
        measure = named[0] if len(named) == 1 else measure
    frame = pd.DataFrame(block[values.rows], index=values.rows, columns=headers, dtype=object)
    return replace(
        as_studies(values, frame, copies=published.totals != "overall"),
        columns=columns,
        measure=measure,
        scale="analysis" if "estimate" in values.numbers else None,
        title=analysis.title,
        published=published,
        account=Account(taken),
    )


def _tidy_column(block: Cells, place: int) -> Cells:
    return np.array(list(map(tidy, block[:, place])), dtype=object)


def _other_rows(records: Sequence[Record], totals: str) -> dict[int, str]:
    """A study that is split between subgroups has a further row for the whole. Only one counts."""
    uses = [
        (tidy(row.get("study", "")), key(tidy(row.get("applicability", "")))) for row in records
    ]
    counted, other = "overallonly", "subgrouponly"
    if totals == "subtotals":
        counted, other = other, counted
    covered = {study for study, use in uses if use == counted}
    return {
        row: f"its row under {quoted(records[row].get('subgroup', ''))} is part of its row for the "
        "whole study"
        if other == "subgrouponly"
        else "its row for the whole study repeats its rows in the subgroups"
        for row, (study, use) in enumerate(uses)
        if use == other and study in covered
    }


def _column(analysis: Analysis, records: Sequence[Record], name: str) -> Floats:
    numbers = []
    for record in records:
        cell = record.get(name, "")
        number = to_number(cell, analysis.decimal)
        if number is None and name not in (*_SHOWN, "weight"):
            raise cell_error(
                tidy(record.get("study", "")),
                analysis.headers.get(name, name),
                f"{quoted(cell)} is not a number",
                "Correct it, or export the review again",
            )
        numbers.append(number)
    return np.array(numbers, dtype=float)


def _without_filler(numbers: Mapping[str, Floats], setup: Setup) -> dict[str, Floats]:
    """RevMan writes 0 wherever nothing was entered."""
    kept = {name: numbers[name].copy() for name in _KEPT[setup.data]}

    def blank_if_all_zero(judged: Sequence[str], *also: str) -> None:
        if all(name in kept for name in (*judged, *also)):
            empty = ~np.any([np.abs(numbers[name]) > 0 for name in judged], axis=0)
            for name in (*judged, *also):
                kept[name][empty] = np.nan

    for arm in ("_1", "_2"):
        blank_if_all_zero([f"n{arm}", f"events{arm}"])
        blank_if_all_zero([f"n{arm}", f"mean{arm}", f"sd{arm}"])
        if setup.data != "counts":
            blank_if_all_zero([f"n{arm}"])
    blank_if_all_zero(["mean_1", "sd_1", "mean_2", "sd_2"])
    if setup.data == "means":
        unreported = _sds_unreported(numbers)
        kept["sd_1"][unreported] = kept["sd_2"][unreported] = np.nan
    blank_if_all_zero(["se"])
    blank_if_all_zero(["estimate", "se"])
    blank_if_all_zero(["variance"], "o_e")
    if setup.data == "generic" and is_printed(numbers):
        # An SE left over from other data, beside an estimate that was never entered.
        leftover = (numbers["estimate"] == 0) & ~(numbers["shown_upper"] > numbers["shown_lower"])
        kept["estimate"][leftover] = kept["se"][leftover] = np.nan
    return kept


def _declared(analysis: Analysis, setup: Setup) -> list[str]:
    notes = []
    method = _METHODS.get(analysis.setting("method"), analysis.settings.get("method", ""))
    model = {"fix": "fixed effect", "ran": "random effects"}.get(analysis.setting("model")[:3], "")
    if method or model:
        notes.append(f"The review's own method: {', '.join(filter(None, [method, model]))}.")
    if setup.data == "o-e":
        notes.append(
            "Each effect is exp((O − E)/V), which may be a hazard ratio or a Peto odds ratio."
        )
    if setup.swapped:
        notes.append("The review swaps events and non-events, so the non-events were counted.")
    if setup.measure == "Peto" and setup.data == "counts":
        notes.append('The method "auto" or "Peto" reproduces the review\'s odds ratio.')
    return notes


def _sds_unreported(numbers: Mapping[str, Floats]) -> Mask:
    """The zeros are likelier to be real where both means sit at a floor, as of a count."""
    first, second = numbers["mean_1"], numbers["mean_2"]
    spread = (numbers["sd_1"] > 0) | (numbers["sd_2"] > 0)
    others = np.r_[first[spread], second[spread]]
    lowest = (first[:, None] <= others).all(axis=1)
    pinned = (first == second) & (first % 1 == 0) & lowest & (spread.any() | (first == 0))
    return np.asarray((numbers["sd_1"] == 0) & (numbers["sd_2"] == 0) & ~pinned)
