"""The columns that might part a sheet's rows into analyses, the likeliest first."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import fdtri

from metamend._core import Floats
from metamend._reading.columns import holds_numbers
from metamend._reading.lexicon import Cell, fold, is_unreported, measure_named, phrase_words, tidy
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.studies import Conditions
from metamend._reading.table import CENTRES, ColumnMap, RawTable, text_places

Rows = NDArray[np.intp]
Groups = dict[str, tuple[Conditions, Rows]]
SPLITS, DOUBTFUL = 4.5, 2.0
"""With this much evidence a column parts the analyses, or might do so."""
MOST_CODES = 12
_MOST_LEVELS, _DEEPEST = 300, 3
_HINTS = known.OUTCOME_WORDS | known.LOOSER_OUTCOME_WORDS
_REMARKS = frozenset(["note", "notes", "comment", "comments", "reason", "id", "dose", "source"])
_TIMES = frozenset(["timepoint", "followup"])
_UNITS = frozenset(["unit", "units"])


class Grouping(NamedTuple):
    place: int
    score: float
    reason: str
    by_scale: bool


class Scale(NamedTuple):
    """What the effects are measured in.

    Attributes:
        raw, standardised: neither if it is not known. Standardised effects are made to be pooled
            over tasks and scales, and raw ones are not.
        unnamed: they are ready estimates, whose header names no measure.
        size: for each row of the table, the log of what another outcome would change.
        weight: how much a change in `size` says.
        effects: for each row of the table, roughly.
    """

    raw: bool
    standardised: bool
    unnamed: bool
    size: Floats | None
    weight: float
    effects: Floats | None


class Levels:
    """What is known of each column's values. It is worked out once for all the analyses."""

    def __init__(self, raw: RawTable) -> None:
        self.raw = raw
        self._codes: dict[int, Rows] = {}
        self._equal: dict[tuple[int, int], bool] = {}

    def codes(self, place: int) -> Rows:
        """The same for each spelling of a value, and 0 for a blank."""
        if place not in self._codes:
            raw = self.raw
            own, spellings = pd.factorize(
                raw.cells[place] if place < len(raw.cells) else raw.labels(place)
            )
            folded = ["", *map(_spelling, spellings.tolist())]
            self._codes[place] = pd.factorize(np.array(folded, dtype=object))[0][1:][own]
        return self._codes[place]

    @cached_property
    def words(self) -> list[frozenset[str]]:
        """The last entry is for the headings between blocks of rows."""
        headers = [*self.raw.layout.meanings, "outcome"]
        tokens = (frozenset(phrase_words(header)) - known.FILLERS for header in headers)
        return [
            frozenset(["timepoint"]) if t == {"time", "point"} else t - {"name", "label"}
            for t in tokens
        ]

    @cached_property
    def few_values(self) -> list[set[str]]:
        """A column's values, if it has only a few."""
        cells = (set(sample) for sample in self.raw.layout.sample)
        return [
            {tidy(c) for c in own if not is_unreported(c) or c == "-"}
            if len(own) <= MOST_CODES
            else set()
            for own in cells
        ]

    @cached_property
    def numeric(self) -> set[int]:
        return {place for place, cells in enumerate(self.raw.layout.sample) if holds_numbers(cells)}

    @cached_property
    def labelling(self) -> list[int]:
        """Columns of words, those whose header may name an outcome or a time, and the headings."""
        samples = self.raw.layout.sample
        places = [
            p
            for p, cells in enumerate(samples)
            if cells and (p not in self.numeric or (self.words[p] & _HINTS and _are_short(cells)))
        ]
        return [*places, *([len(samples)] if self.raw.labels(len(samples)).any() else [])]

    @cached_property
    def coding(self) -> list[int]:
        """Columns of a few whole numbers, which may be codes for words."""
        return [
            place
            for place, values in enumerate(self.few_values)
            if place not in self.labelling and len(values) > 1 and all(map(str.isdigit, values))
        ]

    def often_equal(self, one: int, other: int) -> bool:
        if (one, other) not in self._equal:
            first, second = (self.raw.cells[place][:200] for place in (one, other))
            self._equal[one, other] = bool(((first == second) & (first != "")).mean() > 0.05)
        return self._equal[one, other]

    def members(self, place: int, rows: Rows) -> Iterator[tuple[str, Conditions, Rows]]:
        """Each value's name, the condition that picks it in all its spellings, and its rows."""
        codes, labels = self.codes(place), self.raw.labels(place)
        for code in dict.fromkeys(codes[rows].tolist()):
            own = rows[codes[rows] == code]
            spellings = tuple(dict.fromkeys(labels[codes == code].tolist()))
            yield labels[own[0]] or "(blank)", {self.raw.filters[place]: {"=": spellings}}, own


def _are_short(cells: Sequence[Cell]) -> bool:
    """Numbers that serve as labels are typed. Those with many decimals were computed."""
    return not any(re.search(r"[.,]\d{5}", tidy(cell)) for cell in cells[:20])


def _spelling(cell: object) -> str:
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return "" if cell == "NA" else " ".join(fold(cell).split()).rstrip(". ")


class Splitter:
    """`study` has a code for each row of the table; with a row per arm, for each arm.

    `free` has the columns of words or codes that play no other part.
    """

    def __init__(
        self, levels: Levels, found: ColumnMap, study: Rows, scale: Scale, skip: Collection[int]
    ) -> None:
        self._levels, self._found, self._study, self._scale = levels, found, study, scale
        used = {*skip, *found.chosen, *found.columns} - (
            set(found.places("subgroup")) - {*skip, *found.chosen}
        )
        used -= set(found.places("time_point")) - set(skip)  # there may be several follow-ups
        self.free = {*levels.labelling, *levels.coding} - used
        self._places = [place for place in levels.labelling if place not in used]
        self._coding = [place for place in levels.coding if place not in used and scale.raw]

    def split(self, rows: Rows, least: float) -> tuple[Groups, list[int]]:
        """The rows of each analysis by name (a lone one is ""), and the columns that part them."""
        places, groups = [*self._found.places("outcome")], self._by_measure(rows)
        for place in places:
            groups = self.parted(groups, place)
        while len(places) < _DEEPEST:
            # Below the first split, only a column that names an outcome or a time outright counts.
            ranked = self.ranked(groups, places, outright=bool(places))
            if not ranked or ranked[0].score < least:
                break
            finer = self.parted(groups, ranked[0].place)
            alone = [len(set(self._study[own].tolist())) == 1 for _, own in finer.values()]
            if places and len(finer) > MOST_CODES and np.mean(alone) > 2 / 3:
                break  # nothing would be left to pool
            groups, places = finer, [*places, ranked[0].place]
        return (groups, places) if len(groups) > 1 else ({"": ({}, rows)}, [])

    def parted(self, groups: Groups, place: int) -> Groups:
        parts = {
            " / ".join(filter(None, [name, level])): ({**where, **condition}, members)
            for name, (where, rows) in groups.items()
            for level, condition, members in self._levels.members(place, rows)
        }
        return dict(sorted(parts.items(), key=lambda part: part[1][1][0]))

    def _by_measure(self, rows: Rows) -> Groups:
        """Different measures are never one analysis, whether or not studies repeat."""
        place, raw = text_places(self._found).get("measure"), self._levels.raw
        if place is None or "estimate" not in self._found.fields:
            return {"": ({}, rows)}
        labels = raw.labels(place)
        named = {label: measure_named(label) for label in dict.fromkeys(labels[rows].tolist())}
        if "HR" in named.values():  # a rate ratio can stand for a hazard ratio
            named = {label: "HR" if name == "IRR" else name for label, name in named.items()}
        if len(set(named.values()) - {""}) < 2:
            return {"": ({}, rows)}
        spellings: dict[str, list[str]] = {}
        for label, measure in named.items():
            spellings.setdefault(measure or label or "(blank)", []).append(label)
        return {
            name: ({raw.filters[place]: {"=": tuple(own)}}, rows[np.isin(labels[rows], own)])
            for name, own in spellings.items()
        }

    def ranked(
        self, groups: Groups, taken: Collection[int] = (), *, outright: bool = False
    ) -> list[Grouping]:
        """The columns that may part these groups further."""
        members = [rows for _, rows in groups.values()]
        if len(rows := np.concatenate(members)) < 2:
            return []
        group = np.repeat(np.arange(len(members)), list(map(len, members)))
        study = pd.factorize(self._study[rows] * len(members) + group)[0]
        size = None if self._scale.size is None or outright else self._scale.size[rows]
        if size is not None and (
            np.isfinite(size).sum() < 4 or np.ptp(size[np.isfinite(size)]) < 1
        ):
            size = None
        repeats = study.max() + 1 < len(rows)
        judged = [
            self._judged(place, rows, study, size)
            for place in (*self._places, *(self._coding if repeats else ()))
            if place not in taken
            and (
                self._is_outright(place)
                if outright
                else repeats
                or size is not None
                or self._said(place) > 0
                or self._names_measures(place)
            )
        ]
        return sorted(filter(None, judged), key=lambda grouping: -grouping.score)

    def differ(self, rows: Rows, levels: Rows) -> bool:
        """Whether the effects differ between levels, by an analysis of variance at 1%."""
        if (effects := self._scale.effects) is None:
            return False
        stated = np.isfinite(effects[rows])
        y, levels = effects[rows][stated], pd.factorize(levels[stated])[0]
        counts = np.bincount(levels)
        between, spare = len(counts) - 1, len(y) - len(counts)
        if between < 1 or spare < 4:
            return False
        within = ((y - (np.bincount(levels, y) / counts)[levels]) ** 2).sum()
        return bool(
            (y.var() * len(y) - within) / between > fdtri(between, spare, 0.99) * within / spare
        )

    @cached_property
    def _words_of_the_result(self) -> set[str]:
        centres = (p for p, column in self._found.columns.items() if column.parts[0] in CENTRES)
        return {word for place in centres for word in self._levels.words[place]}

    def _is_outright(self, place: int) -> bool:
        tokens = self._levels.words[place]
        if place in self._found.places("time_point"):
            return True
        return bool(tokens & known.OUTCOME_WORDS) and tokens <= known.OUTCOME_WORDS | {"measure"}

    def _names_measures(self, place: int) -> bool:
        """Whether its cells call the estimates different things, where their header does not."""
        if not self._scale.unnamed or place >= len(self._levels.raw.cells):
            return False
        values = self._levels.few_values[place]
        named = {measure_named(label) for label in values}
        return len(named - {""}) > max(1, len(values) / 2)

    def _said(self, place: int) -> float:
        tokens = self._levels.words[place]
        if self._is_outright(place):
            return 3
        if tokens & _UNITS and tokens <= _UNITS | _HINTS | self._words_of_the_result:
            unknown = not (self._scale.raw or self._scale.standardised)
            return 2 if self._scale.weight == 1 or unknown else -1
        if tokens & _HINTS:
            return 1.5 if tokens & known.OUTCOME_WORDS else 1.2
        return -2 if tokens & _REMARKS else 0

    def _judged(self, place: int, rows: Rows, study: Rows, size: Floats | None) -> Grouping | None:
        codes = self._levels.codes(place)[rows]
        levels, scale, said = pd.factorize(codes)[0], self._scale, self._said(place)
        count = int(levels.max()) + 1
        if not 1 < count <= _MOST_LEVELS or (codes == 0).mean() > 0.5:
            return None
        score, reason = said, "its header may name an outcome, a time or a unit"
        repeating, recurring, filled, told_apart = _pattern(study, levels)
        timed = self._levels.words[place] & _TIMES or place in self._found.places("time_point")
        if not repeating and (timed or place in self._levels.numeric):
            score = min(score, 1)  # studies simply differ in their length
        elif not repeating and 0 < said < DOUBTFUL and self.differ(rows, levels):
            score, reason = score + 1, "the effects differ clearly between them"
        if repeating:
            same, extent = self._same_people(rows, study, repeating), min(1, 3 * repeating)
            score += 3 * min(1, 2 * repeating) * (0.3 + 0.7 * recurring) + 1.5 * self._is_outright(
                place
            )
            score += extent * (
                (scale.raw or filled >= 0.7) + (0.7 if same else 0 if said > 0 else -1)
            )
            score -= 1.5 * (scale.standardised and filled < 0.6 and said <= 0)
            # One further row for the same people is a second outcome as surely as fifty are.
            usual = np.bincount(levels).max() >= 0.7 * len(rows)
            if same and said >= 0 and (said > 0 or usual or min(told_apart, recurring) > 0.7):
                score = max(score, DOUBTFUL)
            reason = "some studies have rows for more than one of them"
        if self._names_measures(place):
            score, reason = max(score, DOUBTFUL), "they name different effect measures"
        shift = scale.weight * _shift(size, levels)
        if shift > 1.5:
            reason = "the scale of the results differs between them"
        score += shift
        if count > 4 and score > DOUBTFUL + 1 and not self._is_outright(place):
            score -= 0.8 * np.log10(count / 4)  # a coarse grouping is offered before a fine one
        mapped = place in self._found.columns and self._found.columns[place].field == "subgroup"
        if mapped and (not repeating or score < SPLITS):
            return None
        # Numbers that each belong to one study describe the studies, as their lengths do.
        lonely = recurring < 0.7 and place in self._levels.numeric and said < DOUBTFUL
        lonely |= recurring < 1 / 3 and count > MOST_CODES  # as many analyses of one study each
        if not repeating or mapped or lonely or place in self._coding:
            score = min(score, SPLITS - 1 / (1 + max(0, score)))  # never a question, but in order
        return Grouping(place, score, reason, shift > 1.5 or said == 2)

    def _same_people(self, rows: Rows, study: Rows, repeating: float) -> bool:
        """Outcomes share their sample sizes, unlike subgroups; and not a control, unlike doses."""

        def varies(*names: str) -> float | None:
            if not (places := [place for name in names for place in self._found.places(name)]):
                return None
            return (
                _pattern(study, pd.factorize(self._levels.codes(places[0])[rows])[0])[0] / repeating
            )

        controls = varies("mean_2", "events_2")
        return (varies("n_2", "n", "n_each") or 0) <= 0.6 and (controls is None or controls > 0.5)


def _pattern(study: Rows, levels: Rows) -> tuple[float, ...]:
    """Four shares: of studies with several values, of meetings of a study with a value that other
    studies have too, of all possible meetings that occur, and of repeats that the values explain.
    """
    width = levels.max() + 1
    studies, values = np.divmod(pd.unique(study * width + levels), width)
    each = np.bincount(studies)
    recurring = (np.bincount(values)[values] > 1).mean()
    told_apart = (len(values) - len(each)) / max(1, len(study) - len(each))
    return (each > 1).mean(), recurring, len(values) / (len(each) * width), told_apart


def _shift(size: Floats | None, levels: Rows) -> float:
    """Up to 3, where the values account for large differences in scale between the rows."""
    if size is None:
        return 0
    stated = np.isfinite(size)
    size, levels = size[stated], pd.factorize(levels[stated])[0]
    counts = np.bincount(levels)
    spare = len(size) - len(counts)
    if len(counts) < 2 or spare < max(2, len(size) / 3):
        return 0
    within = ((size - (np.bincount(levels, size) / counts)[levels]) ** 2).sum() / spare
    between = max(0, size.var(ddof=1) - within)
    return float(3 * between / size.var(ddof=1) * min(1, np.sqrt(between) / 0.8))
