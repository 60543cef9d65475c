import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metamend import InputError, effect_sizes, failsafe, read_studies
from reference import reference_file

X = np.array([2.1, 1.4, 3.0, 0.6, 2.5, 1.9, -0.3, 2.8])
Z = stats.norm.isf(0.05)


def test_a_worked_example():
    result = failsafe.fail_safe_n(X)
    assert (result.n, *result.sample) == approx((64.4439, 1.75, 1.1275), abs=1e-4)
    assert failsafe.fail_safe_n(-X).stouffer_z == approx(-14 / math.sqrt(8))
    assert (result.rounded, result.threshold) == (65, 50)
    assert result.p_value == approx(stats.combine_pvalues(stats.norm.sf(X), "stouffer").pvalue)
    expected = {
        "fixed-distribution": (48.397, 80.491),
        "fixed-moments": (2.828, 126.060),
        "random-distribution": (38.273, 90.614),
        "random-moments": (-64.347, 193.235),
        "t": (7.177, 164.320),
    }
    for name, ends in expected.items():
        assert result.intervals[name] == approx(ends, abs=1e-3)
    normal = failsafe.fail_safe_n(X, assume="normal").intervals["fixed-distribution"]
    assert normal == approx((56.248, 72.640), abs=1e-3)
    assert "includes Rosenthal's rule of thumb" in result.sentence()
    assert "Do not trust" in result.summary()


def test_the_exact_bootstrap_equals_listing_every_resample():
    numbers = np.sum(list(product(X[:5], repeat=5)), axis=1) ** 2 / Z**2 - 5
    result = failsafe.fail_safe_n(X[:5])
    assert result.bootstrap_mean == approx(numbers.mean())
    assert result.intervals["bootstrap"] == approx(
        stats.norm.interval(0.95, result.n, numbers.std())
    )


def test_the_sampled_bootstrap():
    result = failsafe.fail_safe_n(X, resamples=1000)
    sd = (result.intervals["bootstrap"][1] - result.n) / 1.959964
    assert (result.bootstrap_mean, sd) == approx((67.78, 30.61), rel=0.08)


def test_skew_normal_and_folded_normal():
    fit = failsafe.fit_skew_normal(X)
    assert (fit.location, fit.scale**2, fit.delta) == approx((2.9934, 2.6734, -0.9531), abs=1e-4)
    assert failsafe.fit_skew_normal([1, 2, 3]).delta == 0
    for scores in (X, [0, 0, 0, 0, 0.1, 9]):
        intervals = failsafe.fail_safe_n(scores, assume="skew-normal").intervals
        assert intervals["fixed-distribution"] == approx(intervals["fixed-moments"])
    assert failsafe.fit_skew_normal([0, 0, 0, 0, 0.1, 9]) is None
    assert failsafe.folded_normal(1.5, 2) == approx(stats.foldnorm.stats(0.75, scale=2))


def test_iyengar_greenhouse():
    assert failsafe.iyengar_greenhouse(X) == approx(32.5164, abs=1e-4)
    for k, n, expected in [(63, 2124, 387.10), (148, 73860, 3239.88)]:
        assert failsafe.iyengar_greenhouse([Z * math.sqrt(n + k) / k] * k) == approx(
            expected, abs=0.01
        )


@pytest.mark.parametrize(
    ("trial", "measure", "expected"),
    [
        ("hackshaw1998", None, (393, 182, 202)),
        ("raudenbush1985", None, (26, 44, 0)),
        ("bcg", "RR", (598, 180, 370)),
    ],
)
def test_three_numbers_match_metafor(trial, measure, expected):
    effects = effect_sizes(read_studies(reference_file(f"trials/{trial}.csv")), measure)
    y, se = effects.estimate, effects.se
    found = failsafe.fail_safe_n(y / se).n, failsafe.orwin(y, 0.05), failsafe.rosenberg(y, se)
    assert tuple(map(math.ceil, found)) == expected
    assert failsafe.orwin(y) == len(y)


@given(st.lists(st.floats(-6, 6), min_size=1, max_size=30), st.floats(0.001, 0.4))
def test_adding_that_many_null_studies_just_undoes_the_result(scores, alpha):
    result, flipped = (failsafe.fail_safe_n(sign * np.array(scores), alpha) for sign in (1, -1))
    assert flipped.n == result.n
    assert flipped.intervals["t"] == approx(result.intervals["t"])
    hidden = result.rounded
    assert abs(sum(scores)) / math.sqrt(len(scores) + hidden) <= stats.norm.isf(alpha) + 1e-8
    if hidden:
        assert abs(sum(scores)) / math.sqrt(len(scores) + hidden - 1) > stats.norm.isf(alpha)
    assert failsafe.iyengar_greenhouse(scores, alpha) <= hidden + 1e-7


def test_edge_cases():
    weak = failsafe.fail_safe_n([2, -2, 0.5])
    assert (weak.n < 0, weak.rounded) == (True, 0)
    assert "not significant to begin with" in weak.summary()
    assert failsafe.fail_safe_n(-X, direction="positive").rounded == 0
    assert failsafe.fail_safe_n(-X, direction="negative").rounded == 65
    for scores in ([3], [2.2, 2.2, 2.2]):
        intervals = failsafe.fail_safe_n(scores).intervals
        assert intervals["fixed-moments"] is intervals["bootstrap"] is None
    assert failsafe.fail_safe_n([2 * Z]).rounded == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, math.inf],), "Study 2"),
        (([],), "no z-scores"),
        ((X, 0.5), "alpha"),
        ((X, 0.05, 1), "level"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        failsafe.fail_safe_n(*arguments)
