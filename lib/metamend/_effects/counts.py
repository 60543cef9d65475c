"""Studies and effects for the methods that work on the 2×2 tables themselves."""

from dataclasses import replace

import numpy as np

from metamend._core import TURNED, InputError, Studies
from metamend._effects.clusters import with_clusters, with_effective_counts
from metamend._effects.estimates import Effects
from metamend._effects.formulas import peto_effect
from metamend._effects.measures import COUNTS
from metamend._effects.routes import ZERO_CELL
from metamend._effects.sizes import effect_sizes


def complete_counts(studies: Studies) -> Studies:
    """The studies that give a whole 2×2 table; the others move to `excluded`."""
    names = COUNTS.needs
    counts = np.column_stack([studies.values(name) for name in names])
    whole = ~np.isnan(counts).any(axis=1) & (counts[:, 1] * counts[:, 3] > 0)
    if not whole.any():
        raise InputError(
            "This method needs the events and the total in both arms, and no study has all four. "
            'Use the headers "events1", "n1", "events2" and "n2", or check the mapping of columns.'
        )
    reason = "it lacks the events or the total in an arm"
    lacking = dict.fromkeys(np.flatnonzero(~whole).tolist(), reason)
    return as_counted(with_clusters(studies)).without(lacking)


def as_counted(studies: Studies) -> Studies:
    """For methods that pool the counts, and so know neither a sign nor a design effect.

    Exchanging the arms turns an effect for them.
    """
    studies = with_effective_counts(studies)
    if not studies.has(TURNED):
        return studies
    turned, get = studies.values(TURNED) == 1, studies.values
    others = {"events": get("n") - get("events")}
    for part in (*COUNTS.parts, "time", "lost"):
        others |= {f"{part}_1": get(f"{part}_2"), f"{part}_2": get(f"{part}_1")}
    cells = {n: np.where(turned, c, get(n)) for n, c in others.items() if n in studies.table}
    return replace(studies, table=studies.table.drop(columns=TURNED).assign(**cells))


def count_effects(studies: Studies, measure: str, *, peto: bool = False) -> Effects:
    """Each table's own effect. With `peto`, that is Peto's odds ratio, which needs no 0.5."""
    effects = effect_sizes(replace(studies, measure=None), measure)
    if not (peto and measure == "OR"):
        return effects
    counts = [studies.values(name)[effects.table.index] for name in COUNTS.needs]
    estimate, se = peto_effect(*counts)
    notes = [note for note in effects.notes if not note.startswith(ZERO_CELL)]
    notes.append("Each study's own effect is its Peto odds ratio.")
    return replace(
        effects, table=effects.table.assign(estimate=estimate, se=se), notes=tuple(notes)
    )
