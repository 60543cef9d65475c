"""An ordinary table of studies: one header, and one row for each."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from metamend._core import FIELDS, InputError, Studies, cell_error, words
from metamend._reading.formats import Grid
from metamend._reading.lexicon import key, quoted
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.studies.completeness import check_arms, check_enough
from metamend._reading.studies.repeats import count_once, merge_spellings
from metamend._reading.table import (
    ColumnMap,
    TableError,
    Values,
    declared_measure,
    fill_level,
    find_layout,
    map_columns,
    mean_as_estimate,
    read_values,
)

_DERIVED = ("recovered ", "converted ", "imputed ")
_ARMS = ("", "_1", "_2")


def read_table(grid: Grid, columns: Mapping[str, str] | None, decimal: str | None) -> Studies:
    found = map_columns(find_layout(grid), columns)
    mean_as_estimate(found)
    check_arms(found)
    check_enough(found)
    values = read_values(grid, found, decimal)
    measure, scale = declared_measure(found)
    if "measure" in values.text and "estimate" in values.numbers and scale != "ratio":
        measure = measure or _measure_in_column(values)
    raise_first_fault(values, scale == "ratio", found.shown())
    _complete(values, found)
    if scale == "ratio" and not np.isnan(values.get("se")).all():
        values.notes.append(
            f"{quoted(values.headers['se'])} was read as the standard error of the log ratio."
        )
    if "variance" in found.fields and "estimate" not in found.fields:
        values.notes.append(
            f"{quoted(values.headers['variance'])} was read as a squared standard error. If it is "
            'the variance among participants, give its square root as "SD".'
        )
    return replace(
        as_studies(values), columns=found.shown(), measure=measure, scale=scale, title=grid.title
    )


def _measure_in_column(values: Values) -> str | None:
    """The measure that a column names for every row. Different ones cannot be pooled."""
    labels = [label for label in dict.fromkeys(values.text["measure"]) if label]
    named = {known.ESTIMATES.get(key(label), (None, None))[0] for label in labels}
    if len(named - {None}) > 1:
        values.notes.append(
            f"Column {quoted(values.headers['measure'])} names different measures "
            f"({words.listing(labels)}). Pool these rows only if they are alike."
        )
    return named.pop() if len(named) == 1 else None


def raise_first_fault(values: Values, ratios: bool, columns: Mapping[str, str]) -> None:
    for row, header, problem, cure in values.all_faults(ratios):
        message = cell_error(values.text["study"][row], header, problem, cure)
        raise TableError(str(message), columns)


def _complete(values: Values, found: ColumnMap) -> None:
    """Puts what the file gave into the fields that the methods read."""
    levels = fill_level(values, found)
    for arm in _ARMS:
        _add_nonevents(values, arm)
    origins = [_sd_from_precision(values, arm, levels.get(arm, 0.95)) for arm in _ARMS[1:]]
    # A mended table says which of its values were derived. Any other "origin" is a country.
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


def as_studies(values: Values) -> Studies:
    text, notes = dict(values.text), list(values.notes)
    if "subgroup" in text:
        text["subgroup"], merged = merge_spellings(text["subgroup"])
        notes += merged
    if "year" in text:
        text["year"] = [year.removesuffix(".0").removesuffix(",0") for year in text["year"]]
    cells = {**values.numbers, **text}
    table = pd.DataFrame({name: cells[name] for name in (*FIELDS, "origin") if name in cells})
    if table.empty:
        raise InputError("No row holds a study. Add a row for each below the header.")
    table, copies, warnings = count_once(table)
    return Studies(table, (*values.excluded, *copies), (*notes, *warnings))
