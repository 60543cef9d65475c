"""A review as blocks. The dashboard and the report show the same ones."""

from collections.abc import Iterator

import pandas as pd

from metamend import Pooled, Review
from metamend._core import words
from metamend._effects import MEASURES
from metamend_widgets._charts import Row, draw_forest, forest_plot, funnel_plot, theme
from metamend_widgets._ui import Block, Figure, Heading, Notes, Table, Text, Verdict, study_controls

_COLOURS = {"holds": theme.BLUE, "changes": theme.VERMILION}
_PAGES = {
    "missing_se": "Unreported SEs",
    "skewness": "Medians",
    "binary": "Sparse counts",
    "failsafe": "Hidden studies",
    "review": "Workbench",
}
_MOST_LEFT_OUT_ROWS = 30


def headline(review: Review) -> Verdict:
    outcomes = {check.outcome for check in review.checks}
    return Verdict(
        review.summary(),
        "good" if outcomes == {"holds"} else "bad" if "changes" in outcomes else "caution",
    )


def sections(
    review: Review, order: str = "file", limits: tuple[float, float] | None = None, *, live: bool
) -> Iterator[Block]:
    """On a `live` page, each check links to the page that explains it."""
    yield from _rescued(review, live)
    yield from _pooled(review, order, limits)
    yield from _survival(review, live)
    if review.context is not None:
        yield from _context(review)


def _rescued(review: Review, live: bool) -> Iterator[Block]:
    measure = MEASURES[review.measure]
    frame = review.to_frame().set_axis(["Study", "Estimate", "SE", "Origin", "Weight"], axis=1)
    scale = "" if measure.scale == "identity" else f"On the scale of {measure.analysis_label}. "
    caption = scale + "The CSV file is the mended table, with metafor's column names." * live
    yield Heading("1. What was rescued")
    yield Text(review.rescue_summary())
    yield Table(frame, "mended", caption, {"Weight": "{:.1%}".format}, export=review.mended_table())
    yield Notes(review.notes)


def _pooled(review: Review, order: str, limits: tuple[float, float] | None) -> Iterator[Block]:
    measure, pooled = MEASURES[review.measure], review.pooled
    text = measure.sentence(pooled)
    if (
        isinstance(pooled, Pooled)
        and pooled.prediction_interval
        and pooled.tau2_ci
        and pooled.k > 2
    ):
        text += (
            f" A new study's true {measure.label} is predicted to be "
            f"{measure.show_interval(*pooled.prediction_interval)}. The between-study variance τ² "
            f"is {words.number(pooled.tau2)} ({words.interval(*pooled.tau2_ci)})."
        )
    yield Heading("2. The pooled result")
    yield Text(text)
    forest = forest_plot(
        review.effects, pooled, subgroups=review.subgroups, order=order, limits=limits
    )
    yield Figure(forest, "forest")
    if review.subgroups is not None:
        yield Text(review.subgroups.summary())
        yield study_controls.pooled_table(review.subgroups.groups, measure, "subgroups")
    findings = [result.summary() for result in (review.egger, review.trim_and_fill) if result]
    funnel = funnel_plot(review.effects, pooled.estimate, review.trim_and_fill)
    yield Figure(funnel, "funnel", " ".join(["Dashed: the pooled estimate.", *findings]))

    table = review.leave_one_out
    if len(table):
        shift = (table["estimate"] - pooled.estimate).abs()
        shown = table.loc[shift.nlargest(_MOST_LEFT_OUT_ROWS).index].sort_index()
        rows = [
            Row("study", study, estimate, lower, upper, remark=words.p_number(p))
            for study, estimate, lower, upper, p in shown.itertuples(index=False)
        ]
        rows.append(Row("pooled", "All studies", pooled.estimate, *pooled.ci))
        chart = draw_forest(
            rows, review.measure, pooled.level, first_heading="Left out", last_heading="p-value"
        )
        some = f" The {len(shown)} that move it most are shown." * (len(shown) < len(table))
        yield Figure(chart, "leave-one-out", f"The result without each study in turn.{some}")


def _survival(review: Review, live: bool) -> Iterator[Block]:
    yield Heading("3. Does it survive?")
    yield Text(review.verdict)
    if not review.checks:
        return
    pooled, checks = review.pooled, review.checks
    rows = [
        Row(
            "study",
            c.name,
            c.estimate,
            c.lower,
            c.upper,
            remark=c.outcome,
            colour=_COLOURS.get(c.outcome, ""),
        )
        for c in checks
    ]
    main = Row("pooled", "Main analysis", pooled.estimate, *pooled.ci)
    chart = draw_forest(
        [main, *rows],
        review.measure,
        pooled.level,
        first_heading="Check",
        last_heading="Conclusion",
    )
    yield Figure(chart, "checks", "Orange marks an analysis that changes the conclusion.")
    frame = pd.DataFrame(
        [(c.name, c.outcome, c.change, _PAGES[c.notebook]) for c in checks],
        columns=["Check", "Conclusion", "What changed", "Explained in"],
    )
    pages = {"Explained in": [f"{check.notebook}.ipynb" for check in checks]} if live else {}
    exact = pd.DataFrame(checks)
    yield Table(frame, "checks", links=pages, export=exact)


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
    yield Heading(f"Each study against {'a simulated' if context.simulated else 'your'} corpus")
    yield Text(context.summary())
    yield Table(frame, "context", export=table)
    yield Notes([f"{study}: {reason}." for study, reason in context.excluded])
