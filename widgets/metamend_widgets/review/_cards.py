"""A card for each threat to the conclusion, and the block that shows a finished picture."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np

from metamend import InputError, Review, bias
from metamend._core import words
from metamend._effects import MEASURES
from metamend._review import THREATS, Check, same_conclusion
from metamend_widgets._charts import (
    Column,
    Forest,
    Line,
    Ruler,
    automatic_limits,
    decimals_for,
    selection_svg,
    svg_size,
    theme,
)
from metamend_widgets._ui import Text
from metamend_widgets.review._forest import effect_cell
from metamend_widgets.review._prior import prior_svg

PAGES = {
    "missing_se": "Unreported SEs",
    "skewness": "Medians",
    "binary": "Few events",
    "failsafe": "Hidden studies",
}
_MOST_LEFT_OUT, _MOST_SUSPECTS = 6, 8
_MOST_IN_ONE_PIECE = 150  # lines
_MORE_ON_INFLUENCE = (
    'For studentised residuals, a Baujat plot and a cumulative plot, open "Further analyses" and '
    'tick "Influence and cumulative plots".'
)


@dataclass(frozen=True, eq=False)
class Picture(Text):
    """SVG of our own making, with `text` as its caption. A `forest` can be cut into pages."""

    name: str
    svg: str = field(repr=False)
    forest: Forest | None = field(default=None, repr=False)

    def pages(self, aspect: float) -> list[str]:
        return [self.svg] if self.forest is None else self.forest.pages(aspect)

    def html(self, aspect: float | None = None) -> str:
        if aspect is None and self.forest and len(self.forest.lines) > _MOST_IN_ONE_PIECE:
            charts = "".join(map(_laid_out_when_in_sight, self.pages(1)))
        else:
            pages = [self.svg] if aspect is None else self.pages(aspect)
            charts = "".join(f'<div class="mm-chart" tabindex="0">{svg}</div>' for svg in pages)
        return (
            f'<figure class="mm-picture" data-figure="{escape(self.name)}">{charts}'
            f'<figcaption class="mm-caption">{escape(self.text)}</figcaption></figure>'
        )


def _laid_out_when_in_sight(svg: str) -> str:
    """A browser needs most of a second for the text of 500 studies, so it skips distant pieces."""
    width, height = svg_size(svg)
    style = f"content-visibility: auto; max-width: {width}px; aspect-ratio: {width} / {height}"
    return f'<div class="mm-chart" tabindex="0" style="{style}">{svg}</div>'


@dataclass(frozen=True, eq=False)
class Card(Text):
    """`text` is all its words. `links` are notebooks, which open on the review's studies."""

    threat: str
    question: str
    status: str
    reason: str
    pictures: Sequence[Picture] = ()
    remarks: Sequence[str] = ()
    links: Sequence[str] = ()

    def html(self) -> str:
        parts = [
            f'<h4>{escape(self.question)} <span class="mm-status">{escape(self.label)}</span></h4>',
            Text(self.reason).html(),
            *(picture.html() for picture in self.pictures),
            *(f'<p class="mm-caption">{escape(remark)}</p>' for remark in self.remarks),
            *(
                f'<a href="{escape(page)}.ipynb?from=review">Open these studies in '
                f"“{escape(PAGES.get(page, page))}”</a>"
                for page in self.links
            ),
        ]
        return (
            f'<div class="mm-card" data-threat="{escape(self.threat)}" '
            f'data-status="{escape(self.status)}">{"".join(parts)}</div>'
        )

    @property
    def label(self) -> str:
        """Alone beside "Does it depend on one study?", "holds" could be read as "yes"."""
        return {"holds": "The conclusion holds", "depends": "The conclusion depends on it"}.get(
            self.status, self.status.capitalize()
        )


def cards(review: Review, live: bool, weight: float) -> Iterator[Card]:
    """For a review with a pooled result. `weight` is marked on the curve of selection."""
    if not 0 < weight <= 1:
        raise InputError("Give a chance of publication above 0 and at most 1.")
    for name, (status, reason, evidence) in review.threats.items():
        kind, lines = THREATS[name], [_line(check) for check in evidence]
        caption, remarks, curves = "", list[str](), list[Picture]()
        if name == "one study" and evidence:
            lines, caption = _left_out(review, evidence[0])
            remarks = [_MORE_ON_INFLUENCE] if live and review.independent_studies > 2 else []
        elif name == "heterogeneity":
            lines = [line._replace(kind="prediction", estimate=math.nan) for line in lines]
            curves = list(_prior(review))
        elif name == "publication":
            lines += _other_corrections(review)
            curves, remarks = list(_curve(review, weight)), list(_diagnostics(review))
        elif name == "missing data":
            remarks = [f"{c.name}: {c.change}" for c in evidence if c.change not in reason]
        elif name == "data errors":
            remarks = list(_suspects(review)) if live else []  # a report has a table of them
        pictures = [*_sketch(review, name, lines, caption), *curves]
        pages = dict.fromkeys([kind.page, *(check.notebook for check in evidence)])
        links = [page for page in pages if live and page != "review"]
        said = [f"{kind.question} {status.capitalize()}. {reason}", *(p.text for p in pictures)]
        text = " ".join(filter(None, [*said, *remarks]))
        yield Card(text, name, kind.question, status, reason, pictures, remarks, links)


def _line(check: Check) -> Line:
    changes = check.outcome in ("changes", "fragile")
    moves = check.outcome == "fragile" and not math.isnan(check.estimate)
    return Line(
        "study",
        check.name,
        ["estimate moves" if moves else "changes" if changes else check.outcome],
        check.estimate,
        check.lower,
        check.upper,
        colour=theme.VERMILION if changes else theme.BLUE,
    )


def _suspects(review: Review) -> Iterator[str]:
    suspects = review.suspects
    for study, _, reason in suspects.head(_MOST_SUSPECTS).to_numpy().tolist():
        yield f"{study}: {reason}"
    if len(suspects):
        more = len(suspects) - _MOST_SUSPECTS
        yield (
            f"{f'There are {more:,} more. ' if more > 0 else ''}The cells are marked in the sheet "
            "above. Your data stay as they are until you change them there."
        )


def _sketch(review: Review, name: str, lines: list[Line], caption: str) -> Iterator[Picture]:
    """The main result, over the analyses that tested it."""
    pooled, measure = review.pooled, MEASURES[review.measure]
    if pooled is None or all(math.isnan(line.lower) for line in lines):
        return
    lines = [Line("pooled", "Main analysis", [""], pooled.estimate, *pooled.ci), *lines]
    decimals = decimals_for(lines, measure)
    ruler = Ruler.spanning(measure, *automatic_limits(lines, measure)).rounded()
    lines = [
        line._replace(cells=[effect_cell(measure, line, decimals), *line.cells]) for line in lines
    ]
    forest = Forest(
        lines,
        [Column(f"Estimate [{words.level_name(review.level)} CI]"), Column("Conclusion")],
        ruler,
        THREATS[name].question,
        first_heading="Analysis",
        plot_heading=("", ruler.title),
        plot_width=200,
        label_width=200,
    )
    yield Picture(caption, name.replace(" ", "-"), forest.svg())


def _left_out(review: Review, worst: Check) -> tuple[list[Line], str]:
    """The study that the reason names, and those that move the estimate most."""
    assert review.pooled is not None
    centre, rows = review.pooled.estimate, review.leave_one_out.to_numpy().tolist()
    rows.sort(key=lambda row: (row[1:3] != [worst.estimate, worst.lower], -abs(row[1] - centre)))
    lines = []
    for study, estimate, lower, upper, _ in rows[:_MOST_LEFT_OUT]:
        holds = same_conclusion(review.pooled, MEASURES[review.measure], estimate, lower, upper)
        check = Check(f"Without {study}", "holds" if holds else "changes", "", "")
        lines.append(_line(check._replace(estimate=estimate, lower=lower, upper=upper)))
    if len(lines) == review.independent_studies:
        return lines, ""
    return (
        lines,
        f"The plot shows the {len(lines)} studies that matter most, out of "
        f"{review.independent_studies:,}.",
    )


def _prior(review: Review) -> Iterator[Picture]:
    if (bayes := review.bayes) is None:
        return
    before, after = words.number(bayes.prior.tau(0.5)), words.number(math.sqrt(bayes.tau2))
    caption = (
        "τ is the SD of the true effects between studies. The prior is what other reviews of "
        f"health care say about it, with a median of {before}. The posterior adds what these "
        f"studies show, and has a median of {after}."
    )
    yield Picture(caption, "prior", prior_svg(bayes.tau_densities(), MEASURES[review.measure]))


def _other_corrections(review: Review) -> list[Line]:
    lines = []
    if (worst := review.worst_case) is not None:
        label = f"Worst case ({words.count(worst.k)})"
        lines.append(Line("aside", label, (), worst.estimate, *worst.ci))
    if (both := review.pet_peese) is not None:
        lines += [
            Line("aside", label, (), fit.estimate, *fit.ci)
            for label, fit in (("PET", both.pet), ("PEESE", both.peese))
        ]
    lines += [
        Line("aside", check.name, (), check.estimate, check.lower, check.upper)
        for check in review.checks
        if check.name == "Trim-and-fill"
    ]
    return [Line("note", "For comparison only:"), *lines] if lines else []


def _curve(review: Review, weight: float) -> Iterator[Picture]:
    if review.selection is None or review.worst_case is None:
        return
    effects, measure = review.by_study(), MEASURES[review.measure]
    weights = np.r_[weight, np.geomspace(1, min(0.01, weight), 30)]
    curve = bias.selection_curve(
        effects.estimate, effects.se, review.selection.direction, weights, review.level
    )
    _, estimate, lower, upper = curve.iloc[0]
    caption = (
        f"If other results were {100 * weight:.3g}% as likely to be published as those significant "
        f"in this direction, the {measure.label} would be {measure.show(estimate)} "
        f"({measure.show_interval(lower, upper)}). The curve shows the result for each such "
        "chance, by random effects with a robust interval."
    )
    yield Picture(caption, "selection", selection_svg(curve, measure, weight))


def _diagnostics(review: Review) -> Iterator[str]:
    if review.worst_case is not None:
        yield "The worst case pools only the studies that are not significant in this direction."
    elif review.selection is not None:
        yield (
            "Every study is significant in this direction, so there is no worst case, which would "
            "pool the others."
        )
    if review.pet_peese is not None:
        yield "PET and PEESE are regressions that estimate the effect in an infinitely large study."
    shown = [c.change for c in review.checks if c.name in ("Trim-and-fill", "Fail-safe number")]
    if shown := [*([review.egger.summary()] if review.egger else ()), *shown]:
        yield (
            "These are given for completeness, and the conclusion does not rely on them. "
            f"{' '.join(shown)}"
        )
