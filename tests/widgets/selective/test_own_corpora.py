import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from metamend import load_example, selective
from metamend_widgets import selective as views
from metamend_widgets._ui import Outcome
from panels import assert_drawable, block_named, problem_on, words_on

SCORES = pd.DataFrame({"study": list("AABCDE"), "z": [2.5, -3.1, 2.2, 0.4, 5.0, 2.8]})
BINS = "from;to;count\n0;2,1;50\n2,1;2,5;30\n2,5;4;40\n4;;12\n"


def assert_code_repeats(board, **known):
    exec(next(block for block in board.blocks if isinstance(block, Outcome)).python, known)
    ours, theirs = (np.ravel([each]).tolist() for each in (board.result, known["result"]))
    for shown, again in zip(ours, theirs, strict=True):
        assert again.interval(selective.Power()) == shown.interval(selective.Power())


def test_it_opens_on_real_data_and_offers_the_cure_for_a_spike():
    board = views.dashboard()
    assert_drawable(board)
    assert board.result.n == 34_720 and "imulated" not in words_on(board)
    board.settings.source.data.choice.value = "cochrane_histogram"
    board.settings.truncation.preset.value = "none"
    board.settings.method.value = "windows"
    assert_drawable(board)
    assert "type 1 under “Group scores up to”" in words_on(board)
    board.settings.censor.value = 1
    assert "not in the paper" in words_on(board) and block_named(board, "panel-sign")
    assert_code_repeats(board)


def test_a_table_of_scores_comes_back_as_a_corpus_and_as_code():
    board = views.dashboard(SCORES)
    assert board.result.n == 5
    assert_code_repeats(board)
    board.settings.source.one_each.value = True
    board.settings.prior.value = "nested"
    assert [corpus.n for corpus in board.result] == [4, 4, 4]
    assert_code_repeats(board)


def test_a_corpus_brings_its_settings():
    corpus = selective.load_corpus("medline", "zcurve", "scale")
    board = views.dashboard(corpus)
    assert (board.result.truncation, board.result.prior) == ((1.96, 5.88), "scale")
    board = views.dashboard(corpus.using(truncation=(2.1, 7)))
    assert "scores above S are counted" in words_on(board)
    assert_code_repeats(board, data=corpus)


def test_a_histogram_may_be_a_table_a_path_or_an_upload(tmp_path):
    (path := tmp_path / "bins.csv").write_text(BINS)
    board = views.dashboard(path)
    assert_drawable(board)
    assert board.result.edges.tolist() == [0, 2.1, 2.5, 4, math.inf] and board.result.n == 82
    assert_code_repeats(board)
    for old, new, words in [
        ("2,5;4;", "2,6;4;", "Bin 2 ends at 2.5"),
        (";30", ";1.200", "Bin 2 cannot be read"),
        (";40", "", "Bin 3 has 2 cells"),
    ]:
        board.settings.source.data.load("bins.csv", BINS.replace(old, new).encode())
        assert words in problem_on(board) and board.result is None
    table = load_example("cochrane_histogram").set_axis(["Lower", "Upper", "Count"], axis=1)
    assert views.dashboard(table).result.n == 6066


def test_the_margin_in_the_lesson_on_bias_holds_95_percent():
    found = re.findall(r"is (0\.\d+)", words_on(views.bias_and_variance()))
    se, bias, margin = map(float, found)
    # The worst prior is a point at 3, where the density is most curved.
    assert bias == pytest.approx(norm.pdf(0) - (2 * norm.cdf(0.5) - 1), rel=0.01)
    held = norm.cdf((margin - bias) / se) - norm.cdf((-margin - bias) / se)
    assert held == pytest.approx(0.95, abs=0.005)


def test_bands_are_drawn_with_real_rates_and_keep_their_label():
    band = selective.simulated_medline(size=500).band(map(selective.Replication, (2, 5)))
    panel = views.draw_bands({"Model": band}, "Chance", real=load_example("replication_rates"))
    assert_drawable(panel)
    assert block_named(panel, "bands").spec["title"]["subtitle"] == "Simulated data"
