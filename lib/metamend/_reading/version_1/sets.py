"""Side-by-side sets of columns, such as one for pain and one for sleep, found by their words."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metamend._reading.lexicon import Column, Markers, Phrase, Words, phrase_words, read_phrase
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.table import (
    CENTRES,
    ColumnMap,
    Layout,
    compares,
    confirm,
    guess_columns,
    is_enough,
    numbers_in,
    read_r_as_correlation,
)
from metamend._reading.version_1.markers import arm_markers, phrases_of

_BEFORE = {"mean": "mean_pre", "sd": "sd_pre"}
_SURE = frozenset(["prevalence", "proportion", "prop"])
Columns = dict[int, Column]


class ColumnSets(NamedTuple):
    """`default` is the set to read unasked, if there is one. `marked`: headers name the arms."""

    maps: dict[str, ColumnMap]
    default: str | None
    marked: bool = False


def column_sets(
    layout: Layout, overrides: Mapping[str, str] | None, arms: tuple[str, str] | str | None
) -> ColumnSets:
    found = guess_columns(layout, overrides)
    confirm(found)
    told = [name for p in found.chosen if p in found.columns for name in found.columns[p].fields]
    if is_enough(told):
        return ColumnSets({"": found}, "")
    if "r" in found.fields and any(
        p.time == "pre" and p.column for p in phrases_of(found, {}).values()
    ):
        read_r_as_correlation(found)
    disputed = any(name.partition("_")[0] in CENTRES for name in found.contested())
    plain = compares(found.fields) and not disputed
    sets: dict[str, Columns] = {}
    doubtful, marked, comparisons = False, False, arm_markers(found, arms, plain)
    for treated, markers in comparisons.items():
        marked |= bool(markers)
        assembled, guessed = _assemble(found, markers)
        doubtful |= guessed
        for label, columns in assembled.items():
            name = " ".join([*label, *treated * (len(comparisons) > 1)])
            sets[name[:1].upper() + name[1:]] = columns
    maps = {name: found.using(columns) for name, columns in sets.items()}
    maps = {name: each for name, each in maps.items() if is_enough(each.fields)}
    if any(compares(each.fields) for each in maps.values()):
        maps = {
            n: m
            for n, m in maps.items()
            if compares(m.fields) or (not n and is_enough(found.fields))
        }
    if any(name.partition("_")[0] in CENTRES for name in told) and len(maps) == 1:
        return ColumnSets({"": next(iter(maps.values()))}, "", marked)
    outcomes = {n: m for n, m in maps.items() if not known.DESCRIPTORS & set(phrase_words(n))}
    has_centre = any(column.parts[0] in CENTRES for column in found.columns.values())
    if not outcomes and (has_centre or not maps):
        return ColumnSets({"": _with_fishers_z(found)}, "")
    if not outcomes:
        return ColumnSets(maps, None, marked)
    settled = not disputed and is_enough(found.fields) and not marked
    if settled and (plain or not any(compares(each.fields) for each in outcomes.values())):
        others = {n: m for n, m in outcomes.items() if plain and not _centres(m) <= _centres(found)}
        if "" in maps and _centres(maps[""]) <= _centres(found):
            found.columns |= {p: c for p, c in sets[""].items() if "_pre" in c.field}
        named = {name or headers_of(each): each for name, each in others.items()}
        return ColumnSets({"": found, **named}, "")
    (name, only), *rest = outcomes.items()
    return ColumnSets(
        outcomes, None if rest or doubtful or _needs_asking(name, only) else name, marked
    )


def _centres(found: ColumnMap) -> set[int]:
    return {place for place, column in found.columns.items() if column.parts[0] in CENTRES}


def headers_of(found: ColumnMap) -> str:
    """A name for a set whose headers have no label of their own."""
    return " and ".join(found.layout.headers[place] for place in sorted(_centres(found))[:2])


def _needs_asking(name: str, found: ColumnMap) -> bool:
    """Any sheet has means and shares that only describe its participants."""
    headers = {
        word for place in _centres(found) for word in phrase_words(found.layout.meanings[place])
    }
    return (
        bool(name)
        and not compares(found.fields)
        and not headers & _SURE
        and "mean_pre" not in found.fields
    )


def _with_fishers_z(found: ColumnMap) -> ColumnMap:
    """A z with a variance of its own is an effect, and no test statistic."""
    layout = found.layout
    if found.places("z") and not found.fields & {*CENTRES, "mean_1", "events_1"}:
        for place, name in enumerate(layout.meanings):
            column, _, label, _ = read_phrase(name, {})
            if column and (column.field, label) in (
                ("variance", ()),
                ("variance", ("z",)),
                ("se", ("z",)),
            ):
                found.columns[place] = column
                found.columns[found.places("z")[0]] = Column(("estimate",), "", "ZCOR", "analysis")
                found.notes.append("The column z was read as Fisher's z of a correlation.")
                break
    return found


def _assemble(found: ColumnMap, markers: Markers) -> tuple[dict[Words, Columns], bool]:
    """A set for each label that has a centre, and whether any centre was only guessed at."""
    phrases = phrases_of(found, markers)
    labelled: dict[int, tuple[Column, Words, str]] = {}
    for place, (column, _, label, time) in phrases.items():
        if column is None or (time == "pre" and column.parts[0] not in (*_BEFORE, "n")):
            continue
        if time == "pre" and column.parts[0] != "n":
            column = replace(column, parts=tuple(_BEFORE.get(part, part) for part in column.parts))
        ready = not column.arm and column.parts[0] in (
            "estimate",
            "se",
            "variance",
            "lower",
            "upper",
        )
        timed = time == "change" or (time == "post" and ready)
        labelled[place] = column, (*label, time) if timed else label, time
    guessed = _count_columns(found, phrases, labelled)
    centres = {label: place for place, (c, label, _) in labelled.items() if c.parts[0] in CENTRES}
    # A centre that the user mapped leaves only its own set to be completed.
    told = [p for p in found.chosen & set(found.columns) if found.columns[p].parts[0] in CENTRES]
    own_sets = {}
    for place in sorted(told)[:1]:
        _, _, label, time = read_phrase(found.layout.meanings[place], markers)
        timed = time == "change" or (time == "post" and found.columns[place].field == "estimate")
        own_sets[(*label, time) if timed else label] = place
    sets = {}
    for label, centre in (own_sets or centres).items():
        spoken = {*label, *phrase_words(found.layout.meanings[centre])}
        claims: dict[tuple[object, ...], dict[int, tuple[int, int]]] = defaultdict(dict)
        for place, (column, own, time) in labelled.items():
            shared = column.parts[0] in ("n", "correlation", *_BEFORE.values())
            fits = set(own) == set(label) or (set(own) <= spoken and (shared or own not in centres))
            if fits and ("_pre" not in column.field or "change" not in label):
                rank = len(own), {"post": 1, "pre": -1}.get(time, 0)
                claims[column.parts, column.arm][place] = rank
        best = [p for ranks in claims.values() for p in ranks if ranks[p] == max(ranks.values())]
        sets[label] = _with_sound_baseline(found.layout, {p: labelled[p][0] for p in best}, phrases)
    return sets, guessed


def _count_columns(
    found: ColumnMap, phrases: dict[int, Phrase], labelled: dict[int, tuple[Column, Words, str]]
) -> bool:
    """Finds the events among columns that say only "number of …", or only what and which arm."""
    layout = found.layout
    sizes = {
        c.arm: numbers_in(layout, p)
        for p, (c, label, _) in labelled.items()
        if c.parts == ("n",) and not label
    }
    centres = {
        (c.arm, label): c.parts[0] for c, label, _ in labelled.values() if c.parts[0] in CENTRES
    }
    guessed, bare = (
        False,
        not compares({c.field for c, _, _ in labelled.values()})
        and not found.fields & set(CENTRES),
    )
    for place, (column, arm, label, _) in phrases.items():
        counts = column.parts == ("n",) if column else bool(arm)
        share = centres.get((arm, label)) == "proportion"
        if counts and label and arm in sizes and (share or (bare and (arm, label) not in centres)):
            values = numbers_in(layout, place)
            whole = ~np.isnan(values + sizes[arm])
            if whole.any() and ((values % 1 == 0) & (values <= sizes[arm]))[whole].mean() > 0.9:
                labelled[place] = Column(("events",), arm), label, ""
                guessed |= not share and not known.DESCRIPTORS & set(label)
    return guessed


def _with_sound_baseline(layout: Layout, columns: Columns, phrases: dict[int, Phrase]) -> Columns:
    """A baseline needs its SD, and a follow-up that is not a change already."""
    places = {name: place for place, column in columns.items() for name in column.fields}
    if "mean_pre_1" in places and not any(name.endswith("_2") for name in places):
        columns = {p: replace(column, arm="") for p, column in columns.items()}  # "pre-treatment"
        places = {name.removesuffix("_1"): place for name, place in places.items()}
    arms = ("_1", "_2") if "mean_1" in places else ("",)
    sound = all(f"{part}{arm}" in places for part in ("mean", *_BEFORE.values()) for arm in arms)
    if sound and phrases[places[f"mean{arms[-1]}"]].time != "post":
        after, before = (numbers_in(layout, places[f"{p}{arms[-1]}"]) for p in ("mean", "mean_pre"))
        sound = bool((after * before < 0.4 * before**2).sum() <= (~np.isnan(after)).sum() / 2)
    return {place: c for place, c in columns.items() if sound or "_pre" not in c.field}
