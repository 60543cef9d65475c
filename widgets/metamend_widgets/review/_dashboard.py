"""The workbench: from an extraction sheet to a verdict and a report."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from metamend import ChoiceNeeded, InputError, Review, Studies, read_z_scores
from metamend._core import Progress, words
from metamend._effects import MEASURES
from metamend._review import ListedOutcome, Plan, Work, review_of, settled, work_bytes
from metamend_widgets._ui import (
    Block,
    BlockView,
    DataInput,
    Download,
    Example,
    Heading,
    Latest,
    Notes,
    Outcome,
    OwnData,
    Panel,
    Text,
    Verdict,
    controls,
    explain,
)
from metamend_widgets.review._appraisal import (
    Entries,
    after_its_card,
    findings_table,
    single_study_blocks,
)
from metamend_widgets.review._bench import Session, Source
from metamend_widgets.review._choices import Choices
from metamend_widgets.review._offline import saved_review
from metamend_widgets.review._report import TITLE, all_contents, html_page
from metamend_widgets.review._sections import data_blocks, headline, result_blocks, threat_blocks
from metamend_widgets.review._word import word_file

if TYPE_CHECKING:
    from metamend.selective import Corpus

_MANY_ROWS = 30
_CORPORA = [
    Example("none", "No corpus", shipped=False),
    Example(
        "medline", "MEDLINE abstracts", "Barnett and Wren (2019), as a histogram.", shipped=False
    ),
    Example(
        "cochrane", "Cochrane trials", "van Zwet et al. (2021), as a histogram.", shipped=False
    ),
    Example("simulated", "Simulated, like MEDLINE", "Not real results.", shipped=False),
]


class Dashboard(Panel):
    def __init__(self, data: OwnData | None = None) -> None:
        self.toolbar = BlockView()
        self.choices = Choices(lambda h: self.source.act(Session.group_by, h), self._retitle)
        self.source = Source(self._answered, self.toolbar, data)
        self._taken: object = None
        self.corpus = DataInput(
            read_z_scores, _CORPORA, "z\n2.31\n-3.05\n", "Many z-scores from your field.", "Corpus"
        )
        self._corpus, self._review = Latest(self._load_corpus), Latest(self._followed)
        self._drawn, self._judged = Latest(_listed(result_blocks)), Latest(_listed(threat_blocks))
        self._single = Latest(_listed(single_study_blocks))
        self._exports = [
            Download("Save", "review.metamend", lambda: work_bytes(self.work)),
            Download("Word report", "report.docx", lambda: word_file(*self._to_report())),
            Download("HTML report", "report.html", lambda: html_page(*self._to_report()).encode()),
        ]
        self.toolbar.show(self._exports)
        side = [self.choices, controls.folded("Each study in context", [self.corpus])]
        super().__init__(
            self._result,
            side,
            source=self.source,
            prepare=self._follow_data,
            background=True,
            saved_as=saved_review(
                self.choices.by_name["method"],
                self.choices.weight,
                lambda: self.source.session.plan,
                lambda plan: review_of(
                    self.source.session.work, plan, None, self._corpus(self.corpus.revision)
                ),
            ),
        )
        self.add_class("mm-workbench")

    @property
    def work(self) -> Work:
        """The file on show, with every choice made about it."""
        return settled(self.source.session.kept)

    def _answered(self, option: str, value: str) -> None:
        self.choices.by_name[option].value = value

    def _retitle(self, title: str) -> None:
        session = self.source.session
        session.work = session.work.but(title=title)

    def _follow_data(self) -> None:
        # On the main thread, so that work that is being overtaken cannot swallow the message.
        if (failure := self.source.failure) is not None:
            self.source.failure = None
            raise failure
        source, session = self.source, self.source.session
        on_show = session, session.work.content, session.work.reading.sheet, session.analysis
        if on_show != self._taken:
            self._taken = on_show
            self.choices.take(session.plan)
        self.choices.show(session)
        if isinstance(session.outcome, Studies):
            source.question.put(None)
            with suppress(InputError):  # the review says the same, in its place
                self.choices.follow(session.outcome)
        session.choose(self.choices.settings, self.choices.display)
        # An example is kept only if it has been worked on, and never in place of the user's own.
        if source.own is not None or session.work.reading.edits or session.work.reading.checked:
            source.keeper.keep((source.own or session).kept)
        basis = session, session.work.content, replace(session.work.reading, analysis=None)
        source.overview.offer(list(session.listed), session.label, session.reported, basis)

    def _followed(
        self, plan: Plan, studies: Studies, corpus: "Corpus | None", progress: Progress
    ) -> tuple[Review, Review]:
        """The review, and what its plot is drawn from. A large one is drawn before it is judged."""
        drawn: list[Review] = []

        def draw(unjudged: Review) -> None:
            assert unjudged.pooled is not None
            drawn.append(unjudged)
            sentence = MEASURES[unjudged.measure].sentence(unjudged.pooled)
            blocks = self._drawn(unjudged, self.source.session.plan.display)
            progress(0)  # work that has been overtaken ends here
            lead = Verdict(f"{sentence} The checks of this result are still running.")
            self.view.show([self._heading, lead, *blocks], finished=False)

        early = draw if len(studies) >= _MANY_ROWS else None
        result = review_of(self.source.session.work, plan, studies, corpus, early)
        return result, next(iter(drawn), result)

    @property
    def _name(self) -> str:
        session = self.source.session
        has_others = len(session.readings) > 1 or len(session.listed) > 1
        return str(session.plan.display.get("title") or (session.label if has_others else ""))

    @property
    def _heading(self) -> Heading:
        return Heading(f"Result: {self._name}" if self._name else "Result")

    def _result(self, progress: Progress) -> Iterator[Block | list[Block]]:
        source, session = self.source, self.source.session
        plan, listed, label, result = session.plan, session.listed, session.label, None
        try:
            if not isinstance(studies := session.outcome, Studies):
                raise studies
            # A change to the plot alone needs no new review.
            result, plotted = self._review(
                replace(plan, display={}),
                studies,
                self._corpus(self.corpus.revision),
                progress=progress,
            )
        except InputError as obstacle:
            yield from self._obstacle(obstacle)
        except Exception:
            source.overview.fill(lambda name: _reviewed(listed[name]), label, None)
            raise
        else:
            source.question.put(next(iter(result.doubts), None))
            yield from self._blocks(result, plotted, plan)
        source.overview.fill(lambda name: _reviewed(listed[name]), label, result)

    def _obstacle(self, obstacle: InputError) -> Iterator[Block]:
        """A file that cannot be pooled yet is a step on the way, and no error."""
        first, *more = str(obstacle).splitlines()
        if isinstance(obstacle, ChoiceNeeded):
            self.source.question.put(obstacle)
            first, more = (
                "Answer the question above the sheet, and the result will appear here.",
                [],
            )
        elif getattr(obstacle, "marks", None):
            first, more = (
                "Correct the marked cells in the sheet, or untick their rows.",
                [first, *more],
            )
        elif getattr(obstacle, "columns", None):
            first, more = "Use the menus above the columns to say what each holds.", [first, *more]
        yield Verdict(first, "caution")
        yield Notes(more)

    def _blocks(self, result: Review, plotted: Review, plan: Plan) -> Iterator[list[Block]]:
        session = self.source.session
        yield [self._heading, headline(result), *self._drawn(plotted, plan.display)]
        single, shown = plan.display.get("single_studies"), replace(result, display=plan.display)
        self.source.grid.mark_unused(result)
        self.source.mark_suspects(result)
        judged = self._judged(result, True, self.choices.weight.value)
        if single:
            judged = after_its_card(judged, self._single(result))
        yield [
            Heading("Does it hold?"),
            *judged,
            Heading("The data that were used"),
            *data_blocks(result, live=True),
            Heading("Report"),
            Text(self._on_the_report()),
            *([findings_table([(self._name, shown)])] if len(session.listed) < 2 else ()),
            *self._exports,
            Outcome(shown, result.code),
        ]
        if isinstance(session.outcome, Studies):
            self.source.keeper.hand_over(session.outcome, result)

    def _on_the_report(self) -> str:
        names = self.source.session.reported
        which = words.listing(f'"{name}"' for name in names) if self._has_chosen else "this outcome"
        return (
            f"The report holds {which}. It has a summary of findings, methods and results that you "
            "can paste into a manuscript, and an appendix with the checks and your edits."
        )

    @property
    def _has_chosen(self) -> bool:
        session = self.source.session
        listed = session.listed
        return len(listed) > 1 and session.label in listed and bool(session.reported)

    def _to_report(self) -> tuple[list[Block], str]:
        session, shown = self.source.session, self.result

        def reviewed(name: str) -> Review | str:
            try:
                if name == session.label and shown is not None:
                    return cast(Review, shown)
                return _reviewed(session.listed[name])
            except (InputError, ArithmeticError, ValueError) as error:
                return explain(error)

        entries: Entries = []
        if self._has_chosen:
            entries = [(name, reviewed(name)) for name in session.reported]
        elif shown is not None:
            entries = [(self._name, shown)]
        if not any(isinstance(found, Review) for _, found in entries):
            raise InputError("There is no result to report yet.")
        return list(all_contents(entries)), session.work.title.strip() or TITLE

    def _load_corpus(self, revision: int) -> "Corpus | None":
        if (name := self.corpus.selected) == "none":
            return None
        from metamend import selective

        if name == "simulated":
            return selective.simulated_medline()
        if name in ("medline", "cochrane"):
            return selective.load_corpus(name)
        try:
            return selective.Corpus(self.corpus.value, name="Your corpus")
        except InputError as error:
            raise InputError(f"Corpus: {error}") from None


def dashboard(data: OwnData | None = None) -> Panel:
    """The workbench, on a DataFrame, a path or Studies; `.result` is the `Review` on show.

    Without data it opens on the mirtazapine trials, with five of their standard errors masked.
    """
    return Dashboard(data)


def _reviewed(outcome: ListedOutcome) -> Review:
    return review_of(outcome.work, outcome.plan())


def _listed(blocks: Callable[..., Iterator[Block]]) -> Callable[..., list[Block]]:
    return lambda *arguments: list(blocks(*arguments))
