"""Studies, and labels, that a table lists more than once."""

from collections import Counter, defaultdict
from dataclasses import replace

from metamend._core import REPEATED, Studies, study_keys, words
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


def count_once(studies: Studies) -> Studies:
    """Drops a study's copies in later subgroups, and names any other study that repeats."""
    table, notes = studies.table, list(studies.notes)
    if len(set(keys := study_keys(studies))) == len(keys):
        return studies
    if "subgroup" in table:
        same_data = table.groupby([name for name in table if name != "subgroup"], dropna=False)
        pairs = zip(table["subgroup"], same_data["subgroup"].transform("first"), strict=True)
        copies = {
            row: f"its row under {quoted(again)} repeats the one under {quoted(first)}"
            for row, (again, first) in enumerate(pairs)
            if again != first
        }
        if copies:
            notes.append(
                "These studies have the same data in several subgroups, and were counted once, in "
                f"the first: {words.listing(table['study'].iloc[list(copies)].unique())}."
            )
        studies = studies.without(copies)
    sizes = Counter(keys := study_keys(studies))
    repeated = dict.fromkeys(
        name for name, key in zip(studies.names, keys, strict=True) if sizes[key] > 1
    )
    if repeated:
        notes.append(
            f"{REPEATED}: {words.listing(repeated)}. Counting each row as a separate study "
            "overstates the precision if the rows share participants."
        )
    return replace(studies, notes=tuple(notes))
