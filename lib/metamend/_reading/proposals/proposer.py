"""A sheet's analyses: each set of columns with each group of rows, as plans."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from metamend._core import Answer, Doubt, Mask
from metamend._reading.columns import (
    ColumnSet,
    Ranking,
    column_sets,
    sampled,
    with_better_names,
    with_special_columns,
)
from metamend._reading.lexicon import Column, fold, quoted, tidy
from metamend._reading.proposals import column_doubts, design_doubts, row_doubts
from metamend._reading.proposals.bodies import Analysis, Body
from metamend._reading.proposals.groupings import SPLITS, Levels
from metamend._reading.proposals.questions import by_name, which_analysis, which_arms
from metamend._reading.proposals.selections import selections
from metamend._reading.sheets import (
    ONLY,
    lacks_names,
    plan_from,
    size_of,
    study_codes,
    with_names_filled,
)
from metamend._reading.studies import (
    ALL,
    NO_ARMS,
    Conditions,
    Listed,
    Offer,
    Reading,
    ReadingPlan,
    flag_columns,
    flagged_rows,
    place_of,
    rows_meeting,
)
from metamend._reading.table import RawTable, confirm, guess_columns, rows_with_data

_ONCE_TOLD = 2.5
"""When the user has chosen rows, this much more evidence is needed to part them further."""


class Proposer:
    """`measure` is the one that the user asked for, which is evidence too."""

    def __init__(self, raw: RawTable, reading: Reading, measure: str | None = None) -> None:
        self._raw, self._reading, self._measure = raw, reading, measure
        conditions = {**(reading.where or {}), **(reading.flip or {})}
        self._settled = {place_of(raw.filters, header) for header in conditions}
        self._where = rows_meeting(reading.where or {}, raw.filters, raw.labels)

    @cached_property
    def ranking(self) -> Ranking:
        raw, reading = self._raw, self._reading
        named = guess_columns(raw.layout, reading.columns)
        with_better_names(named)
        with_special_columns(named)
        confirm(named)
        rows = sampled(np.flatnonzero(raw.filled))
        sets = column_sets(
            raw, named, rows, compare=reading.arms != NO_ARMS if reading.arms else None
        )
        if isinstance(reading.arms, tuple):
            sets = [each for each in sets if each.take_arms(reading.arms)] or sets
        if reading.where:
            sets = [e for e in sets if (rows_with_data(raw, e.found) & self._where).any()] or sets
        if self._measure:
            sets = [each for each in sets if each.can_give(self._measure)] or sets
        return Ranking(sets)

    @cached_property
    def _has_data(self) -> Mask:
        found = (rows_with_data(self._raw, each.found) for each in self.ranking.peers)
        return np.asarray(np.any(list(found), axis=0))

    @cached_property
    def _fill_names(self) -> bool:
        return lacks_names(self._raw, self.ranking.best.found, self._has_data)

    @cached_property
    def _levels(self) -> Levels:
        if self._fill_names:
            return Levels(with_names_filled(self._raw, self.ranking.best.found, self._has_data))
        return Levels(self._raw)

    @cached_property
    def _flags(self) -> tuple[dict[int, Column], list[int]]:
        found = self.ranking.best.found
        return flag_columns(self._raw, {*self._settled, *found.chosen, *found.columns})

    @cached_property
    def _analyses(self) -> list[Analysis]:
        ranking, reading, analyses = self.ranking, self._reading, []
        shared = study_codes(self._levels.raw, ranking.best.found, self._has_data) | self._flags[0]
        several = len(ranking.peers) > 1 or bool(ranking.rivals(ranking.best))
        for columns in ranking.sets:
            found = columns.found
            found.columns = dict(sorted((shared | found.columns).items()))
            body = Body(
                self._levels, columns, self._where, self._settled, reading.arms, self._measure
            )
            groups: dict[str, tuple[Conditions, np.ndarray]] = {"": ({}, body.rows)}
            settled = body.is_bare or (columns.is_told and self._is_whole(columns))
            if columns in ranking.peers and not settled:
                least = SPLITS + (_ONCE_TOLD if reading.where else 0)
                groups, places = body.splitter.split(body.rows, least)
                if len(groups) > 1 and places and places[0] < len(self._raw.cells):
                    found.columns.setdefault(places[0], Column.of("outcome"))
            label = columns.name if several or columns is not ranking.best else ""
            plain = (
                columns.name
                if len(ranking.sets) > 1 or not ranking.leads
                else self._raw.grid.title or ONLY
            )
            for level, (where, rows) in groups.items():
                name = ": ".join(filter(None, [label, level])) or plain
                alone = not (label or level) and len(ranking.sets) == 1
                analyses += Analysis(name, body, where, rows).by_time(alone=alone)
            if len(groups) > 1 and len(ranking.peers) > 1:  # "all" would join the sets as well
                analyses += Analysis(label, body, {}, body.rows, is_other=True).by_time(alone=False)
        return analyses

    def _is_whole(self, columns: ColumnSet) -> bool:
        """Whether the user has said both which columns and which rows they mean."""
        return bool(self._reading.where) and not (
            columns.found.places("outcome") or self._reading.analysis
        )

    @cached_property
    def offers(self) -> list[Offer]:
        return [
            Offer(
                each.name,
                "",
                each.name,
                partial(self._plan, [each], named=True),
                partial(self._listed, each),
            )
            for each in self._analyses
        ]

    @cached_property
    def _outcomes(self) -> list[Analysis]:
        peers = self.ranking.peers
        return [each for each in self._analyses if each.columns in peers and not each.is_other]

    @property
    def outcomes(self) -> list[str]:
        """The analyses that stand side by side, without the other readings of the same sheet."""
        return [each.name for each in self._outcomes]

    def unasked(self) -> ReadingPlan:
        """The leading analysis, or else a question."""
        first, ranking = self._outcomes[0], self.ranking
        found = first.columns.found
        if len(self._outcomes) == 1 and ranking.leads:
            return self._plan([first], named=False)
        if first.columns.is_told and not found.chosen.intersection(found.places("outcome")):
            whole = Analysis(self._raw.grid.title or ONLY, first.body, {}, first.body.rows)
            found.columns = {p: c for p, c in found.columns.items() if c.field != "outcome"}
            return self._plan([whole], named=False)
        if ranking.leads:
            self._ask_for_arms(ranking.peers)
        marked = first.columns.comparison is None or first.columns.comparison.marked
        raise which_analysis(
            self._analyses,
            len(self._outcomes),
            together=self.can_join,
            apart=not marked and self._has_single_groups(),
        )

    @property
    def can_join(self) -> bool:
        return len(self._outcomes) > 1 and self.ranking.can_join

    def _has_single_groups(self) -> bool:
        """Whether the sheet can be read with no arms compared."""
        apart = Proposer(self._raw, replace(self._reading, arms=NO_ARMS), self._measure)
        return apart.ranking.best.fit is not None

    def tentative(self, name: str) -> ReadingPlan:
        """An analysis that a page opens of its own accord, which settles no doubt."""
        analysis = next(each for each in self._analyses if each.name == name)
        return self._plan([analysis], named=self._is_plain_peer(analysis.columns))

    def _is_plain_peer(self, columns: ColumnSet) -> bool:
        """One of several outcomes whose columns stand side by side, and are named."""
        peers = self.ranking.peers
        return (
            len(peers) > 1
            and columns in peers
            and bool(columns.fit and columns.fit.label and not columns.fit.unnamed)
        )

    def together(self) -> ReadingPlan:
        """All the outcomes, as dependent effects."""
        return self._plan(self._outcomes, named=len(self.ranking.peers) > 1, together=True)

    def by_its_columns(self, name: str) -> ReadingPlan | None:
        """A lone analysis is called after its sheet, but still answers to its columns' name."""
        own = [e for e in self._analyses if fold(e.columns.name) == fold(name) and not e.is_other]
        return self._plan(own, named=True) if len(own) == 1 else None

    def is_all_about(self, label: str) -> bool:
        """Whether there is one analysis, and a column gives this label to each of its results."""
        first, levels = self._analyses[0], self._levels
        found = first.columns.found
        return len(self._outcomes) == 1 and any(
            set(map(fold, set(levels.raw.labels(place)[first.rows]))) == {fold(tidy(label))}
            for place in levels.labelling
            if place not in found.columns.keys() - found.places("outcome")
        )

    def alternatives(self, name: str, *, rows: bool) -> Iterator[Answer]:
        """Other readings than the one of this name, for when that one cannot be pooled as it is."""
        own = next((each for each in self._analyses if each.name == name), None)
        if own is not None and self._reading.analysis is None:
            yield from by_name(each for each in self._analyses if each is not own)
        if own is not None:
            yield from column_doubts.other_columns(own.columns)
        if rows:
            body = self._analyses[0].body
            yield from self._variations(own or Analysis(name, body, {}, body.rows))

    def _ask_for_arms(self, sets: Sequence[ColumnSet]) -> None:
        if all(each.lacks_control for each in sets):
            instead = () if self._reading.analysis else self._analyses
            raise which_arms(sets, instead, apart=bool(instead) and self._has_single_groups())

    def _plan(
        self, analyses: Sequence[Analysis], *, named: bool, together: bool = False
    ) -> ReadingPlan:
        """`named` says that the user chose it by its name, and so chose its columns."""
        first, title = analyses[0], self._raw.grid.title
        self._ask_for_arms([first.columns])
        drafts = [each.part() for each in analyses]
        if len(analyses) > 1:
            first = Analysis(ALL, first.body, {}, first.body.rows)
        elif first in self._outcomes and len(self._outcomes) > 1:
            title = first.name
        comparison = first.columns.comparison
        worded = comparison and not comparison.marked and min(map(len, comparison.names)) > 2
        return plan_from(
            self._levels.raw,
            self._reading,
            first.name,
            [part for part, _ in drafts],
            title=title,
            arm_names=comparison.names if comparison and worded else None,
            fill_names=self._fill_names,
            notes=tuple(drafts[0][1]),
            doubts=tuple(self._doubts(first, named=named, together=together)),
        )

    def _listed(self, analysis: Analysis) -> Listed:
        found, rows = analysis.columns.found, np.zeros(len(self._raw), dtype=bool)
        rows[analysis.rows] = True
        rows[list(flagged_rows(self._raw, found)[0])] = False
        columns = {header: name for header, name in found.shown().items() if name}
        doubts = self._doubts(analysis, named=self._is_plain_peer(analysis.columns), most=2)
        return Listed(*size_of(self._raw, found, rows), columns, list(map(str, doubts)))

    def _doubts(
        self, analysis: Analysis, *, named: bool, together: bool = False, most: int | None = None
    ) -> Iterator[Doubt]:
        """With `most`, the long lists of answers are cut short, which saves finding them."""
        columns, reading = analysis.columns, self._reading
        yield from design_doubts.on_clusters(analysis)
        yield from design_doubts.on_the_lost(analysis)
        if analysis.finals and not named:
            yield from design_doubts.on_baselines(analysis, analysis.finals)
        elif not analysis.finals and not named:
            yield from design_doubts.on_time_zero(analysis)
        yield from design_doubts.on_baseline_columns(analysis)
        if columns.is_told and reading.where:
            return
        if not (named or columns.is_told):
            rivals = [each.beside(columns) for each in self.ranking.rivals(columns)]
            others = islice(self._other_readings(analysis), most)
            yield from column_doubts.on_the_choice(
                analysis, rivals, others, apart=reading.arms == NO_ARMS
            )
            yield from column_doubts.on_unused_rows(analysis)
        yield from column_doubts.on_the_roles(columns)
        if self._measure is None and not columns.is_told:
            yield from column_doubts.on_the_measure(analysis, self.ranking.sets)
        if len(analysis.rows) and not analysis.body.is_bare:
            # "all" cannot be said together with the name of a set of columns.
            alone = (
                reading.analysis is None
                and len(self._outcomes) == 1
                and not self.ranking.rivals(columns)
            )
            yield from () if together else row_doubts.on_outcomes(analysis, most, all_will_do=alone)
            yield from row_doubts.on_unmapped_names(analysis)
            yield from row_doubts.on_eligibility(analysis, self._flags[1])
            yield from () if reading.arms else row_doubts.on_unmarked_arms(analysis)
            if not reading.flip:
                yield from row_doubts.on_numbered_arms(analysis)
                yield from row_doubts.on_direction(analysis)

    def _other_readings(self, analysis: Analysis) -> Iterator[Answer]:
        """The same rows by other columns, the rivals first. Then these columns otherwise."""
        own, where = analysis.columns, {"where": analysis.where} if analysis.where else {}
        for each in self.ranking.alternatives(own):
            label = f"To pool {quoted(each.beside(own))}"
            yield Answer(label, {"analysis": self._name_of(each), **where})
        yield from column_doubts.other_columns(own)
        for label, arguments in () if where else self._variations(analysis):
            yield Answer(label, {"analysis": analysis.name, **arguments})

    def _variations(self, analysis: Analysis) -> Iterator[Answer]:
        yield from () if self._reading.arms else column_doubts.other_way_round(analysis.columns)
        yield from selections(analysis.body, analysis.rows)

    def _name_of(self, columns: ColumnSet) -> str:
        return next(each.name for each in self._analyses if each.columns is columns)
