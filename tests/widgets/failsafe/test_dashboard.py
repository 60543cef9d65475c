import numpy as np
import pandas as pd
import pytest
from scipy import stats

import metamend
from metamend import failsafe, load_example
from metamend._review import studies_from_json, studies_json
from metamend_widgets import failsafe as views
from panels import assert_drawable, block_named, controls_of, problem_on, sweep, words_on


@pytest.fixture
def panel():
    return views.dashboard()


def test_a_list_of_z_scores(panel):
    panel.source.load("z.txt", "2.1\n1.4\n3.0\n0.6\n2.5\n1.9\n-0.3\n2.8")
    assert "No interval is given" in words_on(panel)
    assert "Bootstrap" not in words_on(panel)
    panel.lead.value = "fixed-moments"
    assert "can be far too narrow" in panel.blocks[0].text
    assert (
        "65 unpublished null studies to make this result non-significant (95% CI 3 to 126)"
        in words_on(panel)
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
    assert "No interval is given" in words_on(panel)
    panel.law.value, panel.lead.value = "normal", "fixed-distribution"
    assert "2,059 to 2,189" in words_on(panel)
    assert "Bootstrap" not in words_on(panel)
    panel.k.value = 2.5
    assert "whole number" in problem_on(panel)


def test_disagreement_with_random_effects_is_explained(panel):
    panel.source.load("y.csv", "study,yi,sei\nA,.9,.2\nB,.8,.2\nC,-.3,.2\nD,.1,.2")
    assert "take 17 unpublished" in words_on(panel)
    assert "not significant even without hidden studies (p = 0.191)" in words_on(panel)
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


def test_nine_trials_lead_with_the_t_interval_and_get_no_funnel_test(panel):
    lower, upper = panel.result.intervals["t"]
    assert f"CI {max(0, lower):.0f} to {upper:.0f})" in panel.blocks[0].text
    assert "No test of asymmetry" in words_on(panel)
    shown = block_named(panel, "selection").frame["Analysis"].tolist()
    assert shown == ["As published (REML, Wald)", "Selection model", "Worst case"]


def test_ten_tables_get_peters_test_and_pet_peese():
    trials = load_example("preeclampsia")
    trials.loc[9] = ["Added", 5, 80, 11, 82]
    a, n1, c, n2 = trials.iloc[:, 1:].to_numpy(float).T
    y, n = np.log(a * (n2 - c) / (c * (n1 - a))), n1 + n2
    (slope, _), cov = np.polyfit(1 / n, y, 1, w=np.sqrt((a + c) * (n - a - c) / n), cov=True)
    p = 2 * stats.t.sf(abs(slope) / np.sqrt(cov[0, 0]), 8)
    text = words_on(views.dashboard(trials))
    assert f"large ones (p = {p:.3f})" in text
    assert "Peters' test" in text and "Egger" not in text and "PEESE |" in text


def test_selection_is_seen_where_the_number_calls_the_result_safe():
    def page(effect, weight):
        trials = failsafe.simulate_drawer(20, effect, weight).query("published")
        return views.dashboard(trials[["estimate", "se"]])

    hidden, honest = page(0, 0.01), page(0.4, 1)
    assert hidden.result.n > hidden.result.threshold
    assert "selection could explain the result" in words_on(hidden)
    assert "selection does not explain the result" in words_on(honest)
    assert "Egger's test" in words_on(honest)


def test_the_slider_counts_up_the_non_significant_studies():
    panel = views.dashboard(pd.DataFrame({"yi": [0.5, 0.5, 0.2], "sei": [0.2] * 3}))
    panel.weight.value = 0.25  # (0.5 + 0.5 + 4 × 0.2) / 6
    assert "would be 0.300" in panel.blocks[0].text
    panel.weight.value = 1
    assert "would be 0.400" in panel.blocks[0].text


def test_the_page_and_the_review_agree_on_whether_there_is_a_result_to_explain():
    table = metamend.load_example("preeclampsia")
    assert metamend.review(table, method="auto").threats["publication"].status == "not applicable"
    panel = views.dashboard(table)
    assert "even without this correction" in words_on(panel) and "could explain" not in words_on(
        panel
    )
    found = {"measure": "OR", "method": "MH", "p_value": 1e-5, "significant": True}
    handed = studies_from_json(studies_json(metamend.read_studies(table), found))
    panel = views.dashboard()
    panel.source.offer_review(handed, wanted=True)
    assert "selection could explain" in words_on(panel)
