import io
import json

import pandas as pd
import pytest

import metamend
from metamend._effects import MEASURES
from metamend._review import work_bytes
from metamend_widgets import review as views
from metamend_widgets._cli import main
from panels import assert_drawable, block_named, problem_on, sweep, words_on
from reference import reference_file

SHEET = "study,yi,sei\nA,0.2,0.1\nB,0.5,0.2\nC,0.8,0.1"
OUTCOMES = "study,outcome,yi,sei\n" + "".join(
    f"{study},{outcome},{effect},0.1\n"
    for study in "ABC"
    for outcome, effect in [("Pain", 0.2), ("Sleep", 0.7)]
)


@pytest.fixture
def panel():
    return views.dashboard()


def setting(panel, name):
    return panel.choices.by_name[name]


def opened(panel, text, name="mine.csv"):
    panel.source.load(name, text)
    setting(panel, "method").value = "FE"
    return panel.source.grid


def sheet_in(grid):
    return json.loads(grid.channel.sheet)


@pytest.mark.parametrize("example", ["mirtazapine_mixed", "alt", "preeclampsia", "simulated_sheet"])
def test_every_setting_on_each_example(panel, example):
    panel.source.choice.value = example
    assert_drawable(panel)
    skip = ["Order of the forest plot", "Confidence level", "Seed", "Moderators"]
    skip.append("Columns with your risk of bias")
    for change in sweep(panel, skip=skip):
        assert problem_on(panel) is None, change


def test_a_typed_sd_range_brings_a_study_in(panel):
    panel.source.choice.value = "simulated_sheet"
    setting(panel, "measure").value = "SMD"
    assert "1 excluded" in words_on(panel)
    boxes = setting(panel, "sd_range")
    boxes.low.value, boxes.high.value = 8, 4
    assert "smaller first" in words_on(panel)
    boxes.high.value = 9
    assert "imputed with a plausible SD of 8 to 9" in words_on(panel)


def test_an_interval_beyond_a_chosen_axis_is_printed_whole(panel):
    panel.source.load("one.csv", "study,OR,lower,upper\nA,4,0.5,32")
    whole = block_named(panel, "forest").svg
    panel.choices.axis[0].value, panel.choices.axis[1].value = 0.1, 10
    cut = block_named(panel, "forest").svg
    assert cut != whole and "32.00" in cut


def test_the_corpus_is_optional_and_named_for_what_it_is(panel):
    assert "corpus" not in words_on(panel)
    panel.corpus.choice.value = "simulated"
    assert "Each study against a simulated corpus" in words_on(panel)
    panel.corpus.load("z.csv", "z\n1.5\n-1.2")
    assert "Corpus:" in words_on(panel)


# The common effect below is the mean of the estimates, weighted by 100, 25 and 100.


def test_edits_and_ticks_change_the_result_and_can_be_undone(panel):
    grid, answers = opened(panel, SHEET), panel.source.grid.channel.answers
    assert panel.result.pooled.estimate == pytest.approx(112.5 / 225)
    grid.write(2, 1, [["0.3"]])
    assert panel.result.pooled.estimate == pytest.approx(62.5 / 225)
    grid.tick(1, False)
    assert panel.result.pooled.estimate == pytest.approx(50 / 200)
    assert list(dict(panel.result.excluded)) == ["B"]
    assert [row["used"] for row in grid.rows(0)] == [True, False, True]
    answers["undo"]({}, b"")
    answers["undo"]({}, b"")
    assert panel.result.pooled.estimate == pytest.approx(112.5 / 225)
    answers["redo"]({}, b"")
    assert panel.result.pooled.estimate == pytest.approx(62.5 / 225)
    assert panel.work.content == SHEET.encode()


def test_a_pasted_block_may_run_past_the_last_row(panel):
    opened(panel, SHEET).write(2, 0, [["C", "0.1", "0.1"], ["D", "0.4", "0.1"]])
    assert panel.result.pooled.estimate == pytest.approx((20 + 12.5 + 10 + 40) / 325)


def test_blank_rows_are_not_shown_until_one_is_added(panel):
    grid = opened(panel, SHEET + "\n,,\n,,\nD,0.4,0.1\n,,\n,,")
    assert [row["number"] for row in grid.rows(0)] == [2, 3, 4, 7]
    grid.channel.answers["add"]({}, b"")
    grid.write(4, 0, [["E", "0.1", "0.1"]])
    assert [row["cells"][0] for row in grid.rows(0)] == list("ABCDE")
    assert panel.result.pooled.estimate == pytest.approx(162.5 / 425)


def test_a_bad_cell_is_marked_and_can_be_corrected_in_place(panel):
    grid = opened(panel, SHEET.replace("0.5,0.2", "0.5,-0.2"))
    assert problem_on(panel) is None and panel.result is None
    assert [list(row["marks"]) for row in grid.rows(0)] == [[], [2], []]
    grid.write(1, 2, [["0.2"]])
    assert panel.result.pooled.estimate == pytest.approx(112.5 / 225)
    assert not any(row["marks"] for row in grid.rows(0))


def test_columns_that_are_not_recognised_are_named_above_the_grid(panel):
    grid = opened(panel, SHEET.replace("yi,sei", "foo,bar"))
    assert problem_on(panel) is None and panel.result is None
    for column, field in [(1, "estimate"), (2, "se")]:
        grid.channel.answers["role"]({"column": column, "field": field}, b"")
    assert sheet_in(grid)["roles"] == ["study", "estimate", "se"]
    assert panel.result.pooled.estimate == pytest.approx(112.5 / 225)


def test_several_analyses_are_listed_and_one_is_opened(panel):
    grid, overview = opened(panel, OUTCOMES), panel.source.overview
    assert panel.result.pooled.estimate == pytest.approx(0.2)
    assert [(line["name"], line["text"][:11]) for line in overview.lines] == [
        ("Pain", "Effect 0.20"),
        ("Sleep", "Effect 0.70"),
    ]
    overview.channel.answers["open"]({"name": "Sleep"}, b"")
    assert panel.result.pooled.estimate == pytest.approx(0.7)
    grid.write(3, 0, [["D"]])
    grid.write(3, 2, [["0.3", "0.1"]])
    assert panel.result.pooled.estimate == pytest.approx(0.6)
    assert overview.lines[0]["text"].startswith("Effect 0.20")


TWO_OUTCOMES = "study,outcome,m1i,sd1i,n1i,m2i,sd2i,n2i\n" + "".join(
    f"{study},{outcome},{mean + shift},2,20,10,2,20\n"
    for study, shift in zip("ABCD", (0, 1.5, -1, 3), strict=True)
    for outcome, mean in [("Pain", 8), ("Sleep", 12)]
)


def open_outcome(panel, name):
    panel.source.overview.channel.answers["open"]({"name": name}, b"")


def test_the_overview_shows_the_interval_of_the_result(panel):
    panel.source.load("two.csv", TWO_OUTCOMES)
    for name, value in [("method", "DL"), ("hartung_knapp", True), ("level", 0.9)]:
        setting(panel, name).value = value
    given = {"method": "DL", "hartung_knapp": True, "level": 0.9, "analysis": "Pain"}
    lower, upper = metamend.review(io.StringIO(TWO_OUTCOMES), **given).pooled.ci
    assert panel.result.pooled.ci == pytest.approx((lower, upper))
    for name in ("Sleep", "Pain", "Sleep"):
        open_outcome(panel, name)
        line = next(line for line in panel.source.overview.lines if line["name"] == name)
        assert MEASURES["MD"].show_interval(*panel.result.pooled.ci) in line["text"]
        assert MEASURES["MD"].show_interval(lower, upper) in panel.source.overview.lines[0]["text"]


def test_labels_and_the_measure_belong_to_one_outcome(panel):
    panel.source.load("two.csv", TWO_OUTCOMES)
    setting(panel, "measure").value = "SMD"
    panel.choices.pairs["favours"][0].value = "less pain"
    again = views.dashboard()
    open_outcome(panel, "Sleep")
    again.source.load("two.metamend", work_bytes(panel.work))
    for page in (panel, again):
        assert page.result.measure == "MD" and "less pain" not in block_named(page, "forest").svg
        open_outcome(page, "Pain")
        assert page.result.measure == "SMD" and "less pain" in block_named(page, "forest").svg


def test_a_saved_common_effect_with_hartung_knapp_keeps_its_limits(panel, tmp_path):
    before = metamend.review(io.StringIO(SHEET), method="FE", hartung_knapp=True)
    before.save(saved := tmp_path / "mine.metamend")
    panel.source.load(saved.name, saved.read_bytes())
    assert panel.result.pooled.ci == before.pooled.ci


def test_a_doubt_holds_the_page_back_until_it_is_answered(panel):
    rows = [f"S{n},{'yes' if n % 2 else 'no'},{(-1) ** (n + 1) * 0.5},0.1" for n in range(6)]
    opened(panel, "\n".join(["study,higher is better,yi,sei", *rows]))
    question = panel.source.question
    assert "higher is better" in words_on(panel) and question.option == "doubt"
    assert "holds" not in {threat.status for threat in panel.result.threats.values()}
    question.choice.value = 'To reverse "no"'
    question.confirm.click()
    assert panel.result.pooled.estimate == pytest.approx(0.5) and not question.option


def test_an_answer_keeps_several_values_of_a_column(panel):
    aims = ["Pain", "Sleep", "Mood", "Gait"]
    rows = [f"S{n},{aim},{2 ** (n % 4) / 10},0.1" for n, aim in enumerate(aims * 3)]
    opened(panel, "\n".join(["study,Zorp,blim,sei", *rows]))
    question = panel.source.question
    assert "blim" in words_on(panel) and question.values.layout.display == "none"
    question.choice.value = 'To keep only some values of "Zorp"'
    assert {label for label, _ in question.values.widget.options} == set(aims)
    question.values.value = ()
    assert question.confirm.disabled
    question.values.value = (("Pain",), ("Gait",))
    question.confirm.click()
    assert panel.result.pooled.estimate == pytest.approx((0.1 + 0.8) / 2) and not question.option


def test_nothing_is_pooled_until_a_question_is_answered(panel):
    rows = "A,Zog,10,2,20\nA,Wib,12,2,20\nB,Zog,9,2,20\nB,Wib,11,2,20"
    opened(panel, "study,arm,mean,sd,n\n" + rows)
    question = panel.source.question
    assert panel.result is None and problem_on(panel) is None and question.option == "arms"
    question.choice.value = "Wib v Zog"
    question.confirm.click()
    assert panel.result.pooled.estimate == pytest.approx(2)
    assert "Wib" in block_named(panel, "forest").svg and not question.option


def test_a_saved_review_reopens_on_the_page_and_in_python(panel):
    grid = opened(panel, SHEET)
    grid.write(2, 1, [["0.3"]])
    setting(panel, "level").value = 0.9
    panel.choices.pairs["favours"][0].value = "the drug"
    saved = work_bytes(panel.work)
    again = views.dashboard()
    again.source.load("mine.metamend", saved)
    assert again.result.to_dict() == panel.result.to_dict()
    assert metamend.open_review(io.BytesIO(saved)).to_dict() == panel.result.to_dict()
    assert "Favours the drug" in block_named(again, "forest").svg
    again.source.grid.channel.answers["undo"]({}, b"")
    assert again.result.pooled.estimate == pytest.approx(112.5 / 225)


def test_a_damaged_file_leaves_the_work_on_the_bench(panel):
    grid = opened(panel, SHEET)
    grid.write(2, 1, [["0.3"]])
    panel.source.load("mine.metamend", work_bytes(panel.work)[:200])
    assert "damaged" in problem_on(panel)
    grid.tick(1, False)
    assert panel.result.pooled.estimate == pytest.approx(50 / 200)


def test_opening_the_wrong_file_loses_nothing(panel):
    opened(panel, SHEET).write(2, 1, [["0.3"]])
    panel.source.load("notes.txt", "things,to do\nshopping,today")
    assert panel.result is None
    panel.source.choice.widget.label = "Back to mine.csv"
    assert panel.result.pooled.estimate == pytest.approx(62.5 / 225)
    assert panel.source.choice.widget.label == "Your own data"


@pytest.mark.parametrize("kind", ["frame", "path", "studies"])
def test_the_analysts_data_give_the_librarys_result(kind, tmp_path):
    (path := tmp_path / "mine.csv").write_text(SHEET)
    data = {"frame": pd.read_csv(path), "path": path, "studies": metamend.read_studies(path)}[kind]
    expected = metamend.review(path, method="auto")
    assert views.dashboard(data).result.pooled.ci == expected.pooled.ci


def test_no_real_sheet_is_greeted_by_an_error(panel):
    files = [*reference_file("sheets").glob("*.[cx]*"), *reference_file("cochrane").glob("*.csv")]
    assert len(files) > 12
    for path in files:
        panel.source.load(path.name, path.read_bytes())
        assert problem_on(panel) is None, path.name
        assert sheet_in(panel.source.grid)["length"] > 0
        assert panel.result is not None or panel.source.question.option, path.name


def ask(panel, kind, **message):
    panel.source.grid.channel.answers[kind](message, b"")


WIDE = """study,setting,pain_yi,pain_sei,sleep_yi,sleep_sei
A,home,0.2,0.1,1,0.2
B,home,0.4,0.1,2,0.2
C,ward,0.9,0.1,6,0.2
"""


def test_rows_signs_and_subgroups_belong_to_one_outcome(panel):
    grid = opened(panel, WIDE)
    first, second = panel.source.session.names
    panel.choices.subgroups.value = "setting"
    grid.turn(0, True)
    grid.tick(1, False, "no usable data")
    assert panel.result.pooled.estimate == pytest.approx((0.9 - 0.2) / 2)
    assert list(panel.result.subgroups.groups) == ["home", "ward"]
    open_outcome(panel, second)
    assert panel.result.pooled.estimate == pytest.approx(3) and not panel.result.subgroups
    panel.source.act(type(panel.source.session).change, where={"setting": "home"})
    again = views.dashboard()
    again.source.load("wide.metamend", work_bytes(panel.work))
    assert again.result.pooled.estimate == pytest.approx(1.5)
    open_outcome(again, first)
    assert again.result.pooled.estimate == pytest.approx(0.35)
    assert again.result.excluded == (("B", "no usable data"),)
    again.choices.subgroups.value = ""
    assert again.result.subgroups is None


def test_an_added_outcome_takes_its_own_columns(panel):
    grid = opened(panel, SHEET)
    grid.tick(0, False)
    ask(panel, "outcome", name="Sleep")
    ask(panel, "column", name="YI")
    assert "no other column" in sheet_in(grid)["notice"]
    ask(panel, "column", name="Hours")
    grid.write(0, 3, [["1"], ["1"], ["1"]])
    ask(panel, "role", column=3, field="estimate")
    again = views.dashboard()
    again.source.load("two.metamend", work_bytes(panel.work))
    assert (again.result.pooled.k, again.result.pooled.estimate) == (3, pytest.approx(1))
    open_outcome(again, "All studies")
    assert again.result.pooled.estimate == pytest.approx(92.5 / 125)


@pytest.mark.parametrize(
    ("kind", "row", "shown"),
    [
        ("events in two groups", "10 30 10 20", 0.5),
        ("means in two groups", "5 2 20 3 2 20", 2),
        ("hazard ratios", "0.5 0.25 1", 0.5),
        ("ready effects", "0.3 0.1", 0.3),
        ("proportions", "10 40", 0.25),
        ("correlations", "0.4 50", 0.4),
    ],
)
def test_each_blank_sheet_can_be_filled_in(panel, kind, row, shown):
    panel.source.choice.value = kind
    assert problem_on(panel) is None and panel.result is None
    panel.source.grid.write(0, 0, [["A", *row.split()]])
    result = metamend.open_review(io.BytesIO(work_bytes(panel.work)))
    assert MEASURES[result.measure].printed(result.pooled.estimate) == pytest.approx(shown)
    assert not result.excluded and (result.measure == "HR") == (kind == "hazard ratios")


def test_typed_rows_outlast_a_change_to_the_pasted_table(panel):
    paste, grid = panel.source.paste, panel.source.grid
    paste.value = SHEET
    setting(panel, "method").value = "FE"
    grid.write(3, 0, [["D", "0.4", "0.1"]])
    paste.value = SHEET.replace("yi,sei", "estimate,se")
    assert panel.result.pooled.estimate == pytest.approx(152.5 / 325)
    paste.value = "study,yi,sei\nZ,1,1"
    assert panel.result.pooled.k == 1 and "Undo brings" in sheet_in(grid)["notice"]
    ask(panel, "undo")
    assert panel.result.pooled.estimate == pytest.approx(152.5 / 325)


def test_no_earlier_file_or_edited_example_is_lost(panel):
    panel.source.grid.tick(0, False)
    opened(panel, SHEET).write(2, 1, [["0.3"]])
    for name in ("second.csv", "third.csv"):
        panel.source.load(name, OUTCOMES)
    panel.source.choice.widget.label = "Back to mine.csv"
    assert panel.result.pooled.estimate == pytest.approx(62.5 / 225)
    panel.source.choice.value = "mirtazapine_mixed"
    assert len(panel.result.excluded) == 1


def test_a_large_review_is_drawn_before_it_is_judged_and_not_again(panel, monkeypatch):
    assert panel.blocks
    shown, show = [], panel.view.show
    monkeypatch.setattr(panel.view, "show", lambda b, **how: (shown.append([*b]), show(b, **how)))
    panel.source.load(
        "many.csv", "study,yi,sei\n" + "".join(f"S{n},{n % 3},1\n" for n in range(30))
    )
    forest = block_named(panel, "forest")
    assert "is 1.00 (" in shown[0][1].text and "still running" in shown[0][1].text
    assert shown[0][2] is forest and "still running" not in words_on(panel)


@pytest.fixture
def workbook():
    sheets = {"Notes": "to do\nask Lee", "Death": SHEET, "Symptoms": OUTCOMES}
    with pd.ExcelWriter(packed := io.BytesIO()) as writer:
        for name, text in sheets.items():
            pd.read_csv(io.StringIO(text)).to_excel(writer, sheet_name=name, index=False)
    return packed.getvalue()


def test_the_outcomes_of_every_worksheet_are_one_review(panel, workbook, tmp_path, capsys):
    panel.source.load("review.xlsx", workbook)
    labels = ["Death", "Symptoms: Pain", "Symptoms: Sleep"]
    assert panel.blocks and [line["name"] for line in panel.source.overview.lines] == labels
    open_outcome(panel, "Death")
    setting(panel, "method").value = "FE"
    panel.source.grid.write(2, 1, [["0.3"]])
    open_outcome(panel, "Symptoms: Sleep")
    assert setting(panel, "method").value == "auto"
    panel.source.grid.write(0, 2, [["1"]])
    setting(panel, "method").value = "FE"
    assert "Result: Symptoms: Sleep" in words_on(panel)
    report = panel.view.download("report.html").decode()
    assert all(f"<h3>{label}</h3>" in report for label in labels) and "0.278" in report

    (saved := tmp_path / "all.metamend").write_bytes(work_bytes(panel.work))
    assert main(["report", str(saved), "--all", "--json"]) == 0
    found = {each["name"]: each["estimate"] for each in json.loads(capsys.readouterr().out)}
    assert found == pytest.approx(dict(zip(labels, [62.5 / 225, 0.2, 0.8], strict=True)))
    assert main(["report", str(saved), "--sheet", "death", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["estimate"] == pytest.approx(62.5 / 225)
    metamend.open_review(saved).save(saved)
    again = views.dashboard()
    again.source.load(saved.name, saved.read_bytes())
    assert again.result.pooled.estimate == pytest.approx(0.8)
    open_outcome(again, "Death")
    assert again.result.pooled.estimate == pytest.approx(62.5 / 225)


def test_undo_steps_back_through_the_worksheets_and_keeps_their_settings(panel, workbook):
    panel.source.load("review.xlsx", workbook)
    open_outcome(panel, "Death")
    setting(panel, "method").value = "FE"
    panel.source.grid.write(2, 1, [["0.3"]])
    open_outcome(panel, "Symptoms: Sleep")
    setting(panel, "level").value = 0.9
    ask(panel, "undo")
    assert (panel.result.pooled.estimate, panel.result.level) == pytest.approx((62.5 / 225, 0.95))
    ask(panel, "undo")
    assert panel.result.pooled.estimate == pytest.approx(112.5 / 225)
    open_outcome(panel, "Symptoms: Sleep")
    assert panel.result.level == 0.9


def test_the_answer_above_the_sheet_follows_the_result(panel):
    grid, channel = opened(panel, SHEET), panel.source.overview.channel
    assert panel.result and channel.answer.startswith("Effect 0.500 (95% CI")
    grid.write(0, 2, [["-1"]])
    assert panel.result is None and channel.answer == ""
