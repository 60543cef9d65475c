"""Studies and effects for the methods that work on the 2×2 tables themselves."""

from dataclasses import replace

import numpy as np

from metamend._core import InputError, Studies
from metamend._effects.formulas import peto_effect
from metamend._effects.sizes import Effects, effect_sizes
from metamend._effects.study import ARM_COLUMNS, ZERO_CELL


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
    return studies.without(dict.fromkeys(np.flatnonzero(~whole).tolist(), reason))


def count_effects(studies: Studies, measure: str, *, peto: bool = False) -> Effects:
    """Each table's own effect. With `peto`, that is Peto's odds ratio, which needs no 0.5."""
    effects = effect_sizes(replace(studies, measure=None), measure)
    if not (peto and measure == "OR"):
        return effects
    counts = [studies.values(name)[effects.table.index] for name in ARM_COLUMNS["OR"]]
    estimate, se = peto_effect(*counts)
    notes = [note for note in effects.notes if not note.startswith(ZERO_CELL)]
    notes.append("Each study's own effect is its Peto odds ratio.")
    return replace(
        effects, table=effects.table.assign(estimate=estimate, se=se), notes=tuple(notes)
    )
