"""Rows that sum up the others, and so are not studies."""

import re
from collections.abc import Iterable, Mapping
from itertools import compress, count

import numpy as np

from metamend._core import Floats

_TOTAL = re.compile(
    r"(?:(?:grand |sub-? ?)?totals?|overall|pooled|combined|summary|sum|average|mean|all"
    r"|(?:fixed|common|random)[- ]effects?|[fre]e model|gesamt|summe|totaal|totale|итого|合计|合計)"
    r"(?: (?:model|effect|estimate|result|events|studies|trials))?:?(?: ?[(\[].*)?"
    r"|(?:heterogeneity|test for (?:overall|subgroup)[a-z ]*):.*"
)
TOTAL_REASON = "it is a total or summary row (if it is a study, add the year to its name)"


def labelled_totals(names: Iterable[str]) -> list[int]:
    return list(compress(count(), map(_TOTAL.fullmatch, map(str.lower, names))))


def ends_with_sums(values: Mapping[str, Floats]) -> bool:
    """Whether the last row adds up those above it, in the arm sizes or else in every column."""
    sizes = [values[name] for name in ("n", "n_1", "n_2") if name in values]
    columns = [column for column in sizes or values.values() if np.isfinite(column[-1])]
    with np.errstate(all="ignore"):
        return bool(columns) and all(
            len(column) > 2 and np.isclose(np.nansum(column[:-1]), column[-1]) for column in columns
        )
