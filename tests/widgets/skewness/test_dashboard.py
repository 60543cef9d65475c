import pytest

from metamend_widgets import skewness as views
from metamend_widgets.skewness._dashboard import _TEMPLATE
from panels import assert_drawable, block_named, controls_of, problem_on, sweep, words_on


def test_the_calculator_opens_on_figure_3_and_follows_its_entries():
    panel = views.calculator()
    assert "mean 38.2 and SD 20.6" in words_on(panel)
    boxes = controls_of(panel)
    boxes["Median"].value = 26
    assert "Skewed or heavy-tailed:" in words_on(panel)
    boxes["Minimum"].value, boxes["Maximum"].value = -5, 300
    assert "T3 =" in words_on(panel)
    assert_drawable(panel)
    boxes["Median"].widget.value = "forty"
    assert problem_on(panel) == 'Median: "forty" is not a number.'


def test_the_alt_example_under_each_choice():
    panel = views.dashboard()
    assert "Du was converted as log-normal. Chen and Wang were excluded." in words_on(panel)
    assert "depends on the choice" in panel.blocks[0].text
    assert "0.275 (95% CI −0.330 to 0.880" in panel.blocks[0].text
    panel.choice.value = "exclude"
    assert "is 0.562 (95% CI 0.242 to 0.883" in words_on(panel)
    panel.choice.value = "subgroup"
    assert_drawable(panel)
    assert "Test for subgroup differences" in str(block_named(panel, "forest").spec)


def test_a_choice_that_leaves_nothing_says_so():
    panel = views.dashboard()
    panel.choice.value = "exclude"
    panel.source.load("one.csv", "study,n,median,q1,q3\nTrial A,60,5,3,14")
    assert "leaves no study to pool" in words_on(panel)


def test_every_setting_on_the_mixed_template():
    panel = views.dashboard()
    panel.source.load("template.csv", _TEMPLATE)
    for setting in sweep(panel):
        refused = setting == "Critical values = asymptotic"
        assert (problem_on(panel) is not None) == refused, setting


@pytest.mark.parametrize("make", [views.size_and_power, views.simulated_reviews, views.alt_example])
def test_the_other_panels_draw(make):
    panel = make()
    panel.run()
    assert_drawable(panel)


def test_a_study_with_only_the_width_of_its_iqr_has_a_path_and_no_green_light():
    panel = views.dashboard()
    panel.source.load("width.csv", "study,n,median,IQR\nTrial A,60,10,4\nTrial B,45,9,5")
    assert_drawable(panel)
    assert (panel.blocks[0].tone, panel.result.k) == ("caution", 2)
