"""The command on consoles that lack letters, and on clusters that limit memory."""

import io
import json
import re
import shlex
import subprocess
import sys
from types import SimpleNamespace

import docx
import pandas as pd
import pytest

from metamend._core import ChoiceNeeded, example_text
from metamend_widgets._cli import main, terminal
from servers import COMMAND


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def on_a_console(encoding, monkeypatch, *arguments):
    """The exit status, and all that was printed."""
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", console)
        patch.setattr(sys, "stderr", console)
        return main(arguments), console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-8"])
@pytest.mark.parametrize("name", ["Age ≥ 65", "疼痛", "Δ−5 τ²", "-ve", "Cost in $ 😀"])
def test_a_suggested_flag_can_be_pasted(monkeypatch, name, encoding):
    with pd.ExcelWriter("trials.xlsx") as book:
        for sheet, k in ((name, 3), ("Other", 2)):
            table = pd.DataFrame({"study": list("ABC"), "yi": [0.1, 0.5, 0.3], "sei": 0.2})
            table.head(k).to_excel(book, sheet_name=sheet, index=False)
    status, message = on_a_console(encoding, monkeypatch, "analyses", "trials.xlsx")
    assert (status, "?" in message) == (2, False)
    flag = shlex.split(re.search(r"as in: (.*)", message)[1])
    status, listed = on_a_console(encoding, monkeypatch, "analyses", "trials.xlsx", "--json", *flag)
    assert (status, json.loads(listed)[0]["k"]) == (0, 3)


def test_on_windows_a_suggestion_needs_no_single_quotes(monkeypatch):
    monkeypatch.setattr(terminal, "os", SimpleNamespace(name="nt"))
    message = terminal.with_cure(ChoiceNeeded("Choose.", "sheet", ['Cost in $ "net"']))
    assert message.endswith('--sheet "Cost in {U+0024} {U+0022}net{U+0022}"')


def test_our_own_symbols_are_spelled_out_only_where_they_are_lacking():
    narrow, wide = (SimpleNamespace(encoding=name) for name in ("cp1252", "utf-8"))
    assert terminal.printable("τ² = 1, I² = 2", narrow) == "tau^2 = 1, I² = 2"
    assert terminal.printable("τ² = 1", wide) == "τ² = 1"


def report_within(gigabytes, tmp_path, output):
    (tmp_path / "trials.csv").write_text(example_text("preeclampsia"), encoding="utf-8")
    limited = ["bash", "-c", f'ulimit -v {gigabytes * 2**20}; exec "$@"', "bash"]
    command = [*limited, *COMMAND, "report", "trials.csv", "--output", output]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"trials.csv", output}
    return done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
class TestUnderAMemoryLimit:
    def test_the_report_is_written_with_a_notice_for_each_chart_that_it_lacks(self, tmp_path):
        assert report_within(16, tmp_path, "report.html").count("ulimit -v") == 1
        report = (tmp_path / "report.html").read_text(encoding="utf-8")
        assert re.search(r'data-figure="funnel".{0,300}This chart is left out', report)
        assert re.search(r'data-figure="forest".*Weseley', report)

    def test_a_generous_limit_costs_no_chart(self, tmp_path):
        assert report_within(2**14, tmp_path, "report.docx") == ""
        assert len(docx.Document(tmp_path / "report.docx").inline_shapes) >= 2


SIZES = [(20, 22), (31, 30), (45, 41), (18, 19), (60, 58), (27, 25)]
QUESTIONS = {
    "arms in columns": "study,mzog,sdzog,nzog,mwib,sdwib,nwib\n"
    + "".join(f"S{i},1{i}.5,2.{i},{a},1{i}.1,2.3,{b}\n" for i, (a, b) in enumerate(SIZES)),
    "arms in rows": "study,arm,mean,sd,n\n"
    + "".join(f"S{i},Zog A,1{i}.5,2,{a}\nS{i},-wib,9,2,{b}\n" for i, (a, b) in enumerate(SIZES)),
    "outcomes": "study,outcome,yi,sei\n"
    + "".join(f"S{i},Pain (0–10),0.{i},0.2\nS{i},Cost in $,{i}1,9\n" for i in range(6)),
    "ratios or logs": "study,effect,se\nA,0.8,0.1\nB,0.9,0.2\nC,1.1,0.1\n",
    "a faulty row": "study,yi,sei\nA,0.8,0.1\nB,0.9,-0.2\nC,1.1,0.1\n",
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_each_suggested_flag_leads_to_a_result(monkeypatch, tmp_path, name):
    (tmp_path / "sheet.csv").write_text(QUESTIONS[name], encoding="utf-8")
    command = ["report", "sheet.csv", "--json"]
    if name == "ratios or logs":
        command += ["--measure", "OR"]
    status, message = on_a_console("cp1252", monkeypatch, *command)
    suggested = re.findall(r"(?m)^  (?:.*?: )?(--.*)", message)
    assert status == 2 and suggested
    for flags in suggested:
        status, answer = on_a_console("cp1252", monkeypatch, *command, *shlex.split(flags))
        assert status == 0 or (flags == "--no-arms" and "--analysis" in answer), (flags, answer)


def test_no_column_is_hidden_behind_the_values_of_another(monkeypatch, tmp_path):
    rows = [
        f"S{n},{outcome},site {n % 11},{'ka' if n % 3 else 'lo'},0.{n},0.2"
        for n in range(22)
        for outcome in ("Pain", "Sleep")
    ]
    text = "\n".join(["study,outcome,Condition,Zorp,yi,sei", *rows])
    (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
    command = ["report", "sheet.csv", "--json"]
    message = on_a_console("utf-8", monkeypatch, *command)[1]
    line = re.search(r'To keep only some values of "Zorp" \("ka" and "lo"\): (--.*)', message)
    assert line and "Repeat the flag" in message
    flags = [*shlex.split(line[1]), "--analysis", "Pain"]
    status, answer = on_a_console("utf-8", monkeypatch, *command, *flags)
    assert (status, len(json.loads(answer)["studies"])) == (0, 14)


def test_the_command_offers_other_columns_when_a_cell_is_impossible(monkeypatch, tmp_path):
    rows = [f"S{n},0.{n},0.1,{70 if n == 1 else n + 4},40,{n + 9},41" for n in range(8)]
    (tmp_path / "sheet.csv").write_text("\n".join(["study,g,se_g,ai,n1i,ci,n2i", *rows]))
    command = ["report", "sheet.csv", "--json", "--method", "FE"]
    flags = re.search(r'To pool "g": (.*)', on_a_console("utf-8", monkeypatch, *command)[1])[1]
    answer = on_a_console("utf-8", monkeypatch, *command, *shlex.split(flags))[1]
    assert json.loads(answer)["estimate"] == pytest.approx(0.35)


YEARS = "author,year,yi,sei\nLee,2005,1,1\nKim,2010,2,1\nRoy,2015,4,1\nDoe,2020,8,1\n"


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        (["author!=Lee"], [2, 4, 8]),
        (["author!=Lee", "author!=Doe"], [2, 4]),
        (["year>=2010", "year<2020"], [2, 4]),
        (["year>2010"], [4, 8]),
        (["year<=2010"], [1, 2]),
    ],
)
def test_rows_are_left_out_or_compared(monkeypatch, tmp_path, conditions, kept):
    (tmp_path / "sheet.csv").write_text(YEARS)
    flags = [f"--where={condition}" for condition in conditions]
    printed = on_a_console("utf-8", monkeypatch, "report", "sheet.csv", "--json", *flags)[1]
    assert [study["estimate"] for study in json.loads(printed)["studies"]] == kept


@pytest.mark.parametrize("condition", ["author~=Lee", "year<>2010", "year=>2010", "author==Lee"])
def test_an_unknown_operator_is_refused(monkeypatch, tmp_path, condition):
    (tmp_path / "sheet.csv").write_text(YEARS)
    status, message = on_a_console(
        "utf-8", monkeypatch, "report", "sheet.csv", "--where", condition
    )
    assert status == 2 and "!=" in message


def test_nothing_holds_in_print_or_in_the_report_while_a_doubt_is_open(monkeypatch, tmp_path):
    rows = [f"S{n},{'yes' if n % 2 else 'no'},0.{n + 1},0.1" for n in range(6)]
    (tmp_path / "sheet.csv").write_text("\n".join(["study,higher is better,yi,sei", *rows]))
    printed = on_a_console("utf-8", monkeypatch, "report", "sheet.csv")[1]
    for text in (printed, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert text.index("The data are") < text.index("higher is better")
        assert not re.search(r"(?i): holds|>holds<|stays the same", text)
    flags = shlex.split(re.search(r"(?m)^  .*?: (--.*)", printed)[1])
    assert ": holds" in on_a_console("utf-8", monkeypatch, "report", "sheet.csv", *flags)[1]
