"""Critical values and the null laws."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from metamend import InputError, load_example
from metamend.skewness import critical_value, null_density, p_value, simulate_tests

PRINTED = load_example("shi_critical_values").set_index("n")


def exact(scenario, n, alpha=0.05):
    return critical_value(scenario, n, alpha, "exact")


# The printed tables are simulated, and scatter around the exact values by this much.
@pytest.mark.parametrize(("scenario", "noise"), [("S1", 0.0015), ("S2", 0.0015), ("S3", 0.003)])
def test_every_printed_row(scenario, noise):
    printed = PRINTED[f"T{scenario[1]}"].drop([9] if scenario == "S1" else [])
    assert [exact(scenario, n) for n in printed.index] == approx(list(printed), abs=noise)


def test_table_5_is_misprinted_at_n_9():
    assert exact("S1", 9) == approx(0.58955, abs=1e-4)
    assert p_value("S1", 9, PRINTED.loc[9, "T1"]) == approx(0.059, abs=0.001)


@pytest.mark.parametrize(
    ("n", "alpha", "t1", "t2"),
    [
        (5, 0.05, 0.77834, 0.94608),
        (41, 0.05, 0.31346, 0.40819),
        (101, 0.05, 0.23773, 0.26277),
        (401, 0.05, 0.17329, 0.13252),
        (41, 0.10, 0.26542, 0.34674),
        (41, 0.01, 0.40320, 0.52075),
        (1001, 0.05, 0.14735, 0.08396),
    ],
)
def test_exact_values_from_another_quadrature(n, alpha, t1, t2):
    assert (exact("S1", n, alpha), exact("S2", n, alpha)) == approx((t1, t2), abs=1e-4)


def test_interpolation_and_the_formula_at_n_6():
    assert critical_value("S1", 6, rule="table") == approx(0.73114, abs=1e-4)
    assert critical_value("S1", 6) == approx(0.72641, abs=1e-5)


def test_figure_8_the_formulas_are_worst_at_small_n():
    gaps = [critical_value(s, n) - exact(s, n) for s, n in [("S1", 5), ("S2", 9), ("S3", 9)]]
    assert gaps == approx([0.017, 0.010, 0.037], abs=0.002)


@pytest.mark.parametrize(
    ("scenario", "n", "size"),
    [("S1", 17, 0.0576), ("S1", 401, 0.0430), ("S2", 5, 0), ("S2", 21, 0.0416)],
)
def test_size_of_the_asymptotic_rule(scenario, n, size):
    assert p_value(scenario, n, critical_value(scenario, n, rule="asymptotic")) == approx(
        size, abs=0.001
    )


@pytest.mark.parametrize("t", [0, 0.4])
def test_densities_equal_the_integrals_of_theorems_2_and_4(t):
    u = np.linspace(-6, 6, 601)[:, None]
    gap = np.linspace(0, 10, 501)
    v, c = u + gap, u + gap * (1 - t) / 2
    cdf, pdf = stats.norm.cdf, stats.norm.pdf
    shared, inner = gap / 2 * pdf(u) * pdf(c) * pdf(v), (cdf(c) - cdf(u)) * (cdf(v) - cdf(c))
    integrands = {
        "S1": math.factorial(9) / 6**2 * shared * inner**3,
        "S2": math.factorial(9) / 2**2 * shared * (cdf(u) * cdf(-v)) ** 2 * inner,
    }
    for scenario, integrand in integrands.items():
        assert null_density(scenario, 9, t) == approx(integrand.sum() * 0.02**2, abs=1e-5)
    assert [null_density(s, 9, 0) for s in integrands] == approx([1.2211, 0.7830], abs=1e-4)


def test_the_density_of_t3_integrates_to_one():
    t = np.linspace(0, 0.7, 71)
    assert integrate.simpson(null_density("S3", 101, t), x=t) == approx(1, abs=0.003)


@pytest.mark.parametrize("alpha", [0.01, 0.2])
def test_exact_values_hold_their_level_in_simulation_at_any_size(alpha):
    rates = simulate_tests([5, 13, 101, 1_000_001], alpha=alpha, replicates=300_000).to_frame()
    four_ses = 4 * math.sqrt(alpha * (1 - alpha) / 300_000)
    assert rates[["T1", "T2", "T3"]].to_numpy() == approx(alpha, abs=four_ses)


@settings(max_examples=20)
@given(st.sampled_from(["S1", "S2", "S3"]), st.integers(5, 10**6), st.floats(1e-4, 0.4))
def test_p_value_and_critical_value_agree(scenario, n, alpha):
    assert p_value(scenario, n, exact(scenario, n, alpha)) == approx(alpha, rel=1e-3)


def test_rules_refuse_what_they_do_not_cover():
    with pytest.raises(InputError, match="5% level only"):
        critical_value("S1", 41, 0.01, "approximate")
    with pytest.raises(InputError, match="no asymptotic"):
        critical_value("S3", 41, rule="asymptotic")
