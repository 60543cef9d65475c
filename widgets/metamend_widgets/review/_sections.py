"""A review as blocks. The workbench and the reports show the same ones."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import pandas as pd

from metamend import Pooled, Regression, Review
from metamend._core import field_label, words
from metamend._effects import MEASURES
from metamend._review import edit_log, method_warning, rests_on_high_risk
from metamend_widgets._charts import bubble_plot, funnel_plot, to_pdf, to_png
from metamend_widgets._ui import Block, Download, Figure, Heading, Notes, Table, Text, Tone, Verdict
from metamend_widgets.review._appraisal import appraisal_blocks
from metamend_widgets.review._cards import Picture, cards
from metamend_widgets.review._forest import journal_forest, model_name

_FEWEST_FOR_A_FUNNEL = 3
_FOLDS = {"mended": "Show each study's estimate and origin", "checks": "Show the other analyses"}


class Folded(Table):
    """A table that a page shows only when it is asked for. Its name is in `_FOLDS`."""

    def html(self, most: int | None = 200) -> str:
        if most is None:
            return super().html(most)
        summary = f"<summary>{escape(_FOLDS[self.name.partition('-')[0]])}</summary>"
        return f'<details class="mm-folded">{summary}{super().html(most)}</details>'


def headline(review: Review) -> Verdict:
    """Green only if something was tested, and no threat, suspect or warning is open."""
    judged = [review, *review.parts.values()]
    statuses = {threat.status for part in judged for threat in part.threats.values()}
    tone: Tone = "neutral"
    if "depends" in statuses or review.doubts or any(map(rests_on_high_risk, judged)):
        tone = "caution"
    elif "cannot tell" in statuses or len(review.suspects) or any(map(method_warning, judged)):
        tone = "neutral"
    elif "holds" in statuses:
        tone = "good"
    if review.pooled is not None:
        return Verdict(review.summary(), tone)
    risky = [
        f'"{label}"'
        for label, part in review.parts.items()
        if any(threat.status == "depends" for threat in part.threats.values())
    ]
    risk = f" The conclusion is at risk in {words.listing(risky, 4)}." if risky else ""
    return Verdict(review.verdict + risk, tone)


def result_blocks(review: Review, display: Mapping[str, Any], live: bool = True) -> Iterator[Block]:
    """docs/reports.md has the keys of `display`. A report explains the model in its appendix."""
    forest, faults = journal_forest(review, display)
    svg = forest.svg()
    if faults:
        yield Verdict(" ".join(faults), "caution")
    caption = "Forest plot. Each line is a study's confidence interval."
    if review.pooled is not None or review.parts:
        caption += (
            " A larger square means a larger weight, and a diamond shows a pooled result with its "
            "interval."
        )
    yield Picture(caption, "forest", svg, forest)
    yield Download("Forest plot as SVG", "forest.svg", svg.encode)
    yield Download("Forest plot as PDF", "forest.pdf", lambda: to_pdf(svg))
    yield Download("Forest plot as PNG (300 dpi)", "forest.png", lambda: to_png(svg))
    if live:
        yield from model_blocks(review)
    if review.subgroups is not None:
        yield from _subgroups(review)
    yield from appraisal_blocks(review)
    if review.regression is not None:
        yield from _regression(review, review.regression)


def model_blocks(review: Review) -> Iterator[Block]:
    if model := " ".join(_on_the_model(review)):
        yield Text(model)


def threat_blocks(review: Review, live: bool, weight: float = 0.2) -> Iterator[Block]:
    """On a `live` page the cards have links. `weight` is marked on the curve of selection."""
    if review.pooled is not None:
        yield from _threats(review, live, weight, "")
    elif not review.parts:
        yield Text("Nothing is pooled, so there is no conclusion to judge.")
    for number, (label, part) in enumerate(review.parts.items(), 1):
        yield Heading(f"Subgroup: {label}")
        yield headline(part)
        yield from _threats(part, live, weight, f"-{number}")
    if review.context is not None:
        yield from _context(review)


def data_blocks(review: Review, live: bool) -> Iterator[Block]:
    """The columns used, each row's origin, the rows left out, the user's edits, and the notes."""
    measure, frame = MEASURES[review.measure], review.to_frame()
    if review.columns:
        yield Text(columns_used(review))
    yield Text(review.rescue_summary())
    frame = frame.head(len(frame) - len(review.excluded))
    frame = frame.set_axis(["Study", "Estimate", "SE", "Origin", "Weight"], axis=1)
    pooled = [part.pooled for part in (review, *review.parts.values()) if part.pooled]
    if not pooled or any(fit.method == "GLMM" for fit in pooled):
        frame = frame.drop(columns="Weight")
    caption = []
    if measure.scale != "identity":
        caption.append(f"The numbers are on the scale of the {measure.analysis_label}.")
    if review.parts and "Weight" in frame:
        caption.append("The weights are within each subgroup.")
    if live:
        caption.append("The CSV file holds these values, under metafor's column names.")
    formats = {"Weight": lambda share: words.percent(share, 1)}
    yield Folded(frame, "mended", " ".join(caption), formats, export=review.mended_table())
    if review.excluded:
        lost = pd.DataFrame(list(review.excluded), columns=["Excluded", "Reason"])
        yield Table(lost, "excluded")
    if len(edits := edit_log(review)):
        edits = edits.set_axis(["Row", "Study", "Column", "Old value", "New value"], axis=1)
        yield Table(
            edits, "edits", "Edits to the file. Rows are numbered as in the grid.", {"Row": str}
        )
    yield Notes(review.notes)


def columns_used(review: Review) -> str:
    used = (f'"{header}" as {field_label(name)}' for header, name in review.columns.items())
    return f"Columns used: {'; '.join(used)}."


def _on_the_model(review: Review) -> Iterator[str]:
    pooled, reasons = review.pooled, {part.method_reason for part in review.parts.values()}
    if len(reasons) > 1:
        yield from (f"{label}: {part.method_reason}" for label, part in review.parts.items())
    elif review.method_reason:
        yield review.method_reason
    elif pooled is not None:
        yield f"Model: {model_name(pooled)}."
    # The Q-profile interval belongs to the inverse-variance estimators.
    profiled = isinstance(pooled, Pooled) and pooled.method in ("DL", "REML", "PM", "ML")
    if profiled and isinstance(pooled, Pooled) and pooled.k > 2 and pooled.tau2_ci:
        yield (
            f"The between-study variance τ² is {words.number(pooled.tau2)} "
            f"({words.level_name(review.level)} CI {words.interval(*pooled.tau2_ci)})."
        )


def _subgroups(review: Review) -> Iterator[Block]:
    assert review.subgroups is not None
    measure, groups = MEASURES[review.measure], review.subgroups.groups
    rows = [
        (label, getattr(fit, "studies", fit.k), fit.k, fit.estimate, *fit.ci, fit.p_value)
        for label, fit in groups.items()
    ]
    shown = [measure.title, "Lower", "Upper"]
    frame = pd.DataFrame(rows, columns=["Subgroup", "Studies", "Effects", *shown, "p-value"])
    if not measure.has_null:
        frame = frame.drop(columns="p-value")
    if frame["Effects"].equals(frame["Studies"]):
        frame = frame.drop(columns="Effects")
    yield Table(
        frame,
        "subgroups",
        review.subgroups.summary() if len(groups) > 1 else "",
        {**dict.fromkeys(shown, measure.show), "p-value": words.p_number},
        export=frame.assign(**{name: measure.display(frame[name]) for name in shown}),
    )


def _regression(review: Review, regression: Regression) -> Iterator[Block]:
    measure, moderators = MEASURES[review.measure], list(regression.moderators.columns)
    yield Heading("Meta-regression")
    yield Text(regression.summary())
    others = ", and the other moderators at their means" if len(moderators) > 1 else ""
    for number, name in enumerate(moderators, 1):
        caption = (
            f'The fitted {measure.label} by "{name}", with its {words.level_name(review.level)} '
            f"CI{others}. "
            "A larger bubble is a more precise effect."
        )
        chart = bubble_plot(regression, review.effects, name)
        yield Figure(chart, f"bubble-{number}" if number > 1 else "bubble", caption)
    frame = regression.to_frame().set_axis(
        ["Term", "Coefficient", "SE", "Lower", "Upper", "p-value", "df"], axis=1
    )
    caption = f"On the scale of {measure.analysis_label}, from {words.count(regression.k, 'row')}."
    if any(cells.dtype.kind not in "iuf" for _, cells in regression.moderators.items()):
        caption += " Each level is compared with the one that is not listed."
    yield Table(frame, "regression", caption, {"p-value": words.p_number})


def _threats(review: Review, live: bool, weight: float, suffix: str) -> Iterator[Block]:
    assert review.pooled is not None
    measure = MEASURES[review.measure]
    yield from cards(review, live, weight)
    if measure.has_null and review.independent_studies >= _FEWEST_FOR_A_FUNNEL:
        effects = review.by_study()
        yield Heading("Funnel plot, and other analyses")
        caption = "Funnel plot. The dashed line is the pooled estimate."
        if len(effects) < review.pooled.k:
            caption += " Each study's effects are averaged."
        if len(effects) < 10:
            caption += " With fewer than ten studies, its shape is not reliable."
        chart = funnel_plot(effects, review.pooled.estimate, review.trim_and_fill)
        yield Figure(chart, f"funnel{suffix}", caption)
    rows = [
        (
            check.name,
            ""
            if pd.isna(check.lower)
            else f"{measure.show(check.estimate)} "
            f"({measure.show_interval(check.lower, check.upper)})",
            check.change,
        )
        for check in review.checks
    ]
    if rows:
        yield Folded(
            pd.DataFrame(rows, columns=["Other analysis", measure.title, "What differs"]),
            f"checks{suffix}",
            "Other analyses, for reference. The judgements above rely only on the methods that are "
            "suitable for such data.",
            export=pd.DataFrame(review.checks),
        )


def _context(review: Review) -> Iterator[Block]:
    context = review.context
    assert context is not None
    table = context.to_frame()

    def spans(name: str, percent: bool) -> list[str]:
        word = words.percent if percent else words.number
        ends = table[[f"{name} lower", f"{name} upper"]].to_numpy()
        return ["" if pd.isna(low) else f"{word(low)} to {word(high)}" for low, high in ends]

    frame = pd.DataFrame(
        {
            "Study": table["study"],
            "As reported": table["estimate"],
            "Shrunken": spans("shrunken", percent=False),
            "Sign is right": spans("sign", percent=True),
            "Would replicate": spans("replication", percent=True),
        }
    )
    yield Heading(f"Each study against a {'simulated ' if context.simulated else ''}corpus")
    yield Text(f"{context.corpus}. {context.summary()}")
    yield Table(frame, "context", export=table)
    yield Notes([f"{study}: {reason}." for study, reason in context.excluded])
