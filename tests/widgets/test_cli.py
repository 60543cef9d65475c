import html
import json
import re

import nbformat
import pytest
from pytest import approx

import metamend
from metamend._core import example_text
from metamend_widgets._cli import main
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
    assert again | {"notes": []} == printed | {"notes": []}
    assert html.escape(again["verdict"]) in page
    assert page.count("<svg") == 4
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
        (["report", "in.csv", "--method", "ML"], "FE, DL, REML"),
        (["report", "in.csv", "--measure", "MD"], "another measure"),
        (["report", "in.csv", "--column", "n1"], "HEADER=FIELD"),
        (["report", "in.csv", "--se-range", "Kraus 1966", "a", "b"], "(low, high)"),
        (["report", "in.csv", "--output", "in.csv"], "is the input file"),
        (["report", "in.csv", "--json", "--mended", "no/such/folder.csv"], "folder.csv"),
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


def test_an_analysis_is_chosen_by_number_or_listed(capsys):
    path = reference_file("revman/Fleiss1993.rm5")
    assert main(["report", str(path)]) == 2
    assert "1.2 Mental Health" in capsys.readouterr().err
    assert report(capsys, path, "--analysis", "1.1", "--method", "MH")["k"] == 7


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
    assert f"<pre>{metamend.__version__}" in page
    assert "Private remark" not in page and "import metamend" not in page
