"""The verdict, where the truth is known. benchmarks/calibration.py runs these at full size."""

import math
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metamend import load_example, pool, review, skewness
from reference import ROOT

sys.path.append(str(ROOT / "benchmarks"))
calibration = pytest.importorskip("calibration")


def ready(y, se, method="auto", **options):
    return review(pd.DataFrame({"yi": y, "sei": se}), method=method, **options)


def statuses(result):
    return {name: threat["status"] for name, threat in result.to_dict()["threats"].items()}


@pytest.mark.parametrize("name", list(calibration.PUBLICATION)[:2])
def test_pure_selection_is_not_certified(name):
    assert calibration.share_holding(name, 40) <= 0.06


def test_an_honest_effect_is_certified():
    assert calibration.share_holding("Effect 0.4, τ = 0.1, 20 studies, all published", 40) >= 0.9


@pytest.mark.parametrize(
    "name",
    [
        "3 studies, τ = 0.3",
        "Sparse OR, risk 5%, 5 trials, τ = 0",
        "Dependent effects, 6 studies, true ρ = 0.8",
        "A third of SDs missing, 12 trials, τ = 2",
        "Log-normal medians with quartiles, σ = 1, 15 trials",
        "Route: 9 cluster trials, ICC assumed, τ = 0",
        "Route: log-rank p and events, 8 trials, τ = 0",
    ],
)
def test_auto_holds_its_level(name):
    # At a true 93%, 40 runs fall below this one time in 200.
    assert calibration.coverage(name, 40)[0] >= 0.8


@pytest.mark.parametrize("measure", ["OR", "RR"])
def test_the_verdict_warns_where_even_auto_falls_short(measure):
    assert calibration.coverage(f"Sparse {measure}, risk 3%, 20 trials, τ = 0.6", 4)[1] == 1
    assert calibration.coverage("Proportions near 5%, 12 studies, τ = 0.5", 4)[1] == 0


def test_the_released_default_is_flagged_where_it_misses():
    covered, warned = calibration.coverage(
        "Log-normal medians with quartiles, σ = 1, 15 trials", 15, "REML"
    )
    assert warned == 1 > covered
    few = ready([0.1, 0.9, 0.5], [0.1] * 3, "REML")
    sound = pool([0.1, 0.9, 0.5], [0.1] * 3, hartung_knapp=True)
    assert "is not reliable with 3 studies" in few.verdict
    assert f"{sound.ci[1]:.2f}" in few.verdict
    assert statuses(few)["method"] == "depends"


@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(0.05, 1)), min_size=3, max_size=7))
def test_auto_is_the_wider_of_the_two_intervals(rows):
    y, se = np.array(rows).T
    widths = [np.diff(pool(y, se, hartung_knapp=flag).ci)[0] for flag in (False, True)]
    result = ready(y, se)
    assert np.diff(result.pooled.ci)[0] == approx(max(widths))
    # An audit that finds no suspect has no other analysis to show.
    held = [t for n, t in result.threats.items() if t.status == "holds" and n != "data errors"]
    assert all(threat.evidence for threat in held)
    assert "no effect." not in result.verdict


def test_what_few_studies_cannot_show():
    two = ready([0.5, 0.6], [0.1, 0.1])
    assert two.pooled.method == "FE"
    assert "assumes that there is none" in two.method_reason
    assert [statuses(two)[name] for name in ("one study", "heterogeneity", "publication")] == [
        "cannot tell"
    ] * 3
    null = ready([0.1, -0.1, 0.05, 0, 0.02], [0.2] * 5)
    assert statuses(null)["publication"] == "not applicable"
    assert "values from −0.161 to 0.189 remain possible" in null.verdict


def test_each_threat_can_fail():
    assert (
        statuses(ready([0.05, 0.1, 0, 0.5], [0.3, 0.3, 0.3, 0.1], "FE"))["one study"] == "depends"
    )
    varied = ready(np.linspace(-0.2, 1.4, 20), [0.1] * 20)
    assert statuses(varied)["heterogeneity"] == "depends"
    assert statuses(varied)["one study"] == "holds"
    assert statuses(review(load_example("alt"), "SMD"))["missing data"] == "depends"


def test_funnel_tests_need_ten_studies_and_counts_get_peters():
    rng = np.random.default_rng(0)
    nine, ten = (review(calibration.counts(rng, 0, k, 0.3)).to_dict() for k in (9, 10))
    assert (nine["egger_p_value"], ten["funnel_test"]) == (None, "Peters")


def test_a_method_that_cannot_be_used_is_listed_with_its_reason():
    table = pd.DataFrame({"ai": [0, 0, 0], "n1i": 50, "ci": [3, 2, 4], "n2i": 50})
    checks = {check.name: check for check in review(table, "RR").checks}
    assert checks["Mantel-Haenszel"].outcome == checks["Peto"].outcome == "not checked"
    assert "no events" in checks["Mantel-Haenszel"].change
    assert math.isfinite(review(table, "RR", "auto").pooled.se)


@given(st.integers(5, 200), st.floats(0.01, 1), st.floats(1, 50), st.floats(1.01, 200))
def test_a_converted_mean_lies_within_the_reported_range(n, minimum, rise, factor):
    median = minimum * rise
    mean = skewness.assess(n, median, minimum=minimum, maximum=median * factor, log=True).mean
    assert minimum <= mean <= median * factor
