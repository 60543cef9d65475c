"""The cards, the charts beside them, and the two reports."""

import html
import io
import json
import re
from dataclasses import replace

import altair as alt
import docx
import pandas as pd
import pytest
import vl_convert
from pytest import approx

import metamend
from metamend import bias
from metamend._effects import MEASURES
from metamend._review.checks import Threat
from metamend_widgets._charts import bubble_plot, forest_plot, funnel_plot, selection_chart, to_spec
from metamend_widgets._ui import Table
from metamend_widgets.review import report_docx, report_html
from metamend_widgets.review._cards import Card
from metamend_widgets.review._forest import journal_forest
from metamend_widgets.review._sections import data_blocks, headline, threat_blocks
from reference import reference_file


@pytest.fixture(scope="module")
def bcg():
    path = reference_file("trials/bcg_moderators.csv")
    return metamend.review(path, "RR", "auto", moderators=["latitude", "allocation"])


def labels(chart):
    spec = to_spec(chart)
    alt.VegaLiteSchema.validate(spec, alt.TopLevelSpec._schema)
    return re.findall(r">([^<]+)</text>", vl_convert.vegalite_to_svg(spec))


def cards(review, live=False, **options):
    return [block for block in threat_blocks(review, live, **options) if isinstance(block, Card)]


def card_of(threat, review, **options):
    return next(card for card in cards(review, **options) if card.threat == threat)


@pytest.mark.parametrize(
    ("statuses", "tone"),
    [
        (["holds", "not applicable"], "good"),
        (["holds", "cannot tell"], "neutral"),
        (["not applicable"], "neutral"),
        (["holds", "depends"], "caution"),
    ],
)
def test_the_headline_is_green_only_if_nothing_is_open(bcg, statuses, tone):
    threats = {name: Threat(s, "") for name, s in zip(bcg.threats, statuses, strict=False)}
    assert headline(replace(bcg, threats=threats)).tone == tone


def test_each_threat_has_a_card_and_only_live_ones_link(bcg):
    assert [(c.threat, c.status, c.reason) for c in cards(bcg)] == [
        (name, threat.status, threat.reason) for name, threat in bcg.threats.items()
    ]
    assert "href" not in "".join(card.html() for card in cards(bcg))
    publication = card_of("publication", bcg, live=True).html()
    assert 'href="failsafe.ipynb?from=review"' in publication
    order = ["Selection model", "For comparison only", "Worst case", "PEESE", "Trim-and-fill"]
    assert re.search(".*".join(order), publication)


def test_the_curve_counts_each_other_study_one_over_the_weight_times():
    table = pd.DataFrame({"study": list("ABCD"), "yi": [0.9, 1.0, 0.8, 0.3], "sei": 0.2})
    card = card_of("publication", metamend.review(table), weight=0.25)
    assert f"would be {(0.9 + 1.0 + 0.8 + 4 * 0.3) / 7:.3f}" in card.text


def test_each_subtotal_is_judged_on_its_own():
    review = metamend.review(reference_file("cochrane/cases/subtotals_only.csv"), method="auto")
    expected = [t.reason for part in review.parts.values() for t in part.threats.values()]
    assert [card.reason for card in cards(review)] == expected and len(expected) == 12


def test_edits_and_exclusions_are_listed():
    file = io.StringIO("study,yi,sei\nA,1,1\nB,2,1\nC,,1\n")
    review = metamend.review(file, edits=[(1, "yi", "3")])
    tables = {b.name: b.cells(None) for b in data_blocks(review, False) if isinstance(b, Table)}
    assert tables["edits"] == [["3", "B", "yi", "2", "3"]]
    assert [row[:2] for row in tables["mended"]] == [["A", "1"], ["B", "3"]]
    assert [row[0] for row in tables["excluded"]] == ["C"]


def test_ratio_charts_keep_their_tick_at_one(bcg):
    effects = bcg.effects
    curve = bias.selection_curve(effects.estimate, effects.se, "negative")
    assert {"1", "100%", "20%", "1%"} <= set(labels(selection_chart(curve, MEASURES["RR"], 0.2)))
    assert {"1", "20", "50"} <= set(labels(bubble_plot(bcg.regression, effects, "latitude")))
    assert "systematic" in labels(bubble_plot(bcg.regression, effects, "allocation"))
    assert "1" in labels(forest_plot(effects, bcg.pooled))


def test_a_bubble_stays_with_its_study_when_another_has_no_moderator():
    doses = [1, None, 3, 4, 5]
    table = pd.DataFrame({"study": list("ABCDE"), "yi": [1, 9, 2, 5, 4], "sei": 1, "dose": doses})
    review = metamend.review(table, moderators=["dose"])
    points = json.loads(
        bubble_plot(review.regression, review.effects, "dose").layer[-1].data.values
    )
    assert [(p["study"], p["value"], p["estimate"]) for p in points] == [
        *(("A", 1, 1), ("C", 3, 2), ("D", 4, 5), ("E", 5, 4))
    ]


def test_a_proportion_has_percentages_and_no_null():
    review = metamend.review(io.StringIO("study,events,n\nA,25,100\nB,50,200\nC,9,50\n"))
    forest = forest_plot(review.effects, review.pooled)
    assert any(text.startswith("25.0% [") for text in labels(forest))
    with_null = metamend.review(io.StringIO("study,yi,sei\nA,1,1\n"))
    assert len(forest.layer) == len(forest_plot(with_null.effects).layer) - 1
    funnel = labels(funnel_plot(review.effects, review.pooled.estimate))
    assert {"20%", "30%"} <= set(funnel) and not any("p >" in text for text in funnel)


def test_word_holds_real_tables_and_what_the_html_holds(bcg):
    review = replace(bcg, display={"favours": ["vaccine", "control"]})
    page, document = report_html(review), docx.Document(io.BytesIO(report_docx(review, "<BCG>")))
    assert "Favours vaccine" in page
    paragraphs = [paragraph.text for paragraph in document.paragraphs]
    assert paragraphs[:2] == ["<BCG>", "Summary of findings"]
    assert (
        paragraphs.index("References")
        < paragraphs.index("Appendix")
        < paragraphs.index(review.summary())
    )
    captions = [text for text in paragraphs if re.match(r"(Figure|Table) A?\d+\. \S", text)]
    assert len({text.split(".")[0] for text in captions}) == len(document.tables) + page.count(
        "<figure"
    )
    for text in (review.methods()[0], *(threat.reason for threat in review.threats.values())):
        assert text in "\n".join(paragraphs) and html.escape(text) in page
    assert len(document.inline_shapes) == page.count("<svg")
    assert len(document.tables) == page.count("<table")
    rows = [[cell.text for cell in row.cells] for row in document.tables[-1].rows]
    assert [row[0] for row in rows] == ["Study", *review.effects.names]
    assert [float(row[2]) for row in rows[1:]] == approx(review.effects.se, rel=0.01)


def test_a_wide_plot_is_printed_at_eight_points_on_a_landscape_page():
    table = pd.concat([metamend.load_example("simulated_sheet").head(2)] * 25, ignore_index=True)
    review = metamend.review(table.assign(study=[f"Simulated trial {n}" for n in range(50)]))
    document = docx.Document(io.BytesIO(report_docx(review)))
    assert [s.page_width > s.page_height for s in document.sections] == [False, True, False]
    for shape in document.inline_shapes:
        png = document.part.related_parts[shape._inline.xpath(".//a:blip/@r:embed")[0]].image
        pixels = png.px_width * 96 / 300  # as drawn, with letters of 12 pixels
        assert 12 * shape.width.pt / pixels >= 7.99


def test_ratings_and_reversed_rows_are_marked_on_their_own_lines():
    file = io.StringIO("study,yi,sei,Blinding\nA,3,1,high\nB,1,1,low\nC,2,1,some concerns\n")
    review = metamend.review(file, edits=[(0, "", "turned")], risk_of_bias="Blinding")
    forest, _ = journal_forest(review, {"order": "estimate"})
    lines = [(line.label, line.cells[-1]) for line in forest.lines if line.kind == "study"]
    assert lines == [("A §", "−"), ("B", "+"), ("C", "?")]
    assert 'A is "Blinding"' in forest.footnotes[-1]
