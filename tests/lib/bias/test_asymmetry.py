import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metamend import InputError, bias, effect_sizes, failsafe, read_studies
from reference import TRIALS, metafor_results, reference_file


@pytest.mark.parametrize(("trial", "measure"), TRIALS)
def test_egger_trim_and_fill_and_rosenthal_match_metafor(trial, measure):
    effects = effect_sizes(read_studies(reference_file(f"trials/{trial}.csv")), measure)
    y, se, expected = effects.estimate, effects.se, metafor_results(trial, measure)
    assert bias.egger(y, se).p_value == approx(expected["egger_classical_p"], abs=1e-8)
    filled = bias.trim_and_fill(y, se)
    found = {
        "added": filled.added,
        "side": filled.side,
        "estimate": approx(filled.pooled.estimate, abs=1e-8),
    }
    assert expected["trim_and_fill_FE_L0"] == found
    assert failsafe.fail_safe_n(y / se).rounded == expected["rosenthal"]


@given(st.integers(0, 10**6), st.integers(3, 30), st.sampled_from(["FE", "DL"]))
def test_egger_is_a_plain_regression_and_filling_mirrors(seed, k, method):
    rng = np.random.default_rng(seed)
    se = rng.uniform(0.1, 1, k)
    y = rng.normal(se, se)
    line, result = stats.linregress(1 / se, y / se), bias.egger(y, se)
    assert (result.bias, result.se) == approx((line.intercept, line.intercept_stderr))
    filled, mirrored = bias.trim_and_fill(y, se, method), bias.trim_and_fill(-y, se, method)
    assert mirrored.filled_estimate == approx(-filled.filled_estimate)
    assert mirrored.side != filled.side


def test_degenerate_funnels():
    with pytest.raises(InputError, match="three studies"):
        bias.trim_and_fill([1, 2], [1, 2])
    with pytest.raises(InputError, match="differ"):
        bias.egger([1, 2, 4], [1, 1, 1])
    with pytest.raises(InputError, match="exactly on a line"):
        bias.egger([0.3] * 3, [0.1, 0.2, 0.3])
    assert bias.trim_and_fill([0.3] * 5, [0.1, 0.2, 0.3, 0.7, 0.9]).added == 0
    assert bias.trim_and_fill([1, 2, 4], [1, 1, 1]).side == "left"
