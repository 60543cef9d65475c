"""The audit in the grid, the reports and the terminal. The sheets are made up."""

import html
import io
import json
from dataclasses import replace

import docx
import pandas as pd
import pytest
from pytest import approx

import metamend
from metamend._review import work_bytes
from metamend._review.checks import Threat
from metamend_widgets import review as views
from metamend_widgets._cli import main
from metamend_widgets.review._sections import headline
from panels import assert_drawable, controls_of, problem_on, words_on

TRIALS = [
    ("A", 42.1, 8.1, 50, 44.3, 8.3, 52),
    ("B", 41.8, 7.8, 42, 43.6, 8.2, 40),
    ("C", 40.9, 1.05, 64, 44.5, 1.1, 49),  # the SEs of SDs of 8.4 and 7.7
    ("D", 42.5, 8.9, 36, 44.9, 8.2, 35),
    ("E", 43.2, 7.6, 60, 44.6, 7.9, 61),
]


def written(header, row):
    return "\n".join([header, *(row.format(*trial) for trial in TRIALS)])


PLAIN = written("study,mean_1,sd_1,n_1,mean_2,sd_2,n_2", "{},{},{},{},{},{},{}")
JOINED = written(
    "Study;Treatment mean (SD);Treatment N;Control mean (SD);Control N", "{};{} ({});{};{} ({});{}"
)
BY_ARM = written("study,arm,mean,sd,n", "{0},treatment,{1},{2},{3}\n{0},control,{4},{5},{6}")
COCHRANE = written(
    "Analysis group,Analysis number,Analysis name,Study,Experimental mean,Experimental SD,"
    "Experimental N,Control mean,Control SD,Control N",
    "1,1,Pain,{0},{1},{2},{3},{4},{5},{6}\n1,2,Sleep,{0},{1},7.5,{3},{4},7.{3},{6}",
)
RIGHT = PLAIN.replace("1.05", "8.4").replace(",1.1,", ",7.7,")


def opened(text):
    panel = views.dashboard()
    panel.source.load("mine.csv", text)
    return panel


def marks(panel):
    """Each suspect in the grid, with the text of its cells."""
    assert problem_on(panel) is None  # this waits for the review
    sheet = json.loads(panel.source.grid.channel.sheet)
    return [
        each | {"texts": [sheet["rows"][row]["cells"][column] for row, column in each["cells"]]}
        for each in sheet["suspects"]
    ]


def press(panel, start, which=0):
    suspect = marks(panel)[which]
    label = next(label for label in suspect["steps"] if label.startswith(start))
    panel.source.grid.settle(suspect["key"], label)


def word_text(review):
    report = docx.Document(io.BytesIO(views.report_docx(review)))
    return "\n".join(c.text for table in report.tables for row in table.rows for c in row.cells)


@pytest.mark.parametrize(
    ("text", "marked", "edited"),
    [
        (PLAIN, ["1.05", "1.1"], ["8.4", "7.7"]),
        (JOINED, ["40.9 (1.05)", "44.5 (1.1)"], ["40.9 (8.4)", "44.5 (7.7)"]),
        (JOINED.replace(".", ","), ["40,9 (1,05)", "44,5 (1,1)"], ["40,9 (8,4)", "44,5 (7,7)"]),
        (BY_ARM, ["1.05", "1.1"], ["8.4", "7.7"]),
        (COCHRANE, ["1.05", "1.1"], ["8.4", "7.7"]),
    ],
    ids=["plain", "joined", "decimal commas", "a row for each arm", "Cochrane"],
)
def test_one_click_edits_the_marked_cells_and_can_be_undone(text, marked, edited):
    panel = opened(text)
    assert [each["texts"] for each in marks(panel)] == [marked]
    press(panel, "Convert from SE to SD")
    assert not marks(panel) and panel.result.edits()["text"].tolist() == edited
    right = metamend.review(io.StringIO(RIGHT)).effects
    assert panel.result.effects.se == approx(right.se)
    reopened = metamend.open_review(io.BytesIO(work_bytes(panel.work)))
    assert reopened.effects.se == approx(right.se) and reopened.suspects.empty
    panel.source.grid.channel.answers["undo"]({}, None)
    assert [each["texts"] for each in marks(panel)] == [marked]


def test_a_check_is_saved_and_reported_and_covers_only_those_values():
    panel = opened(PLAIN)
    before = panel.result.pooled.estimate
    press(panel, "Checked, and correct")
    assert [each["checked"] for each in marks(panel)] == [True]
    reopened = metamend.open_review(io.BytesIO(work_bytes(panel.work)))
    assert reopened.suspects.empty and reopened.pooled.estimate == before
    assert reopened.checked["reason"].item() in word_text(reopened)
    assert "Numbers that were checked" in views.report_html(reopened)
    panel.source.grid.write(2, 2, [["1.01"]])
    assert [each["checked"] for each in marks(panel)] == [False]
    panel.source.grid.write(2, 2, [["1.05"]])
    press(panel, "Mark as not checked")
    assert panel.result.suspects["study"].tolist() == ["C"]


@pytest.mark.parametrize(("step", "k"), [("Leave this row out", 5), ("Checked", 6)])
def test_one_click_settles_both_of_two_copies(step, k):
    panel = opened(RIGHT + "\nF,41.8,7.8,42,43.6,8.2,40")
    press(panel, step, which=1)
    assert panel.result.suspects.empty and panel.result.pooled.k == k


def test_reports_list_the_suspects_and_keep_their_names_as_text(tmp_path, capsys):
    (path := tmp_path / "mine.csv").write_text(PLAIN.replace("\nC,", "\n<i>C</i>,"))
    review = metamend.review(path)
    assert headline(replace(review, threats={"method": Threat("holds", "")})).tone == "neutral"
    page, reason = views.report_html(review), review.suspects["reason"].item()
    assert html.escape(reason) in page and "&lt;i&gt;C" in page and "<i>C" not in page
    assert f"<i>C</i>\nSE as SD\n{reason}" in word_text(review)
    command = ["report", str(path), "--output", str(tmp_path / "report.html")]
    assert main(command) == 0
    assert f"Check <i>C</i>: {reason}" in " ".join(capsys.readouterr().out.split())
    assert main([*command, "--json", "--checked", "<i>C</i>"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["suspects"] == []
    assert f"{printed['checked'][0]['reason']} Check the paper." == reason


def test_the_report_of_a_whole_review_lists_the_suspects_of_every_analysis():
    entries = [
        (name, metamend.review(io.StringIO(COCHRANE), analysis=name)) for name in ("1.1", "1.2")
    ]
    blocks = views.all_contents(entries)
    listed = next(block for block in blocks if getattr(block, "name", "") == "all-suspects")
    assert [row[:3] for row in listed.cells(None)] == [["1.1", "C", "SE as SD"]]


def test_the_reader_can_plant_errors_that_are_found_and_others_that_are_missed():
    panel = views.plant_a_slip(pd.read_csv(io.StringIO(RIGHT)))
    assert_drawable(panel)
    slip, study = controls_of(panel).values()
    study.value, found = 3, {}
    for name in dict(slip.widget.options):
        slip.value = name
        found[name] = "The audit lists D." in words_on(panel)
    assert list(found.values()) == [True, True, True, False, False, False]
