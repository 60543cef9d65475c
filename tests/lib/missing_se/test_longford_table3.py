"""The mirtazapine trials: Tables 2 and 3 and Figure 2 of the paper."""

import math

import numpy as np
import pytest
from pytest import approx

from metamend import load_example, missing_se, pool

Y, SE, N1, N2 = load_example("mirtazapine")[["estimate", "se", "n1", "n2"]].to_numpy().T
S2, DF = SE**2 / (1 / N1 + 1 / N2), N1 + N2 - 2

# As printed: α/100, γ, θ₋, its SE, the imputed SE, θ₊.
PRINTED = [
    (3.03, 7.46, -1.987, 0.777, 2.36, -2.096),
    (2.89, 6.63, -2.003, 0.799, 2.23, -2.060),
    (3.05, 6.87, -2.079, 0.775, 3.26, -2.064),
    (2.89, 6.62, -1.496, 0.795, 2.34, -2.043),
    (5.54, 13.45, -3.414, 0.836, 2.59, -2.750),
    (2.94, 7.00, -1.746, 0.796, 2.05, -2.120),
    (2.93, 6.92, -2.021, 0.812, 1.85, -2.066),
    (3.09, 7.57, -1.852, 0.840, 1.47, -2.108),
]
# From the stated rule, computed independently: the SE, θ₊, its SE, the MI pair, the exact s₀².
BY_THE_RULE = [
    (2.472, -2.0874, 0.7415, -2.100, 0.738, 60.90),
    (2.321, -2.0561, 0.7555, -2.063, 0.750, 63.55),
    (3.511, -2.0656, 0.7571, -2.064, 0.754, 63.82),
    (2.445, -2.0025, 0.7556, -2.074, 0.776, 63.48),
    (2.708, -2.8041, 0.7987, -2.764, 0.812, 67.27),
    (2.124, -2.0977, 0.7456, -2.141, 0.750, 61.45),
    (1.911, -2.0635, 0.7476, -2.069, 0.740, 62.02),
    (1.500, -2.1020, 0.7326, -2.123, 0.726, 60.82),
]


def masking(*rows, value=np.nan):
    se = SE.copy()
    se[list(rows)] = value
    return se


@pytest.mark.parametrize("row", range(8))
def test_printed_columns(row):
    alpha, gamma, without, without_se, imputed_se, included = PRINTED[row]
    fit = missing_se.fit_paper_model(np.delete(S2, row), np.delete(DF, row))
    assert (fit.alpha / 100, fit.gamma) == approx((alpha, gamma), abs=0.005)
    rest = pool(np.delete(Y, row), np.delete(SE, row), "FE")
    assert (rest.estimate, rest.se) == approx((without, without_se), abs=0.001)
    assert pool(Y, masking(row, value=imputed_se), "FE").estimate == approx(included, abs=0.003)


@pytest.mark.parametrize("row", range(8))
def test_the_stated_rule(row):
    se, estimate, pooled_se, mi_estimate, mi_se, exact = BY_THE_RULE[row]
    mean = missing_se.impute(Y, masking(row), N1, N2, imputation="paper-mean")
    assert mean.study_se[row] == approx(se, abs=0.001)
    assert (mean.pooled.estimate, mean.pooled.se) == approx((estimate, pooled_se), abs=1e-4)
    drawn = missing_se.impute(Y, masking(row), N1, N2, imputation="paper-fixed", draws=10_000)
    assert (drawn.pooled.estimate, drawn.pooled.se) == approx((mi_estimate, mi_se), abs=0.005)
    fit = missing_se.fit_exact_model(np.delete(S2, row), np.delete(DF, row))
    assert fit.variance == approx(exact, abs=0.01)
    assert math.isinf(fit.gamma) == (row in (0, 4))


@pytest.mark.parametrize(("rows", "expected"), [((4,), (-2.708, 0.814)), ((0, 4), (-2.695, 0.801))])
def test_exact_multiple_imputation(rows, expected):
    pooled = missing_se.impute(
        Y, masking(*rows), N1, N2, imputation="exact-multiple", draws=10_000
    ).pooled
    assert (pooled.estimate, pooled.se) == approx(expected, abs=0.01)
    assert pooled.weights @ Y == approx(pooled.estimate)


def test_figure_2():
    full = pool(Y, SE, "FE")
    assert (full.estimate, full.se) == approx((-2.061, 0.751), abs=0.0005)
    result = missing_se.sensitivity(Y, masking(4), se_range=(2, 5))
    assert result.verdict == "significant"
    assert result.estimate_range == approx((-3.223, -2.371), abs=0.001)
    assert result.pooled_se_range == approx((0.771, 0.824), abs=0.001)
    assert result.borderlines == approx((0.642, 1.308), abs=0.001)
    # The printed 1.32 follows from a critical value of 2.
    with_two = missing_se.sensitivity(Y, masking(4), se_range=(2, 5), level=math.erf(2**0.5))
    assert with_two.borderlines == approx((0.639, 1.323), abs=0.001)


def test_random_effects():
    full, imputed = pool(Y, SE, "DL"), pool(Y, masking(4, value=2.59), "DL")
    assert (full.tau2, full.estimate, full.se) == approx((6.524, -2.382, 1.197), abs=0.001)
    assert (imputed.tau2, imputed.estimate, imputed.se) == approx((2.192, -2.704, 0.966), abs=0.001)
    curve = missing_se.sensitivity(Y, masking(4), se_range=(2, 5), method="DL").curve(se=[2.59, 5])
    assert list(curve["estimate_low"]) == approx([-2.704, -3.223], abs=0.001)
