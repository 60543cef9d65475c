"""The shared panel, controls, tables and forest plot."""

import json
import threading
from io import StringIO

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metamend import InputError, effect_sizes, pool, read_studies
from metamend_widgets import forest_plot
from metamend_widgets._charts import to_spec
from metamend_widgets._charts.theme import ratio_ticks
from metamend_widgets._ui import (
    DataInput,
    Example,
    Outcome,
    Panel,
    Table,
    Text,
    controls,
    csv_bytes,
    literal,
)
from panels import controls_of, problem_on, words_on


def test_overtaken_work_is_dropped_at_its_next_step():
    started, release, finished = threading.Event(), threading.Event(), []
    size = controls.int_slider("Size", 1, 1, 9, "")

    def compute(progress):
        value = size.value
        started.set()
        release.wait()
        progress(0.5)
        finished.append(value)
        yield Text(f"size {value}")

    panel = Panel(compute, [size], background=True)
    started.wait()
    size.value = 2
    size.value = 3
    assert panel.view.progress == 0
    release.set()
    assert (words_on(panel), finished, panel.view.progress) == ("size 3", [3], -1)


@pytest.mark.parametrize("background", [False, True])
def test_an_error_replaces_the_result_and_keeps_the_entry(background):
    box = controls.Number("Dose", 2)
    panel = Panel(lambda _: [Text(str(1 / box.required()))], [box], background=background)
    box.value = 0
    assert "ZeroDivisionError" in problem_on(panel)
    box.widget.value = "1,000"
    assert "thousands or decimals" in problem_on(panel)
    assert (len(panel.blocks), box.widget.value) == (1, "1,000")
    box.widget.value = "−0,25"
    assert words_on(panel) == "-4.0"


def test_the_readers_questions_and_mapping_can_be_answered():
    source = DataInput(read_studies, [Example("alt", "ALT")], "", "")
    source.load("doubtful.csv", "study;yi;spread\nA;1,234;2,345")
    with pytest.raises(InputError, match="decimals or thousands"):
        _ = source.value
    controls_of(source)["Decimal mark"].value = ","
    controls_of(source)["spread"].value = "se"
    assert source.value.table.iloc[0].tolist() == ["A", 1.234, 2.345]
    source.choice.value = "alt"
    assert len(source.value) == 4
    assert "Decimal mark" not in controls_of(source)


def test_tables_escape_text_and_defuse_formulas_but_not_numbers():
    frame = pd.DataFrame({"=A1": ["<i>", " @SUM(1)", "-x"], "y": [-1.5, 2, None]})
    assert "<i>" not in Table(frame, "t", "<i>").html()
    assert csv_bytes(frame).decode("utf-8-sig").splitlines() == [
        "'=A1,y",
        "<i>,-1.5",
        "' @SUM(1),2.0",
        "'-x,",
    ]


@given(st.floats(-12, 12), st.floats(0.01, 30))
def test_a_ratio_axis_has_a_few_ticks_inside_it(start, width):
    low, high = 2.0**start, 2.0 ** (start + width)
    ticks = ratio_ticks(low, high)
    assert 2 <= len(ticks) <= 8
    assert all(low * 0.999 <= tick <= high * 1.001 for tick in ticks)
    assert 1 in ticks or not low <= 1 <= high


def forest_text(text, **options):
    effects = effect_sizes(read_studies(StringIO(text)))
    complete = effects.complete()
    spec = to_spec(
        forest_plot(effects, pool(complete.estimate, complete.se, hartung_knapp=True), **options)
    )
    marks = [mark for rows in spec["datasets"].values() for mark in json.loads(rows)]
    lines = {}
    for mark in marks:
        if mark.get("is") == "text":
            lines.setdefault(mark["y"], []).append(mark["text"])
    return list(lines.values())


STUDIES = "study,yi,sei\nB 2001,.5,.2\nC 1999,.8,.3\nA 2010,.2,.1\nD 2000,.1,\nE,,"


def test_the_forest_prints_the_pooled_result_and_accounts_for_every_study():
    lines = forest_text(STUDIES)
    assert lines[0] == ["Study", "Weight", "Effect [95% CI]"]
    assert lines[1][::2] == ["B 2001", "0.50 [0.11, 0.89]"]
    assert lines[4:7] == [
        ["D 2000 ?", "0.10, not pooled"],
        ["E", "excluded"],
        ["Random effects, 3 of 5 pooled", "100.0%", "0.42 [−0.29, 1.13]"],
    ]
    assert lines[7][0] == "Prediction interval"


@pytest.mark.parametrize(
    ("order", "initials"),
    [("estimate", "DABC"), ("weight", "ABCD"), ("study", "ABCD"), ("year", "CDBA")],
)
def test_forest_orders(order, initials):
    assert "".join(line[0][0] for line in forest_text(STUDIES, order=order)[1:5]) == initials


@pytest.mark.parametrize("background", [False, True])
def test_the_result_follows_the_controls_and_is_none_after_an_error(background):
    box = controls.Number("Dose", 2)

    def compute(_):
        dose = box.required()
        yield Outcome(dose, lambda: f"result = {dose} # <b>")
        yield Text(str(1 / dose))

    panel = Panel(compute, [box], background=background)
    box.value = 4
    assert panel.result == 4
    assert "result = 4.0 # &lt;b&gt;" in panel.blocks[0].html()
    box.value = 0
    assert panel.result is None


AWKWARD = pd.DataFrame(
    {"study": ['O\'Neil """ \\', "Ünal\n2"], "yi": [0.1 + 0.2, -1 / 3], "sei": [0.2, None]}
)


@pytest.mark.parametrize("form", ["frame", "path", "studies", "upload", "workbook", "example"])
def test_data_in_any_form_open_at_once_and_their_code_reads_them_again(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    AWKWARD.to_excel("it's.xlsx", index=False)
    given = {"frame": AWKWARD, "path": "it's.xlsx", "studies": read_studies(AWKWARD)}.get(form)
    source = DataInput(read_studies, [Example("alt", "ALT")], "", "", data=given)
    if form == "upload":
        source.load("absent.csv", AWKWARD.to_csv(index=False).encode("utf-8-sig"))
    if form == "workbook":
        source.load("it's.xlsx", (tmp_path / "it's.xlsx").read_bytes())
    assert len(source.value) == (4 if form == "example" else 2)
    names = {}
    exec(f"import metamend\n{source.code()}", names)
    pd.testing.assert_frame_equal(names["studies"].table, source.value.table, check_exact=True)


@given(st.recursive(st.text() | st.floats(allow_nan=False), lambda s: st.lists(s) | st.tuples(s)))
def test_any_value_comes_back_from_its_literal(value):
    assert eval(literal(value)) == value


def test_the_arms_are_asked_for_in_words_and_reach_the_code():
    rows = [
        f"{s},{arm},20,{m},2" for s in "AB" for arm, m in [("Low", 5), ("High", 7), ("Placebo", 4)]
    ]
    source = DataInput(read_studies, [], "", "")
    source.load("arms.csv", "\n".join(["study,arm,n,mean,sd", *rows]))
    question = controls_of(source)["Arms to compare"]
    question.widget.label = "High against Placebo"
    assert source.value.values("mean_1").tolist() == [7, 7]
    assert 'arms="High v Placebo"' in source.code()
    assert "Every other arm against Placebo" in dict(question.widget.options)
