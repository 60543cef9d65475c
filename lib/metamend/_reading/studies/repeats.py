"""Studies, and labels, that a table lists more than once."""

from collections import Counter, defaultdict

import pandas as pd

from metamend._core import Excluded, words
from metamend._reading.lexicon import fold, quoted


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
