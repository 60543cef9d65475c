import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metamend import InputError, pool


@pytest.mark.parametrize(
    ("y", "se", "prior", "expected"),
    [
        ([-0.6, -0.1], [0.25, 0.3], "log odds ratio",
         [-0.3781, -1.0644, 0.3414, -1.4768, 0.758, 0.2489]),
        ([0.2, 0.5, 0.8], [0.1, 0.2, 0.3], "SMD", [0.3669, 0.0408, 0.867, -0.2823, 1.2062, 0.1605]),
    ],
)  # fmt: skip
def test_values_that_were_worked_out_independently(y, se, prior, expected):
    fit = pool(y, se, "Bayes", tau_prior=prior)
    found = [fit.estimate, *fit.ci, *fit.prediction_interval, math.sqrt(fit.tau2)]
    assert found == approx(expected, abs=2e-4)


@settings(max_examples=25)
@given(
    st.sampled_from([1, 2, 5, 70, 400]), st.floats(-3, 1.5), st.floats(-2, 0.5), st.integers(0, 99)
)
def test_against_a_plain_dense_sum(k, log_tau, log_se, seed):
    rng = np.random.default_rng(seed)
    se = 10**log_se * rng.uniform(0.5, 2, k)
    y = rng.normal(1, np.hypot(se, 10**log_tau))
    fit = pool(y, se, "Bayes", level=0.9, tau_prior="SMD")
    logs = np.linspace(-70, 60, 6501)[:, None]
    variance = se**2 + np.exp(logs)
    mean = np.average(np.broadcast_to(y, variance.shape), 1, 1 / variance)
    error = (1 / variance).sum(axis=1) ** -0.5
    log_mass = stats.norm.logpdf(y, mean[:, None], variance**0.5).sum(axis=1) + np.log(error)
    log_mass += stats.t.logpdf(logs[:, 0], 5, -3.44, 2.59)
    mass = np.exp(log_mass - log_mass.max())
    below = [
        np.average(stats.norm.cdf(x, mean, error), weights=mass) for x in (fit.estimate, *fit.ci)
    ]
    assert below == approx([0.5, 0.05, 0.95], abs=2e-4)
    assert mass[logs[:, 0] < math.log(fit.tau2_ci[1])].sum() / mass.sum() == approx(0.95, abs=0.02)
    assert fit.weights.sum() == approx(1)


def test_a_prior_of_ones_own_and_the_densities():
    y, se = [0.2, 0.5, 0.9], [0.1, 0.2, 0.3]
    assert pool(y, se, "Bayes", tau_prior=(-40, 1)).ci == approx(pool(y, se, "FE").ci)
    weights = 1 / (np.square(se) + 0.09)
    sure = pool(y, se, "Bayes", tau_prior=(math.log(0.09), 0.001))
    assert (sure.estimate, sure.se) == approx(
        (np.average(y, weights=weights), weights.sum() ** -0.5), rel=1e-4
    )
    curves = pool(y, se, "Bayes", tau_prior="log odds ratio").tau_densities()
    law = stats.lognorm(1.74 / 2, scale=math.exp(-2.56 / 2))
    assert curves["prior"][5:].to_numpy() == approx(law.pdf(curves["tau"][5:]), rel=0.01)
    assert np.trapezoid(curves["posterior"], curves["tau"]) == approx(0.985, abs=0.015)


@pytest.mark.parametrize("prior", [None, "flat", (0,), (0, -1), (math.nan, 1), 3])
def test_a_prior_is_required(prior):
    with pytest.raises(InputError, match="tau_prior"):
        pool([0.1, 0.2], [0.1, 0.1], "Bayes", tau_prior=prior)
