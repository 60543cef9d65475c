"""From a file to a pooled result, in cases that can be checked by hand."""

import numpy as np
import pytest
from pytest import approx

from metamend import effect_sizes, pool


@pytest.mark.parametrize(
    "text",
    [
        "y,se\n.2,.1\n.5,.2\n.8,.3\n",
        "yi;vi\n0,2;0,01\n0,5;0,04\n0,8;0,09\n",
        "MD (SE)\n.2 (.1)\n.5 (.2)\n.8 (.3)\n",
    ],
)
def test_standard_errors_and_variances_are_not_confused(read, text):
    effects = effect_sizes(read(text))
    assert pool(effects.estimate, effects.se, method="FE").estimate == approx(0.304, abs=5e-4)


@pytest.mark.parametrize("blank", ["", "NR", "–"])
def test_a_study_without_a_standard_error_stays(read, blank):
    effects = effect_sizes(read(f"y,se\n.2,.1\n.5,{blank}\n.3,.2\n"))
    assert effects.origin == ["reported", "unreported", "reported"]


@pytest.mark.parametrize("text", ["OR,lower,upper\n1.5,1.0,2.25", "OR (95% CI)\n1,5 (1,0–2,25)"])
def test_an_odds_ratio_with_only_its_interval(read, text):
    effects = effect_sizes(read(text))
    assert (*effects.estimate, *effects.se) == approx((0.405, 0.207), abs=5e-4)
    assert "from the interval" in effects.origin[0]


def test_printed_counts_with_zero_cells(read):
    text = "Study,Treatment n/N,Control n/N\nA,0/30,3/30\nB,1/40,4/40\nC,0/25,0/25\n"
    effects = effect_sizes(read(text), "OR")
    pooled = pool(effects.estimate, effects.se, method="FE")
    assert np.exp(pooled.estimate) == approx(0.187, abs=5e-4)
    assert [study for study, _ in effects.excluded] == ["C"]


def test_an_sd_of_zero_is_a_value_in_one_arm_and_a_gap_in_both(read):
    effects = effect_sizes(read("study,m1,sd1,n1,m2,sd2,n2\nA,5,0,25,4,10,25\nB,5,0,25,4,0,25\n"))
    assert effects.se == approx([2, np.nan], nan_ok=True)
    assert "SD of 0" in effects.summary()
