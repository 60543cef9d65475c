"""Table 1, Figures 4 to 6, 9 and 10. Expected values come from whole-sample simulations."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metamend.skewness import simulate_conversion, simulate_meta_analysis, simulate_tests
from metamend.skewness._sampling import five_numbers, transform_for


def rates(*arguments, **options):
    return simulate_tests(*arguments, **options).to_frame()[["T1", "T2", "T3"]].to_numpy()


@pytest.mark.parametrize("n", [6, 9])
def test_order_statistics_match_sorted_samples(n):
    rng = np.random.default_rng(1)
    direct = five_numbers(transform_for("skew-normal"), n, 20_000, rng)
    whole = np.quantile(stats.skewnorm(-10).rvs((20_000, n), rng), np.linspace(0, 1, 5), axis=1)
    for contrast in [*np.eye(5), [1, 0, -2, 0, 1], [0, 1, -2, 1, 0]]:
        assert stats.ks_2samp(contrast @ direct, contrast @ whole).pvalue > 0.001


@pytest.mark.parametrize(
    ("distribution", "printed", "tolerance"),
    [
        ("skew-normal", [-0.79, -0.73, 0.61, 0.57], 0.01),
        ("half-normal", [0.80, 0.73, 0.60, 0.54], 0.01),
        ("log-normal", [1.65, 1.53, 2.09, 3.10], 0.02),
        ("mixture", [0.80, 1.34, 2.09, 1.63], 0.01),
    ],
)
def test_table_1(distribution, printed, tolerance):
    replicates = 100_000 if distribution == "log-normal" else 10_000
    averages = simulate_conversion(distribution, replicates=replicates)["average"]
    assert list(averages) == approx(printed, abs=tolerance)


def test_figure_4_size():
    expected = {
        5: [0.042, 0.051, 0.047],
        6: [0.027, 0.005, 0.020],
        10: [0.039, 0.015, 0.027],
        50: [0.049, 0.043, 0.043],
        401: [0.051, 0.050, 0.045],
        100_001: [0.045, 0.051, 0.047],
    }
    assert rates(list(expected), replicates=400_000) == approx(
        np.array([*expected.values()]), abs=0.002
    )


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [
        ("skew-normal", [0.983, 0.187, 0.960]),
        ("half-normal", [0.998, 0.186, 0.993]),
        ("log-normal", [1, 0.669, 1]),
        ("mixture", [0.762, 0.887, 0.929]),
        ("t5", [0.26, 0.05, 0.22]),
    ],
)
def test_figure_5_power(distribution, expected):
    assert rates([101], distribution, replicates=100_000)[0] == approx(expected, abs=0.01)


def test_rounding_breaks_the_size_and_the_guard_restores_it():
    assert rates([401], rounding=0.25, replicates=100_000)[0] == approx(
        [0.06, 0.62, 0.62], abs=0.01
    )
    assert rates([41, 401, 2001], rounding=0.25, guard=True).max() < 0.051


@pytest.mark.parametrize(
    ("scenario", "convert_all", "convert_passing"),
    [
        ("S1", (0.037, 0.898, 0.269), (0, 0.920, 0.278)),
        ("S2", (0.056, 0.866, 0.271), (0.047, 0.884, 0.274)),
        ("S3", (0.029, 0.907, 0.258), (0, 0.919, 0.272)),
    ],
)
def test_section_4_3(scenario, convert_all, convert_passing):
    table = simulate_meta_analysis([101], scenario, replicates=40_000).to_frame()
    expected = np.array([convert_all, (0, 0.884, 0.370), convert_passing, (0, 0.920, 0.270)])
    errors = np.abs(table[["bias", "coverage", "length"]].to_numpy() - expected)
    assert (errors <= [0.005, 0.01, 0.005]).all()
