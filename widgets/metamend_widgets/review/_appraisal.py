"""Blocks for what reviewers do next: absolute effects, ratings, single studies and a summary."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from metamend import InputError, Review, cumulative, influence, summary_of_findings
from metamend._core import words
from metamend._effects import MEASURES
from metamend._review import absolute_refusal
from metamend_widgets._charts import (
    Column,
    Forest,
    Line,
    Ruler,
    automatic_limits,
    baujat_plot,
    decimals_for,
)
from metamend_widgets._ui import Block, Figure, Heading, Table, Text, Verdict
from metamend_widgets.review._cards import Card, Picture
from metamend_widgets.review._forest import effect_cell

Entries = Sequence[tuple[str, Review | str]]
"""Each analysis by name, with its review or else the reason why it has none."""
_MOST_LISTED = 10


def outcome_name(name: str, found: Review | str) -> str:
    own = "" if isinstance(found, str) else found.display.get("title")
    return str(own or name or "Main outcome")


def findings_table(entries: Entries) -> Table:
    rows = [
        {"Outcome": outcome_name(name, found), "Effect": f"Not analysed. {found}"}
        if isinstance(found, str)
        else summary_of_findings({outcome_name(name, found): found}).iloc[0].to_dict()
        for name, found in entries
    ]
    frame = pd.DataFrame(rows, columns=summary_of_findings({}).columns)
    caption = "Summary of findings. The certainty is the reviewers' own judgement."
    if not frame["Absolute effect"].fillna("").any():
        frame = frame.drop(columns="Absolute effect")
    else:
        caption += " NNT is the number needed to treat."
    if frame["Participants"].isna().all():
        frame = frame.drop(columns="Participants")
    elif (frame["Participants"].isna() & frame["Studies"].notna()).any():
        caption += " Participants are not counted where sizes are missing or may overlap."
    if len(rows) > 1:
        caption += " No allowance is made for the number of outcomes."
    return Table(frame, "findings", caption)


def appraisal_blocks(review: Review) -> Iterator[Block]:
    for label, part in [("", review), *review.parts.items()]:
        lead = f"{label}: " if label else ""
        if refusal := absolute_refusal(part):
            yield Verdict(lead + refusal, "caution")
        for found in (part.absolute, part.risk_of_bias):
            if found is not None and part.pooled is not None:
                yield Text(lead + found.summary())


def single_study_blocks(review: Review) -> Iterator[Block]:
    if review.pooled is None or review.independent_studies < 3:
        return
    yield Heading("Influence of single studies")
    found = influence(review)
    caption = (
        "Baujat plot. A study on the right lies far from the pooled estimate, and one near the top "
        "moves that estimate most. The weights are inverse variances."
    )
    yield Figure(baujat_plot(found), "baujat", caption)
    largest = found.loc[found["residual"].abs().nlargest(_MOST_LISTED).index]
    caption = (
        f"The {len(largest)} largest studentised residuals. Each is a study's distance from the "
        "pooled estimate of the others, in standard errors. By chance, about one in 20 lies "
        "beyond ±2."
    )
    frame = largest.set_axis(["Study", "Residual", "Heterogeneity", "Influence"], axis=1)
    formats = dict.fromkeys(frame.columns[1:], lambda value: words.number(value, 2))
    yield Table(frame, "influence", caption, formats, export=found)
    try:
        yield _cumulative(review)
    except InputError as refusal:
        yield Text(str(refusal))


def after_its_card(judged: Sequence[Block], single: Sequence[Block]) -> list[Block]:
    """The blocks on single studies, placed right below the card of that threat."""
    blocks: list[Block] = []
    for block in judged:
        blocks.append(block)
        if isinstance(block, Card) and block.threat == "one study":
            blocks += single
    return blocks


def _cumulative(review: Review) -> Picture:
    measure = MEASURES[review.measure]
    lines = [
        Line("study", f"{year}: + {added}", [f"{k:,}"], *numbers)
        for year, added, k, *numbers in cumulative(review).to_numpy().tolist()
    ]
    lines[-1] = lines[-1]._replace(kind="pooled")
    decimals = decimals_for(lines, measure)
    ruler = Ruler.spanning(measure, *automatic_limits(lines, measure)).rounded()
    effect = f"{measure.short or review.measure} [{words.level_name(review.level)} CI]"
    cells = [
        "Not estimable" if math.isnan(line.estimate) else effect_cell(measure, line, decimals)
        for line in lines
    ]
    forest = Forest(
        [line._replace(cells=[*line.cells, c]) for line, c in zip(lines, cells, strict=True)],
        [Column("Studies"), Column(effect)],
        ruler,
        "Cumulative forest plot",
        first_heading="Year, and the studies added",
        plot_heading=("", ruler.title),
        plot_width=220,
    )
    caption = (
        "Cumulative plot. Each line pools all the studies up to that year. The intervals are not "
        "adjusted for testing the evidence repeatedly."
    )
    return Picture(caption, "cumulative", forest.svg(), forest)
