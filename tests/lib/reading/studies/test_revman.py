"""RevMan 5 and Cochrane exports, against the effects and totals that RevMan printed in them."""

import csv
import math
import zipfile
from collections import Counter, defaultdict
from io import BytesIO, StringIO
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import metamend
from metamend import InputError, effect_sizes, pool, read_studies
from metamend._core import ChoiceNeeded
from reference import reference_file

Z95, Z90 = 1.959963984540054, 1.6448536269514722
FLEISS = ["Fleiss1993_CR.csv", "Fleiss1993.rm5", "Fleiss1993.zip"]
REVIEWS = ["CD007388_pub3", "CD007693_pub3", "CD013468_pub2", "CD013508_pub3", "CD013571_pub2"]


def records(text):
    return list(csv.DictReader(StringIO(text.removeprefix("\ufeff"))))


def printed_in_fleiss(name, outcome):
    """RevMan's estimate and limits by study, with the pooled ones under "total"."""
    path = reference_file(f"revman/{name}")
    if name.endswith(".rm5"):
        review = ElementTree.parse(path)
        names = {study.get("ID"): study.get("NAME") for study in review.iter("STUDY")}
        node = review.find(f".//*[@ID='CMP-001.0{outcome}']")
        rows = {names[row.get("STUDY_ID")]: row for row in node.iterfind("*[@STUDY_ID]")}
        rows, keys = rows | {"total": node}, ["EFFECT_SIZE", "CI_START", "CI_END"]
    elif name.endswith(".csv"):
        table = records(path.read_text(errors="replace"))
        total, *studies = (row for row in table if row["Outcome Number"] == str(outcome))
        rows = {row["Name"]: row for row in studies} | {"total": total}
        keys = ["Effect Estimate", "CI Start", "CI End"]
    else:
        outer = zipfile.ZipFile(path)
        (data,) = (outer.read(n) for n in outer.namelist() if n.endswith("data.zip"))
        inner = zipfile.ZipFile(BytesIO(data))
        parts = [n for n in inner.namelist() if n.endswith(("rows.csv", "settings.csv"))]
        table = [row for part in parts for row in records(inner.read(part).decode())]
        rows = {r.get("Study", "total"): r for r in table if r["Analysis number"] == str(outcome)}
        keys = ["Mean", "CI start", "CI end"]
    return {study: [float(row.get(key)) for key in keys] for study, row in rows.items()}


def shown(estimate, se, measure, z=Z95):
    values = np.array([estimate, estimate - z * se, estimate + z * se])
    return np.exp(values) if measure in ("OR", "RR", "HR", "RATIO") else values


def by_revmans_convention(measure, estimate, se, row):
    """Our effect, with RevMan's correction and variance of an SMD in place of ours."""
    if measure == "SMD":
        total = row["n_1"] + row["n_2"]
        half = total / 2 - 1
        exact = math.exp(math.lgamma(half) - math.lgamma(half - 0.5)) / math.sqrt(half)
        assert se**2 == approx(1 / row["n_1"] + 1 / row["n_2"] + estimate**2 / (2 * total))
        g = estimate / exact * (1 - 3 / (4 * total - 9))
        return g, math.sqrt(1 / row["n_1"] + 1 / row["n_2"] + g**2 / (2 * (total - 3.94)))
    return estimate, se


@pytest.mark.parametrize("name", FLEISS)
def test_aspirin_studies_agree_with_revman(name):
    studies = read_studies(reference_file(f"revman/{name}"), "1.1")
    effects = effect_sizes(studies)
    printed = printed_in_fleiss(name, 1)
    assert sorted([*effects.names, "total"]) == sorted(printed)
    for study, estimate, se in zip(effects.names, effects.estimate, effects.se, strict=True):
        assert shown(estimate, se, effects.measure) == approx(printed[study], abs=1e-6)
    assert "Mantel-Haenszel, fixed effect" in studies.summary()
    assert not studies.has("estimate")


@pytest.mark.parametrize("name", FLEISS)
def test_aspirin_total_agrees_with_revman(name):
    studies = read_studies(reference_file(f"revman/{name}"), "1.1")
    counts = map(studies.values, ["events_1", "n_1", "events_2", "n_2"])
    total = metamend.binary.pool(*counts, measure=studies.measure, method="MH")
    assert np.exp([total.estimate, *total.ci]) == approx(
        printed_in_fleiss(name, 1)["total"], abs=1e-6
    )


def test_mental_health_studies_and_total_agree_with_revman():
    effects = effect_sizes(read_studies(reference_file(f"revman/{FLEISS[0]}"), "1.2"))
    printed = printed_in_fleiss(FLEISS[0], 2)
    total = pool(effects.estimate, effects.se, method="FE")
    assert [total.estimate, *total.ci] == approx(printed.pop("total"), abs=1e-7)
    assert approx(np.array([*printed.values()])) == shown(effects.estimate, effects.se, "MD").T


def test_the_three_formats_hold_the_same_means():
    # Only the CSV prints effects for this outcome; the other two declare it as an SMD.
    found = [read_studies(reference_file(f"revman/{name}"), "mental health") for name in FLEISS]
    assert [studies.measure for studies in found] == ["MD", "SMD", "SMD"]
    for studies in found[1:]:
        pd.testing.assert_frame_equal(studies.table, found[0].table)


@pytest.mark.parametrize("name", FLEISS)
def test_several_analyses_are_listed(name):
    path = reference_file(f"revman/{name}")
    with pytest.raises(ChoiceNeeded, match=r"(?s)1\.1 Aspirin.*1\.2 Mental") as caught:
        read_studies(path)
    assert caught.value.option == "analysis"
    for choice in caught.value.choices:
        studies = read_studies(path, choice)
        assert (studies.title, studies.choices) == (choice, {"analysis": caught.value.choices})


@pytest.mark.parametrize("review", REVIEWS)
def test_every_cochrane_analysis_agrees_with_revman(review):
    path = reference_file(f"cochrane/{review}-data-rows.csv")
    analyses = defaultdict(list)
    for row in records(path.read_text(encoding="utf-8")):
        analyses[f"{row['Analysis group']}.{row['Analysis number']}"].append(row)
    for number, rows in analyses.items():
        studies = read_studies(path, number)
        # No row of these files is a copy, so they stay in step with the table.
        assert studies.names == [row["Study"] for row in rows], number
        printed = {
            place: [float(row[key]) for key in ("Mean", "CI start", "CI end")]
            for place, row in enumerate(rows)
            if row["Mean"]
        }
        if not printed:
            assert not any(map(studies.has, ["sd_1", "se"])), number
            continue
        effects = effect_sizes(studies)
        ours = effects.table.dropna(subset="se")
        assert list(ours.index) == list(printed), number
        for place, (estimate, se) in ours[["estimate", "se"]].iterrows():
            theirs = by_revmans_convention(effects.measure, estimate, se, studies.table.loc[place])
            assert shown(*theirs, effects.measure) == approx(printed[place], abs=1e-6), number
        assert Counter(effects.names) + Counter(s for s, _ in effects.excluded) == Counter(
            studies.names
        )


def test_unreported_sds_reach_the_missing_se_methods():
    studies = read_studies(reference_file("cochrane/CD013571_pub2-data-rows.csv"), "4.10")
    effects = effect_sizes(studies)
    blank = np.isnan(studies.values("sd_1"))
    assert blank.sum() == 3
    assert np.isnan(effects.se).tolist() == blank.tolist()
    assert np.isfinite(effects.estimate).all()


# The rest is made up, for what the real files do not have.
COLUMNS = [
    "Analysis group", "Analysis number", "Analysis name", "Subgroup", "Applicability", "Study",
    "GIV Mean", "GIV SE", "Experimental mean", "Experimental SD", "Experimental cases",
    "Experimental N", "Control mean", "Control SD", "Control cases", "Control N", "O-E", "Variance",
    "Mean", "CI start", "CI end",
]  # fmt: skip
COUNTS = {"Experimental cases": 10, "Experimental N": 40, "Control cases": 20, "Control N": 50}


def data_rows(*rows):
    labels = {"Analysis group": 1, "Analysis number": 1, "Analysis name": "Pain", "Subgroup": ""}
    blank = dict.fromkeys(COLUMNS, 0) | labels | {"Study": "Trial A", "Applicability": ""}
    return pd.DataFrame([blank | row for row in rows])


def printing(estimate, se, measure, z=Z95):
    return dict(zip(COLUMNS[-3:], shown(estimate, se, measure, z).round(6), strict=True))


PETO_VARIANCE = 40 * 50 * 30 * 60 / (90**2 * 89)


@pytest.mark.parametrize("z", [Z95, Z90])
@pytest.mark.parametrize(
    ("measure", "estimate", "variance", "events"),
    [
        ("OR", math.log(0.5), 1 / 10 + 1 / 30 + 1 / 20 + 1 / 30, 10),
        ("RR", math.log(0.625), 1 / 10 - 1 / 40 + 1 / 20 - 1 / 50, 10),
        ("RD", -0.15, 0.25 * 0.75 / 40 + 0.4 * 0.6 / 50, 10),
        ("RR", math.log(1.25), 1 / 30 - 1 / 40 + 1 / 30 - 1 / 50, 30),
        ("OR", (10 - 40 * 30 / 90) / PETO_VARIANCE, 1 / PETO_VARIANCE, 10),
    ],
    ids=["OR", "RR", "RD", "swapped", "Peto"],
)
def test_printed_effects_tell_the_measure(measure, estimate, variance, events, z):
    studies = read_studies(data_rows(COUNTS | printing(estimate, variance**0.5, measure, z)))
    assert (studies.measure, studies.values("events_1")) == (measure, [events])
    assert "judging from the effects printed" in studies.summary()
    assert ("swaps events" in studies.summary()) == (events == 30)
    assert ("Peto" in studies.summary()) == (variance == 1 / PETO_VARIANCE)


@pytest.mark.parametrize(
    ("cells", "measure"),
    [
        ({"GIV Mean": -0.5, "GIV SE": 0.25}, "RATIO"),
        ({"GIV Mean": -0.5, "GIV SE": 0.25}, None),
        ({"GIV Mean": math.exp(-0.5), "GIV SE": 0.25}, "RATIO"),
        ({"O-E": -8, "Variance": 16}, "RATIO"),
    ],
)
def test_ready_effects_beside_counts_that_are_only_for_display(cells, measure):
    studies = read_studies(data_rows(COUNTS | cells | printing(-0.5, 0.25, measure)))
    effects = effect_sizes(studies)
    assert studies.measure == measure
    assert (*effects.estimate, *effects.se) == approx((-0.5, 0.25))


def test_effects_that_do_not_follow_from_the_data_are_reported():
    studies = read_studies(data_rows(COUNTS | printing(1, 1, "OR")))
    assert studies.measure is None
    assert "do not follow from its data" in studies.summary()


def test_filler_zeros_become_blanks_but_true_zeros_stay():
    sizes = {"Experimental N": 20, "Control N": 20}
    rows = [{"Control mean": 2, "Control SD": 1}, {"Control mean": 2}, {}]
    studies = read_studies(data_rows(*(sizes | row for row in rows)))
    np.testing.assert_array_equal(
        studies.table[["mean_1", "sd_1"]], [[0, 0], [0, np.nan], [np.nan, np.nan]]
    )


def test_a_study_under_several_subgroups():
    def under(subgroup, **cells):
        return COUNTS | {"Subgroup": subgroup} | cells

    copied = read_studies(data_rows(under("Early"), under("Late")))
    assert (len(copied), len(copied.excluded)) == (1, 1)
    assert "counted once" in copied.summary()
    differing = read_studies(data_rows(under("Early"), under("Late", **{"Control N": 60})))
    assert len(differing) == 2
    assert "Listed more than once: Trial A" in differing.summary()
    parts = [under(name, Applicability="SUBGROUP_ONLY") for name in ("Early", "Late")]
    whole = under("", Applicability="OVERALL_ONLY", **{"Control N": 100})
    split = read_studies(data_rows(*parts, whole))
    assert (split.values("n_2"), len(split.excluded)) == ([100], 2)


def test_choosing_an_analysis():
    names = {1: "Pain", 10: "Pain at rest", 2: "Sleep", 3: "Sleep"}
    frame = data_rows(
        *(COUNTS | {"Analysis number": n, "Analysis name": name} for n, name in names.items())
    )
    picked = [read_studies(frame, wanted).title for wanted in ("1.1", "1.10", "PAIN", "at rest")]
    assert picked == ["1.1 Pain", "1.10 Pain at rest"] * 2
    for wanted, message in [("Sleep", "Several"), ("1.4", "no analysis"), (1.1, "as text")]:
        with pytest.raises(ChoiceNeeded, match=message):
            read_studies(frame, wanted)


def test_an_export_that_a_spreadsheet_saved_again(read, xlsx):
    frame = data_rows({"GIV Mean": -0.5, "GIV SE": 0.25} | printing(-0.5, 0.25, "RATIO"))
    for content in (
        frame.to_csv(sep=";", decimal=",", index=False).encode("utf-16"),
        xlsx(Data=[COLUMNS, *frame.values.tolist()]),
    ):
        studies = read(content)
        assert (studies.measure, studies.values("estimate")) == ("RATIO", [-0.5])


def test_a_packages_settings_count_where_nothing_is_printed(read, zipped):
    settings = (
        "Analysis group,Analysis number,Data type,Statistical method,Effect measure,"
        "Analysis model,Swap event and non-event,Overall estimates\n"
        "1,1,Dichotomous,IV,Risk Ratio,Random effects,true,false\n"
    )
    files = {"x-data-rows.csv": data_rows(COUNTS).to_csv(index=False), "x-risk-of-bias.csv": "a"}
    studies = read(zipped(files | {"x-overall-estimates-and-settings.csv": settings}))
    assert (studies.measure, studies.values("events_1")) == ("RR", [30])
    assert "inverse variance, random effects" in studies.summary()
    assert "no overall result" in studies.summary()
    with pytest.raises(InputError, match=r"data-rows\.csv"):
        read(settings)


def test_impossible_values_in_an_export_are_named():
    with pytest.raises(InputError, match='"Trial A", column "Control cases"'):
        read_studies(data_rows(COUNTS | {"Control cases": 60}))


def test_revman_csv_with_subgroups_and_ratios(read):
    limits = ",".join(map(str, shown(math.log(2), 0.25, "HR")[1:]))
    studies = read(
        "Comparison Number,Outcome Number,Subgroup Number,Name,Data Type,Effect Measure,"
        "Effect Estimate,SE,CI Start,CI End\n"
        "1,0,0,Drug,,,,,,\n1,1,0,Death,IV,Hazard Ratio,2,,1.4,2.8\n"
        f"1,1,1,Adults,IV,Hazard Ratio,2,,1.2,3.3\n1,1,1,Trial A,,,2,0.25,{limits}\n"
        f"1,1,2,Children,IV,Hazard Ratio,2,,1.2,3.3\n1,1,2,Trial B,,,2,0.25,{limits}\n"
    )
    assert (studies.title, studies.measure) == ("1.1 Death", "HR")
    assert studies.table[["study", "subgroup"]].values.tolist() == [
        ["Trial A", "Adults"],
        ["Trial B", "Children"],
    ]
    assert effect_sizes(studies).estimate == approx([math.log(2)] * 2)


@pytest.mark.parametrize(
    ("kind", "data"), [("IV", 'ESTIMATE="-0.5" SE="0.25"'), ("IPD", 'O_E="-8" VAR="16"')]
)
def test_rm5_with_subgroups_and_ready_effects(read, kind, data):
    document = f"""<?xml version="1.0" encoding="ISO-8859-1"?><COCHRANE_REVIEW>
    <STUDY ID="a" NAME="Trial Ä" YEAR="2001"/><ANALYSES_AND_DATA><COMPARISON NO="2">
    <{kind}_OUTCOME NO="3" RANDOM="YES"><NAME>Death</NAME>
    <EFFECT_MEASURE>Hazard Ratio</EFFECT_MEASURE>
    <{kind}_SUBGROUP><NAME>Age &lt; 65</NAME><{kind}_DATA STUDY_ID="a" {data} TOTAL_1="0"/>
    </{kind}_SUBGROUP></{kind}_OUTCOME></COMPARISON></ANALYSES_AND_DATA></COCHRANE_REVIEW>"""
    for content in (document, document.encode("latin-1")):
        studies = read(content)
        assert (studies.title, studies.measure) == ("2.3 Death", "HR")
        row = studies.table[["study", "subgroup", "estimate", "se"]].iloc[0].tolist()
        assert row == ["Trial Ä", "Age < 65", -0.5, 0.25]
    with pytest.raises(InputError, match="damaged"):
        read(document[:-20])
