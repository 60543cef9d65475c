import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from metamend import InputError, load_example
from metamend import selective as s
from metamend.selective._intervals import Windows
from metamend.selective._model import Normals, TiltedModel

ESTIMANDS = [
    s.Power(),
    *(kind(z) for kind in (s.SignAgreement, s.Replication, s.PosteriorMean) for z in (1, 2.22, 4)),
]
EDGES = np.r_[2.1 + 0.3 * np.arange(25), math.inf]


def widths(corpus, method):
    band = corpus.band(ESTIMANDS, method)
    return (band["upper"] - band["lower"]).to_numpy()


def share_inside(make, n, level, runs=300):
    """How often the band holds the true law. Every interval then holds its true value."""
    truth, rng, inside = Normals(np.zeros(1), np.array([3.0])), np.random.default_rng(1), 0
    for _ in range(runs):
        z = np.abs(rng.normal(0, math.sqrt(10), 4 * n + 50))
        corpus = make(z[z > 2.05][:n])
        band = Windows(TiltedModel(truth, corpus._sampling), corpus._observed, level)
        inside += band.distance <= band.radius
    return inside / runs


@pytest.mark.parametrize("n", [8, 5000])
def test_the_band_has_its_level_and_no_more(n):
    # 300 runs have an SE of 0.023.
    found = share_inside(lambda z: s.Corpus(z, (2.05, math.inf)), n, 0.8)
    assert found == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize(
    "make",
    [
        lambda z: s.Corpus(z.round(1)),
        lambda z: s.Corpus(z.round(2)),
        lambda z: s.Corpus(z, censor=3),
        lambda z: s.Corpus.from_histogram(EDGES, np.histogram(z, EDGES)[0]),
    ],
    ids=["one decimal", "two decimals", "censored", "histogram"],
)
def test_ties_and_bins_cost_no_coverage(make):
    assert share_inside(make, 5000, 0.8, runs=100) >= 0.75


def test_it_is_shorter_on_a_large_corpus():
    z = np.abs(s.MEDLINE_LIKE.draw(400_000, seed=11))
    for prior in "scale", "unimodal":
        corpus = s.Corpus(z[z >= 2.1][:100_000], prior=prior)
        assert np.median(widths(corpus, "windows") / widths(corpus, "floc")) <= 0.8
    assert "not in the paper" in corpus.interval(s.Power(), "windows").summary()


@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([40, 2000, 50_000]),
    decimals=st.sampled_from([1, 9]),
    prior=st.sampled_from(["scale", "unimodal"]),
    estimand=st.sampled_from(ESTIMANDS),
)
def test_the_live_program_agrees_with_the_whole_one(seed, size, decimals, prior, estimand):
    corpus = s.Corpus(np.r_[s.MEDLINE_LIKE.draw(size, seed).round(decimals), 3], prior=prior)
    assume(not corpus.fit(method="windows").rejected)
    band, ((a,), (b,)) = corpus._windows(0.95), corpus._model.ratios([estimand])
    rows = band.gaps.by_side - band.radius
    expected = [k * linprog(k * a, rows, np.zeros(len(rows)), [b], [b.max()]).fun for k in (1, -1)]
    found = corpus.interval(estimand, "windows")
    assert (found.lower, found.upper) == pytest.approx(expected / b.max(), abs=1e-5)


def test_it_sees_a_local_bump_that_the_papers_band_misses():
    z = np.r_[s.MEDLINE_LIKE.draw(40_000), np.linspace(2.12, 2.125, 110)]
    corpus = s.Corpus(z)
    assert not corpus.fit().rejected
    with pytest.raises(s.ClassRejected, match=r"too many values from 2\.1\d to 2\.1\d"):
        corpus.interval(s.Power(), "windows")


def test_the_scores_missing_from_the_cochrane_histogram_are_allowed_for():
    bins = load_example("cochrane_histogram")
    whole = s.Corpus.from_histogram([*bins["from"], 10, math.inf], [*bins["count"], 77])
    shipped, completed = (
        each.interval(s.PosteriorMean(8), "windows") for each in (s.load_corpus("cochrane"), whole)
    )
    assert shipped.lower <= completed.lower and completed.upper <= shipped.upper


def test_a_level_beyond_the_calibration_is_refused(small):
    assert small.interval(s.Power(), "windows", 0.9975).upper < 1
    with pytest.raises(InputError, match="floc"):
        small.interval(s.Power(), "windows", 0.9999)
