import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import metamend
from metamend import InputError, pool
from metamend._models import fit_rows
from reference import TRIALS, metafor_results, reference_file

METHODS = ["FE", "DL", "REML", "PM"]
studies = st.lists(
    st.tuples(st.floats(-20, 20), st.floats(-5, 3).map(math.exp)), min_size=2, max_size=12
).map(lambda rows: np.array(rows).T)


def trial_effects(trial, measure):
    effects = metamend.effect_sizes(
        metamend.read_studies(reference_file(f"trials/{trial}.csv")), measure
    )
    return effects.estimate, effects.se


def restricted_deviance(y, se, tau2):
    """From the definition: the density of k − 1 error contrasts."""
    contrasts = np.linalg.svd(np.ones((1, len(y))))[2][1:]
    covariance = contrasts @ np.diag(se**2 + tau2) @ contrasts.T
    z = contrasts @ y
    return np.linalg.slogdet(covariance)[1] + z @ np.linalg.solve(covariance, z)


@pytest.mark.parametrize(("trial", "measure"), TRIALS)
def test_hartung_knapp_prediction_and_q_profile_match_metafor(trial, measure):
    expected = metafor_results(trial, measure)
    y, se = trial_effects(trial, measure)
    adjusted, plain = pool(y, se, hartung_knapp=True), pool(y, se)
    assert adjusted.se == pytest.approx(expected["REML_hartung_knapp"]["se"], abs=1e-4)
    assert adjusted.ci == pytest.approx(expected["REML_hartung_knapp"]["ci"], abs=1e-4)
    assert plain.prediction_interval == pytest.approx(
        expected["REML_prediction_interval_normal"], abs=1e-4
    )
    assert plain.tau2_ci == pytest.approx(expected["tau2_q_profile_ci"], abs=1e-4)


def test_three_studies_worked_by_hand():
    y, se = [0.2, 0.5, 0.8], [0.1, 0.2, 0.3]
    assert pool(y, se, "FE").estimate == pytest.approx((20 + 12.5 + 80 / 9) / (125 + 100 / 9))
    assert pool(y, se, hartung_knapp=True).ci == pytest.approx((-0.294, 1.127), abs=5e-4)


@pytest.mark.parametrize("method", METHODS)
def test_tau2_stops_at_zero(method):
    result = pool([0.10, 0.12, 0.11], [0.1, 0.2, 0.3], method)
    assert (result.tau2, result.i2) == (0, 0)
    assert result.estimate == pytest.approx(0.1045, abs=5e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("hartung_knapp", [False, True])
def test_one_study_is_its_own_result(method, hartung_knapp):
    result = pool([0.4], [0.2], method, hartung_knapp)
    assert result.ci == pytest.approx(stats.norm.interval(0.95, 0.4, 0.2))
    assert result.p_value == pytest.approx(2 * stats.norm.sf(2))
    assert result.prediction_interval is None
    assert result.tau2_ci is None
    assert "one study" in result.summary()


@pytest.mark.parametrize("method", ["DL", "REML", "PM"])
def test_two_studies_have_a_closed_form(method):
    assert pool([0, 3], [0.5, 1], method).tau2 == pytest.approx((9 - 0.25 - 1) / 2)


def test_identical_estimates_do_not_get_a_zero_width_interval():
    result = pool([0.3] * 3, [0.1, 0.2, 0.3], hartung_knapp=True)
    assert result.ci == pytest.approx(pool([0.3] * 3, [0.1, 0.2, 0.3], "FE").ci)
    assert "does not apply" in result.summary()


def test_reml_takes_the_higher_of_two_peaks():
    y, se = np.array([0, 0, 0, 14.0]), np.array([0.1, 0.1, 0.1, 2])
    at_zero = restricted_deviance(y, se, 0)
    assert at_zero < restricted_deviance(y, se, 0.01), "zero is a local peak"
    inner = optimize.minimize_scalar(lambda t: restricted_deviance(y, se, t), bounds=(5, 500))
    assert inner.fun < at_zero
    assert pool(y, se).tau2 == pytest.approx(inner.x, rel=1e-5)


@given(studies)
def test_no_tau2_has_a_higher_restricted_likelihood(table):
    y, se = table
    found = restricted_deviance(y, se, pool(y, se).tau2)
    rivals = [restricted_deviance(y, se, tau2) for tau2 in [0, *np.geomspace(1e-6, 1e4, 120)]]
    assert found <= min(rivals) + 1e-6


@given(studies)
def test_paule_mandel_and_q_profile_solve_their_equations(table):
    y, se = table
    result, df = pool(y, se, "PM"), len(y) - 1
    targets = [df, *stats.chi2.ppf([0.975, 0.025], df)]
    for tau2, target in zip([result.tau2, *result.tau2_ci], targets, strict=True):
        w = 1 / (se**2 + tau2)
        q = np.sum(w * (y - np.average(y, weights=w)) ** 2)
        assert q == pytest.approx(target, rel=1e-7) if tau2 > 0 else q <= target * (1 + 1e-9)


@given(studies, st.sampled_from(METHODS), st.sampled_from([1e-12, 1e-3, 1e9]))
def test_unit_and_order_do_not_matter(table, method, unit):
    y, se = table
    plain, scaled = pool(y, se, method), pool(y[::-1] * unit, se[::-1] * unit, method)
    assert np.divide(scaled.ci, unit) == pytest.approx(plain.ci, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_rows_fitted_together_equal_rows_fitted_alone(method):
    rng = np.random.default_rng(1)
    y, se = rng.normal(size=(60, 700)) * rng.random((60, 1)), rng.uniform(0.1, 1, (60, 700))
    together = fit_rows(y, se**2, method, hartung_knapp=True)
    alone = [pool(*row, method, hartung_knapp=True) for row in zip(y, se, strict=True)]
    assert together.tau2 == pytest.approx([result.tau2 for result in alone], abs=1e-10)
    assert together.se == pytest.approx([result.se for result in alone])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [0.1, 0]), 'Study 2", column "se".*positive'),
        (([1, 2], [0.1, None]), "Study 2.*missing_se"),
        (([math.inf, 2], [0.1, 0.1]), 'Study 1", column "estimate"'),
        (([1, 2], [0.1]), "2 estimates and 1"),
        (([], []), "no studies"),
        ((["a"], [1]), "numbers only"),
        (([1], [1], "SJ"), "FE, DL, REML, PM"),
        (([1], [1], "FE", False, 95), "such as 0.95"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        pool(*arguments)


def test_importing_the_package_loads_no_numerics():
    code = "import sys, metamend; print(sorted({'numpy', 'pandas', 'cvxpy'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_subgroups_and_their_test():
    result = metamend.pool_subgroups([0.2, 0.7, 0.3, 0.8], [0.1] * 4, list("ABAB"), "FE")
    assert [fit.estimate for fit in result.groups.values()] == pytest.approx([0.25, 0.75])
    assert (result.q, result.df) == (pytest.approx(25), 1)
    assert result.p_value == pytest.approx(stats.chi2.sf(25, 1))
