"""Studies and effects for the methods that work on the 2×2 tables themselves."""

from dataclasses import replace

import numpy as np

from metamend._core import Excluded, InputError, Studies
from metamend._effects.sizes import Effects, effect_sizes
from metamend._effects.study import ARM_COLUMNS


def complete_counts(studies: Studies) -> Studies:
    """The studies that give a whole 2×2 table; the others move to `excluded`."""
    names = ARM_COLUMNS["OR"]
    counts = np.column_stack([studies.values(name) for name in names])
    whole = ~np.isnan(counts).any(axis=1) & (counts[:, 1] * counts[:, 3] > 0)
    if not whole.any():
        raise InputError(
            "This method needs the events and the total in both arms, and no study has all four. "
            'Use the headers "events1", "n1", "events2" and "n2", or check the mapping of columns.'
        )
    reason = "it lacks the events or the total in an arm"
    lost = [
        Excluded(study, reason) for study, ok in zip(studies.names, whole, strict=True) if not ok
    ]
    table = studies.table[whole].reset_index(drop=True)
    return replace(studies, table=table, excluded=(*studies.excluded, *lost))


def count_effects(studies: Studies, measure: str, *, keep_all_events: bool = False) -> Effects:
    """Each table's own effect.

    A Mantel-Haenszel risk ratio uses tables with only events. `keep_all_events` gives those a row
    too, by the usual correction.
    """
    table = studies.table
    if keep_all_events and measure == "RR":
        full = table["events_1"] + table["events_2"] == table["n_1"] + table["n_2"]
        table = table.assign(**{f"events_{arm}": table[f"events_{arm}"] + full / 2 for arm in "12"})
        table = table.assign(**{f"n_{arm}": table[f"n_{arm}"] + full for arm in "12"})
    return effect_sizes(replace(studies, table=table, measure=None), measure)
