import math
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, norm

from metamend import InputError, read_z_scores
from metamend import selective as s


def test_every_score_is_accounted_for():
    given_z = np.array([0.5, -2.1, 3, -6, 7, math.nan, math.inf, -math.inf])
    corpus = s.Corpus(given_z, (2.1, 6))
    assert (corpus.n, corpus.dropped, corpus.z.tolist()) == (3, 3, [0.5, 2.1, 3, 6, 7])
    assert (
        "8 results read, 3 dropped as unusable. The analysis uses the 3 with |z| from 2.1 to 6"
        in corpus.summary()
    )
    assert given_z[1] == -2.1
    assert corpus.using(truncation=None).n == 5
    assert corpus.using(prior="all").truncation == (2.1, 6)


def test_rows_that_the_reader_set_aside_count_as_dropped():
    corpus = s.Corpus(read_z_scores(StringIO("study,p\nA,0.01\nB,<.001\nC,0.2\n")))
    assert (corpus.n, corpus.dropped) == (1, 1)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: s.Corpus([0.001, 0.02, 0.03, 0.04]), "p-values"),
        (lambda: s.Corpus([1.5, 2.0]), "none in the truncation set"),
        (lambda: s.Corpus([]), "0 usable z-scores"),
        (lambda: s.Corpus(["a"]), "numbers only"),
        (lambda: s.Corpus([3], (3, 2)), "upper end"),
        (lambda: s.Corpus([3], (math.nan, 5)), "lower end"),
        (lambda: s.Corpus([3], 2.1), "two ends"),
        (lambda: s.Corpus([3], "most"), "paper, half"),
        (lambda: s.Corpus([3], prior="normal"), "scale, unimodal"),
        (lambda: s.Corpus([3]).interval(s.Power(), "exact"), "floc, amari"),
        (lambda: s.Corpus([3]).interval(s.Power(), level=95), "0.95"),
        (lambda: s.Corpus([3]).interval(s.Replication), "not an estimand"),
        (lambda: s.Corpus([3]).interval(s.PosteriorRate(1)), "does not apply"),
        (lambda: s.Corpus([3]).subsample(2), "from 1 to 1"),
        (lambda: s.Corpus([3]).histogram(0), "positive width"),
        (lambda: s.CountCorpus([1, 2]).interval(s.Power()), "does not apply"),
        (lambda: s.CountCorpus([1, 0]), 'Row 2 of "counts"'),
        (lambda: s.CountCorpus([1, 2], [3]), "one frequency"),
        (lambda: s.CountCorpus([1], support=(0, 5)), "above zero"),
        (lambda: s.from_interval([0.5, 0], [1, 1], ratio=True), 'Row 2 of "lower"'),
        (lambda: s.from_interval(2, 1, ratio=False), "below the upper"),
        (lambda: s.z_from_p(1.5), "between 0 and 1"),
        (lambda: s.one_per_paper([1, 2], ["A"]), "labels"),
        (lambda: s.in_context(s.Corpus([3]), [1], [0], study=["Trial A"]), 'Study "Trial A"'),
        (lambda: s.simulated_medline(seed=-1), "seed"),
    ],
)
def test_bad_input_says_what_to_do(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_footnote_1_reads_z_from_a_hazard_ratio():
    estimate, se = s.from_interval(0.52, 0.96, ratio=True)
    assert [*estimate, *se, *(estimate / se)] == pytest.approx([-0.35, 0.16, -2.22], abs=0.005)


@given(st.floats(-5, 5), st.floats(0.2, 3), st.floats(0.5, 0.999))
def test_intervals_and_p_values_give_back_their_z(estimate, se, level):
    ends = np.array(norm.interval(level, estimate, se))
    for ratio, (low, high) in (False, ends), (True, np.exp(ends)):
        found = np.ravel(s.from_interval(low, high, ratio=ratio, level=level))
        assert found == pytest.approx([estimate, se], abs=1e-9)
    p = 2 * norm.sf(abs(estimate / se))
    assert s.z_from_p(p) == pytest.approx([abs(estimate / se)], abs=1e-8)


def test_one_usable_score_is_drawn_evenly_from_each_paper():
    z, papers = [1, 9, 2, math.inf, math.nan, 7, 8], ["B", "A", "B", "B", "C", "", None]
    draws = np.array([s.one_per_paper(z, papers, seed) for seed in range(400)])
    np.testing.assert_array_equal(draws[:, 1:], [[9, math.nan, 7, 8]] * 400)
    assert set(draws[:, 0]) == {1, 2}
    assert draws[:, 0].mean() == pytest.approx(1.5, abs=0.1)
    np.testing.assert_array_equal(s.one_per_paper(z, papers, 3), draws[3])


def test_the_stand_in_has_medlines_size_and_selection():
    corpus = s.simulated_medline()
    assert len(corpus.z) == 326_060
    significant = (1 - 0.71065) / (1 - 0.71065 + 0.71065 / 14.5)
    assert (corpus.z >= 1.96).mean() == pytest.approx(significant, abs=0.003)
    np.testing.assert_array_equal(corpus.z, s.simulated_medline().z)
    assert corpus.z[0] != s.simulated_medline(seed=1).z[0]
    ratio = s.publication_ratio(corpus)
    assert ratio.lower < 14.5 < ratio.upper
    assert "evidence of publication bias" in ratio.summary()


def test_simulated_data_say_so_everywhere(small):
    for corpus in small, small.using(prior="scale"), small.subsample(500):
        texts = [
            corpus.summary(),
            corpus.interval(s.Power()).summary(),
            corpus.band([s.Power()])["note"][0],
            corpus.bootstrap([s.Power()], resamples=5)["note"][0],
            s.publication_ratio(corpus).summary(),
            s.in_context(corpus, 1, 0.4).sentences()[0],
        ]
        assert all("simulated" in text for text in texts)
    assert "simulated" not in s.Corpus(small.z).interval(s.Power()).summary()


def test_the_cochrane_scores_with_their_zeros_and_a_z_of_883(cochrane):
    corpus = cochrane["scale"]
    assert (len(corpus.z), corpus.n, (corpus.z == 0).sum()) == (10_446, 2971, 155)
    fit = corpus.using(truncation=None).fit()
    assert (fit.distance, fit.allowed) == pytest.approx((0.029, 0.013), abs=0.0005)
    for prior in "scale", "unimodal", "all":
        with pytest.raises(
            s.ClassRejected, match=r"too many values up to 0\.\d\d\. The class fits if"
        ):
            corpus.using(truncation=None, prior=prior).interval(s.Power())


@pytest.mark.parametrize("method", s.METHODS)
def test_selection_inside_the_set_rejects_the_class(small, method):
    corpus = small.using(truncation=None)
    with pytest.raises(
        s.ClassRejected, match=r"too (few values up to 1\.9|many values from [12]\.)"
    ):
        corpus.band([s.Power()], method)
    gaps = corpus.fit().to_frame()
    assert gaps["gap"].abs().max() == pytest.approx(corpus.fit().distance)


def test_a_class_that_only_just_fits_is_flagged(small):
    corpus = small.using(truncation=(1.85, math.inf))
    just_wide_enough = 1 - 2 * math.exp(-2 * corpus.n * (1.05 * corpus.fit().distance) ** 2)
    assert "only just fits" in corpus.interval(s.Power(), level=just_wide_enough).summary()


def test_heavily_rounded_scores_are_flagged_and_amari_may_then_reject_every_value():
    z = s.MEDLINE_LIKE.draw(6000)
    assert not s.Corpus(z.round(2)).cautions()
    corpus = s.Corpus(z.round(1), (2.15, math.inf), "scale")
    assert "exactly 2.2" in corpus.interval(s.Replication(2.22), level=0.99).summary()
    row = corpus.band([s.Replication(2.22)], "amari").iloc[0]
    assert math.isnan(row["lower"]) and "rejects every value" in row["note"]
    with pytest.raises(s.ClassRejected, match="rejects every value"):
        corpus.interval(s.Replication(2.22), "amari")


def test_the_fitted_histogram_follows_the_counts_inside_the_set(quantile):
    table = quantile["scale"].histogram()
    inside = table[table["inside"]]
    assert inside["from"].iloc[0] == 2.1
    assert inside["fitted"].to_numpy() == pytest.approx(inside["count"].to_numpy(), rel=0.02)
    assert table["count"][0] == 0 < inside["count"].max() < table["fitted"][0]


def test_a_band_is_a_table_and_reports_progress(small):
    seen = []
    band = small.band((s.Replication(z) for z in (1, 2)), progress=seen.append)
    assert list(band) == ["estimand", "z", "estimate", "lower", "upper", "note"]
    assert seen == [0.5, 1]
    assert band["upper"][1] == pytest.approx(small.interval(s.Replication(2)).upper, abs=1e-7)
    assert small.band([]).empty


@pytest.mark.parametrize("method", s.METHODS)
def test_threads_can_share_a_corpus(small, method):
    estimands, shared = [s.Replication(z) for z in (1, 3)], small.using(prior="scale")
    with ThreadPoolExecutor(3) as pool:
        bands = list(pool.map(lambda _: shared.band(estimands, method), range(3)))
    for band in bands:
        pd.testing.assert_frame_equal(band, small.using(prior="scale").band(estimands, method))


def test_table_2_the_wald_interval_for_omega_1():
    """Any count that rounds to the paper's odds of 5.52 gives its printed limits."""
    rng = np.random.default_rng(0)
    z = np.abs(s.MEDLINE_LIKE.draw(1_100_000, rng))
    corpus = s.Corpus(np.r_[z[z >= 1.96][:276_040], z[z < 1.96][:50_020]], prior="scale")
    ratio, half = s.publication_ratio(corpus), corpus.interval(s.DiscoveryRate(), level=0.975)
    assert ratio.published_odds == pytest.approx((5.46, 5.58), abs=0.005)
    assert ratio.underlying_odds == pytest.approx((1 / half.upper - 1, 1 / half.lower - 1))
    product = np.multiply(ratio.published_odds, ratio.underlying_odds)
    assert (ratio.lower, ratio.upper) == pytest.approx(product)


@pytest.mark.parametrize("others", [0, 3])
def test_omega_with_hardly_any_non_significant_result(small, others):
    significant = small.z[small.z >= 1.96]
    ratio = s.publication_ratio(s.Corpus(np.r_[significant, np.ones(others)]))
    exact = binomtest(others, len(significant) + others).proportion_ci(0.975)
    assert ratio.published_odds[0] == pytest.approx(1 / exact.high - 1)
    assert math.isinf(ratio.upper) == ("left out" in ratio.summary()) == (others == 0)


def test_the_papers_example_in_context(quantile):
    estimate, se = s.from_interval(0.52, 0.96, ratio=True)
    context = s.in_context(quantile["unimodal"], estimate, se, ratio=True)
    assert context.shrunken[0] / se == pytest.approx([-1.535, -1.226], abs=0.003)
    shrunken, sign, replication = context.sentences()
    assert re.search(r"true ratio is 0\.78[67] to 0\.825", shrunken)  # exp(−1.535 × se) is 0.7866
    assert "same side of 1 is 82.1% to 97.6%" in sign
    assert "30.3% to 36.7%" in replication


def test_many_studies_keep_their_order_and_none_is_lost(small):
    estimate, se = [0.9, -0.3, math.nan, 0.3, 50, 0], [0.3, 0.2, 1, 0.2, 1, 1]
    context = s.in_context(small, estimate, se, study=list("ABCDEF"))
    assert [name for name, _ in context.excluded] == ["C", "E"]
    assert "missing" in context.sentences(2)[0] and "above 30" in context.sentences(4)[0]
    assert context.shrunken[1] == pytest.approx(-context.shrunken[3, ::-1])
    assert context.shrunken[5].tolist() == [0, 0] and context.sign[5] == pytest.approx(0.5)
    alone = small.interval(s.PosteriorMean(3))
    assert context.shrunken[0] == pytest.approx([0.3 * alone.lower, 0.3 * alone.upper])
    assert context.to_frame()["study"].tolist() == list("ABCDEF")
    assert "4 of 6 studies" in context.summary()
    assert len(s.in_context(small, [math.nan], [1]).excluded) == 1


def test_localization_does_not_load_cvxpy():
    code = (
        "import sys; from metamend import selective as s; s.Corpus([3]).interval(s.Power());"
        "sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
