"""Columns that part a sheet into analyses: outcomes, exposures, comparisons or times."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend._core import Mask
from metamend._reading.lexicon import Cells, fold, measure_named, phrase_words
from metamend._reading.lexicon import vocabulary as known
from metamend._reading.studies import Conditions
from metamend._reading.table import ColumnMap, RawTable, declared_measure, is_enough, text_places

Rows = NDArray[np.intp]
_NEVER = frozenset(
    ["note", "notes", "comment", "comments", "reason", "id", "dose", "source", "unit", "units"]
)
_MOST_LEVELS = 300


class _Pattern(NamedTuple):
    """How studies and a column's values meet.

    Attributes:
        repeating: the share of studies that have several values.
        recurring: the share of meetings whose value other studies have too.
        filled: the share of all possible meetings that occur.
    """

    repeating: float
    recurring: float
    filled: float


class Splitter:
    """`study` has a code for each row of the table; with a row per arm, for each arm."""

    def __init__(
        self,
        raw: RawTable,
        found: ColumnMap,
        study: Rows,
        filtered: Collection[int],
        has_data: Mask,
    ) -> None:
        self._raw, self._found, self._study, self._filtered = raw, found, study, filtered
        self._has_data = has_data
        measure = declared_measure(found)[0]
        # Standardised effects are made to be pooled over tasks and scales. Raw ones are not.
        arms = {"mean", "median", "events", "proportion"} & {
            c.parts[0] for c in found.columns.values()
        }
        self._raw_units = bool(arms) or measure not in (None, "SMD", "ZCOR")
        self.places: list[int] = []

    def split(self, rows: Rows) -> dict[str, Conditions]:
        """The rows of each analysis, by name. The only one is named ""."""
        data = rows[self._has_data[rows]]
        columns = [self._raw.labels(place) for place in self._found.places("outcome")]
        measures = self._measures(data)
        columns += measures
        sources = [*self._found.places("outcome")]
        sources += [text_places(self._found)["measure"]] if measures else []
        while len(columns) < 3:
            groups = self._codes(columns, data)
            within = pd.factorize(self._study[data] * (groups.max(initial=0) + 1) + groups)[0]
            if (labels := self._best(data, within, first=len(columns) == len(measures))) is None:
                break
            columns.append(labels)
            is_column = self.places and labels is self._raw.labels(self.places[-1])
            sources.append(self.places[-1] if is_column else len(self._raw.cells))
        if not columns or not self._codes(columns, data).any():
            return {"": {}}
        codes = self._codes(columns, rows)
        parts: dict[str, Conditions] = {}
        for code in dict.fromkeys(codes[self._has_data[rows]].tolist()):
            members = rows[codes == code]
            parts[" / ".join(labels[members[0]] or "(blank)" for labels in columns)] = {
                self._raw.filters[place]: {"=": tuple(pd.unique(self._raw.labels(place)[members]))}
                for place in sources
            }
        return parts

    def _codes(self, columns: list[Cells], rows: Rows) -> Rows:
        codes = np.zeros(len(rows), dtype=np.intp)
        for labels in columns:
            own, spellings = pd.factorize(labels[rows])
            own = pd.factorize(np.array([fold(s).rstrip(". ") for s in spellings], dtype=object))[
                0
            ][own]
            codes = pd.factorize(codes * (len(spellings) + 1) + own)[0]
        return codes

    def _measures(self, rows: Rows) -> list[Cells]:
        """Different measures are never one analysis, whether or not studies repeat."""
        place = text_places(self._found).get("measure")
        if place is None or "estimate" not in self._found.fields:
            return []
        labels = self._raw.labels(place)
        named = {label: measure_named(label) for label in set(labels.tolist())}
        if len({named[label] for label in set(labels[rows].tolist())} - {""}) < 2:
            return []
        return [np.array([named[label] or label for label in labels.tolist()], dtype=object)]

    def _best(self, rows: Rows, study: Rows, *, first: bool) -> Cells | None:
        if study.max(initial=-1) + 1 == len(rows):
            return None
        ranked: list[tuple[int, float, int]] = []
        told = first and any(
            self._rank(place, np.flatnonzero(self._has_data), self._study[self._has_data])[0]
            for place in self._filtered
        )
        mapped = [
            n for p, c in self._found.columns.items() if p in self._found.chosen for n in c.fields
        ]
        told = told or bool(self._filtered and is_enough(mapped))
        for place in range(len(self._raw.cells)):
            taken = place in self._found.columns or place in self._found.chosen
            if not (taken or place in self._filtered or place in self.places):
                rank, repeating = self._rank(place, rows, study)
                # Once the user has said which rows they mean, only a plain case is worth a
                # question.
                if (rank == 3 and (not told or repeating >= 1 / 3)) or (
                    rank and first and not told
                ):
                    ranked.append((rank, repeating, -place))
        if ranked:
            self.places.append(-max(ranked)[2])
            return self._raw.labels(self.places[-1])
        sections = self._raw.labels(len(self._raw.cells)) if first else None
        if (
            sections is not None
            and any(sections)
            and _pattern(study, self._codes([sections], rows)).repeating >= 1 / 3
        ):
            return sections
        return None

    def _rank(self, place: int, rows: Rows, study: Rows) -> tuple[int, float]:
        """3 if the header says so outright, 2 if it hints, 1 if only the cells show it, else 0."""
        tokens = set(phrase_words(self._raw.layout.meanings[place])) - known.FILLERS
        tokens = {"timepoint"} if tokens == {"time", "point"} else tokens - {"name", "label"}
        hinted = tokens & (known.OUTCOME_WORDS | known.LOOSER_OUTCOME_WORDS)
        if (tokens & _NEVER and not hinted) or (
            not hinted and self._raw.layout.holds_numbers(place)
        ):
            return 0, 0
        levels = self._codes([self._raw.labels(place)], rows)
        if (
            not 0 < levels.max() < _MOST_LEVELS
            or np.isin(self._raw.labels(place)[rows], ["", "NA"]).mean() > 0.5
        ):
            return 0, 0
        repeating, recurring, filled = _pattern(study, levels)
        outright = tokens & known.OUTCOME_WORDS and tokens <= known.OUTCOME_WORDS | {"measure"}
        if outright and repeating:
            return 3, repeating
        if (
            hinted
            and repeating >= 1 / 3
            and recurring >= 0.5
            and (self._raw_units or filled >= 0.5 or tokens & known.OUTCOME_WORDS)
        ):
            return 2, repeating
        crossed = repeating >= 0.5 and recurring >= 0.7 and study.max() > 0
        if (
            crossed
            and (self._raw_units or filled >= 0.7)
            and self._same_people(rows, study, levels)
        ):
            return 1, repeating
        return 0, repeating

    def _same_people(self, rows: Rows, study: Rows, levels: Rows) -> bool:
        """Outcomes share their sample sizes, unlike subgroups; and not a control, unlike doses."""

        def varies(name: str) -> float | None:
            if not (places := self._found.places(name)):
                return None
            cells = self._codes([self._raw.labels(places[0])], rows)
            return _pattern(study, cells).repeating / _pattern(study, levels).repeating

        sizes = varies("n_2") if "n_2" in self._found.fields else varies("n")
        controls = [share for name in ("mean_2", "events_2") if (share := varies(name)) is not None]
        return (sizes or 0) <= 0.6 and max(controls, default=1) > 0.5


def _pattern(study: Rows, levels: Rows) -> _Pattern:
    width = levels.max() + 1
    studies, values = np.divmod(np.unique(study * width + levels), width)
    each = np.bincount(studies)
    each = each[each > 0]
    recurring = (np.bincount(values)[values] > 1).mean()
    return _Pattern(float((each > 1).mean()), float(recurring), len(values) / (len(each) * width))
