"""The studies of one Cochrane analysis, with the setup that its printed effects imply."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from metamend._core import Excluded, Floats, InputError, Studies, cell_error
from metamend._reading.formats import NUMBERS, Analysis, Record
from metamend._reading.lexicon import key, quoted, tidy, to_number
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.studies.conventions import (
    SETUPS,
    Setup,
    best_setup,
    is_printed,
    revman_effects,
)
from metamend._reading.studies.sheet import as_studies, raise_first_fault
from metamend._reading.table import Values

_KEPT = {
    "counts": ("events_1", "n_1", "events_2", "n_2"),
    "means": ("mean_1", "sd_1", "n_1", "mean_2", "sd_2", "n_2"),
    "generic": ("estimate", "se", "n_1", "n_2"),
    "o-e": ("o_e", "variance", "n_1", "n_2"),
}
_SHOWN = ("shown", "shown_lower", "shown_upper")
_DATA_TYPES = {"dic": "counts", "con": "means", "gen": "generic", "inv": "generic", "iv": "generic"}
_DATA_TYPES |= {"ipd": "o-e", "oea": "o-e", "oev": "o-e", "oe": "o-e"}
_METHODS = {
    "mh": "Mantel-Haenszel",
    "iv": "inverse variance",
    "peto": "Peto",
    "expoevar": "O−E and variance",
}


def analysis_studies(analysis: Analysis) -> Studies:
    records, excluded = _for_the_overall_result(analysis.records)
    text = {
        name: [tidy(record.get(name, "")) for record in records]
        for name in ("study", "year", "subgroup")
    }
    text["study"] = [name or f"Study {row}" for row, name in enumerate(text["study"], 1)]
    text["year"] = ["" if year == "0" else year for year in text["year"]]
    numbers = {name: _column(analysis, records, name) for name in NUMBERS}
    setup, notes = _find_setup(analysis, numbers)
    values = Values(
        {name: labels for name, labels in text.items() if name == "study" or any(labels)},
        _without_filler(numbers, setup),
        dict(analysis.headers),
        excluded=excluded,
        notes=[*notes, *_declared(analysis, setup)],
    )
    raise_first_fault(values, ratios=False, columns={})
    used = {*values.text, *values.numbers}
    if setup.swapped:
        for arm in ("_1", "_2"):
            values.numbers[f"events{arm}"] = values.get(f"n{arm}") - values.get(f"events{arm}")
    if setup.data == "o-e":
        values.numbers["estimate"], values.numbers["se"] = revman_effects(values.numbers, setup)
        del values.numbers["o_e"], values.numbers["variance"]
        values.text["origin"] = ["recovered from O−E and its variance"] * len(values)
    return replace(
        as_studies(values),
        columns={
            header: name if name in used - {"o_e", "variance"} else ""
            for name, header in analysis.headers.items()
        },
        measure="OR" if setup.measure == "Peto" else setup.measure,
        scale="analysis" if "estimate" in values.numbers else None,
        title=analysis.title,
    )


def _for_the_overall_result(records: Sequence[Record]) -> tuple[list[Record], list[Excluded]]:
    """A study that is split between subgroups has a further row for the whole, which counts."""
    uses = [
        (tidy(row.get("study", "")), key(tidy(row.get("applicability", "")))) for row in records
    ]
    whole = {study for study, use in uses if use == "overallonly"}
    kept, excluded = [], []
    for record, (study, use) in zip(records, uses, strict=True):
        if use == "subgrouponly" and study in whole:
            subgroup = quoted(record.get("subgroup", ""))
            excluded.append(
                Excluded(study, f"its row under {subgroup} is part of its row for the whole study")
            )
        else:
            kept.append(record)
    return kept, excluded


def _column(analysis: Analysis, records: Sequence[Record], name: str) -> Floats:
    numbers = []
    for record in records:
        cell = record.get(name, "")
        number = to_number(cell, analysis.decimal)
        if number is None and name not in _SHOWN:
            raise cell_error(
                tidy(record.get("study", "")),
                analysis.headers.get(name, name),
                f"{quoted(cell)} is not a number",
                "Correct it, or export the review again",
            )
        numbers.append(number)
    return np.array(numbers, dtype=float)


def _find_setup(analysis: Analysis, numbers: dict[str, Floats]) -> tuple[Setup, list[str]]:
    """What the settings declare; the printed effects settle whatever they leave open."""
    data = _DATA_TYPES.get(analysis.setting("data_type")[:3])
    label = analysis.setting("measure")
    measure = "Peto" if label.startswith("peto") else known.ESTIMATES.get(label, (None, None))[0]
    if measure is None and "ratio" in label:
        measure = "RATIO"
    is_ratio = measure in ("Peto", *known.RATIOS.values())
    candidates = [
        setup
        for setup in SETUPS
        if data in (None, setup.data)
        and (None in (measure, setup.measure) or measure == setup.measure)
    ]
    if not analysis.headers.keys() & {"o_e", "variance"} and data == "o-e":
        raise InputError("The export lacks the fields O-E and Variance. Export it again with them.")
    if data == "generic" and is_ratio:
        _take_logs_if_shown(numbers)
    notes = []
    if found := best_setup(numbers, candidates):
        if found.measure is None:
            named = measure if measure and is_ratio == found.is_ratio else None
            found = found._replace(measure=named or ("RATIO" if found.is_ratio else None))
        if not label:
            notes.append(_inferred(found))
        return found, notes
    if data is None and _take_logs_if_shown(numbers) and best_setup(numbers, [SETUPS[-2]]):
        found = Setup("generic", "RATIO", True)
        return found, [_inferred(found)]

    data = data or _data_present(numbers)
    if is_printed(numbers):
        notes.append("The effects printed in the file do not follow from its data; check both.")
    if measure is None:
        notes.append("The file does not show the review's effect measure, so check which is used.")
    swapped = data == "counts" and analysis.setting("swapped") in ("yes", "true")
    return Setup(data, measure or ("RATIO" if data == "o-e" else None), is_ratio, swapped), notes


def _take_logs_if_shown(numbers: dict[str, Floats]) -> bool:
    """A generic estimate is a log, unless the file gives it as the ratio that RevMan displays."""
    estimate, shown = numbers["estimate"], numbers["shown"]
    lower, upper = numbers["shown_lower"], numbers["shown_upper"]
    printed = (upper > lower) & (lower > 0)
    with np.errstate(all="ignore"):
        logged = np.isclose(np.log(upper / lower) / 2, np.log(upper / shown), rtol=0, atol=1e-3)
        same = np.isclose(estimate, shown, rtol=1e-4, atol=1e-6)
        if not (printed.any() and (same & logged)[printed].all()):
            return False
        numbers["estimate"] = np.where(estimate > 0, np.log(estimate), np.nan)
    return True


def _data_present(numbers: Mapping[str, Floats]) -> str:
    signs = {
        "means": ("mean_1", "sd_1", "mean_2", "sd_2"),
        "counts": ("events_1", "events_2"),
        "o-e": ("o_e",),
        "generic": ("estimate", "se"),
    }
    for data, names in signs.items():
        if any((np.abs(numbers[name]) > 0).any() for name in names):
            return data
    return "counts"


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
    blank_if_all_zero(["sd_1", "sd_2"])
    blank_if_all_zero(["mean_1", "sd_1", "mean_2", "sd_2"])
    blank_if_all_zero(["se"])
    blank_if_all_zero(["estimate", "se"])
    blank_if_all_zero(["variance"], "o_e")
    return kept


def _inferred(setup: Setup) -> str:
    name = {"Peto": "Peto's odds ratio", "RATIO": "a ratio", None: "a difference"}
    return (
        f"The review's measure is {name.get(setup.measure, setup.measure)}, going by the effects "
        "printed in the file."
    )


def _declared(analysis: Analysis, setup: Setup) -> list[str]:
    notes = []
    method = _METHODS.get(analysis.setting("method"), analysis.settings.get("method", ""))
    model = {"fix": "fixed effect", "ran": "random effects"}.get(analysis.setting("model")[:3], "")
    if method or model:
        notes.append(f"The review's own method: {', '.join(filter(None, [method, model]))}.")
    if analysis.setting("totals") in ("no", "false", "sub"):
        notes.append("The review gives no overall result, so its authors may not have meant one.")
    if setup.swapped:
        notes.append("The review swaps events and non-events, so the non-events were counted.")
    if setup.measure == "Peto" and setup.data == "counts":
        notes.append("Choose the Peto method to reproduce the review's odds ratio.")
    return notes
