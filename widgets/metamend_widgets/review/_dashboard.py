"""From an extraction sheet to a verdict and a report."""

from typing import TYPE_CHECKING

from metamend import InputError, read_studies, read_z_scores, review
from metamend._core import Progress, example_text
from metamend._effects import COUNT_MEASURES
from metamend._review import COUNT_METHODS, METHODS, unreported
from metamend_widgets._ui import (
    Block,
    DataInput,
    Download,
    Example,
    Latest,
    Panel,
    controls,
    csv_bytes,
    study_controls,
)
from metamend_widgets.review._ranges import RangeBoxes
from metamend_widgets.review._report import report_html
from metamend_widgets.review._sections import headline, sections

if TYPE_CHECKING:
    from metamend.selective import Corpus

_EXAMPLES = [
    Example(
        "mirtazapine_mixed",
        "Estimates, intervals and p-values: mirtazapine",
        "Mavridis et al. (2014), via Longford. All eight SEs were reported. We masked five: S2 and "
        "S7 as intervals, S4 as a p-value, and S3 and S5 altogether.",
    ),
    Example("alt", "Medians: liver enzyme ALT in COVID-19", "Wu and Yang, via Shi et al. (2023)."),
    Example("preeclampsia", "Counts: diuretics for pre-eclampsia", "Collins et al. (1985)."),
    Example("simulated_sheet", "Simulated: every kind of row", "Simulated, and also the template."),
]
_HINT = (
    "With a header row. Each study gives what it reported: means, medians, counts, or an estimate "
    "with its SE, interval or p-value. RevMan and Cochrane files can be uploaded as they are."
)
_CORPORA = [
    Example("none", "No corpus", shipped=False),
    Example("simulated", "Simulated, like MEDLINE", "Not real results.", shipped=False),
]
_SKEWED = {
    "lognormal": "Log-normal if the logs pass",
    "exclude": "Exclude them",
    "normal": "Convert them as normal",
    "subgroup": "Keep them as a subgroup",
}


class Dashboard(Panel):
    def __init__(self) -> None:
        self.source = DataInput(read_studies, _EXAMPLES, example_text("simulated_sheet"), _HINT)
        self.corpus = DataInput(
            read_z_scores, _CORPORA, "z\n2.31\n-3.05\n", "Many z-scores from your field.", "Corpus"
        )
        self.measure = study_controls.MeasureChoice()
        self.method = study_controls.pooling_method("REML")
        self.hartung_knapp = controls.checkbox(
            "Hartung-Knapp interval", False, "Allows for having few studies."
        )
        self.level = controls.level()
        self.skewed = controls.Choice("Skewed studies", _SKEWED, "When a median fails the test.")
        self.resolution = controls.rounding_guard()
        self.impute = controls.checkbox("Impute unreported SEs", True, "Where that is valid.")
        self.se_range = RangeBoxes("SE", "Blank takes a range from the other studies.")
        self.sd_range = RangeBoxes("SD", "On that study's own scale. Blank leaves it out.")
        self.order, self.seed = study_controls.forest_order(), controls.seed()
        self.axis = [controls.Number(f"Axis {end}", None) for end in ("from", "to")]
        self._medians = controls.Group([self.skewed, self.resolution])
        self._revision, self._unreported = 0, Latest(unreported)
        self._corpus, self._review = Latest(self._load_corpus), Latest(review)
        side: list[controls.Group] = [self.measure, self.method, self.hartung_knapp, self.level]
        side += [self._medians, self.sd_range, self.impute, self.se_range]
        side.append(controls.folded("Forest plot and seed", [self.order, *self.axis, self.seed]))
        context = controls.folded("Optional: read each study against a corpus", [self.corpus])
        source = controls.Group([self.source, context])
        super().__init__(
            self._result, side, source=source, prepare=self._follow_data, background=True
        )

    def _follow_data(self) -> None:
        studies = self.source.value
        self.measure.follow(studies, "SMD" if self.source.selected == "alt" else None)
        counts = self.measure.value in COUNT_MEASURES and studies.has("events_1", "events_2")
        offered = [
            m
            for m in METHODS
            if m not in COUNT_METHODS or (counts and (m != "Peto" or self.measure.value == "OR"))
        ]
        self.method.set_options(
            {m: METHODS[m][0].upper() + METHODS[m][1:] for m in offered},
            self.method.value if self.method.value in offered else "REML",
        )
        self.hartung_knapp.set_visible(self.method.value not in ("FE", *COUNT_METHODS))
        self._medians.set_visible(any(studies.has(f"median{arm}") for arm in ("", "_1", "_2")))
        no_se, no_sd = self._unreported(studies, self.measure.value)
        fresh, self._revision = self._revision != self.source.revision, self.source.revision
        self.se_range.offer(no_se, forget=fresh)
        self.sd_range.offer(no_sd, forget=fresh)
        self.impute.set_visible(bool(no_se))

    def _result(self, _: Progress) -> list[Block]:
        studies, method = self.source.value, self.method.value
        result = self._review(
            studies,
            self.measure.value,
            method,
            hartung_knapp=self.hartung_knapp.value and method not in ("FE", *COUNT_METHODS),
            level=self.level.value,
            skewed=self.skewed.value,
            resolution=self.resolution.value or 0,
            impute=self.impute.value,
            se_range=self.se_range.ranges,
            sd_range=self.sd_range.ranges,
            corpus=self._corpus(self.corpus.revision),
            seed=self.seed.value,
        )
        low, high = (box.value for box in self.axis)
        limits = None if low is None or high is None else (low, high)
        title = studies.title or "Meta-analysis report"
        return [
            headline(result),
            Download(
                "Download the report", "report.html", lambda: report_html(result, title).encode()
            ),
            Download(
                "Download the mended table", "mended.csv", lambda: csv_bytes(result.mended_table())
            ),
            *sections(result, self.order.value, limits, live=True),
        ]

    def _load_corpus(self, revision: int) -> "Corpus | None":
        if self.corpus.selected == "none":
            return None
        from metamend import selective

        if self.corpus.selected == "simulated":
            return selective.simulated_medline()
        try:
            return selective.Corpus(self.corpus.value, name="Your corpus")
        except InputError as error:
            raise InputError(f"Corpus: {error}") from None


def dashboard() -> Panel:
    """Opens on the mirtazapine trials, with five of their standard errors masked."""
    return Dashboard()
