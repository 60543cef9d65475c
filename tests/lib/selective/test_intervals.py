import math
from types import SimpleNamespace
from unittest.mock import patch

import cvxpy as cp
import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.stats import norm

from metamend import load_example
from metamend import selective as s
from metamend.selective import _reference
from metamend.selective._intervals import localization as _localization
from metamend.selective._intervals import pivots as _pivots
from metamend.selective._intervals.cone import ConeProgram

FOUR = [s.Power(0.8, 1.0), s.SignAgreement(2.22), s.Replication(2.22), s.PosteriorMean(2.22)]
AT_Z = [
    s.MarginalDensity,
    s.NormalizedDensity,
    s.SignAgreement,
    s.PosteriorMean,
    s.Replication,
    s.FutureCoverage,
    s.EffectSizeReplication,
    s.ConditionalCoverage,
]
EVERY = [*(kind(2.22) for kind in AT_Z), s.Power(), s.DiscoveryRate(), s.ReplicationRate()]

# From an independent implementation: the limits of each of FOUR.
LOCALIZATION = {
    ("quantile", "scale"): [0.090, 0.108, 0.907, 0.962, 0.312, 0.340, 1.298, 1.431],
    ("quantile", "unimodal"): [0.074, 0.125, 0.821, 0.976, 0.303, 0.367, 1.226, 1.535],
    ("quantile", "all"): [0.045, 0.209, 0.751, 0.999, 0.285, 0.385, 1.182, 1.607],
    ("cochrane", "scale"): [0.076, 0.203, 0.696, 0.976, 0.223, 0.440, 0.813, 1.758],
    ("cochrane", "unimodal"): [0.074, 0.228, 0.655, 0.984, 0.198, 0.497, 0.701, 1.924],
    ("cochrane", "all"): [0.040, 0.409, 0.564, 1.000, 0.141, 0.575, 0.452, 2.151],
}
AMARI = {
    ("quantile", "scale"): [0.095, 0.109, 0.914, 0.962, 0.327, 0.340, 1.370, 1.436],
    ("quantile", "unimodal"): [0.078, 0.125, 0.872, 0.976, 0.321, 0.347, 1.353, 1.458],
    ("cochrane", "scale"): [0.088, 0.196, 0.711, 0.977, 0.291, 0.399, 1.066, 1.646],
    ("cochrane", "unimodal"): [0.078, 0.193, 0.638, 0.985, 0.278, 0.411, 0.968, 1.636],
}


def limits(corpus, estimands, *arguments):
    return corpus.band(estimands, *arguments)[["lower", "upper"]].to_numpy()


@pytest.mark.parametrize(("corpus", "prior"), LOCALIZATION)
def test_localization_check_values(request, corpus, prior):
    found = limits(request.getfixturevalue(corpus)[prior], FOUR)
    assert found.ravel() == pytest.approx(LOCALIZATION[corpus, prior], abs=0.003)


@pytest.mark.parametrize(("corpus", "prior"), AMARI)
def test_amari_check_values(request, corpus, prior):
    expected = np.reshape(AMARI[corpus, prior], (4, 2))
    found = limits(request.getfixturevalue(corpus)[prior], FOUR, "amari")
    assert (np.abs(found - expected) <= 0.2 * np.diff(expected)).all()


def test_figure_s6_corbets_butterflies():
    table = load_example("butterflies")
    corpus = s.CountCorpus(table["count"], table["species"])
    rates = [s.PosteriorRate(count) for count in (1, 2, 5, 10)]
    wide, short = limits(corpus, rates), limits(corpus, rates, "amari")
    assert corpus.n == 501
    assert wide.ravel() == pytest.approx(
        [0.29, 2.18, 0.99, 4.89, 2.78, 8.94, 6.18, 15.09], abs=0.02
    )
    assert (np.diff(short) < np.diff(wide)).all()
    # Robbins' estimate for a count of 1 is twice the ratio of the first two frequencies.
    assert short[0, 0] < 2 * 74 / 118 < short[0, 1]
    zipf = np.arange(1, 21)
    lower, upper = limits(corpus, map(s.PosteriorRate, zipf.tolist())).T
    assert ((lower <= zipf) & (zipf <= upper)).all()


@pytest.mark.parametrize("method", s.METHODS)
@pytest.mark.parametrize("prior", s.PRIOR_CLASSES)
def test_every_estimand_class_and_method_holds_the_truth(quantile, prior, method):
    truth, corpus = s.MEDLINE_LIKE, quantile[prior]
    if prior == "zcurve":
        truth, grid = s.Prior.points([0.5, 0.3, 0.2], [1, 2, 5]), np.linspace(2.1, 12, 10_000)
        parts = [(0.5, 1), (0.3, 2), (0.2, 5)]
        beyond = sum(weight * (norm.sf(grid - mu) + norm.sf(grid + mu)) for weight, mu in parts)
        z = np.interp((np.arange(20_000) + 0.5) / 20_000, 1 - beyond / beyond[0], grid)
        corpus = s.Corpus(z, prior=prior)
    band, values = corpus.band(EVERY, method), np.array([truth.value(each) for each in EVERY])
    assert ((band["lower"] <= values) & (values <= band["upper"])).all()
    # Holding the truth is no feat for an interval that holds everything.
    assert band["upper"][4] - band["lower"][4] < 1 / 3


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    prior=st.sampled_from(list(s.PRIOR_CLASSES)),
    truncation=st.sampled_from(["paper", "zcurve", "none", (3, math.inf)]),
    kind=st.sampled_from(AT_Z),
    z=st.floats(0, 5),
    level=st.sampled_from([0.8, 0.95, 0.99]),
)
def test_the_live_program_agrees_with_the_plain_one(seed, prior, truncation, kind, z, level):
    rng = np.random.default_rng(seed)
    truth = s.Prior.normals(rng.dirichlet([1, 1]), rng.uniform([0.5, 2], [2, 4]))
    # The plain form of the largest class is slow, and it cannot scale columns that S hardly sees.
    assume(not (prior == "all" and truncation == "zcurve"))
    scores = truth.draw(150 if prior == "all" else int(rng.choice([200, 2000])), rng)
    corpus = s.Corpus(scores.round(rng.choice([2, 9])), truncation, prior)
    assume(not corpus.fit(level).rejected)
    # The first two leave the model in a used state.
    found = limits(corpus, [s.Power(), kind(z / 2), kind(z)], "floc", level)[-1]
    plain = _reference.localization_limits(corpus, kind(z), level)
    assert found == pytest.approx(plain, abs=1e-5, rel=1e-5)


@pytest.mark.parametrize("prior", ["scale", "unimodal"])
def test_the_live_program_agrees_with_the_plain_one_at_full_size(quantile, prior):
    plain = [_reference.localization_limits(quantile[prior], each) for each in FOUR]
    assert limits(quantile[prior], FOUR) == pytest.approx(np.array(plain), abs=1e-5)


def test_a_program_written_from_the_papers_equations_agrees():
    """It shares no matrix with the library."""
    z = np.abs(s.MEDLINE_LIKE.draw(1500))
    kept, sd = np.sort(z[z >= 2.1]), np.hypot(1, 0.001 * 1.2 ** np.arange(65))
    seen = 2 * norm.sf(2.1 / sd)
    gap = 1 - 2 * norm.sf(kept[:, None] / sd) / seen - np.linspace(0, 1, len(kept) + 1)[1:, None]
    radius, b = math.sqrt(math.log(40) / (2 * len(kept))), norm.pdf(2.22, scale=sd) / seen
    rows, a = np.vstack([gap - radius, -gap - radius]), b * 2.22 * (1 - 1 / sd**2)
    expected = [
        sign * linprog(sign * a, rows, np.zeros(len(rows)), [b], [1]).fun for sign in (1, -1)
    ]
    found = limits(s.Corpus(z, prior="scale"), [s.PosteriorMean(2.22)])[0]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_one_cone_program_matches_the_search_over_delta(monkeypatch):
    # A coarse band keeps the plain form quick. The benchmark compares them with all 1,000 rows.
    monkeypatch.setattr(_localization, "_GRID_POINTS", 40)
    corpus, estimand = s.Corpus(s.MEDLINE_LIKE.draw(20_000)), s.SignAgreement(2.22)
    # The authors' steps of 0.5 can miss the best δ by enough to move a limit by 4% of the width.
    plain = _reference.amari_limits(corpus, estimand, step=0.1)
    found = limits(corpus, [estimand], "amari")[0]
    assert found == pytest.approx(plain, abs=0.005 * (plain[1] - plain[0]))


def test_amari_for_a_share_of_the_sample_is_walds_interval():
    """With no truncation, P(|Z| > 1.96) is nearly a sum of bins, so little bias is possible."""
    z = s.Prior.points([1] * 7, range(7)).draw(20_000)
    share = (np.abs(z) > 1.96).mean()
    wald = 1.96 * math.sqrt(share * (1 - share) / len(z))
    found = s.Corpus(z, None, "zcurve").interval(s.DiscoveryRate(), "amari")
    assert (found.lower + found.upper) / 2 == pytest.approx(share, abs=wald / 2)
    # Knowing the class can only help, and here helps a little.
    assert 0.7 * wald < (found.upper - found.lower) / 2 < 1.02 * wald


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    size=st.sampled_from([5, 100, 20_000]),
    prior=st.sampled_from(["scale", "unimodal", "all"]),
    truncation=st.sampled_from(["paper", (1.96, 3), (0, 2), (5, math.inf)]),
)
def test_the_order_of_estimands_changes_nothing_even_when_badly_scaled(
    seed, size, prior, truncation
):
    corpus = s.Corpus(np.r_[s.MEDLINE_LIKE.draw(size, seed), 1.98, 6], truncation, prior)
    assume(not corpus.fit().rejected)
    estimands = [s.Power(), *(kind(z) for kind in AT_Z[2:5] for z in (0, 3, 12, 30))]
    forward = limits(corpus, estimands)
    assert forward == pytest.approx(limits(corpus, estimands[::-1])[::-1], abs=1e-5, rel=1e-5)


def test_wider_classes_and_higher_levels_give_wider_intervals(quantile):
    for narrow, wide in [
        (limits(quantile["scale"], EVERY), limits(quantile["all"], EVERY)),
        (limits(quantile["scale"], EVERY, "floc", 0.8), limits(quantile["scale"], EVERY)),
    ]:
        assert (wide[:, 0] < narrow[:, 0]).all() and (narrow[:, 1] < wide[:, 1]).all()


@pytest.mark.parametrize("method", s.METHODS)
def test_a_bounded_set_cannot_rule_out_large_effects(small, method):
    """Components that S hardly sees stay in the class. Dropping them would feign knowledge."""
    found = small.using(truncation=(1.96, 4), prior="all").interval(s.Power(), method)
    assert found.upper > 0.999


@pytest.mark.parametrize("method", s.METHODS)
@pytest.mark.parametrize("z", [[2.5], [2.5, 2.5, 2.5], [2.2, 3.1, 883]])
def test_a_few_scores_give_wide_intervals(z, method):
    found = s.Corpus(z).interval(s.Replication(2.22), method)
    assert found.lower < 0.2 and found.upper > 0.45
    assert ("few hundred" in found.summary()) == (method == "amari")


def test_the_likelihood_is_at_its_maximum(small):
    bins, weights = small._bins, small._weights
    shares, x = bins.counts / small.n, cp.Variable(len(weights), nonneg=True)
    used = shares > 0
    likelihood = shares[used] @ cp.log(bins.chances[used] @ x)
    best = cp.Problem(cp.Maximize(likelihood), [cp.sum(x) == 1]).solve(solver=cp.CLARABEL)
    assert shares[used] @ np.log(bins.chances[used] @ weights) == pytest.approx(best, abs=1e-6)


def test_the_point_estimate_recovers_the_truth_from_a_noiseless_corpus(quantile):
    for estimand in FOUR:
        truth = s.MEDLINE_LIKE.value(estimand)
        assert quantile["scale"].estimate(estimand) == pytest.approx(truth, rel=0.02)


def test_a_failed_linear_program_is_never_an_interval(small, monkeypatch):
    small.fit()
    failed = highspy.HighsModelStatus.kIterationLimit
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: failed)
    with pytest.raises(s.SolverFailure, match="no interval"):
        small.band(FOUR)


@pytest.mark.parametrize("status", ["NumericalError", "PrimalInfeasible"])
def test_a_failed_cone_program_is_never_an_interval(small, monkeypatch, status):
    solver = SimpleNamespace(solve=lambda: SimpleNamespace(status=status))
    monkeypatch.setattr(ConeProgram, "by_least_squares", lambda _: None)
    monkeypatch.setattr("clarabel.DefaultSolver", lambda *_: solver)
    with pytest.raises(s.SolverFailure, match="no interval"):
        small.interval(FOUR[0], "amari")


@pytest.mark.parametrize("prior", ["scale", "unimodal"])
def test_least_squares_reaches_the_cone_solvers_optimum(prior, monkeypatch):
    solve, gains = ConeProgram.by_least_squares, []

    def compared(program):
        if (found := solve(program)) is not None:
            gains.append([program.gain @ each[0] for each in (found, program.by_clarabel())])
        return found

    monkeypatch.setattr(ConeProgram, "by_least_squares", compared)
    s.load_corpus("medline", prior=prior).band(FOUR, "amari")
    quick, reference = np.transpose(gains)
    assert len(quick) >= len(FOUR)
    assert quick == pytest.approx(reference, rel=1e-3)  # AMARI itself stops within 2e-3


def test_an_inexact_cone_solution_costs_width_and_not_coverage(quantile, monkeypatch):
    corpus, estimand = quantile["scale"], FOUR[2]
    exact = corpus.interval(estimand, "amari")
    solve = corpus._amari._hardest_pair

    def spoiled(*arguments):
        direction, priors = solve(*arguments)
        return 0.5 * direction, priors

    monkeypatch.setattr(corpus._amari, "_hardest_pair", spoiled)
    rough = corpus.interval(estimand, "amari")
    assert rough.lower < s.MEDLINE_LIKE.value(estimand) < rough.upper
    assert rough.upper - rough.lower > 1.2 * (exact.upper - exact.lower)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    prior=st.sampled_from(["scale", "unimodal"]),
    truncation=st.sampled_from(["paper", "zcurve", "none"]),
    kind=st.sampled_from(AT_Z),
    method=st.sampled_from(["floc", "windows"]),
)
def test_pivoting_between_neighbours_agrees_with_highs(seed, prior, truncation, kind, method):
    corpus = s.Corpus(s.MEDLINE_LIKE.draw(5000, seed), truncation, prior)
    assume(not corpus.fit(method=method).rejected)
    estimands = [kind(z) for z in np.arange(0, 12, 0.4).tolist()]
    quick = limits(corpus, estimands, method)
    with patch.object(_pivots, "_MOST_PIVOTS", 0):
        assert quick == pytest.approx(limits(corpus, estimands, method), abs=1e-5, rel=1e-5)
