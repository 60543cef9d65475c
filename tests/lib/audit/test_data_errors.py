"""The threat of data errors, and the record of what was checked."""

import io
import json

import numpy as np
import pytest
from pytest import approx

import metamend
from reference import reference_file

SHEET = """study,mean_1,sd_1,n_1,mean_2,sd_2,n_2
A,42.1,8.1,50,44.3,8.3,52
B,41.8,7.8,42,43.6,8.0,40
C,40.9,8.4,64,44.0,7.7,49
D,42.5,8.9,36,44.9,8.2,35
E,43.2,7.6,60,44.6,7.9,61
"""
AS_SES = SHEET.replace("8.4,64,44.0,7.7", "1.05,64,44.0,1.1")


def reviewed(text, measure="SMD", **options):
    return metamend.review(io.StringIO(text), measure, **options)


def without(text, study):
    return "\n".join(line for line in text.splitlines() if not line.startswith(f"{study},"))


def test_the_evidence_is_the_review_of_the_right_sheet_and_of_the_other_rows():
    result = reviewed(AS_SES)
    threat = result.threats["data errors"]
    assert threat.status == "depends" and "copying errors" in result.verdict.partition("risk")[2]
    for check, text in zip(threat.evidence, (SHEET, without(SHEET, "C")), strict=True):
        expected = reviewed(text).pooled
        assert (check.estimate, check.lower, check.upper) == approx(
            (expected.estimate, *expected.ci)
        )
    assert result.studies.values("sd_1")[2] == 1.05
    listed = json.loads(json.dumps(result.to_dict()))["suspects"]
    assert listed == metamend.audit(io.StringIO(AS_SES), "SMD").to_dict("records") != []


def test_it_depends_if_the_estimate_moves_by_more_than_its_standard_error():
    wrong, right = (reviewed(text, method="FE") for text in (AS_SES, SHEET))
    assert wrong.pooled.ci[1] < 0 and right.pooled.ci[1] < 0
    assert abs(wrong.pooled.estimate - right.pooled.estimate) > wrong.pooled.se
    threat = wrong.threats["data errors"]
    assert threat.status == "depends" and "more than one standard error" in threat.reason


def test_a_copy_that_changes_little_holds_and_is_still_named():
    result = reviewed(SHEET + "F,41.8,7.8,42,43.6,8.0,40")
    status, reason, (check,) = result.threats["data errors"]
    assert status == "holds" and "B and F" in reason and "worth checking" in result.verdict
    assert check.estimate == approx(reviewed(SHEET).pooled.estimate)


def test_it_cannot_tell_where_no_check_could_fail():
    three = without(without(AS_SES, "A"), "B")
    assert reviewed(three).threats["data errors"].status == "cannot tell"
    assert "screened" not in reviewed(three).methods()[0]
    status, reason, _ = reviewed(SHEET).threats["data errors"]
    assert status == "holds" and "leave no trace" in reason


def test_a_review_whose_only_row_is_a_suspect_is_still_judged():
    threat = reviewed("study,OR,lower,upper,p\nC,1.1,0.6,2.02,0.003", "OR").threats["data errors"]
    assert threat.status == "depends" and np.isnan(threat.evidence[-1].estimate)


@pytest.mark.parametrize("as_file", [True, False])
def test_a_checked_study_is_reported_saved_and_no_longer_a_suspect(tmp_path, as_file):
    source = io.StringIO(AS_SES)
    if not as_file:
        source = metamend.Studies(metamend.read_studies(source).table)
    metamend.review(source, "SMD", checked=["C"]).save(tmp_path / "saved.metamend")
    opened, names = metamend.open_review(tmp_path / "saved.metamend"), {}
    exec(opened.code(), names)
    for result in (opened, names["result"]):
        assert result.suspects.empty and result.checked["study"].tolist() == ["C"]
        status, reason, _ = result.threats["data errors"]
        assert status == "holds" and "recorded as checked" in reason
        assert result.pooled.estimate == approx(reviewed(AS_SES).pooled.estimate)


def test_standard_errors_typed_as_sds_are_repaired_to_the_known_result():
    result = metamend.review(reference_file("routes/se_as_sd.csv"), "SMD")
    assert result.suspects[["study", "kind"]].to_numpy().tolist() == [["Trial C 2011", "SE as SD"]]
    assert result.pooled.estimate == approx(-0.72, abs=0.005)
    repaired = result.threats["data errors"].evidence[0]
    se = (repaired.upper - repaired.lower) / (2 * 1.959964)
    assert (repaired.estimate, se) == approx((-0.2625, 0.0917), abs=5e-5)


def test_both_reports_of_one_trial_are_suspects():
    result = metamend.review(reference_file("routes/second_report.csv"))
    assert result.suspects["study"].tolist() == ["Trial D 2018", "Trial E 2019"]
