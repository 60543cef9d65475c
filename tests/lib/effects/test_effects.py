import math
from io import StringIO

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from metamend import InputError, effect_sizes, pool, read_studies


def effects(text, measure=None):
    return effect_sizes(read_studies(StringIO(text)), measure)


@pytest.mark.parametrize(
    ("header", "measure"), [("OR", None), ("estimate", "OR"), ("effect", None)]
)
def test_se_of_a_ratio_comes_from_its_interval(header, measure):
    result = effects(f"study,{header},lower,upper\nA,1.5,1.0,2.25", measure)
    assert result.estimate == pytest.approx([0.405], abs=5e-4)
    assert result.se == pytest.approx([0.207], abs=5e-4)
    assert result.origin == ["recovered from the interval"]


def test_positive_differences_are_not_taken_for_ratios():
    result = effects("study,estimate,lower,upper\nA,2.5,1.0,4.0\nB,0.3,0.1,0.6")
    assert (result.measure, list(result.estimate)) == ("GEN", [2.5, 0.3])


def test_positive_estimates_without_intervals_could_be_ratios_or_logs():
    with pytest.raises(InputError, match="ratios or their logs"):
        effects("study,estimate,se\nA,0.7,0.2\nB,1.3,0.2", "OR")
    assert list(effects("study,estimate,se\nA,-0.7,0.2\nB,1.3,0.2", "OR").estimate) == [-0.7, 1.3]


def test_se_from_p_z_and_t_and_never_from_a_bound():
    result = effects(
        "study,yi,sei,p,z,t\nA,0.5,,0.05,,\nB,-0.5,,,-2.5,\nC,0.5,,,,4\nD,0.5,,<0.001,,\n"
        "E,0,,0.9,,\nF,0.5,,1,,\nG,0.5,0.3,0.05,,"
    )
    expected = [0.5 / stats.norm.isf(0.025), 0.2, 0.125, np.nan, np.nan, np.nan, 0.3]
    assert result.se == pytest.approx(expected, nan_ok=True)
    assert "only a bound" in result.summary()


@given(st.floats(0.2, 5), st.floats(1, 9), st.integers(4, 80), st.integers(4, 80))
@pytest.mark.parametrize("measure", ["MD", "SMD"])
def test_a_t_test_or_its_interval_gives_back_the_lost_sd(measure, difference, sd, n_1, n_2):
    p = stats.ttest_ind_from_stats(difference, sd, n_1, 0, sd, n_2).pvalue
    low, high = stats.t.interval(0.95, n_1 + n_2 - 2, difference, sd * math.sqrt(1 / n_1 + 1 / n_2))
    arms = f"{difference:.12f},{n_1},0,{n_2}"
    result = effects(
        "study,m1i,n1i,m2i,n2i,sd1i,sd2i,p,lower,upper\n"
        f"A,{arms},{sd!r},{sd!r},,,\nB,{arms},,,{p},,\nC,{arms},,,,{low},{high}",
        measure,
    )
    assert result.estimate == pytest.approx([result.estimate[0]] * 3, rel=1e-6)
    assert result.se == pytest.approx([result.se[0]] * 3, rel=1e-6)


MEANS = """study,m1i,sd1i,n1i,m2i,sd2i,n2i
Both zero,5,0,20,4,0,20
One zero,5,0,20,4,2,25
One blank,5,,25,4,2,25
Both blank,5,,20,4,,20
No mean,,2,20,4,2,20
"""


def test_zero_and_blank_sds():
    result = effects(MEANS)
    assert result.se == pytest.approx([np.nan, 0.4, math.sqrt(8 / 25), np.nan], nan_ok=True)
    assert [origin.split()[0] for origin in result.origin] == [
        "unreported", "reported", "imputed", "unreported",
    ]  # fmt: skip
    assert (
        "SD of 0, which was kept as a real value, so please check it: One zero" in result.summary()
    )
    assert result.excluded == (
        (
            "No mean",
            'it has no value for "m1i". To include the study, give the mean in the treated arm',
        ),
    )


def test_an_smd_without_an_sd_is_listed_not_guessed():
    reasons = dict(effects(MEANS, "SMD").excluded)
    assert "no SD" in reasons["Both zero"]
    assert "no SD" in reasons["Both blank"]


def test_a_ready_difference_beside_raw_means_must_say_which_it_is():
    table = "study,m1i,sd1i,n1i,m2i,sd2i,n2i,{},se\nA,5,2,50,4,2,50,,\nB,,,50,,,50,1,0.4"
    assert "raw or a standardised" in dict(effects(table.format("estimate"), "SMD").excluded)["B"]
    converted = effects(table.format("MD"), "SMD")
    assert converted.estimate[1] == pytest.approx(converted.estimate[0])


def test_zero_cells_follow_the_stated_rule():
    result = effects("study,ai,n1i,ci,n2i\nA,0,30,3,30\nB,1,40,4,40\nC,0,25,0,25")
    pooled = pool(result.estimate, result.se, "FE")
    assert math.exp(pooled.estimate) == pytest.approx(0.187, abs=5e-4)
    assert [study for study, _ in result.excluded] == ["C"]
    assert "0.5 was added to all four cells: A." in result.summary()


def test_one_arm_means():
    result = effects("study,mean,sd,n\nA,50,10,25\nB,52,10,100")
    assert (result.measure, list(result.se)) == ("MEAN", [2, 1])


def test_a_measure_that_the_columns_cannot_give_is_refused():
    with pytest.raises(InputError, match=r"No study gives a usable odds ratio.*another measure"):
        effects(MEANS, "OR")
    with pytest.raises(InputError, match="too large to be the log"):
        effects("study,yi,sei\nA,3000,5", "OR")
    with pytest.raises(InputError, match="only a ready odds ratio"):
        effects("study,OR,lower,upper\nA,1.5,1.0,2.25", "RR")


def test_an_interval_for_something_else_gives_no_se():
    result = effects("study,m1i,n1i,m2i,n2i,lower,upper\nA,15,50,10,50,0.1,0.9")
    assert result.origin == ["unreported"]
    assert "not centred" in result.summary()
