"""The constructed examples A, B and C: sections 2 to 4 of the paper."""

import math

import numpy as np
import pytest
from pytest import approx

from metamend import load_example, missing_se
from metamend.missing_se import _paper_model

N = np.array([80, 46, 102, 66, 92])
V = np.array([0.260, 0.365, 0.229, 0.282, np.nan])
SE = np.sqrt(V)
# Section 3.3 takes n as the size of each arm, but n as the degrees of freedom when it imputes.
S2, DF = (V * N / 2)[:4], (2 * N - 2)[:4]
AS_PRINTED = {"n_1": N, "n_2": N, "df": [*DF, 92]}


def estimates(case):
    return load_example(f"longford_{case}")["estimate"]


def analyse(case, **options):
    return missing_se.sensitivity(estimates(case), SE, variance_range=(0.17, 0.28), **options)


def test_maximum_likelihood_fit_and_covariance():
    assert (S2.min(), S2.max()) == approx((8.4, 11.7), abs=0.05)
    fit = missing_se.fit_paper_model(S2, DF)
    assert (fit.alpha, fit.gamma) == approx((141.23, 18.60), abs=0.005)
    assert fit.log_likelihood == approx(-8.31652, abs=1e-5)
    assert fit.covariance.ravel() == approx([3870.33, 611.86, 611.86, 103.93], abs=0.01)
    assert fit.mean([92, 182]) == approx([11.270, 9.666], abs=0.001)


def test_score_and_information_are_derivatives_of_the_likelihood():
    point, steps = np.array([100.0, 9.0]), 1e-5 * np.eye(2)

    def slope(function):
        return np.array([(function(point + h) - function(point - h)) / 2e-5 for h in steps])

    likelihood = slope(lambda at: _paper_model.log_likelihood(*at, S2, DF))
    assert _paper_model.score(point, S2, DF) == approx(likelihood, rel=1e-6)
    curvature = -slope(lambda at: _paper_model.score(at, S2, DF))
    assert _paper_model.information(point, S2, DF) == approx(curvature, rel=1e-6)


def test_non_iterative_fit():
    fit = missing_se.fit_paper_model(S2, DF, iterative=False)
    assert (fit.gamma, fit.alpha) == approx((51.25, 279.07), abs=0.01)


def test_fits_with_n_as_the_total():
    variance, df = (V * N / 4)[:4], N[:4] - 2
    paper, exact = (
        missing_se.fit_paper_model(variance, df),
        missing_se.fit_exact_model(variance, df),
    )
    assert (paper.alpha, paper.gamma) == approx((47.468, 13.993), abs=0.001)
    assert paper.mean(90) * 4 / 92 == approx(0.2082, abs=0.001)
    assert (exact.gamma, exact.variance) == (math.inf, approx(5.1470, abs=0.001))
    single = missing_se.impute(estimates("c"), SE, n=N, imputation="single")
    assert single.study_se[4] ** 2 == approx(0.2238, abs=0.001)
    assert single.pooled.estimate / single.pooled.se == approx(1.952, abs=0.001)
    assert "Equal arms were assumed" in single.summary()


@pytest.mark.parametrize(
    ("imputation", "printed", "se", "tolerance"),
    [
        ("paper-mean", [0.382, 0.499, 0.445], 0.232, 0.0005),
        ("paper-fixed", [0.383, 0.500, 0.445], 0.232, 0.004),
        ("paper-drawn", [0.378, 0.497, 0.443], 0.234, 0.005),
    ],
)
def test_section_3_3(imputation, printed, se, tolerance):
    for case, expected in zip("abc", printed, strict=True):
        result = missing_se.impute(
            estimates(case), SE, **AS_PRINTED, imputation=imputation, draws=50_000
        )
        assert (result.pooled.estimate, result.pooled.se) == approx((expected, se), abs=tolerance)


def test_share_of_parameter_pairs_redrawn():
    rng = np.random.default_rng(0)
    pairs, redrawn = _paper_model.draw_parameters(missing_se.fit_paper_model(S2, DF), 20_000, rng)
    assert redrawn == approx(0.032, abs=0.015)
    weights = 92 / (2 * _paper_model.draw_variances(pairs, np.array([92.0]), rng))
    assert weights.mean() == approx(4.07, abs=0.25)


def test_case_c_turns_significant_with_consistent_degrees_of_freedom():
    ts = []
    for sizes in (AS_PRINTED, {"n_1": N, "n_2": N}):
        pooled = missing_se.impute(estimates("c"), SE, **sizes, imputation="paper-mean").pooled
        ts.append(pooled.estimate / pooled.se)
    assert ts == approx([1.916, 1.978], abs=0.001)


def test_exact_multiple_imputation():
    pooled = missing_se.impute(estimates("a"), SE, n=N, draws=10_000).pooled
    assert (pooled.estimate, pooled.se) == approx((0.3905, 0.2299), abs=0.01)


def test_case_a_ranges_and_gains():
    result = analyse("a")
    assert (result.complete.estimate, result.complete.se) == approx((0.2949, 0.2626), abs=5e-5)
    assert result.estimate_range == approx((0.3732, 0.4092), abs=5e-5)
    assert result.pooled_se_range == approx((0.2215, 0.2352), abs=5e-5)
    assert result.variance_gain == approx((0.198, 0.289), abs=5e-4)
    assert result.se_gain == approx((0.1043, 0.1566), abs=1e-4)  # printed as 9.5% and 13.5%


@pytest.mark.parametrize(
    ("case", "verdict", "t_range", "borderline", "sd"),
    [
        ("a", "not significant", (1.586, 1.847), 0.1439, 0.0117),
        ("b", "significant", (2.098, 2.329), 0.4376, 0.0073),
        ("c", "impasse", (1.869, 2.077), 0.2194, 0.0067),
    ],
)
def test_figure_1_and_equation_2(case, verdict, t_range, borderline, sd):
    result = analyse(case)
    assert result.verdict == verdict
    assert result.t_range == approx(t_range, abs=0.001)
    assert np.square(result.borderlines) == approx([borderline], abs=0.0002)
    assert result.approximate_sd == approx(sd, abs=0.0001)
