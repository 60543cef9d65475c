import math
from io import StringIO

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metamend import InputError, effect_sizes, read_studies
from metamend.skewness import assess, convert

RANGE, QUARTILES = {"minimum": 2, "maximum": 30}, {"q1": 7, "q3": 15}


@pytest.mark.parametrize(
    ("given_values", "statistic", "critical", "normal", "lognormal"),
    [
        (RANGE, 0.42857, 0.29427, (11.05249, 6.24073), (11.36348, 7.25798)),
        (QUARTILES, 0.25, 0.37237, (10.70780, 6.10644), (11.92568, 7.16652)),
        (RANGE | QUARTILES, 0.54628, 0.42394, (11.24475, 6.18397), (11.71401, 7.40659)),
    ],
)
def test_each_scenario(given_values, statistic, critical, normal, lognormal):
    result = assess(n=50, median=10, **given_values)
    assert (result.statistic, result.critical_value) == approx((statistic, critical), abs=1e-5)
    assert (result.mean, result.sd) == approx(normal, abs=1e-5)
    assert result.estimates("lognormal") == approx(lognormal, abs=1e-5)
    assert result.skewed == (statistic > critical)


def test_older_estimators():
    assert assess(50, 10, **RANGE, **QUARTILES).estimates("wan")[1] == approx(6.173585, abs=1e-5)
    hozo = [assess(n, 10, **RANGE).estimates("hozo") for n in (15, 25, 70, 71)]
    assert hozo == [
        approx(pair) for pair in [(13, math.sqrt(820 / 12)), (13, 7), (10, 7), (10, 28 / 6)]
    ]
    with pytest.raises(InputError, match="needs the minimum and maximum"):
        assess(50, 10, **QUARTILES).estimates("hozo")


@given(
    st.lists(st.integers(-99, 99), min_size=5, max_size=5, unique=True).map(sorted),
    st.integers(5, 5000),
    st.floats(0.01, 100),
    st.floats(-100, 100),
)
def test_mirroring_and_rescaling_change_no_statistic(five, n, scale, shift):
    def result(a, q1, m, q3, b):
        return assess(n, m, q1, q3, a, b)

    plain, mirrored = result(*five), result(*(shift - scale * x for x in reversed(five)))
    assert mirrored.statistic == approx(plain.statistic, abs=1e-9)
    assert (mirrored.mean, mirrored.sd) == approx(
        (shift - scale * plain.mean, scale * plain.sd), abs=1e-7
    )
    assert five[0] < plain.mean < five[4]


def test_ties_are_not_testable_or_fall_back_to_the_range():
    tied = assess(30, 5, 5, 5)
    assert tied.skewed is None
    assert "Not testable" in tied.summary()
    partly = assess(30, 5, 5, 5, 1, 9)
    assert (partly.scenario, partly.skewed) == ("S1", False)
    assert "quartiles are equal" in partly.notes[0]


def test_four_numbers_use_the_scenario_they_contain():
    assert assess(50, 10, **QUARTILES, maximum=30).statistic == 0.25


def test_scores_get_a_warning_and_the_guard_forgives_one_step():
    plain, guarded = (assess(400, 5, 4, 7, resolution=unit) for unit in (0, 1))
    assert plain.skewed and "scores or counts" in plain.notes[0]
    assert (guarded.statistic, guarded.notes) == (0, ())
    assert assess(54, 40, 24, 51).notes == ()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"n": 4, "median": 10, **RANGE}, '"n".*at least 5'),
        ({"n": 50, "median": 5, **QUARTILES}, '"q1": 7 is above the median'),
        ({"n": 50, "median": None, **QUARTILES}, '"median": it is blank'),
        ({"n": 50, "median": 10, "minimum": 2}, '"maximum": it is blank'),
        ({"n": 50, "median": 10, "q1": 0, "q3": 12, "log": True}, '"q1".*logarithm'),
    ],
)
def test_errors_name_the_study_and_column(values, message):
    with pytest.raises(InputError, match=f"Trial A.*{message}"):
        assess(**values, study="Trial A")


MIXED = """study,n,mean,sd,median,q1,q3,min,max
Means,60,9,3,,,,,
Quartiles,60,,,10,8,12,,
Skewed,60,,,5,3,14,,
Range,60,,,10,,,3,17
Own mean,60,10.5,,10,8,12,,
Tiny,4,,,10,8,12,,
Bare,60,,,10,,,,
Zero,60,,,1,0,14,,
"""


def test_the_scenario_is_chosen_row_by_row_and_no_study_is_lost():
    effects = effect_sizes(convert(read_studies(StringIO(MIXED))).studies)
    rows = effects.table.set_index("study")
    assert rows.loc["Quartiles", "se"] * math.sqrt(60) == approx(3.04, abs=0.005)
    assert rows.loc["Own mean", "estimate"] == 10.5
    assert list(rows["origin"]) == [
        "reported",
        "converted from the median and quartiles",
        "converted from the median and quartiles, as log-normal",
        "converted from the median and range",
        "converted from the median and quartiles",
    ]
    assert [study for study, _ in effects.excluded] == ["Tiny", "Bare", "Zero"]


def test_the_other_choices_for_skewed_studies():
    studies = read_studies(StringIO(MIXED))
    assert "Skewed" in dict(convert(studies, "exclude").studies.excluded)
    table = convert(studies, "subgroup").studies.table
    assert list(table["study"][table["subgroup"] == "Skewed"]) == ["Skewed", "Zero"]
    assert table.loc[2, "origin"].endswith("though skewed")
