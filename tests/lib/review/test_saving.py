"""The .metamend file."""

import copy
import json
import zipfile
from functools import reduce
from io import BytesIO, StringIO
from operator import getitem
from pathlib import Path

import pytest
from pytest import approx

from metamend import InputError, load_example, open_review, read_studies, review
from metamend._reading.proposals import Proposer

SAMPLE_2 = Path(__file__).with_name("version_2.metamend")
TEXT = """study,Outcome,yi,sei,dose
A,Pain,.2,.1,1
A,Sleep,.9,.1,1
B,Pain,.5,.2,2
C,Pain,.3,,3
D,Pain,.1,.2,5
E,Pain,.4,.1,4
"""


def edited(path):
    edits = [
        (2, "yi", "0,6"),
        (4, "", "out"),
        *(
            (6, *cell)
            for cell in zip(
                TEXT.split("\n")[0].split(","), ["F", "Pain", "0", "0.3", "2"], strict=True
            )
        ),
    ]
    return review(
        path,
        method="auto",
        analysis="Pain",
        edits=edits,
        se_range=(0.1, float("inf")),
        moderators=["dose"],
    )


def test_a_review_opens_with_the_same_numbers_and_its_file_untouched(tmp_path):
    (source := tmp_path / "pain.csv").write_text(TEXT)
    before = edited(source)
    assert (before.effects.names, before.effects.estimate[1]) == (list("ABCEF"), 0.6)
    before.save(saved := tmp_path / "pain.metamend")
    after = open_review(saved)
    assert after.to_dict() == before.to_dict()
    assert after.edits().equals(before.edits())
    assert zipfile.ZipFile(saved).read("data") == source.read_bytes() == TEXT.encode()
    after.save(saved)
    with pytest.raises(InputError, match="not a saved review"):
        before.save(source)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["pain.csv", "pain.metamend"]


def test_studies_that_came_from_no_file_or_were_changed_since(tmp_path):
    changed = read_studies(StringIO(TEXT), "Pain")
    changed.table.loc[0, "estimate"] = 5
    for before in (
        review(load_example("simulated_sheet"), moderators=["subgroup"]),
        review(changed),
    ):
        before.save(saved := tmp_path / "review.metamend")
        assert open_review(saved).to_dict() == before.to_dict()


LEFT_OUT = [
    ("D", "the reviewer excluded it, and gave no reason"),
    ("C", "no standard error was reported"),
]


def test_the_sample_of_version_1():
    result = open_review(Path(__file__).with_name("version_1.metamend"))
    assert [(study, why.partition(".")[0]) for study, why in result.excluded] == LEFT_OUT
    assert list(result.effects.complete().estimate) == approx([0.2, 0.6, 0.4, 0])
    assert (list(result.regression.moderators), result.display) == (["dose"], {"decimals": 1})


def test_the_sample_of_version_2_follows_its_plan_and_guesses_nothing(monkeypatch):
    monkeypatch.setattr(Proposer, "ranking", None)
    result = open_review(SAMPLE_2)
    assert [(study, why.partition(".")[0]) for study, why in result.excluded] == LEFT_OUT
    assert list(result.effects.complete().estimate) == approx([0.2, 0.6, 0.4, 0])
    assert result.pooled.estimate == approx(stored()["plans"]["Pain"]["numbers"]["estimate"])


def stored():
    return json.loads(zipfile.ZipFile(SAMPLE_2).read("review.json"))


def reopened(choices, data=TEXT):
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("review.json", json.dumps(choices))
        archive.writestr("data", data)
    return open_review(BytesIO(packed.getvalue()))


def test_numbers_that_have_changed_since_the_saving_are_both_shown():
    choices, now = stored(), open_review(SAMPLE_2)
    choices["plans"]["Pain"]["numbers"] |= {"estimate": 0.777, "lower": 0.555, "upper": 0.999}
    changed = reopened(choices)
    assert changed.pooled.estimate == now.pooled.estimate
    assert "0.777" in changed.verdict and "0.777" not in now.verdict


def every_place(value, path=()):
    members = value.items() if isinstance(value, dict) else ()
    for key, member in enumerate(value[:2]) if isinstance(value, list) else members:
        yield (*path, key)
        yield from every_place(member, (*path, key))


@pytest.mark.parametrize("odd", [None, [], {}, 10**400, -1, "x", [None]], ids=lambda o: f"{o!s:.6}")
def test_an_odd_value_anywhere_opens_or_gets_a_message(odd):
    refused = 0
    for *parents, last in every_place(choices := stored()):
        changed = copy.deepcopy(choices)
        reduce(getitem, parents, changed)[last] = odd
        try:
            reopened(changed)
        except InputError:
            refused += 1
    assert refused > 5


def test_an_empty_table_gets_a_message():
    with pytest.raises(InputError):
        reopened(stored(), "")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "later metamend"),
        ({"settings": {"prior": "x"}}, 'later metamend, and uses the setting "prior"'),
        ({"settings": {"level": "high"}}, "damaged"),
        ({"reading": []}, "damaged"),
    ],
)
def test_a_later_or_damaged_file_gets_a_clear_message(tmp_path, change, message):
    with zipfile.ZipFile(Path(__file__).with_name("version_1.metamend")) as sample:
        choices = json.loads(sample.read("review.json")) | change
    with zipfile.ZipFile(path := tmp_path / "x.metamend", "w") as archive:
        archive.writestr("review.json", json.dumps(choices))
        archive.writestr("data", TEXT)
    with pytest.raises(InputError, match=message):
        open_review(path)
    path.write_bytes(path.read_bytes()[:90])
    with pytest.raises(InputError, match="damaged"):
        open_review(path)


def test_the_code_repeats_the_review(capsys):
    before, scope = edited(StringIO(TEXT)), {}
    exec(before.code(), scope)
    assert capsys.readouterr().out.strip() == before.summary()
    assert scope["result"].regression.p_value == before.regression.p_value
