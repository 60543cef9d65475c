"""Every family of headers, and the mapping that a user can correct."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from metamend import ChoiceNeeded, InputError, effect_sizes, read_studies
from metamend._core import FIELDS
from metamend._reading import ColumnsUnclear

COUNTS = {"events_1": 4, "n_1": 123, "events_2": 11, "n_2": 139}
MEANS = {"mean_1": 5.5, "sd_1": 2.0, "n_1": 30, "mean_2": 6.5, "sd_2": 2.5, "n_2": 31}
FIVE = {"minimum": 1, "q1": 3, "median": 5, "q3": 8, "maximum": 20}
MEDIANS = {f"{name}_{arm}": value + arm for arm in (1, 2) for name, value in FIVE.items()}
EFFECT = {"estimate": 0.4, "se": 0.1, "lower": 0.2, "upper": 0.6, "p": 0.01}

FAMILIES = [
    ("ai,n1i,ci,n2i", COUNTS),
    ("event.e,n.e,event.c,n.c", COUNTS),
    ("Events 1,Total 1,Events 2,Total 2", COUNTS),
    ("Treatment events,Treatment total,Control events,Control total", COUNTS),
    ("No. of events (experimental),N (experimental),No. of events (control),N (control)", COUNTS),
    ("Group 1 events,Group 1 n,Group 2 events,Group 2 n", COUNTS),
    ("events1,n1,events0,n0", COUNTS),
    ("Ee,Ne,Ec,Nc", COUNTS),
    ("m1i,sd1i,n1i,m2i,sd2i,n2i", MEANS),
    ("mean.e,sd.e,n.e,mean.c,sd.c,n.c", MEANS),
    ("Me,Se,Ne,Mc,Sc,Nc", MEANS),
    ("mean.g1,sd.g1,n.g1,mean.g2,sd.g2,n.g2", MEANS),
    ("Mean 1 (mmHg),SD 1 (mmHg),N 1,Mean 2 (mmHg),SD 2 (mmHg),N 2", MEANS),
    ("1 mean,1 sd,1 n,2 mean,2 sd,2 n", MEANS),
    ("min.g1,q1.g1,med.g1,q3.g1,max.g1,min.g2,q1.g2,med.g2,q3.g2,max.g2", MEDIANS),
    ("min.e,q1.e,median.e,q3.e,max.e,min.c,q1.c,median.c,q3.c,max.c", MEDIANS),
    ("min1,q11,median1,q31,max1,min2,q12,median2,q32,max2", MEDIANS),
    ("min,q1,median,q3,max", FIVE),
    ("Minimum,25th percentile,Median,75th percentile,Maximum", FIVE),
    ("TE,seTE,lower,upper,pval", EFFECT),
    ("effect,Standard error,CI lower,CI upper,p-value", EFFECT),
    ("logOR,SE(logOR),ci.lb,ci.ub,P", EFFECT),
    ("GIV Mean,GIV SE,CI start,CI end,p", EFFECT),
    ("yi,vi", {"estimate": 0.4, "variance": 0.01}),
    ("yi,sei,z", {"estimate": 0.4, "se": 0.1, "z": 4}),
    ("ri,ni", {"r": 0.4, "n": 50}),
    ("xi,ni", {"events": 4, "n": 50}),
    ("mi,sdi,ni", {"mean": 4.5, "sd": 2, "n": 50}),
]


def one_study(headers, values):
    return f"study,{headers}\nTrial A,{','.join(map(str, values))}\n"


def first_row(studies):
    return studies.table.drop(columns="study").iloc[0].to_dict()


@pytest.mark.parametrize("respell", [str, str.upper, str.lower, lambda s: s.replace(".", " _ ")])
@pytest.mark.parametrize(("headers", "expected"), FAMILIES)
def test_header_families(read, headers, expected, respell):
    studies = read(one_study(respell(headers), expected.values()))
    assert first_row(studies) == expected
    assert list(studies.columns.values()) == ["study", *expected]


@pytest.mark.parametrize("form", ["{name} {arm}", "{arm}_{name}", "{name}{arm}", "{arm}{name}"])
@pytest.mark.parametrize("arms", ["1 2", "treatment control", "experimental control", "e c"])
def test_an_arm_marker_may_come_before_or_after(read, form, arms):
    values = {"n": 50, "events": 7, "mean": 6, "sd": 2, "median": 5, "q1": 3, "q3": 8}
    values |= {"min": 1, "max": 20}
    headers = [form.format(name=name, arm=arm) for arm in arms.split() for name in values]
    studies = read(one_study(",".join(headers), [*values.values()] * 2))
    names = [*list(values)[:-2], "minimum", "maximum"]
    assert list(studies.columns.values())[1:] == [f"{n}_{arm}" for arm in (1, 2) for n in names]


@pytest.mark.parametrize("headers", ["ai,bi,ci,di", "tpos,tneg,cpos,cneg"])
def test_non_events_become_arm_sizes(read, headers):
    assert first_row(read(one_study(headers, [4, 119, 11, 128]))) == COUNTS


def test_non_events_must_agree_with_a_stated_size(read):
    with pytest.raises(InputError, match=r'"Trial A", column "n1i".*123, not 120'):
        read(one_study("ai,bi,n1i,ci,di", [4, 119, 120, 11, 128]))


@pytest.mark.parametrize(
    ("header", "measure", "scale"),
    [
        ("OR", "OR", "ratio"),
        ("Odds ratio", "OR", "ratio"),
        ("Relative risk", "RR", "ratio"),
        ("HR", "HR", "ratio"),
        ("Rate ratio", "RATIO", "ratio"),
        ("log(OR)", "OR", "analysis"),
        ("OR (log)", "OR", "analysis"),
        ("ln RR", "RR", "analysis"),
        ("Hedges' g", "SMD", "analysis"),
        ("Mean difference (kg)", "MD", "analysis"),
        ("yi", None, "analysis"),
        ("Effect size", None, None),
    ],
)
def test_a_header_names_the_measure_and_scale(read, header, measure, scale):
    studies = read(one_study(f"{header},se", [1.5, 0.2]))
    assert (studies.measure, studies.scale) == (measure, scale)


def test_a_column_may_name_the_measure(read):
    table = "study,measure,estimate,lower,upper\nA,RR,1.5,1,2.25\nB,{},2,1,4\n"
    assert read(table.format("rr")).measure == "RR"
    with pytest.raises(ChoiceNeeded) as question:
        read(table.format("HR"))
    assert question.value.choices == ("RR", "HR")
    assert read(table.format("HR"), "HR").names == ["B"]
    assert effect_sizes(read(table.format("HR"), "all"), "RR").excluded == (
        ("B", "it gives only a ready hazard ratio"),
    )


@pytest.mark.parametrize("limits", ["90% CI lower,90% CI upper", "lower90,upper90", "LL (90%),UL"])
def test_a_header_gives_the_level(read, limits):
    assert read(one_study(f"OR,{limits}", [1.5, 1, 2.25])).values("level") == [0.9]


@pytest.mark.parametrize("cell", ["99", "99%", "0.99"])
def test_a_level_becomes_a_fraction(read, cell):
    assert read(one_study("OR,lower,upper,level", [1.5, 1, 2.25, cell])).values("level") == [0.99]


def test_names_are_preferred_to_serial_numbers(read):
    studies = read("trial,author,year,yi,vi\n1,Trial A,1948,.1,.2\n2,Trial B,1949,.3,.4\n")
    assert studies.names == ["Trial A", "Trial B"]
    assert studies.table["year"].tolist() == ["1948", "1949"]


def test_names_come_from_an_unknown_column_or_the_index_or_are_made_up(read):
    assert read("Essai,yi,vi\nA,.1,.2\nB,.3,.4\n").names == ["A", "B"]
    frame = pd.DataFrame({"yi": [0.1, 0.3], "vi": [0.2, 0.4]}, index=["A", "B"])
    assert read_studies(frame).names == ["A", "B"]
    assert read_studies(frame.reset_index(drop=True)).names == ["Study 1", "Study 2"]


def test_short_names_are_not_forced_on_columns_of_words(read):
    studies = read("study,yi,vi,T,M,F,Level\nA,.1,.2,drug,12,14,2\nB,.3,.4,diet,9,7,1\n")
    assert list(studies.table) == ["study", "estimate", "variance"]


@pytest.mark.parametrize("above", [",Experimental,,Control,", "Trial,Aspirin,,Placebo (n=139),"])
def test_a_header_of_two_rows(read, above):
    studies = read(f"{above}\nStudy,Events,Total,Events,Total\nTrial A,4,123,11,139\n")
    assert first_row(studies) == COUNTS


def test_the_control_arm_may_come_first(read):
    studies = read(",Control,,Treatment,\nStudy,Events,Total,Events,Total\nA,11,139,4,123\n")
    assert first_row(studies) == COUNTS


def test_a_dataframe_with_two_levels_of_headers():
    columns = pd.MultiIndex.from_product([["Treatment", "Control"], ["Events", "Total"]])
    assert first_row(read_studies(pd.DataFrame([COUNTS.values()], columns=columns))) == COUNTS


def test_the_arm_beside_a_placebo_is_the_treated_one(read):
    headers = "Aspirin events,Aspirin total,Placebo events,Placebo total"
    studies = read(one_study(headers, COUNTS.values()))
    assert first_row(studies) == COUNTS
    assert '"aspirin" were read as the treated arm' in studies.summary()


@pytest.mark.parametrize(
    ("headers", "message"),
    [
        ("logOR,OR lower,OR upper,year", "different scales"),
        ("events1,events2,Alpha,year", "size of arm 1"),
        ("mean1,mean2,sd,year", "which arm it belongs to"),
        ("mean1,se,mean2,se2", "an arm or to the difference"),
        ("events,year,subgroup,Alpha", 'Column "events" holds the events, but no column gives'),
    ],
)
def test_unclear_headers_are_a_question(read, headers, message):
    with pytest.raises(ColumnsUnclear, match=message) as caught:
        read(one_study(headers, COUNTS.values()))
    assert len(caught.value.columns) == 5
    assert set(caught.value.columns.values()) <= {"", *FIELDS}


def test_the_offered_mapping_answers_the_question(read):
    text = one_study("Events,Total,Events,Total", COUNTS.values())
    with pytest.raises(ChoiceNeeded) as caught:
        read(text)
    answer = dict(zip(caught.value.columns, ["study", *COUNTS], strict=True))
    assert first_row(read(text, columns=answer)) == COUNTS


def test_a_users_mapping_overrides_the_guess(read):
    text = one_study("yi,se,Spread,n", [0.4, 0.1, 0.3, 50])
    studies = read(text, columns={"spread": "se", "n": ""})
    assert first_row(studies) == {"estimate": 0.4, "se": 0.3}
    assert studies.columns == {
        "study": "study",
        "yi": "estimate",
        "se": "",
        "Spread": "se",
        "n": "",
    }


def test_sending_the_mapping_back_changes_nothing(read):
    text = one_study("OR (90% CI),ai,bi,ci,di", ["0.7 (0.5 to 0.9)", 4, 119, 11, 128])
    once = read(text)
    twice = read(text, columns=once.columns)
    pd.testing.assert_frame_equal(once.table, twice.table)
    assert (twice.measure, twice.scale) == ("OR", "ratio")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"size": "n"}, "no single column"),
        ({"yi": "effect"}, "not a field"),
        ({"yi": "z+p"}, "hold"),
    ],
)
def test_a_wrong_mapping_is_refused(read, columns, message):
    with pytest.raises(ColumnsUnclear, match=message):
        read("yi,vi\n.1,.2\n", columns=columns)


def test_a_header_that_changes_the_meaning_is_not_guessed(read):
    studies = read(one_study("estimate,p (one-sided),SD (log)", [0.4, 0.01, 0.2]))
    assert first_row(studies) == {"estimate": 0.4}
    assert '"p (one-sided)" and "SD (log)"' in studies.summary()


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("mean1,se1,n1,mean2,SEM control,n2", [5, 2, 25, 4, 1, 100]),
        ("Mean (SE) 1,n1,Mean ± SEM 2,n2", ["5 (2)", 25, "4 ± 1", 100]),
    ],
)
def test_an_arms_se_is_neither_an_sd_nor_the_effects_se(read, headers, cells):
    studies = read(one_study(headers, cells))
    assert (studies.values("sd_1"), studies.values("sd_2")) == ([10], [10])
    effects = effect_sizes(studies)
    assert effects.se == approx([np.hypot(2, 1)])
    assert effects.origin == ["recovered from each arm's SE"]


def test_an_arms_interval_gives_its_sd_through_t(read):
    # The 97.5% point of t on 24 df is 2.0639.
    cells = ["32.1 (30.0; 34.2)", 25, "28.3 (26.5 to 30.1)", 25]
    studies = read(one_study("Treatment mean (95% CI),n1,Control mean (95% CI),n2", cells))
    assert studies.values("sd_1") == approx(5 * 2.1 / 2.0639, abs=1e-3)
    assert not studies.has("lower")
    assert "calculated from its interval" in studies.summary()


def test_mean_lower_and_upper_alone_may_be_ratios(read):
    effects = effect_sizes(read("study,mean,lower,upper\nA,1.5,1.0,2.25\nB,4,0.5,32\n"))
    assert effects.estimate == approx(np.log([1.5, 4]))


@pytest.mark.parametrize("second_row", ["", ",,lower,upper\n"])
def test_one_header_over_both_limits(read, second_row):
    studies = read(f"Study,OR,90% CI,\n{second_row}Trial A,1.5,1,2.25\n")
    assert first_row(studies) == {"estimate": 1.5, "lower": 1, "upper": 2.25, "level": 0.9}


def test_lower_and_upper_under_iqr_are_quartiles(read):
    studies = read("Study,N,Median,IQR,\n,,,Lower,Upper\nTrial A,60,10,8,12\n")
    assert first_row(studies) == {"n": 60, "median": 10, "q1": 8, "q3": 12}


def test_cases_beside_controls_are_an_arm(read):
    headers = "mean cases,sd cases,n cases,mean controls,sd controls,n controls"
    assert first_row(read(one_study(headers, MEANS.values()))) == MEANS


def test_a_first_study_is_not_taken_for_the_header(read):
    with pytest.raises(InputError, match="no header: row 1"):
        read("Trial A,0.2,0.1\nTrial B,0.5,0.2\n")
    numbered = pd.DataFrame([["Trial A", 0.2, 0.1]])
    assert read_studies(numbered, columns={"0": "study", 1: "estimate"}).names == ["Trial A"]


def test_a_variance_beside_a_mean_is_explained(read):
    assert "squared standard error" in read(one_study("mean,variance,n", [5, 4, 30])).summary()


def test_a_mean_age_beside_an_estimate_is_not_pooled(read):
    studies = read(one_study("Mean (age),Estimate,2.5 %,97.5 %", [55, 0.4, -0.2, 1]))
    assert first_row(studies) == {"estimate": 0.4, "lower": -0.2, "upper": 1, "level": 0.95}
    assert '"Mean (age)"' in studies.summary()
