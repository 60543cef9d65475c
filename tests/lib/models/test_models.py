"""Dependent effects, regression and exact likelihoods, against metafor, clubSandwich and lme4."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

import metamend
from metamend import InputError, binary, effect_sizes, pool, pool_dependent, read_studies, regress
from reference import reference_file


def expected(name):
    return json.loads(reference_file("trials/models.json").read_text())[name]


def trial(name):
    return pd.read_csv(reference_file(f"trials/{name}.csv"))


@pytest.mark.parametrize("rho", [0, 0.5])
def test_the_three_level_model_matches_metafor_and_clubsandwich(rho):
    table = trial("konstantopoulos2011")
    fit = pool_dependent(table["yi"], table["vi"] ** 0.5, table["study"], rho)
    for name, value in expected("konstantopoulos2011")[f"rho_{rho}"].items():
        assert getattr(fit, name) == approx(value, abs=1e-5), name


def simulated(seed, studies=7):
    rng = np.random.default_rng(seed)
    study = rng.permutation(np.repeat(np.arange(studies), rng.integers(1, 5, studies)))
    se = rng.uniform(0.05, 0.5, len(study))
    spread = rng.choice([0, 0.1, 0.6], 2)
    return rng.normal(rng.normal(0, spread[0], studies)[study], np.hypot(se, spread[1])), se, study


@given(st.integers(0, 10_000), st.sampled_from([0, 0.5, 0.9]))
def test_the_fit_is_the_peak_of_the_dense_likelihood(seed, rho):
    y, se, study = simulated(seed)
    same = study[:, None] == study

    def deviance(variances):
        tau2, omega2 = np.abs(variances)
        v = same * (tau2 + rho * np.outer(se, se)) + np.diag(omega2 + (1 - rho) * se**2)
        w = np.linalg.inv(v)
        residuals = y - w.sum(0) @ y / w.sum()
        return np.linalg.slogdet(v)[1] + np.log(w.sum()) + residuals @ w @ residuals

    fit = pool_dependent(y, se, study, rho)
    best = min(
        optimize.minimize(deviance, x, method="Nelder-Mead").fun for x in ([0.01, 0.2], [0.2, 0.01])
    )
    assert deviance([fit.tau2, fit.omega2]) <= best + 1e-5
    assert fit.weights @ y == approx(fit.estimate)


@given(st.integers(0, 10_000), st.floats(-6, 6))
def test_the_unit_and_the_order_of_rows_do_not_matter(seed, power):
    y, se, study = simulated(seed)
    unit = 10.0**power
    one, other = (
        pool_dependent(y, se, study),
        pool_dependent(unit * y[::-1], unit * se[::-1], study[::-1]),
    )
    assert (other.estimate / unit, other.se / unit, other.df) == approx(
        (one.estimate, one.se, one.df), rel=1e-4, abs=1e-6
    )


def test_with_one_effect_each_the_estimate_is_the_usual_one():
    y, se, _ = simulated(3)
    fit, usual = pool_dependent(y, se, range(len(y))), pool(y, se)
    assert (fit.estimate, fit.tau2, fit.model_se, fit.omega2) == approx(
        (usual.estimate, usual.tau2, usual.se, 0), abs=1e-6
    )


def test_dependent_effects_at_their_edges():
    assert "one study" in pool_dependent([0.1, 0.5], [0.1, 0.2], ["A", "A"]).summary()
    assert "unreliable" in pool_dependent([0.1, 0.5, 0.2], [0.1, 0.2, 0.1], list("AAB")).summary()
    assert pool_dependent([1, 1, 1], [0.1, 0.2, 0.1], list("AAB")).se > 0.01
    for arguments, message in [
        ((["A"],), "1 study labels"),
        ((["A", None],), "Effect 2"),
        ((["A", "B"], 1), "rho is 1"),
    ]:
        with pytest.raises(InputError, match=message):
            pool_dependent([0.1, 0.5], [0.1, 0.2], *arguments)


@pytest.mark.parametrize("columns", [["latitude"], ["latitude", "allocation"]])
def test_regression_matches_metafor(columns):
    table, right = trial("bcg_moderators"), expected("bcg_moderators")["_".join(columns)]
    effects = effect_sizes(read_studies(table), "RR")
    reviewed = metamend.review(table, "RR", moderators=columns).regression
    for fit in (regress(effects.estimate, effects.se, table[columns]), reviewed):
        for name in ("coefficients", "se", "tau2", "f", "p_value", "r2"):
            assert np.array(getattr(fit, name)) == approx(right[name], abs=1e-5), name
    assert ("fewer than ten" in fit.summary()) == (len(columns) == 2)


def test_robust_regression_matches_clubsandwich():
    # rma.mv(yi, V, ~ year + band, ~ 1 | study/row) at ρ = 0.5; coef_test and Wald_test with CR2.
    table = trial("konstantopoulos2011")
    table["band"] = np.array(["a", "b", "c"])[table["school"] % 3]
    fit = regress(table["yi"], table["vi"] ** 0.5, table[["year", "band"]], study=table["study"])
    assert list(fit.se)[1:] == approx([0.0103419, 0.0650817, 0.0621657], rel=1e-3)
    assert list(fit.df)[1:] == approx([3.89888, 7.66833, 7.00186], rel=1e-3)
    assert (fit.f, fit.p_value) == approx([0.519634, 0.689032], rel=1e-3)


def test_the_band_passes_through_the_fitted_line():
    dose = pd.DataFrame({"dose": [1.0, 2, 3, 4, 5]})
    band = regress([0.1, 0.25, 0.28, 0.45, 0.5], [0.1] * 5, dose).along("dose")
    slope, intercept = np.polyfit(dose["dose"], [0.1, 0.25, 0.28, 0.45, 0.5], 1)
    assert list(band["estimate"]) == approx(list(intercept + slope * band["value"]))
    assert (band["upper"] - band["lower"]).idxmin() in (24, 25)


@pytest.mark.parametrize(
    ("moderators", "message"),
    [
        ({"x": [1, 1, 1, 1]}, "same in every study"),
        ({"x": [1, 2, None, 4]}, '"Study 3", column "x"'),
        ({"x": list("abcd")}, "cannot support"),
        ({"x": [1, 2, 3, 5], "y": [2, 4, 6, 10]}, "calculated from the others"),
    ],
)
def test_moderators_that_cannot_be_used(moderators, message):
    with pytest.raises(InputError, match=message):
        regress([0.1, 0.2, 0.4, 0.3], [0.1] * 4, pd.DataFrame(moderators))


@pytest.mark.parametrize(
    ("name", "method"), [("nielweise2007", "GLMM"), ("pritz1997", "GLMM"), ("pritz1997", "REML")]
)
def test_exact_likelihoods_and_proportions(name, method):
    pooled = metamend.review(trial(name), method=method).pooled
    for part, value in expected(name)[method].items():
        assert getattr(pooled, part) == approx(value, abs=1e-4), part


@pytest.mark.parametrize("name", ["hackshaw1998", "raudenbush1985"])
def test_maximum_likelihood(name):
    effects = effect_sizes(read_studies(trial(name)))
    fit = pool(effects.estimate, effects.se, "ML")
    assert {"estimate": fit.estimate, "tau2": fit.tau2} == approx(expected(name)["ML"], abs=1e-5)


def test_with_no_heterogeneity_the_exact_model_is_the_conditional_one():
    from scipy.stats import nchypergeom_fisher

    x1, x2 = np.array([2, 3, 2, 3]), np.array([5, 6, 5, 7])

    def deviance(theta):
        return -nchypergeom_fisher.logpmf(x1, 200, 100, x1 + x2, np.exp(theta)).sum()

    best = optimize.minimize_scalar(deviance).x
    bend = (deviance(best + 1e-3) - 2 * deviance(best) + deviance(best - 1e-3)) / 1e-6
    fit = binary.pool(x1, [100] * 4, x2, [100] * 4, method="GLMM")
    assert (fit.estimate, fit.se, fit.tau2) == approx((best, bend**-0.5, 0), abs=1e-4)
    with pytest.raises(InputError, match="no estimate"):
        binary.pool([0, 0], [50, 50], [3, 2], [50, 50], method="GLMM")


def test_the_exact_risk_ratio_of_like_trials_is_that_of_their_totals():
    table = pd.DataFrame({"ai": [2, 3, 2], "n1i": 200, "ci": [3, 3, 4], "n2i": 100})
    fit = metamend.review(table, "RR", "GLMM").pooled
    assert (fit.estimate, fit.se) == approx((np.log(7 / 10 / 2), np.sqrt(1 / 7 + 1 / 10)), abs=1e-4)
