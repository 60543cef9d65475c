"""From the fields that a file gave to those that the methods read."""

import re

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from metamend._core import FIELDS, InputError, Studies, cell_error, words
from metamend._reading.studies.repeats import count_once, merge_spellings
from metamend._reading.table import ColumnMap, Values, fill_level

_DERIVED = ("recovered ", "converted ", "imputed ")
_ARMS = ("", "_1", "_2")


def complete(values: Values, found: ColumnMap) -> None:
    """Puts what the file gave into the fields that the methods read."""
    levels = fill_level(values, found)
    for arm in _ARMS:
        _add_nonevents(values, arm)
        if f"proportion{arm}" in values.numbers:
            counts = np.round(values.numbers.pop(f"proportion{arm}") * values.get(f"n{arm}"))
            given = values.get(f"events{arm}")
            values.numbers[f"events{arm}"] = np.where(np.isnan(given), counts, given)
    origins = [
        _sd_from_precision(values, arm, levels.get(arm) or levels.get("", 0.95))
        for arm in _ARMS[1:]
    ]
    # A mended table says which of its values were derived. Any other "origin" is a country.
    if "origin" in values.text:
        # It also has an apostrophe before any text that a spreadsheet would run as a formula.
        for name in {"study", "subgroup", "cluster"} & set(values.text):
            values.text[name] = [
                re.sub(r"^'(?=\s*[=+\-@])", "", text) for text in values.text[name]
            ]
    stated = values.text.pop("origin", [""] * len(values))
    origins.append([text if text.startswith(_DERIVED) else "" for text in stated])
    if any(map(any, origins)):
        values.text["origin"] = [max(row, key=bool) for row in zip(*origins, strict=True)]
    if (zero := values.get("p") == 0).any():
        values.numbers["p"][zero] = np.nan
        names = words.listing(values.text["study"][row] for row in np.flatnonzero(zero))
        values.notes.append(f"A p-value of 0 has been rounded, so it was not used: {names}.")


def _add_nonevents(values: Values, arm: str) -> None:
    if f"nonevents{arm}" not in values.numbers:
        return
    total = values.get(f"events{arm}") + values.numbers.pop(f"nonevents{arm}")
    given = values.get(f"n{arm}")
    for row in np.flatnonzero(np.abs(total - given) > 0):
        raise cell_error(
            values.text["study"][row],
            values.headers[f"n{arm}"],
            f"events and non-events add up to {total[row]:.10g}, not {given[row]:.10g}",
            "Check it against the paper",
        )
    values.numbers[f"n{arm}"] = np.where(np.isnan(given), total, given)


def _sd_from_precision(values: Values, arm: str, level: float) -> list[str]:
    """Fills an arm's SD from the SE or interval of its mean, and says so for each row."""
    origins = np.full(len(values), "", dtype=object)
    n = values.get(f"n{arm}")
    width = values.get(f"upper{arm}") / 2 - values.get(f"lower{arm}") / 2
    sources = {
        "SE": (values.get(f"se{arm}"), "SE × √n"),
        "interval": (width / stdtrit(n - 1, 0.5 + level / 2), f"{words.level_name(level)}, by t"),
    }
    for source, (se, how) in sources.items():
        sd = values.get(f"sd{arm}")
        gap = np.isnan(sd) & ~np.isnan(se + n + values.get(f"mean{arm}"))
        if gap.any():
            values.numbers[f"sd{arm}"] = np.where(gap, se * np.sqrt(n), sd)
            origins[gap] = f"recovered from each arm's {source}"
            names = words.listing(values.text["study"][row] for row in np.flatnonzero(gap))
            values.notes.append(
                f"The SD of arm {arm[1]} was worked out from its {source} ({how}): {names}."
            )
    return list(origins)


def as_studies(values: Values, file_cells: pd.DataFrame, *, copies: bool = False) -> Studies:
    """With `copies`, a study that is listed under several subgroups keeps each of its rows."""
    text, notes = dict(values.text), list(values.notes)
    if "subgroup" in text:
        text["subgroup"], merged = merge_spellings(text["subgroup"])
        notes += merged
    if "year" in text:
        text["year"] = [year.removesuffix(".0").removesuffix(",0") for year in text["year"]]
    cells = {**values.numbers, **text}
    table = pd.DataFrame(
        {name: cells[name] for name in (*FIELDS, "origin", "shared", "measure") if name in cells}
    )
    if table.empty:
        reasons = "".join(f' Study "{study}": {reason}.' for study, reason in values.excluded[:3])
        raise InputError(f"No row holds a study.{reasons} Add a row for each below the header.")
    studies = Studies(
        table, tuple(values.excluded), tuple(notes), cells=file_cells, arms=values.arms
    )
    return studies if copies else count_once(studies)
