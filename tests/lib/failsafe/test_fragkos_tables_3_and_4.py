"""The paper's two tables, and the law of the estimator behind them."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from metamend import failsafe, load_example

Z = stats.norm.isf(0.05)
PRINTED = load_example("fragkos_cutoffs").set_index("k")["cutoff"]


def misses(model):
    return [k for k, value in PRINTED.items() if round(failsafe.cutoff(k, model=model)) != value]


def test_table_4_follows_from_a_wrong_variance():
    assert (len(PRINTED), PRINTED.sum()) == (160, 142_625)
    assert misses("table-4") == []
    assert misses("fixed") == [*range(1, 21), 27]
    assert misses("equation-17") == [*range(2, 21), 27]


def test_corrected_cutoffs():
    found = [failsafe.cutoff(k) for k in (1, 5, 10, 15, 25)]
    assert found == approx([15.61, 40.61, 77.52, 118.82, 208.51], abs=0.01)


@pytest.mark.parametrize(
    ("k", "law", "mean", "variances"),
    [
        (5, "half-normal", 4.0633, (11.6317, 67.7532, 16.7036)),
        (15, "half-normal", 40.3169, (422.6673, 475.8934, 434.7621)),
        (5, "normal", 3.1183, (10.4539, 22.3289, 6.8306)),
    ],
)
def test_moments_and_the_integral_of_the_density(k, law, mean, variances):
    found = [failsafe.moments(k, law, model=m) for m in ("truncated", "equation-17", "fixed")]
    assert [found[0].mean, *(m.variance for m in found)] == approx([mean, *variances], abs=1e-4)
    raw = [
        integrate.quad(lambda n, p=p: n**p * failsafe.density(n, k, law), 0, 1000, points=[50])[0]
        for p in range(3)
    ]
    assert (raw[0], raw[1], raw[2] - raw[1] ** 2) == approx((1, *found[0]), rel=1e-6)


def test_characteristic_function():
    assert failsafe.characteristic_function(0.05, 5) == approx(0.965608 + 0.197771j, abs=1e-6)


@pytest.mark.parametrize("model", ["fixed", "random"])
def test_unscaled_densities_hold_the_chance_of_significance(model):
    counts = np.arange(1, 60)
    chance = stats.norm.sf(Z - 0.5 * np.sqrt(counts))
    expected = chance[7] if model == "fixed" else chance @ stats.poisson.pmf(counts, 8)
    mass = integrate.quad(lambda n: failsafe.density(n, 8, (0.5, 1), model=model), 0, np.inf)[0]
    assert mass == approx(expected)


def test_poisson_moments_by_conditioning_on_k():
    assert failsafe.moments(15, "normal", model="random") == approx((-9.456, 71.53), abs=0.005)
    found = [failsafe.moments(k, model="random").variance for k in (5, 15, 50)]
    assert found == approx([44.60, 1167.36, 43344.97], abs=0.01)
    chance = stats.poisson.pmf(np.arange(80), 9)
    mean, variance = np.array([(0, 0), *(failsafe.moments(k, (1.3, 2)) for k in range(1, 80))]).T
    total = chance @ (variance + mean**2) - (chance @ mean) ** 2
    assert failsafe.moments(9, (1.3, 2), model="random") == approx((chance @ mean, total))


def test_table_3_used_the_standard_normal():
    second = failsafe.from_published(148, 73860, assume="normal").intervals
    assert second["fixed-distribution"] == approx((73709, 74012), abs=1)
    assert second["random-distribution"] == approx((73707, 74013), abs=1)
    first = failsafe.from_published(63, 2124, assume="normal").intervals
    assert first["fixed-distribution"] == approx((2060, 2188), abs=1)
    assert first["random-distribution"] == approx((2059, 2189), abs=1)
    assert first["fixed-moments"] is first["bootstrap"] is first["t"] is None
    half = failsafe.from_published(63, 2124)
    assert half.intervals["fixed-distribution"][1] == approx(2124 + 349.25, abs=0.01)
    assert "Do not trust" in half.summary()


@pytest.mark.parametrize(
    ("k", "n", "variance", "fixed", "random"),
    [
        (148, 73860, 7.9293, (51618, 96102), (40976, 106745)),
        (62, 2124, 2.2913, (788, 3460), (369, 3879)),
    ],
)
def test_table_3_moment_intervals_from_the_implied_variance(k, n, variance, fixed, random):
    intervals = failsafe.from_published(k, n, assume=(Z * math.sqrt(n + k) / k, variance)).intervals
    assert intervals["fixed-distribution"] == approx(fixed, abs=1)
    assert intervals["random-distribution"] == approx(random, abs=1)
