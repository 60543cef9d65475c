"""Third-party files that the tests check against. They are not ours to ship."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(os.environ.get("METAMEND_REFERENCE_DATA", ROOT.parent / "shared" / "data"))

TRIALS = [
    ("bcg", "OR"),
    ("bcg", "RR"),
    ("bcg", "RD"),
    ("nielweise2007", "OR"),
    ("nielweise2007", "RR"),
    ("nielweise2007", "RD"),
    ("normand1999", "MD"),
    ("normand1999", "SMD"),
    ("molloy2014", "ZCOR"),
    ("hackshaw1998", "GEN"),
    ("raudenbush1985", "GEN"),
]


def reference_file(name):
    """The path of a reference file; skips the calling test when the folder is absent."""
    if not FOLDER.is_dir():
        pytest.skip("third-party reference data not found; set METAMEND_REFERENCE_DATA")
    return FOLDER / name


def metafor_results(trial, measure):
    return json.loads(reference_file("trials/metafor.json").read_text())[trial][measure]
