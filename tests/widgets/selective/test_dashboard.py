import math
from pathlib import Path

import pytest

from metamend import InputError, selective
from metamend_widgets import selective as views
from metamend_widgets._ui import Figure
from panels import assert_drawable, block_named, controls_of, problem_on, sweep, words_on

MEDLINE_LIKE = Path(__file__).parents[2] / "lib" / "selective" / "medline_like_2.RData"


@pytest.fixture
def board(monkeypatch):
    def no_network(**_):
        raise InputError("The MEDLINE file could not be downloaded.")

    monkeypatch.setattr(selective, "download_medline", no_network)
    panel = views.dashboard()
    panel.settings.source.size.value = 2500
    panel.settings.source.data.choice.value = "simulated"
    yield panel
    assert panel.blocks  # waits, so that no work runs on into the next test


def figures(panel):
    return [block for block in panel.blocks if isinstance(block, Figure)]


def test_it_shows_the_librarys_numbers_and_says_that_they_are_simulated(board):
    assert_drawable(board)
    assert len(figures(board)) == 9
    assert all(block.spec["title"]["subtitle"] == "Simulated data" for block in figures(board))
    corpus = selective.simulated_medline(size=2500)
    power, ratio = corpus.interval(selective.Power()), selective.publication_ratio(corpus)
    assert f"{power.lower:.1%} to {power.upper:.1%}" in block_named(board, "power").text
    assert block_named(board, "publication").export["upper"].iloc[2] == pytest.approx(ratio.upper)
    for name in "panels", "power", "rates", "publication":
        assert b"simulated" in board.view.download(f"{name}.csv")


def test_presets_and_sliders_stay_in_step(board):
    truncation = board.settings.truncation
    truncation.preset.value = "zcurve"
    assert truncation.value == (1.96, 6)
    truncation.lower.value = 2.24
    assert truncation.preset.value == "custom"
    truncation.upper.value = math.inf
    assert truncation.preset.value == "half"
    assert "of 2.24 or more" in words_on(board)


def test_every_setting_gives_a_result_or_a_finding(board):
    board.settings.source.size.value = 250
    board.settings.prior.value = "scale"
    for setting in sweep(board, skip=["Method", "Confidence level"]):
        assert problem_on(board) is None, setting
        assert len(figures(board)) == 9 or "is rejected" in words_on(board), setting


def test_amari_fills_every_panel(board):
    board.settings.prior.value = "zcurve"
    board.settings.truncation.preset.value = "zcurve"
    board.settings.method.value = "amari"
    assert len(figures(board)) == 9
    assert "95% AMARI intervals" in words_on(board)


def test_a_rejected_class_shows_its_misfit_and_the_others_go_on(board):
    z = selective.Prior.points([1], [5]).draw(500)
    board.settings.prior.value = "nested"
    board.settings.source.data.load("z.csv", "z\n" + "\n".join(map(str, z)))
    assert_drawable(board)
    assert "class of unimodal densities is rejected" in words_on(board)
    assert block_named(board, "misfit-scale")
    assert block_named(board, "power").frame["Prior class"].tolist() == ["All densities"]
    assert "imulated" not in words_on(board)


def test_own_data_with_a_bound_and_a_repeated_study(board):
    source = board.settings.source
    source.data.load("p.csv", "study,p\nA,0.01\nA,0.002\nB,<.001\nC,0.03\n")
    assert "4 results read, 1 dropped as unusable. The analysis uses the 3" in words_on(board)
    assert "name is repeated in 1 row" in words_on(board)
    source.one_each.value = True
    assert "uses the 2 with" in words_on(board) and "1 row set aside" in words_on(board)
    source.data.load("z.csv", "z\n0.001\n0.02\n0.03\n0.04\n")
    assert "p-values" in problem_on(board)


def test_medline_is_fetched_only_on_request(board, monkeypatch):
    source = board.settings.source
    source.data.choice.value = "medline"
    assert "Download from GitHub" in problem_on(board)
    source.fetch.click()
    assert "could not be downloaded" in problem_on(board)
    monkeypatch.setattr(selective, "download_medline", lambda progress: MEDLINE_LIKE)
    source.fetch.click()
    assert "MEDLINE abstracts, 2000–2018" in words_on(board)
    source.copy.value = "nowhere.RData"
    assert "There is no file" in problem_on(board)
    source.copy.value, source.years.value = str(MEDLINE_LIKE), (2018, 2018)
    assert "1 result read" in words_on(board)


def test_a_study_in_context_follows_the_dashboard(board):
    panel = views.study_in_context(board)
    entry = controls_of(panel)
    assert "(z = −2.22). Given the simulated corpus" in words_on(panel)
    board.settings.prior.value = "nested"
    assert len(block_named(panel, "context").frame) == 3
    entry["Estimate"].value = 7
    assert "outside its interval" in problem_on(panel)
    entry["Estimate"].value = 0.95
    assert "far from that middle" in words_on(panel)
    entry["Lower limit"].value = -0.5
    assert "above zero" in problem_on(panel)
    entry["The effect is a"].value = False
    assert "same side of 0" in words_on(panel)
    board.settings.truncation.preset.value = "none"
    assert "is rejected" in words_on(panel) and "chance" not in words_on(panel)


def test_the_lessons_charts_are_valid_at_every_setting():
    for panel in (
        views.tilting(),
        views.truncation_cost(),
        views.hidden_studies(),
        views.bias_and_variance(),
        views.two_bands(),
    ):
        for _ in sweep(panel, skip=["Seed"]):
            assert_drawable(panel)
        assert panel.blocks
