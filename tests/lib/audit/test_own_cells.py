"""The checks that need no other study, and copies. The sheets are made up."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import metamend
from metamend._audit import audit_of

# A header and two rows that agree; a third that agrees; that row mistyped; and what is said.
SHEETS = {
    "interval": (
        "study,OR,lower,upper\nA,0.8,0.5,1.28\nB,0.7,0.4,1.22",
        "C,1.1,0.6,2.02",
        "C,1.1,0.6,20.2",
        f"is {math.sqrt(0.6 * 20.2):.2f}",
    ),
    "p-value": (
        "study,OR,lower,upper,p\nA,0.8,0.5,1.28,0.35\nB,0.7,0.4,1.22,0.21",
        "C,1.1,0.6,2.02,0.76",
        "C,1.1,0.6,2.02,0.003",
        f"p = {2 * stats.norm.sf(math.log(1.1) * 3.92 / math.log(2.02 / 0.6)):.3f}",
    ),
    "standard error": (
        "study,MD,lower,upper,se\nA,2,0.04,3.96,1\nB,1,-2.92,4.92,2",
        "C,3,1.04,4.96,1",
        "C,3,1.04,4.96,10",
        "would agree if the standard error were 1.",
    ),
    "total": (
        "study,events_1,n_1,events_2,n_2,Total N\nA,5,50,8,50,100\nB,12,80,15,82,162",
        "C,7,40,9,41,81",
        "C,7,40,9,41,91",
        "the arms add up to 81",
    ),
    "percentage": (
        "study,events_1,n_1,% treatment,events_2,n_2\nA,5,50,10,8,50\nB,12,80,15,15,82",
        "C,7,40,17.5,9,41",
        "C,17,40,17.5,9,41",
        "the counts give 42.5%",
    ),
    "SD and SE": (
        "study,mean_1,sd_1,se_1,n_1,mean_2,sd_2,n_2\nA,20,5,1,25,22,5,25\nB,21,6,1,36,22,6,36",
        "C,20,4.9,0.7,49,23,7,49",
        "C,20,0.7,0.7,49,23,7,49",
        "that SE gives an SD of 4.90",
    ),
    "range": (
        "study,mean_1,sd_1,min_1,max_1,n_1,mean_2,sd_2,n_2\n"
        "A,20,5,10,31,25,22,5,25\nB,19,6,8,33,30,22,6,36",
        "C,21,6,11,30,36,22,6,36",
        "C,21,16,11,30,36,22,6,36",
        # Half of the 36 at 10.5 and half at 30.5.
        f"at most {np.std([10.5, 30.5] * 18, ddof=1):.1f}",
    ),
    "estimate and arms": (
        "study,mean_1,sd_1,n_1,mean_2,sd_2,n_2,MD\nA,20,5,25,22,5,25,-2\nB,21,6,36,22,6,36,-1",
        "C,20.1,7,49,23.2,7,49,-3.1",
        "C,20.1,7,49,23.2,7,49,3.1",
        "would agree if the estimate were −3.1.",
    ),
}


def audited(*lines, measure=None):
    return metamend.audit(io.StringIO("\n".join(lines)), measure)


@pytest.mark.parametrize("kind", SHEETS)
def test_cells_that_say_the_same_thing_must_agree(kind):
    start, right, wrong, said = SHEETS[kind]
    assert audited(start, right).empty
    ((study, found, reason),) = audited(start, wrong).to_numpy()
    assert (study, found) == ("C", kind) and said in reason


def test_a_lost_minus_sign_in_a_limit_is_the_repair_that_is_named():
    found = audited("study,MD,lower,upper", "A,2,0.04,3.96", "C,1,0.96,2.96")
    assert "if the lower limit were −0.96." in found["reason"].item()


def test_columns_that_disagree_in_most_rows_are_taken_to_mean_different_things():
    rows = [f"{n},{5 + n},50,{9 + n},51,{140 + 3 * n}" for n in range(4)]
    assert audited("study,events_1,n_1,events_2,n_2,Total N", *rows).empty


@given(st.floats(-2, 2), st.floats(0.03, 0.8), st.integers(8, 400), st.booleans(), st.booleans())
def test_rounding_alone_never_makes_a_suspect(estimate, se, n, ratio, by_t):
    law = stats.t(n - 2) if by_t else stats.norm()
    ends = estimate + np.array([0, -1, 1]) * se * law.ppf(0.975)
    printed = np.round(np.exp(ends) if ratio else ends, 2)
    row = dict(zip(("estimate", "lower", "upper"), printed, strict=True))
    row |= {"se": round(se, 2), "p": max(0.001, round(2 * law.sf(abs(estimate) / se), 3)), "n": n}
    measure, scale = ("OR", "ratio") if ratio else ("MD", "analysis")
    studies = metamend.Studies(pd.DataFrame([row]).assign(study="A"), measure=measure, scale=scale)
    found = audit_of(studies, measure)
    assert found.tested == 1 and not found.suspects


@given(st.lists(st.floats(0, 100), min_size=3, max_size=30), st.integers(0, 2))
def test_the_rounded_summary_of_a_real_sample_is_no_suspect(sample, digits):
    sd, n = np.std(sample, ddof=1), len(sample)
    row = {"mean": np.mean(sample), "sd": sd, "se": sd / n**0.5, "n": n}
    row |= {"minimum": min(sample), "maximum": max(sample)}
    studies = metamend.Studies(pd.DataFrame([row]).round(digits).assign(study="A"))
    found = audit_of(studies, "MEAN")
    assert found.tested == 1 and not found.suspects


MEANS = "study,mean_1,sd_1,n_1,mean_2,sd_2,n_2\nA,21.2,8.1,40,24,7.7,41\nB,18.8,7.9,51,22.6,8.2,50"
COUNTS = "study,events_1,n_1,events_2,n_2\nA,1,20,2,20\nB,37,213,52,209\nC,4,31,6,33"


@pytest.mark.parametrize(
    ("start", "copy", "names"),
    [
        (MEANS, "E,18.8,7.9,51,22.6,8.2,50", ["B", "E"]),
        (MEANS, "E,18.8,7.9,48,22.6,8.2,47", ["B", "E"]),
        (MEANS, "B,18.8,7.9,51,22.6,8.2,50", ["B", "B"]),
        (MEANS, "E,19.6,8.4,49,22.6,8.2,50", []),  # a second arm that shares B's control
        (COUNTS, "E,37,213,52,209", ["B", "E"]),
        (COUNTS, "E,1,20,2,20", []),  # two small trials can match by chance
        ("study,yi,sei\nA,0.412,0.137\nB,0.2,0.1", "E,0.412,0.137", ["A", "E"]),
    ],
)
def test_the_same_numbers_twice_are_listed_unless_chance_explains_them(start, copy, names):
    found = audited(start, copy)
    assert found["study"].tolist() == names and set(found["kind"]) <= {"duplicate"}
