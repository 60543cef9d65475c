"""What a saved file holds."""

import base64
import gzip
import json
import re
import threading
from itertools import product

import ipywidgets as widgets
import numpy as np
import pandas as pd
import pytest

from metamend import InputError
from metamend_widgets._charts import line_chart
from metamend_widgets._cli import main
from metamend_widgets._ui import Figure, Live, Offline, Panel, Text, controls


def unpacked(path):
    packed = re.search(r'<script type="text/plain">(.*?)<', path.read_text(encoding="utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def first_blocks(content):
    return [json.loads(content["pieces"][state[0][0]])["html"] for state in content["states"]]


def test_each_combination_has_its_own_result_and_the_page_is_left_alone(tmp_path):
    size = controls.slider("Size", 1.3, 0, 2, 0.1, "")
    ends = controls.Control(widgets.IntRangeSlider(value=(1, 2), max=3, description="Ends"), "")
    colour = controls.Choice("Colour", {"r": "<red>", "g": "green"}, "")
    heard = []

    def result(_):
        if size.value == 0:
            raise InputError("Too small.")
        yield Text(f"{size.value} {ends.value}")

    saved_as = Offline("Trial", lambda: [Live(size, [0.0, 2.0]), Live(ends, [3])])
    panel = Panel(result, [size, ends, colour], saved_as=saved_as)
    size.on_change(lambda: heard.append(size.value))
    fractions = []
    content = unpacked(path := panel.export(tmp_path / "page.html", fractions.append))
    assert [axis["stops"] for axis in content["axes"]] == [["0", "1.3", "2"], ["1", "2", "3"]]
    assert [axis["start"] for axis in content["axes"]] == [[1], [0, 1]]
    pairs = product([0, 1.3, 2.0], [(1, 2), (1, 3), (2, 3)])
    for html, (value, pair) in zip(first_blocks(content), pairs, strict=True):
        assert (f">{value} {pair}<" if value else "Too small.") in html
    assert "Colour: &lt;red&gt;" in path.read_text(encoding="utf-8")
    assert fractions == sorted(fractions) and fractions[-1] == 1 and len(fractions) > 5
    assert (heard, size.value, panel.blocks) == ([], 1.3, [Text("1.3 (1, 2)")])


def test_large_results_get_fewer_stops(tmp_path):
    seed = controls.int_slider("Draw", 3, 0, 9, "")

    def result(_):
        yield Text(np.random.default_rng(seed.value).bytes(300_000).hex())

    path = Panel(result, [seed]).export(tmp_path / "page.html")
    stops = unpacked(path)["axes"][0]["stops"]
    assert 1_500_000 < path.stat().st_size < 3_000_000
    assert {"0", "3", "9"} <= set(stops) and len(stops) < 10


def test_rounding_keeps_small_differences_between_large_numbers(tmp_path):
    values = 1e7 + np.array([1, 2, 4]) / 3000
    chart = line_chart(pd.DataFrame({"mean": values}), "x", "y")
    content = unpacked(Panel(lambda _: [Figure(chart, "f")]).export(tmp_path / "page.html"))
    rows = json.loads(json.loads(content["pieces"][content["states"][0][0][1]]))
    stored = [v for row in rows for v in row.values() if isinstance(v, float) and v > 1e6]
    assert np.array(stored) - 1e7 == pytest.approx(values - 1e7, rel=1e-4)


def test_changing_a_setting_cancels_the_pages_export():
    size = controls.int_slider("Size", 1, 0, 5, "")
    started, moved, ended, replies = threading.Event(), threading.Event(), threading.Event(), []

    def result(_):
        if size.value == 0:
            started.set()
            moved.wait()
        yield Text(str(size.value))

    def send(message, buffers=None):
        if "progress" not in message:
            replies.append((message, buffers))
            ended.set()

    panel = Panel(result, [size], background=True, saved_as=Offline("T", lambda: [Live(size)]))
    panel.view.channel.send = send
    panel.view.channel.answers["export"]({"kind": "export"}, b"")
    assert started.wait(60)
    size.value = 4
    moved.set()
    assert ended.wait(60)
    assert "Nothing was saved" in replies[0][0]["error"] and replies[0][1] is None
    assert panel.blocks == [Text("4")]


def test_the_command_saves_a_review(tmp_path, capsys):
    (data := tmp_path / "in.csv").write_text("study,estimate,se\nA,1,1\nB,2,.5\nC,9,2\nD,0,1\n")
    output = tmp_path / "page.html"
    command = ["export", "review", str(data), "--where", "study!=D", "--output", str(output)]
    assert main(command) == 0
    assert "100%" in capsys.readouterr().err
    content = unpacked(output)
    method, strength = content["axes"]
    common = next(n for n, stop in enumerate(method["stops"]) if "ommon effect" in stop)
    # The weights are 1, 4 and 1/4, so the mean is 11.25 / 5.25.
    assert "2.14" in first_blocks(content)[common * len(strength["places"])]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["nothing"], "Choose one of"),
        (["binary", "absent.csv"], "absent.csv"),
        (["binary", "in.csv"], "events"),
    ],
)
def test_the_command_writes_nothing_for_bad_input(arguments, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text("study,estimate,se\nA,1,1\n")
    assert main(["export", *arguments]) == 2
    assert said in capsys.readouterr().err
    assert not list(tmp_path.glob("*.html"))
