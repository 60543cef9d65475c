"""Each row against what the other rows predict. The sheets are simulated."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import metamend
from metamend._audit import audit_of
from metamend._audit.others.prediction import Prediction, median_of_others, misfit
from reference import reference_file

MEANS = """study,mean_1,sd_1,n_1,mean_2,sd_2,n_2
A,42.1,8.1,50,47.3,8.3,52
B,41.8,7.8,42,46.6,8.0,40
C,40.9,8.4,64,47.0,7.7,49
D,42.5,8.9,36,48.9,8.2,35
E,43.2,7.6,60,47.6,7.9,61
F,39.7,7.2,81,45.1,8.6,79
"""
COUNTS = """study,events_1,n_1,events_2,n_2
A,15,150,31,152
B,12,110,23,108
C,9,121,26,119
D,22,204,39,201
E,7,88,17,91
F,18,163,35,166
"""
DIFFERENCES = """study,MD,se,n
A,-5.2,1.62,102
B,-4.8,1.75,82
C,-6.1,1.53,113
D,-6.4,2.03,71
E,-4.4,1.41,121
F,-5.4,1.25,160
"""
RATIOS = """study,HR,lower,upper
A,0.51,0.42,0.62
B,0.48,0.38,0.61
C,0.5,0.4,0.625
D,0.54,0.45,0.65
E,0.46,0.36,0.59
F,0.52,0.44,0.61
"""
CORRELATIONS = "study,r,n\nA,.5,200\nB,.52,180\nC,.47,220\nD,.44,190\nE,.45,300\n"


def table(text):
    return pd.read_csv(io.StringIO(text), index_col="study").astype(float)


def with_slip(text, **cells):
    """In study C."""
    rows = table(text)
    rows.loc["C", list(cells)] = list(cells.values())
    return rows.reset_index()


def suspects(rows, measure):
    return audit_of(metamend.read_studies(rows), measure).suspects


# Each slip is study C's row as the mistake would leave it, worked out by hand.
SLIPS = [
    (MEANS, "MD", "SE as SD", {"sd_1": 8.4 / 8, "sd_2": 7.7 / 7}),
    (MEANS, "SMD", "SE as SD", {"sd_1": 8.4 / 8, "sd_2": 7.7 / 7}),
    (MEANS, "MD", "SD as SE", {"sd_1": 8.4 * 8, "sd_2": 7.7 * 7}),
    (MEANS, "SMD", "decimal point", {"mean_1": 409}),
    (MEANS, "MD", "decimal point", {"mean_2": 4.7}),
    (MEANS, "MD", "decimal point", {"sd_2": 0.77}),
    (MEANS, "MD", "decimal point", {"sd_1": 84}),
    (MEANS, "MD", "decimal point", {"n_1": 640}),
    (MEANS, "MD", "minus sign", {"mean_1": -40.9}),
    (MEANS, "MD", "other units", {"mean_1": 2454, "sd_1": 504, "mean_2": 2820, "sd_2": 462}),
    (COUNTS, "OR", "non-events", {"events_1": 112, "events_2": 93}),
    (COUNTS, "RR", "decimal point", {"events_1": 90}),
    (COUNTS, "OR", "decimal point", {"n_2": 1190}),
    (DIFFERENCES, "MD", "decimal point", {"MD": -61}),
    (DIFFERENCES, "MD", "decimal point", {"se": 0.153}),
    (RATIOS, "HR", "swapped arms", {"HR": 2, "lower": 1.6, "upper": 2.5}),
    (CORRELATIONS, "ZCOR", "swapped arms", {"r": -0.47}),
]


@pytest.mark.parametrize(("text", "measure", "kind", "cells"), SLIPS)
def test_a_slip_is_named_and_its_repair_restores_the_row(text, measure, kind, cells):
    assert not suspects(table(text).reset_index(), measure)
    (found,) = suspects(with_slip(text, **cells), measure)
    assert (found.study, found.kind) == ("C", kind)
    true = {{"MD": "estimate", "HR": "estimate"}.get(n, n): table(text).loc["C", n] for n in cells}
    assert found.repairs[0].values == approx(true)


def test_the_public_table_names_the_cells_and_leaves_the_data_alone():
    rows = with_slip(MEANS, sd_1=1.05, sd_2=1.1)
    before, found = rows.copy(), metamend.audit(rows)
    assert found.columns.tolist() == ["study", "kind", "reason"]
    # The geometric mean of 1.05 and 1.1, and the median of those of the other rows.
    assert found["reason"].tolist() == [
        "This study's typical SD is 1.07, but the median of the other rows is 7.90. A standard "
        "error (SE) may have been entered as the treated arm's SD (1.05) and the control arm's SD "
        "(1.1). The row would fit better with 8.4 and 7.7. Check the paper."
    ]
    pd.testing.assert_frame_equal(rows, before)
    assert metamend.audit(table(MEANS).reset_index()).shape == (0, 3)


def test_an_unknown_measure_is_refused():
    with pytest.raises(metamend.InputError, match="SMD"):
        metamend.audit(io.StringIO(MEANS), "SDM")


def test_another_scale_is_no_slip_under_a_standardised_difference():
    rows = with_slip(MEANS, mean_1=409, sd_1=84, mean_2=470, sd_2=77)
    assert metamend.audit(rows, "MD")["kind"].tolist() == ["other units"]
    assert metamend.audit(rows, "SMD").empty


def test_with_no_measure_named_the_sds_show_whether_there_is_one_scale():
    rows = with_slip(MEANS, mean_1=2454, sd_1=504, mean_2=2820, sd_2=462)
    assert metamend.audit(rows)["study"].tolist() == ["C"]
    in_units = ["mean_1", "sd_1", "mean_2", "sd_2"]
    rows[in_units] = rows[in_units].mul([0.5, 1, 1, 2, 0.4, 1.7], axis=0)
    assert metamend.audit(rows).empty and not metamend.audit(rows, "MD").empty


def test_a_large_effect_that_no_repair_explains_is_not_listed():
    assert metamend.audit(with_slip(MEANS, mean_1=31.0), "MD").empty


def test_a_row_that_is_declared_to_run_the_other_way_is_no_suspect():
    rows = with_slip(RATIOS, HR=2, lower=1.6, upper=2.5)
    assert metamend.audit(rows, flip={"study": ["C"]}).empty


def test_outcomes_are_not_compared_with_each_other():
    pain = table(MEANS).reset_index().assign(outcome="Pain")
    sleep = pd.DataFrame([["A", 420, 81, 50, 431, 83, 52, "Sleep"]], columns=pain.columns)
    assert not audit_of(metamend.Studies(pd.concat([pain, sleep])), "MD").suspects


@given(st.lists(st.integers(-5, 5), min_size=2, max_size=12))
def test_one_sort_gives_the_median_of_the_other_rows(values):
    expected = [np.median(np.delete(values, row)) for row in range(len(values))]
    assert median_of_others(np.array([values], dtype=float))[0] == approx(expected)


@given(st.floats(-50, 50), st.floats(0.01, 5))
def test_the_misfit_is_that_of_a_t_law_on_three_df(value, noise):
    prediction = Prediction(*np.array([1.0, 0.5, 4.0]).reshape(3, 1, 1))
    found = misfit(np.array([[value]]), np.array([[noise]]), prediction, np.array([[0.3, 6, 2]]))
    law = stats.t(3, 1, np.sqrt((6 * 0.3**2 + 4 * 0.5**2) / 10 * (1 + 1 / 4) + noise))
    assert found[0, 0] == approx(law.logpdf(1) - law.logpdf(value), abs=1e-9)


def simulated(seed, k):
    rng = np.random.default_rng(seed)
    n, sd = rng.integers(20, 120, k), rng.uniform(7, 13, k)
    columns = {"study": [f"S{row}" for row in range(k)]}
    for arm, mean in (("1", 30), ("2", 33)):
        columns[f"mean_{arm}"] = mean + rng.normal(0, 1.5, k)
        columns[f"sd_{arm}"] = sd * np.sqrt(rng.chisquare(n - 1) / (n - 1))
        columns[f"n_{arm}"] = n
    return pd.DataFrame(columns).round(2)


def listed(rows):
    return {(s.study, s.kind) for s in audit_of(metamend.Studies(rows), "MD").suspects}


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(4, 40), st.sampled_from([0.001, 0.37, 250]))
def test_neither_the_order_nor_the_unit_nor_the_arms_names_matter(seed, k, unit):
    rows = simulated(seed, k)
    assert not listed(rows)
    rows.loc[1, "mean_2"] *= 10
    scaled = rows.assign(**{n: rows[n] * unit for n in rows if n.startswith(("mean", "sd"))})
    exchanged = rows.rename(columns=lambda name: name.translate(str.maketrans("12", "21")))
    for same in (rows, rows[::-1], scaled, exchanged):
        assert listed(same) == {("S1", "decimal point")}


CELL = st.sampled_from([np.nan, 0, 1, 2, -3.5, 0.04, 17, 250, 1e-200, 1e200])
FIELDS = {
    "MD": "mean_1 sd_1 se_1 n_1 mean_2 sd_2 minimum_2 maximum_2 n_2 n estimate",
    "OR": "events_1 n_1 events_2 n_2 estimate lower upper p",
    "GEN": "estimate se variance lower upper p n",
    "MEAN": "mean sd n lower upper",
    "ZCOR": "r n",
}


@given(st.sampled_from(list(FIELDS)), st.integers(1, 6), st.data())
def test_any_numbers_give_whole_sentences_and_finite_repairs(measure, k, data):
    columns = {
        n: data.draw(st.lists(CELL, min_size=k, max_size=k)) for n in FIELDS[measure].split()
    }
    rows = pd.DataFrame(columns, dtype=float).assign(study=list("ABCDEF")[:k])
    found = audit_of(metamend.Studies(rows, scale="analysis"), measure)
    assert found.compared <= found.tested <= found.rows == k
    for suspect in found.suspects:
        assert "Check the paper" in suspect.reason and "nan" not in suspect.reason
        assert all(np.isfinite(list(repair.values.values())).all() for repair in suspect.repairs)


@pytest.mark.parametrize(
    ("trial", "measure"),
    [("bcg", "RR"), ("normand1999", "MD"), ("molloy2014", "ZCOR"), ("hackshaw1998", None)],
)
def test_much_used_published_data_have_no_suspect(trial, measure):
    assert metamend.audit(reference_file(f"trials/{trial}.csv"), measure).empty
