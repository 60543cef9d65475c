"""Each paper's page takes the analyst's data, gives its result back, and counts people once."""

import math
from dataclasses import replace
from io import StringIO

import pandas as pd
import pytest

import metamend
import metamend_widgets
from metamend import load_example, read_studies
from metamend._core import Published
from metamend_widgets import binary, failsafe, missing_se, skewness
from metamend_widgets._ui import Outcome
from panels import assert_drawable, block_named, controls_of, problem_on, sweep, words_on

MEANS = """study,n1,mean1,sd1,n2,mean2,sd2
Abel 2001 low,40,11,4,40,10,4
Abel 2001 high,40,13,4,40,10,4
Birk 2005,50,12,5,50,10.5,5
Cole 2009,30,11,3,30,9,3
"""
COUNTS = """study,events1,n1,events2,n2
Abel 2001 low,10,50,20,50
Abel 2001 high,6,50,20,50
Birk 2005,12,60,21,60
Cole 2009,9,40,15,40
Dunn 2011,,40,15,41
"""
PAGES = [(missing_se, MEANS), (skewness, MEANS), (failsafe, MEANS), (binary, COUNTS)]
NAMES = ["missing_se", "skewness", "failsafe", "binary"]


def frame(text):
    return pd.read_csv(StringIO(text))


def assert_reproduced(panel):
    assert problem_on(panel) is None
    names = {}
    exec(next(block for block in panel.blocks if isinstance(block, Outcome)).python, names)
    assert names["result"].summary() == panel.result.summary()
    pd.testing.assert_frame_equal(names["result"].to_frame(), panel.result.to_frame())
    return names


@pytest.mark.parametrize(
    ("make", "changes"),
    [
        (missing_se.dashboard, {"Plausible range": (0.1, 0.2), "No upper limit": True}),
        (missing_se.dashboard, {"Data": "mirtazapine_masked", "Model": "DL"}),
        (skewness.dashboard, {"Skewed studies": "subgroup", "Level of the test": 0.01}),
        (skewness.calculator, {"Minimum": 3, "Maximum": 300, "Critical values": "exact"}),
        (binary.dashboard, {"Effect measure": "RR", "Method": "vst", "Confidence level": 0.9}),
        (binary.calculator, {"Treated: events": 0, "Weight A": 0.3}),
        (failsafe.dashboard, {"Significance level α": 0.01, "Direction": "positive"}),
        (failsafe.dashboard, {"Data": "published", "Assumed distribution of z": "normal"}),
    ],
)
def test_the_code_gives_the_result_on_show_as_each_setting_changes(make, changes):
    panel = make()
    assert_reproduced(panel)
    for label, value in changes.items():
        controls_of(panel)[label].value = value
        assert_reproduced(panel)


def test_the_code_also_repeats_the_imputation_and_the_selection_model():
    panel = missing_se.dashboard(load_example("mirtazapine_masked"))
    shown = block_named(panel, "pooled-results").frame.iloc[2, 2]
    assert assert_reproduced(panel)["imputed"].pooled.estimate == pytest.approx(shown)
    panel = failsafe.dashboard(load_example("mirtazapine"))
    shown = block_named(panel, "selection").frame.iloc[1, 1]
    assert assert_reproduced(panel)["selection_model"].estimate == pytest.approx(shown)
    assert assert_reproduced(failsafe.dashboard(pd.DataFrame({"z": [2.0, 3.5]})))["result"].k == 2


@pytest.mark.parametrize(("page", "table"), PAGES, ids=NAMES)
def test_a_shared_control_counts_once_in_data_of_any_form(page, table, tmp_path):
    (path := tmp_path / "trials.csv").write_text(table)
    for data in (frame(table), path, read_studies(path)):
        panel = page.dashboard(data)
        assert "so that it counts once: Abel 2001" in panel.blocks[1].text
        assert getattr(panel.result, "complete", panel.result).k == 3
        assert_reproduced(panel)
    controls_of(panel)["A shared control group is"].value = "keep"
    assert "one control group: Abel 2001" in panel.blocks[1].text
    assert getattr(panel.result, "complete", panel.result).k == 4
    assert page.dashboard(tmp_path / "absent.csv").result is None


def test_the_combined_arms_are_the_handbooks():
    # Abel becomes 16/100 against 20/50.
    above = 16 * 30 / 150 + 12 * 39 / 120 + 9 * 25 / 80
    below = 84 * 20 / 150 + 48 * 21 / 120 + 31 * 15 / 80
    result = binary.dashboard(frame(COUNTS)).result
    assert (result.method, math.exp(result.estimate)) == ("MH", pytest.approx(above / below))


@pytest.mark.parametrize(("page", "table"), PAGES, ids=NAMES)
def test_a_repeated_study_is_flagged_beside_the_verdict(page, table):
    panel = page.dashboard(frame(table.replace("Cole 2009", "Birk 2005")))
    assert panel.blocks[2].text.startswith("Listed more than once: Birk 2005.")
    assert "page “Review”" in panel.blocks[2].text
    assert words_on(panel).count("Listed more than once") == 1


def test_a_control_of_doubtful_size_is_asked_about():
    panel = binary.dashboard(frame(COUNTS.replace("20,50", "14,34")))
    assert "Say which under “A shared control group is”" in problem_on(panel)
    assert panel.shared.layout.display is None
    panel.shared.value = "split"
    assert panel.result.k == 4


def test_a_shared_control_is_flagged_even_if_an_sd_is_missing():
    panel = missing_se.dashboard(frame(MEANS.replace("13,4,", "13,,")))
    assert "one control group: Abel 2001" in panel.blocks[1].text


@pytest.mark.parametrize(
    "make",
    [
        missing_se.side_by_side,
        skewness.typical_conversion,
        skewness.typical_tests,
        binary.before_and_after,
        binary.ratio_map,
        failsafe.estimator_law,
        failsafe.file_drawer,
    ],
)
def test_the_teaching_pictures_draw_at_every_extreme(make):
    panel = make()
    assert_drawable(panel)
    for setting in sweep(panel):
        assert problem_on(panel) is None, setting


def test_the_released_tables_still_show():
    assert "2,060 to 2,188" in words_on(failsafe.table_3())
    assert "0.631 [0.631]" in words_on(binary.table_4_2())
    assert "141.23 | 141.23" in words_on(missing_se.worked_values())
    assert "7.46 [7.46]" in words_on(missing_se.table_3())
    assert "0.80 [0.80]" in words_on(skewness.skewed_shapes())


@pytest.mark.parametrize("name", ["missing_se", "skewness", "binary", "failsafe"])
def test_the_reviews_studies_are_offered_and_open_only_when_wanted(name):
    panel = getattr(metamend_widgets, name).dashboard()
    studies = metamend.read_studies(metamend.load_example("preeclampsia")[:7])
    before = words_on(panel)
    panel.source.offer_review(studies, wanted=False)
    assert words_on(panel) == before
    panel.source.offer_review(replace(studies, published=Published(None, "none")), wanted=True)
    assert panel.source.value.names == studies.names
    assert "does not pool these rows overall" in words_on(panel)
