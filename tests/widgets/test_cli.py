import html
import json
import math
import re
import shlex
from dataclasses import replace

import docx
import nbformat
import pytest
from pytest import approx

import metamend
from metamend._core import example_text
from metamend_widgets._cli import job, main
from metamend_widgets._serving.lab import copy_notebooks
from reference import TRIALS, metafor_results, reference_file


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(capsys, *arguments):
    assert main(["report", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(("trial", "measure"), TRIALS)
def test_json_matches_metafor(capsys, tmp_path, trial, measure):
    expected = metafor_results(trial, measure)
    arguments = [
        reference_file(f"trials/{trial}.csv"),
        *(["--measure", measure] * (measure != "GEN")),
    ]
    for method in {"FE", "DL", "REML", "PM", "MH", "Peto"} & set(expected):
        found = report(capsys, *arguments, "--method", method)
        for key, value in expected[method].items():
            tolerance = 1e-4 if method in ("REML", "PM") else 1e-5
            assert found[key] == approx(value, abs=tolerance), (method, key)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("example", "options"),
    [
        (
            "simulated_sheet",
            ["--hartung-knapp", "--seed", "7", "--se-range", "Simulated G", "0.5", "inf"],
        ),
        (
            "simulated_sheet",
            ["--measure", "smd", "--sd-range", "Simulated G", "4", "8", "--skewed", "exclude"],
        ),
        ("preeclampsia", ["--method", "vst", "--level", "0.9"]),
    ],
)
def test_the_reports_own_lines_reproduce_it(capsys, tmp_path, example, options):
    (tmp_path / "in.csv").write_text(example_text(example))
    printed = report(capsys, "in.csv", *options, "--output", "out.html")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    (tmp_path / "in.csv").unlink()
    scope = {}
    exec(html.unescape(re.search(r"<pre><code>(.*)</code>", page, re.S)[1]), scope)
    again = scope["result"].to_dict()
    assert again == printed
    assert html.escape(scope["result"].summary()) in page
    assert all(f'data-figure="{name}"' in page for name in ("forest", "funnel"))
    assert not re.search(r"<script|\b(src|href)=", page)


def test_names_stay_text_in_the_report_the_table_and_the_terminal(capsys, tmp_path):
    names = ["<b>A&B</b>", "=1+1", "'''); raise SystemExit #", "\x1b[2J</svg><script>"]
    rows = "".join(
        f'"{name}",0.{i},{se}\n'
        for i, (name, se) in enumerate(zip(names, [".1", ".2", ".3", ""], strict=True))
    )
    (tmp_path / "in.csv").write_text(f"study,yi,sei\n{rows}")
    assert main(["report", "in.csv", "--mended", "mended.csv"]) == 0
    assert "\x1b" not in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "<script" not in page
    assert "&lt;b&gt;A&amp;B" in page
    mended = (tmp_path / "mended.csv").read_text(encoding="utf-8-sig")
    assert mended.startswith("slab,yi,vi,origin")
    assert "\n'=1+1,0.1," in mended
    scope = {}
    exec(html.unescape(re.search(r"<pre><code>(.*)</code>", page, re.S)[1]), scope)
    assert scope["result"].effects.names[:3] == names[:3]


def test_the_mended_table_reads_back_with_its_origins(capsys, tmp_path):
    (tmp_path / "in.csv").write_text(example_text("simulated_sheet"))
    first = report(capsys, "in.csv", "--mended", "mended.csv")
    second = report(capsys, "mended.csv")
    for before, after in zip(first["studies"], second["studies"], strict=True):
        assert (after["estimate"], after["se"]) == approx((before["estimate"], before["se"]))
        assert after["origin"] == before["origin"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["report", "absent.csv"], "absent.csv"),
        (["report", "in.csv", "--method", "SJ"], "FE, DL, REML"),
        (["report", "in.csv", "--measure", "MD"], "another measure"),
        (["report", "in.csv", "--column", "n1"], "HEADER=FIELD"),
        (["report", "in.csv", "--se-range", "Kraus 1966", "a", "b"], "(low, high)"),
        (["report", "in.csv", "--output", "in.csv"], "is the input file"),
        (["report", "in.csv", "--json", "--mended", "no/such/folder.csv"], "folder.csv"),
        (["report", "in.csv", "--where", "study"], "HEADER=VALUE"),
        (["report", "in.csv", "--missing", "x"], "such as -99"),
        (["report", "in.csv", "--save", "./in.csv"], "is the input file"),
        (["report", "in.csv", "--output", "a", "--mended", "./a"], "its own name"),
        (["report", "in.csv", "--mended", "report.html"], "its own name"),
        (["report", "in.csv", "--mended", "m.csv", "--output", "no/r.html"], "r.html"),
        (["report", "in.csv", "--all", "--save", "a.metamend"], "for one analysis"),
        (["report", "in.csv", "--rho", "2"], "rho"),
        (["analyses", "absent.csv"], "absent.csv"),
        (["slides", "absent"], "missing_se"),
        (["slides", "in.csv"], "not a Jupyter notebook"),
        (["--share", "lab"], "dashboards only"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(capsys, tmp_path, arguments, message):
    (tmp_path / "in.csv").write_text(example_text("preeclampsia"))
    assert main(arguments) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error
    assert (tmp_path / "in.csv").read_text() == example_text("preeclampsia")
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_an_analysis_is_chosen_by_number_or_listed(capsys):
    path = reference_file("revman/Fleiss1993.rm5")
    assert main(["report", str(path)]) == 2
    assert "1.2 Mental Health" in capsys.readouterr().err
    assert report(capsys, path, "--analysis", "1.1", "--method", "MH")["k"] == 7


OUTCOMES = """study,outcome,Sex (1=male),dose,yi,sei
A,Pain score,1,10,0.1,0.1
B,Pain score,1,20,0.3,0.1
C,Pain score,0,30,0.8,0.1
D,Pain score,2,45,0.6,0.1
A,Sleep,1,10,1.0,0.2
B,Sleep,1,20,2.0,0.2
A,Mood,1,10,0.5,
B,Mood,1,20,0.5,
"""


@pytest.fixture
def outcomes(tmp_path):
    (tmp_path / "in.csv").write_text(OUTCOMES)
    return "in.csv"


def test_analyses_are_listed(capsys, outcomes):
    assert main(["analyses", outcomes, "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert {item["name"]: item["k"] for item in listed} == {"Pain score": 4, "Sleep": 2, "Mood": 2}
    assert main(["analyses", outcomes]) == 0
    assert re.search(r"4 .* Pain score", capsys.readouterr().out)


ARMS = "study,arm,n,mean,sd\nA,New dose,9,3,1\nA,Old,9,1,1\nB,New dose,9,5,1\nB,Old,9,1,1\n"


@pytest.mark.parametrize(("table", "flag"), [(OUTCOMES, "--analysis"), (ARMS, "--arms")])
def test_a_question_ends_with_a_flag_that_answers_it(capsys, tmp_path, table, flag):
    (tmp_path / "in.csv").write_text(table)
    assert main(["report", "in.csv"]) == 2
    answer = shlex.split(re.search(r"as in: (.*)", capsys.readouterr().err)[1])
    assert answer[0] == flag
    assert report(capsys, "in.csv", *answer)["k"] > 1


def test_where_keeps_any_value_of_one_header_and_needs_every_header(capsys, outcomes):
    where = ["outcome=Pain score", "Sex (1=male)=1", "Sex (1=male)=0"]
    found = report(capsys, outcomes, "--method", "FE", *(f"--where={term}" for term in where))
    assert found["estimate"] == approx((0.1 + 0.3 + 0.8) / 3)


@pytest.mark.parametrize(
    ("case", "flags", "arguments"),
    [
        ("cases/dependent_rows", "--rho 0.1", {"rho": 0.1}),
        ("cases/dependent_rows", "--independent", {"independent": True}),
        ("cases/dependent_rows", "--method ML", {"method": "ML"}),
        ("cases/pre_post", "--pre-post 0.8", {"pre_post": 0.8}),
        ("cases/shared_control", "--shared-controls split", {"shared_controls": "split"}),
        ("cochrane/cases/subtotals_only", "--total", {"total": True}),
        ("trials/nielweise2007", "--keep-no-events", {"keep_no_events": True}),
        ("trials/nielweise2007", "--method GLMM", {"method": "GLMM"}),
        ("trials/bcg_moderators", "--moderator latitude", {"moderators": ["latitude"]}),
    ],
)
def test_each_flag_reaches_its_argument(capsys, case, flags, arguments):
    path = reference_file(f"{case}.csv")
    expected = metamend.review(path, **arguments).to_dict()
    assert report(capsys, path, *flags.split()) == expected != metamend.review(path).to_dict()


def test_codes_for_missing(capsys, tmp_path):
    (tmp_path / "in.csv").write_text("study,yi,sei\nA,1,1\nB,2,1\nC,3,1\nD,-7,1\n")
    assert report(capsys, "in.csv", "--missing", "-7")["estimate"] == approx(2)
    assert report(capsys, "in.csv", "--missing", "none")["estimate"] == approx(-0.25)


def test_convert_brings_an_odds_ratio_into_an_smd(capsys, tmp_path):
    rows = "study,n1,mean1,sd1,n2,mean2,sd2,events1,events2\nA,40,1,1,40,0,1,,\nB,40,,,40,,,20,10\n"
    (tmp_path / "in.csv").write_text(rows)
    assert report(capsys, "in.csv", "--measure", "SMD")["k"] == 1
    found = report(capsys, "in.csv", "--measure", "SMD", "--convert")["studies"][1]
    assert found["estimate"] == approx(math.log(3) * math.sqrt(3) / math.pi, rel=0.02)


def test_all_reports_on_each_analysis_and_lists_the_one_that_fails(capsys, tmp_path, outcomes):
    found = report(capsys, outcomes, "--all", "--method", "FE", "--output", "all.html")
    found = {item["name"]: item for item in found}
    assert (found["Pain score"]["estimate"], found["Sleep"]["estimate"]) == approx((0.45, 1.5))
    assert "standard error" in found["Mood"]["error"]
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    assert page.count('<figure class="mm-picture" data-figure="forest"') == 2
    assert "Not analysed. No study has a standard error" in page
    assert main(["report", outcomes, "--all", "--output", "all.docx"]) == 0
    assert "2 of 3 analyses" in capsys.readouterr().out
    assert len(docx.Document(tmp_path / "all.docx").tables[0].rows) == 4
    assert main(["report", outcomes, "--all", "--method", "MH"]) == 2


def test_a_fit_that_breaks_down_stops_no_other(capsys, monkeypatch, outcomes):
    review = job.review_of
    monkeypatch.setattr(
        job, "review_of", lambda w, p: 1 / 0 if "Pain" in p.source.name else review(w, p)
    )
    found = {item["name"]: item for item in report(capsys, outcomes, "--all")}
    assert "ZeroDivisionError" in found["Pain score"]["error"] and found["Sleep"]["k"] == 2


def test_saved_choices_hold_unless_a_flag_overrides_them(capsys, tmp_path, outcomes):
    flags = ["--analysis", "Pain score", "--method", "DL", "--hartung-knapp", "--level", "0.9"]
    first = report(capsys, outcomes, *flags, "--save", "a.metamend")
    (tmp_path / outcomes).unlink()
    assert report(capsys, "a.metamend") == first
    changed = report(capsys, "a.metamend", "--no-hartung-knapp")
    assert (changed["hartung_knapp"], changed["method"], changed["level"]) == (False, "DL", 0.9)
    assert report(capsys, "a.metamend", "--analysis", "Sleep")["estimate"] == approx(1.5)


def test_saved_labels_stay_with_their_own_analysis(capsys, tmp_path, outcomes):
    review = metamend.review(outcomes, analysis="Pain score")
    replace(review, display={"favours": ["tea", "coffee"]}).save("a.metamend")
    for flags, times in ([], 1), (["--analysis", "Sleep"], 0), (["--all"], 1):
        assert main(["report", "a.metamend", *flags]) == 0
        assert (tmp_path / "report.html").read_text("utf-8").count("Favours tea") == times
    assert main(["report", outcomes, "--analysis", "Sleep", "--output", "a.metamend"]) == 2
    assert metamend.open_review("a.metamend").display


def test_the_columns_and_each_threat_are_printed(capsys, outcomes):
    assert main(["report", outcomes, "--analysis", "Pain score"]) == 0
    printed = capsys.readouterr().out
    assert '"yi" as estimate' in printed
    for name, threat in metamend.review(outcomes, analysis="Pain score").threats.items():
        assert f"{name.capitalize()}: {threat.status}." in printed


def test_lab_overwrites_nothing(tmp_path):
    (tmp_path / "index.ipynb").write_text("my notes")
    assert copy_notebooks(tmp_path) == ["index.ipynb"]
    assert (tmp_path / "index.ipynb").read_text() == "my notes"
    assert len(list(tmp_path.glob("*.ipynb"))) == 7


def test_slides_run_a_fresh_notebook_and_follow_its_metadata(tmp_path):
    def cell(make, source, kind):
        return make(source, metadata={"slideshow": {"slide_type": kind}})

    text, code = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    cells = [
        cell(text, "# One $a_1 < b_1$ and `$code$`", "slide"),
        cell(text, "Private remark", "notes"),
        cell(code, "import metamend\nprint(metamend.__version__)", "subslide"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "talk.ipynb")
    assert main(["slides", "talk.ipynb"]) == 0
    page = (tmp_path / "talk.slides.html").read_text(encoding="utf-8")
    assert (page.count("<section>"), page.count("<math")) == (2, 1)
    assert f">{metamend.__version__}<" in page
    assert "Private remark" not in page and "import metamend" not in page
