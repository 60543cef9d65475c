import pytest

from metamend_widgets import failsafe as views
from panels import assert_drawable, block_named, controls_of, problem_on, sweep, words_on


@pytest.fixture
def panel():
    return views.dashboard()


def test_a_list_of_z_scores(panel):
    panel.source.load("z.txt", "2.1\n1.4\n3.0\n0.6\n2.5\n1.9\n-0.3\n2.8")
    assert "65 unpublished null studies to undo this result (95% interval 3 to 126)" in words_on(
        panel
    )
    assert list(block_named(panel, "numbers").frame["Hidden studies"]) == [65, 33]
    assert_drawable(panel)


def test_p_values_are_asked_about_and_need_a_direction(panel):
    panel.source.load("z.csv", "z\n.001\n.02\n.03\n.04")
    assert "p-values" in problem_on(panel)
    controls_of(panel)["The numbers are"].value = "p"
    assert "which way each study points" in problem_on(panel)
    panel.same_way.value = True
    assert "take 32 unpublished" in words_on(panel)  # (3.29 + 2.33 + 2.17 + 2.05)² / 1.645² − 4


def test_a_published_number_allows_only_the_assumed_laws(panel):
    panel.source.choice.value = "published"
    panel.law.value = "normal"
    assert "2,059 to 2,189" in words_on(panel)
    assert "Bootstrap" not in words_on(panel)
    panel.k.value = 2.5
    assert "whole number" in problem_on(panel)


def test_disagreement_with_random_effects_is_explained(panel):
    panel.source.load("y.csv", "study,yi,sei\nA,.9,.2\nB,.8,.2\nC,-.3,.2\nD,.1,.2")
    assert "take 17 unpublished" in words_on(panel)
    assert "not significant even now (p = 0.191)" in words_on(panel)
    assert_drawable(panel)


@pytest.mark.parametrize("table", ["z\n3", "z\n-1\n1", "study,ri,ni\nA,.3,50\nB,.1,90\nC,.5,20"])
def test_small_inputs_draw(panel, table):
    panel.source.load("data.csv", table)
    for law in ("half-normal", "skew-normal"):
        panel.law.value = law
        assert_drawable(panel)


def test_every_setting_gives_a_result(panel):
    assert_drawable(panel)
    for setting in sweep(panel):
        assert problem_on(panel) is None, setting


def test_the_favourite_interval_falls_to_29_percent():
    simulation = views.simulation()
    controls_of(simulation)["Simulation runs"].value = 10_000
    controls_of(simulation)["True z-scores"].value = "own"
    covered = simulation.blocks[-1].frame["Assumes half-normal"][:4]
    assert list(covered) == pytest.approx([0.294] * 4, abs=0.02)
    assert_drawable(simulation)


def test_the_cutoff_for_any_k():
    table = views.cutoff_table()
    assert "passes 41. The published rule gives 54." in words_on(table)
    assert_drawable(table)
