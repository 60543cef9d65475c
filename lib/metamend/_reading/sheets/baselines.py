"""Sheets with a row for each time: putting a baseline on the row of its follow-up."""

import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from metamend._core import cell_error
from metamend._reading.lexicon import Cells, phrase_words, quoted
from metamend._reading.sheets.identity import row_keys
from metamend._reading.table import ColumnMap, RawTable, Values

_BASELINE = re.compile(
    r"(?:at )?(?:pre|before|baseline|base line|bl|basal)"
    r"(?: ?(?:test|treatment|intervention|training|op|operative|study|t0|t1|0))?"
    r"|(?:(?:t|time|visit|day|week|month) ?)?0(?: (?:days?|weeks?|months?))?"
)
_ARMS = ("", "_1", "_2")


def is_baseline(label: str) -> bool:
    """Unlike "pre-eclampsia"."""
    return bool(_BASELINE.fullmatch(" ".join(phrase_words(label.removesuffix(".0")))))


def with_baselines(
    values: Values, raw: RawTable, found: ColumnMap, parting: Collection[int]
) -> Values:
    """No baseline stays a row of its own. `parting` has the columns that part the outcomes."""
    times, header = values.text.pop("time_point"), values.headers["time_point"]
    studies: dict[str, list[int]] = defaultdict(list)
    for row, key in enumerate(row_keys(raw, found)[values.rows].tolist()):
        studies[key].append(row)
    places = [
        place
        for place in range(len(raw.cells))
        if place not in found.columns
        or found.columns[place].field in ("arm", "subgroup", "outcome")
    ]
    described = {place: raw.labels(place)[values.rows] for place in places}
    before = {row for row, label in enumerate(times) if is_baseline(label)}
    has_mean = np.any([~np.isnan(values.get(f"mean{arm}")) for arm in _ARMS], axis=0)
    pairs = {}
    for rows in studies.values():
        bases = [row for row in rows if row in before and has_mean[row]]
        telling = [
            labels
            for place, labels in described.items()
            if place in parting or _tells_apart(labels, rows, times, before)
        ]
        for row in (row for row in rows if row not in before and has_mean[row]):
            own = [base for base in bases if all(c[base] == c[row] for c in telling)]
            if len(own) > 1:
                cure = "Filter the rows, or add a column that says which belong together"
                problem = "several rows could be the baseline"
                raise cell_error(values.text["study"][row], header, problem, cure)
            if own:
                pairs[row] = own[0]
    later, earlier = list(pairs), list(pairs.values())
    for part, arm in ((part, arm) for part in ("mean", "sd") for arm in _ARMS if pairs):
        if f"{part}{arm}" in values.numbers:
            column = values.numbers[f"{part}_pre{arm}"] = values.get(f"{part}_pre{arm}")
            column[later] = values.numbers[f"{part}{arm}"][earlier]
    reason = f"column {quoted(header)} marks it as a baseline, which is not an effect"
    result = values.take([row for row in range(len(values)) if row not in before])
    result.excluded = values.without(dict.fromkeys(before - set(earlier), reason)).excluded
    return result


def _tells_apart(labels: Cells, rows: list[int], times: list[str], before: set[int]) -> bool:
    """Whether a column differs among a study's rows of one time, and recurs at another."""
    by_time = defaultdict(set)
    for row in rows:
        by_time[times[row]].add(labels[row])
    sides = [{labels[row] for row in rows if (row in before) == side} for side in (True, False)]
    return any(len(own) > 1 for own in by_time.values()) and bool(sides[0] & sides[1] - {""})
