"""Which rows are studies: not totals, headings or second copies."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from metamend import _wording as words
from metamend._checks import Floats
from metamend._reading._text import fold, quoted
from metamend._studies import Excluded

_TOTAL = re.compile(
    r"(?i)(?:(?:grand |sub-? ?)?totals?|overall|pooled|combined|summary|sum|average|mean|all"
    r"|(?:fixed|common|random)[- ]effects?|[fre]e model|gesamt|summe|totaal|totale|итого|合计|合計)"
    r"(?: (?:model|effect|estimate|result|events|studies|trials))?:?(?: ?[(\[].*)?"
    r"|(?:heterogeneity|test for (?:overall|subgroup)[a-z ]*):.*"
)
TOTAL_REASON = "it is a total or summary row (if it is a study, add the year to its name)"


def labelled_totals(names: Iterable[str]) -> list[int]:
    return [row for row, name in enumerate(names) if _TOTAL.fullmatch(name)]


def ends_with_sums(values: Mapping[str, Floats]) -> bool:
    """Whether the last row adds up those above it, in the arm sizes or else in every column."""
    sizes = [values[name] for name in ("n", "n_1", "n_2") if name in values]
    columns = [column for column in sizes or values.values() if np.isfinite(column[-1])]
    with np.errstate(all="ignore"):
        return bool(columns) and all(
            len(column) > 2 and np.isclose(np.nansum(column[:-1]), column[-1]) for column in columns
        )


def merge_spellings(labels: list[str]) -> tuple[list[str], list[str]]:
    """Makes "Adults", "ADULTS" and "Adults." one subgroup, under its commonest spelling."""
    spellings = defaultdict(list)
    uses = Counter(labels)
    for label in sorted(uses, key=lambda s: (-uses[s], len(s.encode()), s.isupper())):
        spellings[fold(label).rstrip(". ")].append(label)
    usual = {label: same[0] for same in spellings.values() for label in same}
    notes = [
        f"Subgroups {words.listing(map(quoted, same))} were taken to be one."
        for same in spellings.values()
        if len(same) > 1
    ]
    return [usual[label] for label in labels], notes


def count_once(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Excluded], list[str]]:
    """Drops a study's copies in later subgroups, and warns of any other repeated name."""
    identity = [name for name in ("study", "year") if name in table]
    excluded: list[Excluded] = []
    notes: list[str] = []
    if not table.duplicated("study").any():
        return table, excluded, notes
    if "subgroup" in table:
        same_data = table.groupby([name for name in table if name != "subgroup"], dropna=False)
        first_subgroup = same_data["subgroup"].transform("first")
        is_copy = table["subgroup"] != first_subgroup
        copies = table[is_copy]
        excluded = [
            Excluded(study, f"its row under {quoted(again)} repeats the one under {quoted(first)}")
            for study, again, first in zip(
                copies["study"], copies["subgroup"], first_subgroup[is_copy], strict=True
            )
        ]
        if excluded:
            notes.append(
                "Listed with the same data under several subgroups, and counted once, in the "
                f"first: {words.listing(copies['study'].unique())}."
            )
        table = table[~is_copy].reset_index(drop=True)
    if len(repeated := table["study"][table.duplicated(identity)].unique()):
        notes.append(
            f"Listed more than once: {words.listing(repeated)}. Each row counts as a separate "
            "study, which overstates the precision if the rows share participants."
        )
    return table, excluded, notes
