import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metamend import InputError, pool
from metamend._models import fit_rows
from metamend.missing_se import sensitivity

NAN = math.nan


def random_case(seed, unreported):
    rng = np.random.default_rng(seed)
    y, se = rng.normal(0.3, 0.6, 3 + unreported), rng.uniform(0.15, 0.6, 3 + unreported)
    se[3:] = NAN
    return y, se, np.sort(np.exp(rng.uniform(-2.5, 0.5, (unreported, 2))), axis=1)


def brute_force(y, se, ranges, method, points):
    grid = np.array(list(product(*(np.geomspace(*ends, points) for ends in ranges))))
    fits = fit_rows(y, np.hstack([np.tile(se[:3], (len(grid), 1)), grid]) ** 2, method)
    return [(x.min(), x.max()) for x in (fits.estimate, fits.se, fits.estimate / fits.se)]


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_common_effect_ranges_agree_with_a_grid(seed, unreported):
    y, se, ranges = random_case(seed, unreported)
    result = sensitivity(y, se, ranges)
    estimates, ses, ts = brute_force(y, se, ranges, "FE", [2000, 150, 30][unreported - 1])
    assert result.estimate_range == approx(estimates)
    assert result.pooled_se_range == approx(ses)
    assert result.t_range[0] <= ts[0] + 1e-9
    assert result.t_range[1] >= ts[1] - 1e-9
    assert result.t_range == approx(ts, abs=0.005)


@pytest.mark.parametrize("method", ["DL", "REML"])
@pytest.mark.parametrize("seed", range(12))
def test_the_random_effects_search_reaches_what_a_grid_does(method, seed):
    y, se, ranges = random_case(seed, 1 + seed % 3)
    estimates, _, ts = brute_force(y, se, ranges, method, 11)
    result = sensitivity(y, se, ranges, method=method)
    for found, grid in [(result.estimate_range, estimates), (result.t_range, ts)]:
        assert found[0] <= grid[0] + 0.005
        assert found[1] >= grid[1] - 0.005


def test_many_unreported_studies_enclose_random_completions():
    y, se, ranges = random_case(5, 14)
    low, high = sensitivity(y, se, ranges, method="DL").t_range
    picks = np.random.default_rng(0).integers(0, 2, (3000, 14))
    v = np.hstack([np.tile(se[:3], (3000, 1)), ranges[np.arange(14), picks]]) ** 2
    fits = fit_rows(y, v, "DL")
    assert low - 1e-9 <= (fits.estimate / fits.se).min()
    assert high + 1e-9 >= (fits.estimate / fits.se).max()


@given(st.integers(0, 10**6), st.sampled_from(["FE", "DL"]))
def test_p_is_five_percent_at_each_borderline(seed, method):
    y, se, ranges = random_case(seed, 1)
    result = sensitivity(y, se, ranges, method=method)
    for borderline in result.borderlines:
        assert pool(y, [*se[:3], borderline], method).p_value == approx(0.05)
    inside = [b for b in result.borderlines if ranges[0, 0] < b < ranges[0, 1]]
    assert bool(inside) == (result.verdict == "impasse")


def test_the_turning_point_can_undo_a_verdict_that_both_ends_share():
    result = sensitivity([0.7, 0.1], [10**-0.5, NAN], variance_range=(1 / 400, 1))
    assert (result.curve().iloc[[0, -1]]["t_low"] > 1.96).all()
    assert result.verdict == "impasse"
    assert result.turning_point**-2 == approx(50)
    assert result.t_range[0] == approx(1.549, abs=5e-4)
    assert np.power(result.borderlines, -2.0) == approx([239.7, 4.415], rel=2e-4)


def test_opposite_signs_make_a_p_of_one_plausible():
    result = sensitivity([1, -1], [0.2, NAN], (0.05, 2))
    assert (result.verdict, result.p_range[1]) == ("impasse", 1)


@pytest.mark.parametrize("method", ["FE", "DL", "REML", "PM"])
def test_an_infinite_end_is_exclusion(method):
    y, se = [0.2, 0.9, 0.5, 3], [0.1, 0.2, 0.1, NAN]
    alone = pool(y[:3], se[:3], method).estimate
    left_out = sensitivity(y, se, (math.inf, math.inf), method=method)
    assert left_out.estimate_range == approx((alone, alone))
    # DL and PM count a weightless study in their degrees of freedom, so they can pass `alone`.
    low, high = sensitivity(y, se, (0.3, math.inf), method=method).estimate_range
    assert low <= alone + 1e-12 < high


def test_an_estimate_of_zero_has_one_borderline_and_no_turning_point():
    result = sensitivity([0.5, 0], [0.2, NAN], (0.1, 1))
    assert result.turning_point is None
    assert result.borderlines == approx([((12.5 / 1.959964) ** 2 - 25) ** -0.5])


def test_an_estimate_equal_to_the_pooled_one_moves_only_t():
    result = sensitivity([0.5, 0.5], [0.4, NAN], (0.3, 0.4))
    assert result.estimate_range == approx((0.5, 0.5))
    assert result.t_range == approx((0.5 / 0.4 * 2**0.5, 0.5 / 0.24))


@pytest.mark.parametrize("method", ["FE", "REML"])
def test_all_or_none_unreported(method):
    none = sensitivity([0.5, 0.5], [0.3, 0.4], (1, 2), method=method)
    assert none.t_range == approx((0.5 / 0.24, 0.5 / 0.24))
    every = sensitivity([0.5, 0.5], [NAN, NAN], [(0.3, 0.3), (0.4, 0.4)], method=method)
    assert every.t_range == approx(none.t_range)
    assert every.complete is None
    assert every.variance_gain is None


def test_hartung_knapp_uses_its_own_test():
    y, se = [0.2, 0.5, 0.8], [0.1, 0.2, NAN]
    result = sensitivity(y, se, (0.3, 0.3), method="REML", hartung_knapp=True)
    assert result.p_range[0] == approx(pool(y, [0.1, 0.2, 0.3], hartung_knapp=True).p_value)
    assert result.verdict == "not significant"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"se_range": (0, 1)}, 'Study "B".*must be positive'),
        ({"se_range": (2, 1)}, "no larger than"),
        ({"se_range": 1}, "pair"),
        ({"se_range": [(1, 2)] * 3}, "pair for each of the 1"),
        ({}, "either se_range or variance_range"),
    ],
)
def test_bad_ranges(options, message):
    with pytest.raises(InputError, match=message):
        sensitivity([1, 2], [1, NAN], names=["A", "B"], **options)


def test_a_zero_se_is_not_read_as_missing():
    with pytest.raises(InputError, match="positive"):
        sensitivity([1, 2], [1, 0], (1, 2))
