import math

import pytest

from metamend_widgets import missing_se as views
from panels import assert_drawable, block_named, controls_of, problem_on, sweep, words_on

BLANK_SDS = """study,mean1,sd1,n1,mean2,sd2,n2
Trial A,10,4,50,12,4,50
Trial B,9,4,50,10,4,50
Trial C,11,,50,13,,50
Trial D,11,,200,11.5,,200
"""


@pytest.fixture
def panel():
    return views.dashboard()


def test_the_three_cases_give_the_papers_verdicts(panel):
    assert "Impasse" in words_on(panel)
    assert "changes at a variance of 0.219" in words_on(panel)
    panel.source.choice.value = "longford_a"
    assert "result is not significant" in words_on(panel)
    panel.source.choice.value = "longford_b"
    assert "result is significant at the 5% level for every" in words_on(panel)
    assert "90% range" in words_on(panel) and "nine times in ten" in words_on(panel)
    panel.source.choice.value = "own"
    assert panel.ranges.layout.display == "none"


def test_with_no_missing_se_the_answer_is_the_pooled_result_and_counts_the_excluded(panel):
    panel.source.load("trials.csv", "study,yi,sei\nA,.2,.1\nB,.4,.1\nC,,.1")
    assert "is 0.300" in panel.blocks[0].text
    assert "why 1 study could not be used" in panel.blocks[0].text


def test_the_range_keeps_its_meaning_when_its_unit_changes(panel):
    before = panel.blocks[0]
    panel.ranges.unit.value = 1
    assert panel.ranges.slider.value == pytest.approx((math.sqrt(0.17), math.sqrt(0.28)))
    assert panel.blocks[0] == before


def test_each_unreported_study_keeps_its_own_range(panel):
    panel.source.load("trials.csv", BLANK_SDS)
    panel.ranges.slider.value = (0.8, 0.8)
    panel.ranges.study.value = 1
    panel.ranges.slider.value = (0.4, 0.4)
    panel.ranges.study.value = 0
    assert panel.ranges.slider.value == (0.8, 0.8)
    # Three studies with SE 0.8, and one with four times their weight.
    estimates = block_named(panel, "plausible-results").frame.iloc[0]
    assert [estimates["Lowest"], estimates["Highest"]] == pytest.approx([-1, -1])
    assert list(block_named(panel, "studies").frame["Origin"]).count("imputed") == 2


def test_without_sizes_the_study_is_shown_but_not_pooled(panel):
    panel.source.load("trials.csv", "study,estimate,se\nA,.2,.1\nB,.5,\nC,.3,.2")
    assert "2 of 3 pooled" in str(block_named(panel, "forest").spec)
    assert block_named(panel, "pooled-results").frame["Effect"][0] == pytest.approx(0.22)
    assert "Nothing was imputed" in words_on(panel)


@pytest.mark.parametrize(
    "table",
    [
        "study,estimate,se\nA,.2,\nB,.5,",
        "study,estimate,se\nA,.2,.1",
        "study,OR,lower,upper\nA,1.5,1,2.25\nB,2,,",
        "study,mean,sd,n\nA,5,10,100\nB,6,,25",
    ],
)
def test_unusual_tables_draw(panel, table):
    panel.source.load("trials.csv", table)
    assert_drawable(panel)


def test_every_setting_gives_a_result(panel):
    panel.source.load("trials.csv", BLANK_SDS)
    assert_drawable(panel)
    for setting in sweep(panel):
        assert problem_on(panel) is None, setting


def test_the_papers_figures_and_the_simulation_draw():
    for make in (views.figure_1, views.figure_2):
        assert_drawable(make())
    simulation = views.simulation()
    controls_of(simulation)["Complete studies"].value = 1
    simulation.run()
    assert_drawable(simulation)
    assert "200 simulated meta-analyses" in words_on(simulation)
