import pytest

from metamend_widgets import review as views
from panels import assert_drawable, block_named, problem_on, sweep, words_on


@pytest.fixture
def panel():
    return views.dashboard()


@pytest.mark.parametrize("example", ["mirtazapine_mixed", "alt", "preeclampsia", "simulated_sheet"])
def test_every_setting_on_each_example(panel, example):
    panel.source.choice.value = example
    assert_drawable(panel)
    for setting in sweep(panel, skip=["Order of the forest plot", "Confidence level", "Seed"]):
        assert problem_on(panel) is None, setting


def test_a_typed_sd_range_brings_a_study_in(panel):
    panel.source.choice.value = "simulated_sheet"
    panel.measure.value = "SMD"
    assert "1 excluded" in words_on(panel)
    panel.sd_range.low.value, panel.sd_range.high.value = 8, 4
    assert "smaller first" in problem_on(panel)
    panel.sd_range.high.value = 9
    assert "imputed with a plausible SD of 8 to 9" in words_on(panel)


def test_an_interval_beyond_a_chosen_axis_gets_an_arrow_and_is_printed_whole(panel):
    panel.source.load("one.csv", "study,OR,lower,upper\nA,4,0.5,32")
    panel.axis[0].value, panel.axis[1].value = 0.1, 10
    spec = str(block_named(panel, "forest").spec)
    assert "triangle-right" in spec and "triangle-left" not in spec
    assert "0.50 to 32.00" in spec


def test_the_corpus_is_optional_and_named_for_what_it_is(panel):
    assert "corpus" not in words_on(panel)
    panel.corpus.choice.value = "simulated"
    assert "Each study against a simulated corpus" in words_on(panel)
    panel.corpus.load("z.csv", "z\n1.5\n-1.2")
    assert problem_on(panel).startswith("Corpus:")
