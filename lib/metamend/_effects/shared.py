"""Rows that share an arm: combined if it is whole in each, and left alone if it is split."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from metamend._core import (
    EFFECT_FIELDS,
    TURNED,
    Floats,
    Studies,
    ask,
    check_correlation,
    check_option,
    study_keys,
    words,
)
from metamend._effects.changes import with_changes
from metamend._effects.measures import COUNTS, MEANS, MEASURES, RATES

SHARED_CONTROLS = {
    "auto": "Decided from its size",
    "combine": "Whole in each row: combine the arms",
    "split": "Already split between the rows",
    "keep": "Leave the rows as they are",
}
_SUMMARIES = {
    name: (measure.data.parts[-1], *measure.data.parts[:-1])
    for name, measure in MEASURES.items()
    if measure.data in (COUNTS, MEANS, RATES)
}
"""What describes an arm under each measure, with its size first."""
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_COMMON_WORDS = frozenset(["study", "trial", "row", "the", "van", "de", "der", "al", "el"])


class Sharing(NamedTuple):
    """`arm` is the shared one. `kind` is "combine", "split", or "" if the sizes do not tell."""

    rows: list[int]
    arm: str
    name: str
    kind: str


class _Names(NamedTuple):
    names: list[str]
    years: list[str]
    marks: list[str]
    keys: list[str]
    coded: bool


def find_sharing(studies: Studies, measure: str) -> list[Sharing]:
    """Rows with the same data in one arm and different data in the other, and a common name."""
    parts = _SUMMARIES.get(measure, ())
    if not (parts and studies.has(*(f"{part}_{arm}" for part in parts for arm in "12"))):
        return []
    data = {a: np.array([studies.values(f"{part}{a}") for part in parts]).T for a in ("_1", "_2")}
    whole = np.flatnonzero(~np.isnan(data["_1"] + data["_2"]).any(axis=1)).tolist()
    # Arms whose effects run in opposite directions are not of one outcome.
    outcomes = list(zip(studies.labels("outcome"), studies.values(TURNED) == 1, strict=True))
    marks = studies.labels("shared")
    found: list[Sharing] = []
    for arm, other in (("_2", "_1"), ("_1", "_2")):
        taken = {row for sharing in found for row in sharing.rows}
        alike: dict[tuple[object, ...], dict[bytes, int]] = defaultdict(dict)
        for row in (row for row in whole if row not in taken):
            alike[data[arm][row].tobytes(), outcomes[row]].setdefault(
                data[other][row].tobytes(), row
            )
        repeats = [list(rows.values()) for rows in alike.values() if len(rows) > 1]
        if not repeats:
            continue
        keys = study_keys(studies)
        named = _Names(
            studies.names, studies.labels("year"), marks, keys, "cluster" in studies.table
        )
        for rows in (group for same in repeats for group in _namesakes(named, same)):
            marked = all(marks[row] for row in rows)
            if marked or "events" not in parts or not _same_people(rows, keys, data):
                ratio = data[arm][rows[0], 0] / data[other][rows, 0].mean()
                kind = "combine" if marked else _kind(ratio, len(rows))
                found.append(Sharing(rows, arm, _common_name([named.names[r] for r in rows]), kind))
    return found


def _kind(ratio: float, arms: int) -> str:
    """A whole control is about the size of each treated arm, and a split one 1/m of that."""
    position = -math.log(ratio) / math.log(arms)
    return "combine" if position < 0.4 else "split" if position > 0.7 else ""


def _same_people(rows: list[int], keys: list[str], data: Mapping[str, Floats]) -> bool:
    """Among a trial's many outcomes, two will have the same count in one arm by chance."""
    sizes = np.c_[data["_1"][:, 0], data["_2"][:, 0]]
    same = (sizes == sizes[rows[0]]).all(axis=1) & (np.array(keys) == keys[rows[0]])
    return bool(same[rows].all()) and all(len(set(arm[same, 1])) > 1 for arm in data.values())


def _namesakes(named: _Names, rows: list[int]) -> Iterator[list[int]]:
    names, years, marks, keys, coded = named

    def related(one: int, other: int) -> bool:
        if keys[one] == keys[other] or (marks[one] and marks[one] == marks[other]):
            return True
        if coded and names[one] == names[other]:
            return False
        dates = [_YEAR.findall(f"{names[row]} {years[row]}")[:1] for row in (one, other)]
        start = _common_start([names[one], names[other]])
        if dates[0] != dates[1] or not set(start) - _COMMON_WORDS:
            return False
        # "Cohort A" and "Cohort B" have in common only what "Cohort C" has too.
        others = (name for row, name in enumerate(names) if row not in rows)
        dated = bool(dates[0]) or len(start) > 1
        return dated or not any(_tokens(name)[:1] == start for name in others)

    groups: list[list[int]] = []
    for row in rows:
        if group := next((group for group in groups if related(group[0], row)), None):
            group.append(row)
        else:
            groups.append([row])
    return (group for group in groups if len(group) > 1)


def _tokens(name: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", name.casefold())


def _common_start(names: list[str]) -> list[str]:
    columns = zip(*map(_tokens, names), strict=False)
    return [column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns)]


def _common_name(names: list[str]) -> str:
    ends = [found.end() for found in re.finditer(r"\d+|[^\W\d_]+", names[0])]
    if len(set(names)) == 1 or not (size := len(_common_start(names))):
        return " + ".join(dict.fromkeys(names))
    name = names[0][: ends[size - 1]]
    return name + ")" * (name.count("(") - name.count(")"))


def combine_arms(
    studies: Studies, measure: str, how: str = "auto", pre_post: float = 0.5
) -> Studies:
    """The studies with each shared control counted once, as `review` does before pooling.

    `how` is its `shared_controls`. Baselines and follow-ups are first turned into changes.
    """
    measure = check_option("measure", measure, MEASURES)
    how = check_option("choice for shared controls", how, SHARED_CONTROLS)
    changed = with_changes(studies, measure, check_correlation("pre_post", pre_post))
    return count_controls_once(changed, measure, how)


def count_controls_once(studies: Studies, measure: str, how: str) -> Studies:
    """The Cochrane Handbook's section 23.3.4. Rows of a split control count as separate studies."""
    groups = [] if how == "keep" else find_sharing(studies, measure)
    if not groups:
        return studies
    kinds = [sharing.kind for sharing in groups] if how == "auto" else [how] * len(groups)
    clear = Counter(filter(None, kinds))
    usual = max(clear, key=clear.__getitem__, default="")
    if "" in kinds and (not usual or clear[usual] < 0.75 * clear.total()):
        names = words.listing(dict.fromkeys(g.name for g in groups if not g.kind))
        raise ask(
            f"Rows of {names} have the same control group, and its size does not show whether it "
            "is whole in each row, so that the arms must be combined, or has been split already",
            "shared_controls",
            list(SHARED_CONTROLS)[1:],
            '"split" says that it has been split; "keep" nests the rows in their study.',
        )
    # One sheet is kept in one way, so the odd small control among whole ones is whole too.
    settled = clear[usual] >= max(4, 0.75 * clear.total())
    kinds = [usual if settled else kind or usual for kind in kinds]
    columns = {name: cells.tolist() for name, cells in studies.table.items()}
    columns["cluster"] = keys = study_keys(studies)
    cells = None if studies.cells is None else studies.cells.copy()
    sizes, named, merged = Counter(keys), defaultdict[str, list[str]](list), []
    for sharing, kind in zip(groups, kinds, strict=True):
        named[kind].append(sharing.name)
        first, *rest = sharing.rows
        if kind == "combine":
            for name, value in _combined(studies, sharing, _SUMMARIES[measure]).items():
                columns[name][first] = value
            merged += rest
            if cells is not None and len(cells) == len(studies):
                block = cells.iloc[sharing.rows].to_numpy()
                cells.iloc[first] = np.where((block == block[0]).all(axis=0), block[0], "")
        elif sizes[keys[first]] <= len(sharing.rows):
            for row in sharing.rows:
                keys[row] += f" (comparison {row + 1})"
    remarks = {
        "combine": "Arms that share one control group were combined, so that it counts once",
        "split": "The control group has been split between the arms, so their rows were left alone",
    }
    notes = [
        f"{remarks[kind]}: {words.listing(dict.fromkeys(who))}." for kind, who in named.items()
    ]
    table = pd.DataFrame(columns)
    result = replace(studies, table=table, cells=cells, notes=(*studies.notes, *notes))
    return result.without(dict.fromkeys(merged, ""))


def _combined(studies: Studies, sharing: Sharing, parts: tuple[str, ...]) -> dict[str, object]:
    """The cells of one row for all the arms (Handbook 6.5.2.10)."""
    rows, arm = sharing.rows, "_1" if sharing.arm == "_2" else "_2"
    n = studies.values(f"n{arm}")[rows]
    own = [
        name
        for name in studies.table.columns
        if name.endswith(arm) or name in (*EFFECT_FIELDS, "n")
    ]
    cells: dict[str, object] = {**dict.fromkeys(own, math.nan), "study": sharing.name}
    for name in {f"{part}{arm}" for part in ("n", "events", "time", "clusters")}.intersection(own):
        cells[name] = studies.values(name)[rows].sum()
    if not np.isnan(lost := studies.values(f"lost{arm}")[rows]).all():
        cells[f"lost{arm}"] = np.nansum(lost)
    if "mean" in parts:
        mean, sd = (studies.values(f"{part}{arm}")[rows] for part in parts[1:])
        cells[f"mean{arm}"] = n @ mean / n.sum()
        before = studies.values(f"baseline_mean{arm}")[rows]
        mean = mean if np.isnan(before).any() else before  # the SDs are then those at baseline
        squares = (n - 1) @ sd**2 + n @ (mean - n @ mean / n.sum()) ** 2
        cells[f"sd{arm}"] = math.sqrt(squares / (n.sum() - 1))
    if f"inflation{arm}" in own:
        cells[f"inflation{arm}"] = np.fmax.reduce(studies.values(f"inflation{arm}")[rows])
    for name, between in (("origin", "; "), ("subgroup", " + ")):
        if name in studies.table:
            labels = studies.labels(name)
            cells[name] = between.join(dict.fromkeys(labels[row] for row in rows if labels[row]))
    return cells
