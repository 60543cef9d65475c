"""The selection model and its companions, against metafor and a brute-force likelihood."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metamend import InputError, bias, effect_sizes, pool, read_studies
from reference import reference_file

# From an independent program, to four decimals.
PROFILES = {"hackshaw1998": (0.0653, 0.3224), "raudenbush1985": (-0.0602, 0.1262)}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", PROFILES)
def test_against_metafor(name, sign):
    right = json.loads(reference_file("trials/models.json").read_text())[name]
    effects = effect_sizes(read_studies(reference_file(f"trials/{name}.csv")))
    y, se, direction = sign * effects.estimate, effects.se, "positive" if sign > 0 else "negative"
    fit, worst = bias.selection_model(y, se, direction), bias.worst_case(y, se, direction)
    assert [sign * fit.estimate, fit.tau2, fit.weight] == approx(
        list(right["selection"].values()), abs=1e-4
    )
    assert sorted(sign * np.array(fit.ci)) == approx(PROFILES[name], abs=1.5e-4)
    assert [worst.k, sign * worst.estimate, worst.se] == approx(
        list(right["worst_case"].values()), abs=1e-6
    )
    lines = bias.pet_peese(sign * y, se)
    assert [*lines.pet[:2], *lines.peese[:2]] == approx(right["pet"] + right["peese"], abs=1e-6)


def profile(mu, y, se):
    tau = np.r_[0, np.geomspace(1e-3, 30, 250)][:, None, None]
    affirmative = y > 1.959964 * se
    w = np.geomspace(1e-7, 1, 200)[:, None] * (not affirmative.all())
    sd = np.hypot(se, tau)
    a = (1.959964 * se - mu) / sd
    with np.errstate(divide="ignore"):
        seen = np.logaddexp(stats.norm.logsf(a), np.log(w) + stats.norm.logcdf(a))
    return (np.log(np.where(affirmative, 1, w)) + stats.norm.logpdf(y, mu, sd) - seen).sum(-1).max()


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.sampled_from([0, 0.2, 1]), st.sampled_from([0, 0.4]))
def test_the_limits_are_where_a_brute_force_profile_falls(seed, chance, mu):
    rng = np.random.default_rng(seed)
    se = rng.uniform(0.1, 0.35, 3000)
    y = rng.normal(mu, np.hypot(se, 0.15))
    seen = np.flatnonzero((y > 1.96 * se) | (rng.random(3000) < chance))[: rng.integers(4, 12)]
    y, se = y[seen], se[seen]
    fit = bias.selection_model(y, se)
    assert fit.ci[0] <= fit.estimate <= fit.ci[1]
    if abs(fit.estimate) < 5:
        top = profile(fit.estimate, y, se)
        assert top >= max(profile(other, y, se) for other in (-1, 0, y.mean())) - 0.01
        for limit in (limit for limit in fit.ci if abs(limit) < 5):
            assert 2 * (top - profile(limit, y, se)) == approx(3.841, abs=0.06)


def test_the_curve_runs_from_the_usual_estimate_to_the_others_alone():
    y, se = np.array([0.5, 0.6, 0.1, 0.0, 0.55]), np.full(5, 0.2)
    curve = bias.selection_curve(y, se, weights=[1, 0.5, 1e-9])
    assert list(curve["estimate"]) == approx([pool(y, se).estimate, 1.85 / 7, 0.05])
    with pytest.raises(InputError, match="Every study is significant"):
        bias.worst_case(y + 1, se)


def test_peters_is_a_weighted_regression_on_the_inverse_size():
    y, events, n = (
        np.array([0.9, 0.5, 0.4, 0.1, 0.2]),
        np.array([8, 20, 30, 90, 60]),
        np.array([30, 60, 100, 400, 250]),
    )
    line, covariance = np.polyfit(1 / n, y, 1, w=(1 / events + 1 / (n - events)) ** -0.5, cov=True)
    test = bias.peters(y, events, n)
    assert (test.bias, test.se, test.df) == approx((line[0], covariance[0, 0] ** 0.5, 3))
