"""A file that has been opened once: the plans that it offers, and what each of them gives."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from metamend._core import Answer, ChoiceNeeded, DataError, InputError, Original, Studies, ask
from metamend._reading.cochrane import (
    cochrane_changes,
    cochrane_offer,
    cochrane_studies,
    cochrane_view,
)
from metamend._reading.formats import Analysis, Content, Grid, Opener, Source, load
from metamend._reading.lexicon import fold, quoted, tidy
from metamend._reading.proposals import Proposer
from metamend._reading.sheets import (
    amended,
    changes_of,
    follow,
    given_plan,
    mapping_of,
    size_of,
    view_of,
)
from metamend._reading.studies import (
    ALL,
    Listed,
    Offer,
    Reading,
    ReadingPlan,
    check_conditions,
    choose_analysis,
    rows_meeting,
    with_ticks,
)
from metamend._reading.table import Change, RawTable, View
from metamend._reading.version_1 import Guesses

_MOST_OF_A_WORKSHEET = 30


class Document:
    """`measure` is the one that the user asked for. `start` is a plan's first row of data."""

    def __init__(
        self,
        content: Content,
        opener: Opener,
        reading: Reading,
        file: tuple[str, bytes] | None = None,
        measure: str | None = None,
        start: int | None = None,
    ) -> None:
        self._opener, self.reading, self._file, self._measure = opener, reading, file, measure
        self._raw = (
            RawTable.of(content, reading.edits, start) if isinstance(content, Grid) else None
        )
        self._analyses = [] if isinstance(content, Grid) else [a for a in content if a.records]
        self._marks: dict[tuple[int, str], str] = {}

    @classmethod
    def open(
        cls,
        source: Source,
        reading: Reading,
        measure: str | None = None,
        start: int | None = None,
        *,
        former: bool = False,
    ) -> "Document":
        """With `former`, the cells are taken as they were for a saved review of version 1."""
        data = load(source)
        name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
        file = None
        if not isinstance(data, pd.DataFrame):
            content = data if isinstance(data, bytes) else data.encode(errors="replace")
            file = Path(str(name)).name or "data", content

        def opened(sheet: str | None) -> Document:
            opener = Opener(sheet, reading.decimal, reading.encoding, former=former)
            return cls(
                opener.open(data), opener, replace(reading, sheet=sheet), file, measure, start
            )

        try:
            return opened(reading.sheet)
        except ChoiceNeeded as question:
            if (
                question.option != "sheet"
                or reading.sheet is not None
                or len(question.choices) > 30
            ):
                raise
            raise _which_worksheet(question, opened) from None

    @property
    def _promise(self) -> float:
        return self._proposer.ranking.promise if self._raw else math.inf

    def _next_answers(self) -> list[tuple[str, str]]:
        """The option and each choice of the question that comes next, or its other analyses."""
        option, choices = "analysis", [offer.title for offer in self.offers[1:]]
        try:
            self.plan(self.reading.analysis)
        except ChoiceNeeded as question:
            option, choices = question.option, list(question.choices)
        together = [ALL] if option == "analysis" and self.can_join else []
        return [(option, choice) for choice in (*choices[:_MOST_OF_A_WORKSHEET], *together)]

    @cached_property
    def _proposer(self) -> Proposer:
        assert self._raw is not None
        self._check_conditions(self.reading)
        return Proposer(self._raw, self.reading, self._measure)

    @cached_property
    def _condition_notes(self) -> list[str]:
        return self._check_conditions(self.reading)

    def _check_conditions(self, reading: Reading) -> list[str]:
        if (raw := self._raw) is None:
            return []
        given = (terms for terms in (reading.where, reading.flip) if terms)
        return [
            note for terms in given for note in check_conditions(terms, raw.filters, raw.labels)
        ]

    @cached_property
    def offers(self) -> list[Offer]:
        if (raw := self._raw) is None:
            return [cochrane_offer(analysis, self.reading) for analysis in self._analyses]
        if self.reading.guess:
            return self._proposer.offers
        self._check_conditions(self.reading)
        plan = given_plan(raw, self.reading)

        def listed() -> Listed:
            found, rows = (
                mapping_of(raw, plan.parts[0]),
                rows_meeting(self.reading.where or {}, raw.filters, raw.labels),
            )
            return Listed(
                *size_of(raw, found, rows), {h: f for h, f in found.shown().items() if f}, ()
            )

        return [Offer(plan.name, "", plan.name, lambda: plan, listed)]

    @property
    def outcomes(self) -> list[str]:
        """The names of the analyses that stand side by side, without other readings of them."""
        if self._raw and self.reading.guess:
            return self._proposer.outcomes
        return [offer.title for offer in self.offers]

    @property
    def can_join(self) -> bool:
        """Whether "all" can pool several outcomes together."""
        return self._raw is not None and self.reading.guess and self._proposer.can_join

    @property
    def is_sheet(self) -> bool:
        """Otherwise it is a RevMan or Cochrane file, whose columns have fixed meanings."""
        return self._raw is not None

    @property
    def choices(self) -> dict[str, tuple[str, ...]]:
        return dict(self._opener.choices)

    def listing(self) -> pd.DataFrame:
        rows = [(offer.title, *offer.listed()) for offer in self.offers]
        listing = pd.DataFrame(rows, columns=["name", *Listed._fields])
        return listing.assign(doubts=listing["doubts"].map(list))

    def plan(self, analysis: str | None) -> ReadingPlan:
        """For the analysis of this name, or else for the one that the evidence settles."""
        plan = self._proposed(analysis) if self._raw is not None and self.reading.guess else None
        plan = plan or choose_analysis(self.offers, analysis).plan()
        reading = replace(plan.reading, analysis=analysis)
        return replace(plan, reading=reading, notes=(*plan.notes, *self._condition_notes))

    def tentative_plan(self, analysis: str) -> ReadingPlan:
        """The same for one that a page opens of its own accord, which settles no doubt."""
        if self._raw is None or not self.reading.guess:
            return self.plan(analysis)
        plan = self._proposer.tentative(analysis)
        return replace(plan, notes=(*plan.notes, *self._condition_notes))

    def _proposed(self, analysis: str | None) -> ReadingPlan | None:
        """None leaves the name to be matched among the offers."""
        proposer = self._proposer
        try:
            names = [fold(offer.title) for offer in proposer.offers]
        except InputError:
            if isinstance(self.reading.arms, tuple):
                with suppress(InputError):
                    return self.plan_of_version_1(analysis)
            raise
        if analysis is None:
            return proposer.unasked()
        if not isinstance(analysis, str) or fold(tidy(analysis)) in names:
            return None
        if analysis.lower() == ALL:
            return proposer.together()
        if plan := proposer.by_its_columns(tidy(analysis)):
            return plan
        if proposer.is_all_about(analysis):
            return proposer.unasked()
        if sum(fold(tidy(analysis)) in name for name in names) != 1 or self._is_old_name(analysis):
            with suppress(InputError):
                if len(self._guesses.names) > 1 or self._is_old_name(analysis):
                    return self.plan_of_version_1(analysis)
        if len(names) == 1:  # what is wrong with the sheet matters more than a name
            self.follow(proposer.offers[0].plan())
        return None

    @cached_property
    def _guesses(self) -> Guesses:
        assert self._raw is not None
        return Guesses(self._raw, self.reading)

    def _is_old_name(self, analysis: str) -> bool:
        with suppress(InputError):
            return fold(tidy(analysis)) in map(fold, self._guesses.names)
        return False

    def plan_of_version_1(self, analysis: str | None) -> ReadingPlan:
        if self._raw is None:
            return self.plan(analysis)
        return self._guesses.plan(analysis)

    def amended(self, plan: ReadingPlan, reading: Reading) -> ReadingPlan:
        """A plan under the user's further choices."""
        if self._raw is None:
            return replace(plan, reading=reading)
        if (reading.where, reading.flip) != (plan.reading.where, plan.reading.flip):
            self._check_conditions(reading)
        return amended(self._raw, plan, reading)

    def follow(self, plan: ReadingPlan) -> Studies:
        if self._raw is None:
            studies = cochrane_studies(self._analysis_of(plan), self._with_edits(plan))
        elif plan.parts:
            studies = follow(self._raw, plan, self._marks)
        else:
            raise InputError("No columns were chosen for this analysis. Map the columns.")
        original = self._file and Original(*self._file, self._with_edits(plan).changes(), plan)
        notes = (*self._opener.notes, *studies.notes)
        account = studies.account._replace(checked=self.reading.checked)
        return replace(studies, notes=notes, original=original, account=account)

    def changes(self, plan: ReadingPlan) -> list[Change]:
        """How the cells behind a plan differ from the file's."""
        if self._raw is None:
            return cochrane_changes(self._analysis_of(plan), self.reading)
        return changes_of(self._raw, plan)

    def _with_edits(self, plan: ReadingPlan) -> Reading:
        return replace(plan.reading, edits=self.reading.edits, checked=self.reading.checked)

    def _analysis_of(self, plan: ReadingPlan) -> Analysis:
        for analysis in self._analyses:
            if analysis.title == plan.name:
                return analysis
        raise InputError(f"The file has no analysis {quoted(plan.name)}.")

    def studies(self, *, together: bool = False) -> Studies:
        """With `together`, a sheet's analyses are all read unless one is named."""
        with self.in_use(together=together) as studies:
            return studies

    @contextmanager
    def in_use(self, *, together: bool = False) -> Iterator[Studies]:
        """The studies. An obstacle that is met while they are in use offers other readings."""
        analysis = self.reading.analysis
        if together and analysis is None and self._raw is not None:
            analysis = ALL
        plan, choices = self.plan(analysis), self.choices
        if len(self.offers) > 1 or self._raw is None:
            choices["analysis"] = tuple(offer.title for offer in self.offers)
        with self.offering_others(plan):
            yield replace(self.follow(plan), choices=choices)

    @contextmanager
    def offering_others(self, plan: ReadingPlan | None) -> Iterator[None]:
        """Impossible cells, or scales that differ, may mean that we took the wrong cells."""
        try:
            yield
        except (DataError, ChoiceNeeded) as obstacle:
            of_scale = getattr(obstacle, "option", "") == "measure"
            guessed = self._raw is not None and self.reading.guess
            if plan and guessed and (of_scale or isinstance(obstacle, DataError)):
                with suppress(InputError):
                    others = self._proposer.alternatives(plan.name, rows=of_scale)
                    obstacle.others = [*obstacle.others, *others]
            raise

    def view(self, plan: ReadingPlan | None) -> View | None:
        """The cells behind a plan. A sheet shows its own even if it has none yet."""
        with suppress(InputError):
            if plan is not None and self._raw is not None and plan.parts:
                return view_of(self._raw, plan, self._marks)
            if plan is not None and self._raw is None:
                return cochrane_view(self._analysis_of(plan), self.reading)
        if (raw := self._raw) is None:
            return None
        rows, out = np.arange(len(raw)), with_ticks({}, raw.ticks)
        return View(
            raw.layout.headers, raw.cells, raw.layout.start + 1, rows, {}, out, {}, raw.states
        )


def _which_worksheet(asked: ChoiceNeeded, opened: Callable[[str], Document]) -> ChoiceNeeded:
    """The likeliest comes first. Further answers choose a worksheet and its analysis at once."""
    promise, within = dict.fromkeys(asked.choices, -1.0), {}
    for sheet in asked.choices:
        with suppress(InputError):
            promise[sheet] = (document := opened(sheet))._promise
            within[sheet] = document._next_answers() if promise[sheet] > 0 else []
    sheets = sorted(promise, key=lambda sheet: -promise[sheet])
    question = ask(str(asked).partition(". Choose")[0], "sheet", sheets)
    question.others = [
        Answer(f"For {quoted(choice)} in sheet {quoted(sheet)}", {"sheet": sheet, option: choice})
        for sheet in sheets
        for option, choice in within.get(sheet, ())
    ]
    return question
