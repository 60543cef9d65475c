import json
import math
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import metamend
from metamend import InputError, load_example, pool, read_studies, review
from metamend._core import ChoiceNeeded
from reference import reference_file

COCHRANE = ["CD007388_pub3", "CD007693_pub3", "CD013468_pub2", "CD013508_pub3", "CD013571_pub2"]
MEANS = """study,m1i,sd1i,n1i,m2i,sd2i,n2i
A,10,4,50,12,4,50
B,9,5,40,10,5,40
C,8,3,60,11,3,60
D,11,,50,13,,50
"""


def run(text, *arguments, **options):
    return review(StringIO(text), *arguments, **options)


def check(result, name):
    return next(check for check in result.checks if check.name == name)


def test_a_sheet_with_every_kind_of_row():
    result = review(load_example("simulated_sheet"))
    assert (
        "Of 12 studies: 5 reported, 2 recovered, 4 converted and 1 imputed"
        in result.rescue_summary()
    )
    table = result.mended_table()
    weights = 1 / table["vi"]
    reported = table["origin"] == "reported"
    assert result.information_gain == approx(weights[~reported].sum() / weights[reported].sum())
    complete = pool(table["yi"][reported], table["vi"][reported] ** 0.5)
    assert check(result, "Complete cases only").estimate == approx(complete.estimate)
    assert list(result.subgroups.groups) == ["Outpatients", "Inpatients"]


def test_without_sizes_a_study_is_listed_and_its_range_is_checked():
    result = run("study,estimate,se\nA,.2,.1\nB,.5,\nC,.3,.2", method="FE", se_range=(0.1, 1))
    summary = result.to_dict()
    assert (summary["k"], summary["estimate"]) == (2, approx(0.22))
    (excluded,) = summary["excluded"]
    assert excluded["study"] == "B" and "or its exact p-value" in excluded["reason"]
    weakest = pool([0.2, 0.5, 0.3], [0.1, 1, 0.2], "FE")
    assert check(result, "Unreported SEs")[4:] == approx((weakest.estimate, *weakest.ci))


def test_imputation_uncertainty_is_added_by_rubins_rules():
    result = run(MEANS.replace("11,,50", "1,,50"), method="FE")
    y, v = result._rescued.y, result._rescued.v
    estimates = (y / v).sum(1) / (1 / v).sum(1)
    within, between = np.mean(1 / (1 / v).sum(1)), estimates.var(ddof=1) * (1 + 1 / len(v))
    assert between > within
    assert (result.pooled.estimate, result.pooled.se**2) == approx(
        (estimates.mean(), within + between)
    )
    assert run(MEANS, impute=False).pooled.k == 3


def test_an_smd_takes_a_plausible_sd_and_never_borrows_one():
    waiting = run(MEANS, "SMD")
    assert [study for study, _ in waiting.excluded] == ["D"]
    assert check(waiting, "Unreported SDs").outcome == "not checked"
    assert "Give a plausible range" in waiting.threats["missing data"].reason

    def known(sd):
        return run(MEANS.replace("11,,50,13,,50", f"11,{sd},50,13,{sd},50"), "SMD", "FE").pooled

    assert run(MEANS, "SMD", "FE", sd_range=(4, 4)).pooled.ci == approx(known(4).ci)
    ranged = run(MEANS, "SMD", "FE", sd_range={"D": (2, 8)})
    assert ranged.effects.origin[3] == "imputed with a plausible SD of 2 to 8"
    assert ranged.pooled.se > known(4).se
    assert check(ranged, "Unreported SDs")[5:] == approx(known(8).ci)
    with pytest.raises(InputError, match='"E", which is not a study'):
        run(MEANS, "SMD", sd_range={"E": (2, 8)})


def test_a_ratio_without_an_se_is_not_imputed():
    result = run("study,OR,lower,upper,n1,n2\nA,1.5,1,2.25,50,50\nB,2,1,4,50,50\nC,2,,,50,50")
    assert result.pooled.k == 2
    assert any("not valid for the odds ratio" in note for note in result.notes)


def test_skewed_studies_in_out_and_log_normal():
    result = review(load_example("alt"), "SMD", "DL")
    assert result.pooled.ci == approx((-0.330, 0.880), abs=0.002)
    assert check(result, "Skewed studies out")[5:] == approx((0.24, 0.88), abs=0.005)
    assert check(result, "Skewed studies in").outcome == "changes"
    assert result.threats["missing data"].status == "depends"


def test_counts_are_checked_by_each_method():
    result = review(load_example("preeclampsia"), method="MH")
    assert math.exp(result.pooled.estimate) == approx(0.668, abs=5e-4)
    assert math.exp(check(result, "Variance-stabilised (vst)").estimate) == approx(0.631, abs=5e-4)
    assert np.exp(check(result, "Random effects, DL")[4:]) == approx(
        (0.596, 0.400, 0.889), abs=5e-4
    )
    without = metamend.binary.pool(
        *load_example("preeclampsia").iloc[1:, 1:].to_numpy().T, method="MH"
    )
    assert result.leave_one_out["estimate"][0] == approx(without.estimate)
    with pytest.raises(InputError, match="pools counts"):
        run(MEANS, method="MH")


def test_a_table_with_only_events_counts_in_a_mantel_haenszel_risk_ratio():
    result = run("study,ai,n1i,ci,n2i\nA,5,10,2,10\nB,10,10,10,10", "RR", "MH")
    assert (result.pooled.k, math.exp(result.pooled.estimate)) == (2, approx(15 / 12))


def test_leave_one_out_finds_the_study_that_decides():
    y, se = [0.05, 0.1, 0.0, 0.6], [0.2, 0.2, 0.2, 0.1]
    result = review(pd.DataFrame({"study": list("ABCD"), "yi": y, "sei": se}), method="FE")
    assert check(result, "Leave one out")[1:3] == (
        "changes",
        "Leaves out D, the study that matters most.",
    )
    adjusted = review(pd.DataFrame({"yi": y, "sei": se}), hartung_knapp=True)
    expected = pool(y[1:], se[1:], hartung_knapp=True)
    assert list(adjusted.leave_one_out.iloc[0, 1:]) == approx(
        [expected.estimate, *expected.ci, expected.p_value]
    )


def test_a_strong_result_survives_and_one_study_has_nothing_to_check():
    strong = review(
        pd.DataFrame({"yi": [1, 1.1, 0.9, 1.05, 0.95], "sei": [0.1, 0.2, 0.1, 0.15, 0.1]})
    )
    assert "significantly above 0. The conclusion stays the same" in strong.verdict
    assert not {"depends", "cannot tell"} & {threat.status for threat in strong.threats.values()}
    alone = run("study,yi,sei\nA,1,.2")
    assert "holds" not in {threat.status for threat in alone.threats.values()}
    assert "cannot tell" in alone.verdict


def test_the_methods_cite_what_was_used():
    text, references = review(load_example("simulated_sheet")).methods()
    assert all(name in text for name in ("Luo 2018", "Shi 2020b", "Rubin 2004", "Egger 1997"))
    assert any(reference.startswith("Luo D") for reference in references)
    text, references = review(load_example("preeclampsia"), method="Peto").methods()
    assert "by Peto's method" in text
    assert not any(name in text + "".join(references) for name in ("Luo", "Rubin", "Hedges 1981"))


def test_a_simulated_corpus_is_called_simulated():
    result = run(MEANS, corpus=metamend.selective.simulated_medline(size=3000))
    assert "simulated" in result.context.summary().lower()
    assert "a simulated corpus" in result.methods()[0]
    assert (np.abs(result.context.shrunken[2]) < 3.3).all()


def assert_accounts_for_everything(studies, result):
    summary = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    listed = [entry["study"] for entry in summary["studies"] + summary["excluded"]]
    assert sorted(listed) == sorted([*studies.names, *(study for study, _ in studies.excluded)])
    assert all(entry["reason"] for entry in summary["excluded"])
    assert all(entry["se"] > 0 for entry in summary["studies"])
    overall = [summary[name] for name in ("estimate", "p_value", "q", "i2")]
    assert overall.count(None) == (4 if result.pooled is None else 0)
    assert "not available" not in json.dumps(summary)


@pytest.mark.parametrize("name", COCHRANE)
def test_every_cochrane_analysis_ends_in_a_result_or_a_message(name):
    path = reference_file(f"cochrane/{name}-data-rows.csv")
    with pytest.raises(ChoiceNeeded) as question:
        read_studies(path)
    results = 0
    for analysis in question.value.choices:
        try:
            studies = read_studies(path, analysis)
            result = review(studies)
        except InputError as refusal:
            assert str(refusal).startswith("No study"), analysis
        else:
            assert_accounts_for_everything(studies, result)
            results += 1
    assert results > len(question.value.choices) / 2


def test_the_cochrane_studies_without_an_sd():
    path = reference_file("cochrane/CD013508_pub3-data-rows.csv")
    differences, standardised = review(path, analysis="1.10"), review(path, analysis="1.1")
    assert sum(origin.startswith("imputed") for origin in differences.effects.origin) == 1
    assert (differences.excluded, len(standardised.excluded)) == ((), 2)
    assert review(path, analysis="1.1", sd_range=(3, 7)).excluded == ()
    assert len(review(path, "MD", analysis="1.1").excluded) == 2


arm = st.integers(1, 30).flatmap(
    lambda n: st.tuples(st.sampled_from([0, 0, 1, n // 2, n]), st.just(n))
)


@settings(max_examples=80)
@given(
    st.lists(st.tuples(arm, arm, st.sampled_from("xy")), min_size=1, max_size=4),
    st.sampled_from(["OR", "RR", "RD"]),
    st.sampled_from(["REML", "MH", "Peto", "vst"]),
)
def test_any_counts_end_in_a_result_or_a_message(rows, measure, method):
    table = pd.DataFrame(
        [(*a, *b, g) for a, b, g in rows], columns=["ai", "n1i", "ci", "n2i", "subgroup"]
    )
    studies = read_studies(table)
    try:
        result = review(studies, measure, method)
    except InputError as refusal:
        assert any(cure in str(refusal) for cure in ("Use the", "another measure", "Choose one"))
    else:
        assert_accounts_for_everything(studies, result)


def test_an_sd_that_the_reader_worked_out_keeps_its_origin():
    result = run("study,mean1,se1,n1,mean2,se2,n2,origin\nA,10,0.5,64,12,0.5,64,France")
    assert result.effects.origin == ["recovered from each arm's SE"]


def test_a_median_that_is_not_the_outcome_excludes_nobody():
    assert run("study,ai,n1i,ci,n2i,median\nA,5,50,9,50,64").pooled.k == 1
    assert run("study,m1i,sd1i,n1i,m2i,sd2i,n2i,median\nA,5,2,50,6,2,50,64").pooled.k == 1


@settings(max_examples=60)
@given(
    st.lists(st.integers(0, 11), min_size=1, max_size=5, unique=True),
    st.sets(st.sampled_from(["n1", "sd1", "sd2", "mean2", "lower", "p", "q1_1", "subgroup"])),
    st.sampled_from(["MD", "SMD"]),
    st.sampled_from(["FE", "DL", "REML"]),
    st.sampled_from(["lognormal", "exclude", "subgroup"]),
    st.booleans(),
)
def test_any_mixed_sheet_ends_in_a_result_or_a_message(rows, blanks, measure, method, skewed, flag):
    table = load_example("simulated_sheet").iloc[rows].reset_index(drop=True)
    table.loc[0, list(blanks)] = None
    options = {"skewed": skewed, "hartung_knapp": flag, "sd_range": (4, 8) if flag else None}
    try:
        studies = read_studies(table)
        result = review(studies, measure, method, **options)
    except InputError as refusal:
        assert "study" in str(refusal).lower()
    else:
        assert_accounts_for_everything(studies, result)
