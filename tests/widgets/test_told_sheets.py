"""Researchers' sheets, told their rows and columns, from the command line to the workbench."""

import json

import pytest
from pytest import approx

from metamend import open_review
from metamend_widgets import review as views
from metamend_widgets._cli import main
from reference import FOLDER, reference_file

INDEXES = [FOLDER / name / "index.json" for name in ("sheets", "more_sheets")]
ENTRIES = {
    f"{index.parent.name}/{entry['file']}": entry
    for index in INDEXES
    if index.is_file()
    for entry in json.loads(index.read_text(encoding="utf-8"))
    if entry.get("literal", True)
}


def flags_for(entry):
    """The reference took the rows as they stand: uncorrelated, and with every control kept."""
    flags = ["--no-guess", "--measure", entry["measure"], "--rho", "0", "--shared-controls", "keep"]
    flags += ["--pre-post", str(entry.get("correlation", 0.5))]
    flags += ["--independent"] * (entry["model"] == "REML")
    flags += ["--sheet", entry["sheet"]] if entry["sheet"] else []
    flags += ["--arms", *entry["arms"]] if entry.get("arms") else []
    for name, header in entry["columns"].items():
        flags += ["--column", f"{header}={name}"]
    for header, values in (entry["where"] or {}).items():
        flags += [part for value in values for part in ("--where", f"{header}={value}")]
    return flags


def in_any_order(found):
    return found | {"notes": sorted(found["notes"])}


@pytest.fixture(scope="module")
def panel():
    return views.dashboard()


@pytest.mark.parametrize("name", ENTRIES)
def test_it_gives_metafors_value_and_reopens_with_it(name, panel, capsys, tmp_path):
    entry, saved = ENTRIES[name], tmp_path / "told.metamend"
    told = [str(reference_file(name)), *flags_for(entry)]
    assert main(["report", *told, "--json", "--save", str(saved)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["k"], printed["doubts"]) == (entry["k"], [])
    assert printed["estimate"] == approx(entry["estimate"], abs=1e-5)
    result = open_review(saved)
    assert getattr(result.pooled, "model_se", result.pooled.se) == approx(entry["se"], abs=1e-5)
    assert in_any_order(result.to_dict()) == in_any_order(printed)
    panel.source.load(saved.name, saved.read_bytes())
    assert in_any_order(panel.result.to_dict()) == in_any_order(printed)
