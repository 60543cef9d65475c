"""The workbench: from an extraction sheet to a verdict and a report."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from metamend import ChoiceNeeded, InputError, Review, Studies, read_z_scores
from metamend._core import Progress
from metamend._review import Plan, Work, review_of, settled, work_bytes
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
)
from metamend_widgets.review._bench import Source
from metamend_widgets.review._choices import Choices
from metamend_widgets.review._offline import saved_review
from metamend_widgets.review._report import report_html
from metamend_widgets.review._sections import data_blocks, headline, result_blocks, threat_blocks
from metamend_widgets.review._word import report_docx

if TYPE_CHECKING:
    from metamend.selective import Corpus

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
        self.choices, self.toolbar = Choices(), BlockView()
        self.source = Source(self._answered, self.toolbar, data)
        self._taken: object = None
        self.corpus = DataInput(
            read_z_scores, _CORPORA, "z\n2.31\n-3.05\n", "Many z-scores from your field.", "Corpus"
        )
        self._corpus, self._review = Latest(self._load_corpus), Latest(self._followed)
        self._drawn, self._judged = Latest(_listed(result_blocks)), Latest(_listed(threat_blocks))
        self._exports = [
            Download("Save", "review.metamend", lambda: work_bytes(self.work)),
            Download("Word report", "report.docx", lambda: report_docx(*self._to_report())),
            Download(
                "HTML report", "report.html", lambda: report_html(*self._to_report()).encode()
            ),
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

    def _follow_data(self) -> None:
        source, session = self.source, self.source.session
        on_show = session, session.work.reading.sheet, session.analysis
        if on_show != self._taken:
            self._taken = on_show
            self.choices.take(session.plan)
        if isinstance(session.outcome, Studies):
            source.question.put(None)
            with suppress(InputError):  # the review says the same, in its place
                self.choices.follow(session.outcome)
        session.choose(self.choices.settings, self.choices.display)
        # An example is kept only if it has been worked on, and never in place of the user's own.
        if source.own is not None or session.work.reading.edits or session.work.reading.checked:
            source.keeper.keep((source.own or session).kept)
        basis = session, replace(session.work.reading, analysis=None)
        source.overview.offer(session.names, session.analysis, basis)

    def _followed(self, plan: Plan, studies: Studies, corpus: "Corpus | None") -> Review:
        return review_of(self.source.session.work, plan, studies, corpus)

    def _result(self, _: Progress) -> Iterator[Block | list[Block]]:
        source, session = self.source, self.source.session
        if (failure := source.failure) is not None:
            source.failure = None
            raise failure
        work, plan, result = session.work, session.plan, None
        try:
            if not isinstance(studies := session.outcome, Studies):
                raise studies
            # A change to the plot alone needs no new review.
            result = self._review(
                replace(plan, display={}), studies, self._corpus(self.corpus.revision)
            )
        except InputError as obstacle:
            yield from self._obstacle(obstacle)
        else:
            source.question.put(next(iter(result.doubts), None))
            yield from self._blocks(result, plan)
        source.overview.fill(
            lambda name: review_of(work, work.plan(name)), session.analysis, result
        )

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

    def _blocks(self, result: Review, plan: Plan) -> Iterator[list[Block]]:
        session, cells = self.source.session, result.studies.cells
        title = f"Result: {session.analysis}" if len(session.readings) > 1 else "Result"
        yield [Heading(title), headline(result), *self._drawn(result, plan.display)]
        pooled = () if cells is None else set(cells.index[result.effects.complete().table.index])
        self.source.grid.mark_excluded(dict(result.excluded), pooled)
        self.source.mark_suspects(result)
        yield [
            Heading("Does it hold?"),
            *self._judged(result, True, self.choices.weight.value),
            Heading("What was read, and rescued"),
            *data_blocks(result, live=True),
            Heading("Report"),
            Text(result.methods()[0]),
            *self._exports,
            Outcome(replace(result, display=plan.display), result.code),
        ]
        if isinstance(session.outcome, Studies):
            self.source.keeper.hand_over(session.outcome, result.measure)

    def _to_report(self) -> tuple[Review, str]:
        if (result := self.result) is None:
            raise InputError("There is no result to report yet.")
        session = self.source.session
        return result, getattr(session.outcome, "title", "") or session.work.name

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


def _listed(blocks: Callable[..., Iterator[Block]]) -> Callable[..., list[Block]]:
    return lambda *arguments: list(blocks(*arguments))
