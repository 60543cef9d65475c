"""Which data and measure a Cochrane analysis has: as declared, or as its printed effects show."""

import re
from collections.abc import Mapping

import numpy as np

from metamend._core import Floats, InputError
from metamend._reading.cochrane.conventions import SETUPS, Setup, best_setup, is_printed
from metamend._reading.formats import Analysis
from metamend._reading.lexicon import key
from metamend._reading.lexicon import vocabulary as known

_DATA_TYPES = {
    "dic": "counts",
    **dict.fromkeys(["contrast", "gen", "inv", "iv"], "generic"),
    "con": "means",
    **dict.fromkeys(["ipd", "oe"], "o-e"),
}


def find_setup(analysis: Analysis, numbers: dict[str, Floats]) -> tuple[Setup, list[str]]:
    """What the settings declare; the printed effects settle whatever they leave open."""
    declared = analysis.setting("data_type")
    data = next((kind for start, kind in _DATA_TYPES.items() if declared.startswith(start)), None)
    label = key(re.sub(r"[(\[].*", "", analysis.settings.get("measure", "")))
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
    non_events = analysis.setting("swapped") in ("yes", "true") or "nonevent" in analysis.setting(
        "measure"
    )
    swapped = data == "counts" and non_events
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
        "generic": ("estimate", "se") if is_printed(numbers) else ("estimate",),
    }
    for data, names in signs.items():
        if any((np.abs(numbers[name]) > 0).any() for name in names):
            return data
    return "counts"


def _inferred(setup: Setup) -> str:
    name = {"Peto": "Peto's odds ratio", "RATIO": "a ratio", None: "a difference"}
    return (
        f"The review's measure is {name.get(setup.measure, setup.measure)}, judging from the "
        "effects printed in the file."
    )
