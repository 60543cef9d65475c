"""Runs every check on a table, and gives the table as it would be without the slips."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend._audit.copies import copies
from metamend._audit.figures import Figures
from metamend._audit.others import blocks_of, odd_rows
from metamend._audit.rules import arm_rules, disagreements, effect_rules
from metamend._audit.suspects import Audit, Suspect, as_table
from metamend._core import Studies, check_option, takes
from metamend._effects import MEASURES, available_measures
from metamend._reading import Reading, Source, studies_of

_SAME_SD = 1.4  # a factor; a larger one lists more rows of Cochrane reviews with several scales


@takes(Reading)
def audit(source: Source | Studies, measure: str | None = None, **options: Any) -> pd.DataFrame:
    """The rows that are worth checking against their papers: `study`, `kind` and `reason`.

    A row is listed if the repair of a common slip would make it fit the other rows far better, if
    its own cells disagree, or if another row has the same numbers. It may still be right, and most
    copying errors leave no trace. The data are never changed.

    `source` and `measure` are as for `review`. For means, name the measure "MD" if the studies
    share one scale, and "SMD" if they do not. Otherwise that is guessed from their SDs.
    """
    measure = check_option("measure", measure, MEASURES) if measure else None
    studies = studies_of(source, options, measure)
    return as_table(audit_of(studies, measure or assumed_measure(studies)).suspects)


def assumed_measure(studies: Studies) -> str:
    """Means are taken to share a scale if half of the studies have much the same SD."""
    measure = available_measures(studies)[0]
    sds = np.hypot(studies.values("sd_1"), studies.values("sd_2"))
    if measure != "MD" or studies.measure or not len(logs := np.log(sds[sds > 0])):
        return measure
    return "SMD" if np.median(np.abs(logs - np.median(logs))) > np.log(_SAME_SD) else "MD"


def audit_of(studies: Studies, measure: str) -> Audit:
    figures, found = Figures(studies, measure), []
    compared, tested = np.zeros((2, len(figures)), dtype=bool)
    # Blank cells and impossible repairs give NaN, which no check passes or fails.
    with np.errstate(all="ignore"):
        for rule in (*arm_rules(figures), *effect_rules(figures)):
            rows, suspects = disagreements(figures, rule)
            tested |= rows
            found += suspects
        for block in blocks_of(figures):
            compared[block.rows] = True
            found += odd_rows(figures, block)
        found = [*_one_for_a_cell(found), *copies(figures)]
    found.sort(key=lambda suspect: suspect.row)
    said = set(studies.account.checked)
    rows_said = {s.row for s in found if s.twin is not None and said & {s.study, s.record}}

    def is_checked(suspect: Suspect) -> bool:
        return bool(said & {suspect.study, suspect.record}) or suspect.twin in rows_said

    return Audit(
        tuple(_with_advice(suspect) for suspect in found if not is_checked(suspect)),
        tuple(filter(is_checked, found)),
        len(figures),
        int(compared.sum()),
        int((compared | tested).sum()),
    )


def _with_advice(suspect: Suspect) -> Suspect:
    papers = "paper" if suspect.twin is None else "papers"
    return suspect._replace(reason=f"{suspect.reason} Check the {papers}.")


def _one_for_a_cell(suspects: Iterable[Suspect]) -> Iterator[Suspect]:
    """One wrong cell can fail several checks. The one that names its repair says enough."""
    taken = defaultdict[int, set[str]](set)
    for suspect in sorted(suspects, key=lambda suspect: not suspect.repairs):
        blamed = suspect.repairs[0].values if suspect.repairs else suspect.typed
        if taken[suspect.row].isdisjoint(blamed):
            taken[suspect.row] |= suspect.typed.keys()
            yield suspect


def _later_copies(suspects: Iterable[Suspect]) -> set[int]:
    return {s.row for s in suspects if s.twin is not None and s.twin < s.row}


def repaired(studies: Studies, suspects: Sequence[Suspect]) -> Studies:
    """With each suspect's likeliest repair, and only the first of a set of copies."""
    columns = {}
    for suspect in suspects:
        for name, value in suspect.repairs[0].values.items() if suspect.repairs else ():
            if name in studies.table:
                if name not in columns:
                    columns[name] = studies.values(name)
                columns[name][suspect.row] = value
    mended = replace(studies, table=studies.table.assign(**columns)) if columns else studies
    return mended.without(dict.fromkeys(_later_copies(suspects), ""))


def rows_to_leave_out(suspects: Sequence[Suspect]) -> set[int]:
    """All the suspects, except for the first of a set of copies."""
    return {s.row for s in suspects if s.twin is None} | _later_copies(suspects)
