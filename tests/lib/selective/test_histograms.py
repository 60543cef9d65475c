import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.stats import norm

from metamend import InputError, load_example
from metamend import selective as s
from reference import reference_file

EDGES = np.r_[0.245 * np.arange(45), math.inf]


def binned(z, edges=EDGES, *arguments, **options):
    return s.Corpus.from_histogram(edges, np.histogram(np.abs(z), edges)[0], *arguments, **options)


def test_the_typed_tables_are_those_of_their_sources():
    for name in "medline", "cochrane":
        source = pd.read_csv(reference_file(f"corpora/{name}_histogram.csv"))
        np.testing.assert_array_equal(load_example(f"{name}_histogram"), source)
    source = pd.read_csv(reference_file("corpora/paper_intervals.csv"))
    shared = ["corpus", "prior", "method", "lower", "upper"]
    pd.testing.assert_frame_equal(load_example("chen_intervals")[shared][:48], source[shared])
    pairs = pd.read_csv(reference_file("corpora/replication_pairs.csv"))
    original, replication = (pairs[name] for name in pairs if name.startswith("z"))
    for low, high, findings, rate in load_example("replication_rates").to_numpy():
        inside = original.between(low, high, inclusive="left")
        rates = (replication > 1.96)[inside].groupby(pairs["original"]).mean()
        assert (len(rates), rates.mean()) == pytest.approx((findings, rate), abs=0.0005)


def test_the_set_moves_from_edge_to_edge():
    medline, cochrane = s.load_corpus("medline"), s.load_corpus("cochrane")
    assert (medline.size, medline.n, medline.truncation) == (50_000, 34_720, (2.205, math.inf))
    assert (cochrane.size, cochrane.n, cochrane.truncation) == (23_474, 6066, (2.1, math.inf))
    assert "2.205 or more. The truncation set was narrowed" in medline.summary()
    assert medline.using(truncation="zcurve").truncation == (1.96, 5.88)
    assert medline.histogram()["count"][:2].tolist() == [1038, 1013]
    assert medline.subsample(500).edges is medline.edges
    assert "from 10 upwards" in cochrane.interval(s.Power()).summary()
    assert "no score is taken to be larger" in binned([2.5], [2, 3, 4, 5], None).cautions()[0]


def test_a_program_written_for_the_histogram_agrees():
    """It shares no matrix with the library."""
    bins = load_example("medline_histogram").iloc[9:]
    counts, sd = bins["count"].to_numpy(), np.hypot(1, 0.001 * 1.2 ** np.arange(65))
    seen = norm.sf(2.205 / sd)
    cdf = 1 - norm.sf(bins["to"].to_numpy()[:, None] / sd) / seen
    gap, radius = cdf - (counts.cumsum() / 34_720)[:, None], math.sqrt(math.log(40) / 2 / 34_720)
    b = norm.pdf(2.22, scale=sd) / seen
    rows, a = np.vstack([gap - radius, -gap - radius]), b * 2.22 * (1 - 1 / sd**2)
    expected = [k * linprog(k * a, rows, np.zeros(len(rows)), [b], [1]).fun for k in (1, -1)]
    found = s.load_corpus("medline", prior="scale").interval(s.PosteriorMean(2.22))
    assert (found.lower, found.upper) == pytest.approx(expected, abs=1e-6)


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), censor=st.sampled_from([None, 1.0]))
def test_fine_bins_lose_almost_nothing(seed, censor):
    z = s.MEDLINE_LIKE.draw(3000, seed)
    single = s.Corpus(z, None, "scale", censor=censor)
    assume(single.fit().distance < 0.6 * single.fit().allowed)
    fine = binned(z, np.r_[np.arange(0, 40, 0.05), math.inf], None, "scale", censor=censor)
    # AMARI's bins are then the same, and only the places of its pilot band differ.
    for method in "floc", "amari":
        exact, found = (each.interval(s.Replication(2.22), method) for each in (single, fine))
        width = exact.upper - exact.lower
        assert (found.lower, found.upper) == pytest.approx(
            (exact.lower, exact.upper), abs=width / 8
        )


@pytest.mark.parametrize("method", s.METHODS)
def test_simulated_histograms_with_a_pooled_spike_hold_the_truth(method):
    truth, estimand = s.Prior.normals([0.6, 0.4], [0.001 * 1.2**37, 0.001 * 1.2**45]), s.Power()
    held = 0
    for seed in range(20):
        z = truth.draw(5000, seed)
        corpus = binned(np.where(np.abs(z) < 0.6, 0, z), EDGES, None, "scale", censor=0.9)
        found = corpus.interval(estimand, method)
        held += found.lower <= truth.value(estimand) <= found.upper
        assert found.upper - found.lower < 0.12
    assert held >= 17 and corpus.censor == 0.98


@pytest.mark.parametrize("method", s.METHODS)
def test_what_lies_in_the_pooled_cell_does_not_matter(method):
    z = np.abs(s.MEDLINE_LIKE.draw(2000))
    limits = [
        s.Corpus(np.where(z <= 1, inside, z), None, "scale", censor=1.0).band([s.Power()], method)
        for inside in (z, 0, 1)
    ]
    for other in limits[1:]:
        pd.testing.assert_frame_equal(limits[0], other)


@pytest.mark.parametrize(
    ("prior", "expected"),
    [("scale", (0.094, 0.127)), ("unimodal", (0.069, 0.140)), ("all", (0.031, 0.239))],
)
def test_the_untruncated_cochrane_analysis_needs_the_cure_that_is_offered(prior, expected):
    corpus = s.load_corpus("cochrane", None, prior)
    with pytest.raises(s.ClassRejected, match=r"The class fits if .*\(censor=1\)"):
        corpus.interval(s.Power())
    found = corpus.using(censor=1.0).interval(s.Power())
    assert (found.lower, found.upper) == pytest.approx(expected, abs=0.0005)
    # Pooling cannot cure selection at 1.96, and is not offered for it.
    assert "censor" not in s.load_corpus("medline", None, prior).fit().summary()


def test_the_papers_62_intervals_beside_ours():
    """A check of consistency: the samples differ, so the limits need not agree."""
    printed = load_example("chen_intervals")
    assert len(printed) == 62
    apart = []
    for (name, cut, prior), rows in printed.groupby(["corpus", "cut", "prior"]):
        corpus = s.load_corpus(name, (cut, math.inf), prior.replace("none", "scale"), censor=1.0)
        for row in rows.itertuples():
            if row.quantity.endswith("Odds"):
                ratio = s.publication_ratio(corpus, row.method.replace("wald", "floc"))
                low, high = ratio.published_odds if prior == "none" else ratio.underlying_odds
                if not (low <= row.upper and row.lower <= high):
                    apart.append((name, row.method, prior, row.quantity))
                continue
            if row.quantity == "PublicationRatio":
                ours = s.publication_ratio(corpus, row.method)
            else:
                estimand = s.Power() if row.quantity == "Power" else getattr(s, row.quantity)(row.z)
                ours = corpus.interval(estimand, row.method)
            if not (ours.lower <= row.upper and row.lower <= ours.upper):
                apart.append((name, row.method, prior, row.quantity))
            if name == "cochrane" and row.method == "floc":  # nearly the same trials
                width = row.upper - row.lower
                assert ours.upper - ours.lower == pytest.approx(width, rel=0.25), row
    # The known exceptions, which the docs list: the shortest intervals, on another sample and cut.
    assert sorted(apart) == [
        ("medline", "amari", "scale", "PosteriorMean"),
        ("medline", "amari", "scale", "Power"),
        ("medline", "amari", "scale", "Replication"),
        ("medline", "amari", "unimodal", "PosteriorMean"),
        ("medline", "amari", "unimodal", "Replication"),
        ("medline", "wald", "none", "PublishedOdds"),  # fewer of our results are significant
    ]


def test_omega_allows_for_a_bin_that_straddles_significance():
    counts = load_example("cochrane_histogram")["count"]
    low, high = s.publication_ratio(s.load_corpus("cochrane")).published_odds
    assert (
        low < counts[20:].sum() / counts[:20].sum() < counts[19:].sum() / counts[:19].sum() < high
    )
    low, high = s.publication_ratio(s.load_corpus("medline")).published_odds
    assert (low + high) / 2 == pytest.approx(40_790 / 9210, rel=0.001) and high - low < 0.25


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: s.Corpus.from_histogram([0, 3, 4], [1, 2, 3]), "one more edge"),
        (lambda: s.Corpus.from_histogram([-1, 3, 4], [1, 2]), "For signed z"),
        (lambda: s.Corpus.from_histogram([0, math.nan, 4], [1, 2]), "must rise"),
        (lambda: s.Corpus.from_histogram([0, 3, 4], [1, 0.5]), "whole numbers"),
        (lambda: s.Corpus.from_histogram([0, 3, 4], [1, 0]), "none in the truncation set"),
        (lambda: s.load_corpus("medline", (2.1, 2.5)), "two whole bins"),
        (lambda: s.load_corpus("embase"), "medline, cochrane"),
        (lambda: s.load_corpus("medline").z, "no single scores"),
        (lambda: s.load_corpus("medline", censor=11), "lower value"),
        (lambda: s.CountCorpus([1, 2]).fit(method="windows"), "needs z-scores"),
        (lambda: s.Corpus([3], censor=-1), "such as 1.0"),
        (lambda: s.z_curve_rates(s.Corpus([3], (2, 4))), "6 or above"),
    ],
)
def test_bad_input_says_what_to_do(make, words):
    with pytest.raises(InputError, match=words):
        make()
