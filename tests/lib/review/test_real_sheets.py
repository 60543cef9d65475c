"""Researchers' own sheets and Cochrane's rows, against the values that metafor gave for them."""

import csv
import json
import math
from io import BytesIO, StringIO

import pandas as pd
import pytest
from pytest import approx

from metamend import ChoiceNeeded, InputError, list_analyses, review
from reference import reference_file

# Each estimate as it is shown, with the SE on the analysis scale where one is known.
CASES = {
    "outcomes_mixed Death": (0.4616, None),
    "outcomes_mixed Response": (2.2868, None),
    "exposures_mixed Coffee": (0.8484, None),
    "column_sets Pain": (-1.0339, None),
    "column_sets Sleep": (0.3197, None),
    "include_flag": (0.1152, None),
    "row_per_arm_means": (-1.2813, None),
    "row_per_arm_counts": (0.3185, None),
    "shared_control": (0.6822, 0.3214),
    "dependent_rows": (0.3155, 0.2275),
    "pre_post": (-5.2342, 1.0102),
    "prevalence": (-2.2594, 0.1249),
    "t_and_n": (-0.3649, 0.1410),
    "r_with_interval": (0.2873, 0.0592),
    "iqr_width": (-2.2762, 0.4719),
    "missing_code": (-0.9899, None),
    "ratio_stray_row": (0.5866, None),
    "risk_of_bias_columns": (0.4743, None),
    "empty_arm": (1.8570, None),
}


def as_saved(text, form):
    if form == "plain":
        return StringIO(text)
    rows = list(csv.reader(StringIO(text)))
    cells = [[c.replace(".", ",") if c[-1:].isdigit() else c for c in row] for row in rows]
    lines = ["Table 2. Extracted data", "", *(";".join(row) for row in cells)]
    return BytesIO("\r\n".join(lines).encode("utf-16"))


@pytest.mark.parametrize("form", ["plain", "European, under a title"])
@pytest.mark.parametrize("case", CASES)
def test_the_small_cases(case, form):
    name, _, analysis = case.partition(" ")
    source = as_saved(reference_file(f"cases/{name}.csv").read_text(), form)
    if analysis:
        with pytest.raises(ChoiceNeeded) as question:
            review(source)
        assert list(question.value.choices) == list(list_analyses(source)["name"])
    result = review(source, analysis=analysis or None)
    (shown, se), pooled = CASES[case], result.pooled
    ratio = result.measure in ("OR", "RR", "RATIO")
    assert (math.exp(pooled.estimate) if ratio else pooled.estimate) == approx(shown, abs=1e-4)
    assert se is None or pooled.se == approx(se, abs=1e-4)


def test_the_ratio_of_means_has_no_bias_correction():
    # metafor 3.8. From version 5 it adds half the difference of the squared CVs, and gives 0.3334.
    pooled = review(reference_file("cases/response_ratio.csv"), "ROM").pooled
    assert (pooled.estimate, pooled.se) == approx((0.332866, 0.108187), abs=1e-5)


SHEETS = (
    "apathy nmn covid_severity core_beliefs plyometric burnout statins procedural kinesiophobia "
    "cannabidiol amphibians urban_birds"
)


def sheet(name):
    index = json.loads(reference_file("sheets/index.json").read_text())
    entry = next(entry for entry in index if entry["file"].startswith(name))
    return reference_file(f"sheets/{entry['file']}"), entry


@pytest.mark.parametrize("name", SHEETS.split())
def test_each_sheet_once_told_its_rows_and_columns(name):
    path, entry = sheet(name)
    pooled = review(
        path,
        entry["measure"],
        sheet=entry["sheet"],
        where=entry["where"],
        columns={header: field for field, header in entry["columns"].items()},
        arms=entry.get("arms"),
        pre_post=entry.get("correlation", 0.5),
        rho=0,
        shared_controls="keep",
    ).pooled
    found = pooled.k, pooled.estimate, getattr(pooled, "model_se", pooled.se)
    assert found == approx((entry["k"], entry["estimate"], entry["se"]), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("apathy", ("ZCOR", 22, 22)),
        ("core_beliefs", ("MD", 8, 8)),
        ("plyometric", ("GEN", 29, 29)),
        ("burnout", ("PLO", 19, 19)),
        ("kinesiophobia", ("ZCOR", 83, 63)),
        ("nmn", "DBP"),
        ("covid_severity", "Diabetes"),
        ("procedural", "Literacy"),
        ("cannabidiol", "SMD"),
        ("amphibians", "Non-enzymatic"),
        ("urban_birds", "urban v rural"),
    ],
)
def test_each_sheet_told_nothing_is_pooled_rightly_or_asks(name, outcome):
    path, entry = sheet(name)
    if isinstance(outcome, tuple):
        result = review(path)
        assert (result.measure, result.pooled.k, result.independent_studies) == outcome
    else:
        with pytest.raises(ChoiceNeeded) as question:
            review(path, sheet=entry["sheet"])
        assert outcome in question.value.choices


def cochrane(name, **options):
    return review(reference_file(f"cochrane/cases/{name}.csv"), **{"method": "auto", **options})


def shown(fit, measure):
    values = [fit.estimate, *fit.ci]
    return values if measure == "MD" else list(map(math.exp, values))


@pytest.mark.parametrize(
    ("name", "measure", "method", "right"),
    [
        ("all_events", "RR", "FE", (1.0402, 0.9554, 1.1325)),
        ("all_events_unequal_arms", "RR", "MH", (0.9925, 0.9781, 1.0072)),
        ("shared_control", "MD", "FE", (-0.4093, -0.9267, 0.1082)),
        ("peto", "OR", "Peto", (2.0760, 0.7892, 5.4607)),
        ("o_minus_e", "RATIO", "FE", (0.1445, 0.0380, 0.5505)),
        ("hazard_ratio", "HR", "FE", (0.8992, 0.6986, 1.1574)),
        ("zero_sd", "MD", "FE", (-0.3147, -0.4174, -0.2121)),
    ],
)
def test_a_cochrane_analysis_by_its_own_method(name, measure, method, right):
    result = cochrane(name)
    assert (result.measure, result.to_dict()["method"]) == (measure, method)
    assert shown(result.pooled, measure) == approx(right, abs=1e-4)
    assert set(result.effects.origin) == {"reported"}


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("subtotals_only", [(-0.1468, -0.2903, -0.0033), (0.0198, -0.0543, 0.0939)]),
        ("repeated_row", [(1.2779, 0.6956, 2.3476), (1.2217, 0.8078, 1.8477)]),
        ("no_totals", []),
    ],
)
def test_no_total_is_made_where_the_review_has_none(name, right):
    result = cochrane(name)
    assert result.to_dict()["estimate"] is None
    assert "no overall result" in result.summary()
    for part, values in zip(result.parts.values(), right, strict=True):
        assert shown(part.pooled, result.measure) == approx(values, abs=1e-4)
    assert cochrane(name, total=True).pooled is not None


def test_what_the_cochrane_cases_must_say():
    assert list(map(math.exp, cochrane("peto").effects.estimate)) == approx(
        [2.6937, 0.1353, 0.9345, 2.9356], abs=1e-4
    )
    assert "Trial B, which share a control group. The result is then −0.381" in " ".join(
        cochrane("shared_control").notes
    )
    assert "may be real" in dict(cochrane("zero_sd").excluded)["Trial E"]
    assert shown(cochrane("all_events", method="REML").pooled, "RR") == approx(
        (1.1368, 0.8888, 1.4541), abs=1e-4
    )
    as_rows = cochrane("subtotals_only", method="REML", total=True, independent=True)
    assert shown(as_rows.pooled, "MD") == approx((-0.0867, -0.2226, 0.0493), abs=1e-4)
    with pytest.raises(InputError, match="no trial had an event"):
        cochrane("no_events")


@pytest.mark.parametrize("name", ["CD007388_pub3", "CD013508_pub3"])
def test_auto_gives_the_weights_that_the_review_printed(name):
    path = reference_file(f"cochrane/{name}-data-rows.csv")
    rows, compared = pd.read_csv(path), 0
    for (group, number), printed in rows.groupby(["Analysis group", "Analysis number"]):
        weights = printed["Weight"].dropna()
        if len(weights) == len(printed) > 1 and weights.sum() > 99:
            result = review(path, method="auto", analysis=f"{group}.{number}")
            if not any("0.5 was added" in note for note in result.notes):
                # RevMan's variance of an SMD differs a little from metafor's.
                slack = 1.5 if result.measure == "SMD" else 0.01
                assert list(100 * result.to_frame()["weight"]) == approx(list(weights), abs=slack)
                compared += 1
    assert compared > 3
