"""The flags of `report` and `analyses`, and the library's arguments that they stand for."""

import argparse
import re
from pathlib import Path
from typing import Any

from metamend import InputError

_READING = ("analysis", "sheet", "decimal", "encoding", "arms")
_SETTINGS = (
    "measure", "method", "hartung_knapp", "level", "skewed", "resolution", "impute", "seed",
    "total", "independent", "rho", "pre_post", "moderators", "shared_controls", "keep_no_events",
    "convert",
)  # fmt: skip
_CONDITION = re.compile(r"((?:\([^()]*\)|\[[^\[\]]*\]|[^=])+?)=(.*)", re.S)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """No flag has a default of its own, so that one left out keeps a saved review's choice."""
    parser.add_argument("file", type=Path, help="CSV, a workbook, RevMan, Cochrane or .metamend")
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else")
    group = parser.add_argument_group("reading the file")
    add = group.add_argument
    add("--sheet", help="the worksheet to read")
    add("--column", action="append", metavar="HEADER=FIELD", help="map a column; may be repeated")
    add(
        "--where",
        action="append",
        metavar="HEADER=VALUE",
        help="keep these rows; repeated for one header, it keeps any of the values",
    )
    add("--arms", nargs=2, metavar=("TREATMENT", "CONTROL"), help="the two arms to compare")
    add("--no-arms", dest="arms", action="store_const", const="none", help="compare no arms")
    add(
        "--missing",
        action="append",
        metavar="NUMBER",
        help='a code for "missing"; may be repeated. "none" takes every number as it stands',
    )
    add("--decimal", help='the decimal mark, "." or ","')
    add("--encoding", help="such as cp1252")


def add_report_flags(parser: argparse.ArgumentParser) -> None:
    add_reading_flags(parser)
    add = parser.add_argument_group("what to pool, and how").add_argument

    def switch(flag: str, meaning: str) -> None:
        add(flag, action=argparse.BooleanOptionalAction, help=meaning)

    add("--analysis", metavar="NAME", help='a name, a number such as 1.2, or "all" to pool them')
    add("--all", action="store_true", help="report on each analysis in the file")
    add("--measure", metavar="M", help="OR, RR, RD, MD, SMD, ROM, ZCOR, MEAN, PLO or HR")
    add("--method", metavar="M", help="auto, FE, DL, REML (default), PM, ML, MH, Peto, vst, GLMM")
    switch("--hartung-knapp", "use the Hartung-Knapp interval")
    add("--level", type=float, help="of the intervals (default 0.95)")
    add(
        "--moderator",
        dest="moderators",
        action="append",
        metavar="HEADER",
        help="a column for meta-regression; may be repeated",
    )
    switch("--total", "pool overall even where a Cochrane review does not")
    switch("--independent", "take rows as they stand, with no nesting or combining")
    add("--rho", type=float, metavar="R", help="correlation of one study's effects (default 0.5)")
    add("--pre-post", type=float, metavar="R", help="of baseline with follow-up (default 0.5)")
    add("--shared-controls", metavar="HOW", help="auto (default), combine, split or keep")
    switch("--keep-no-events", "keep trials with no events in a ratio")
    switch("--convert", "under SMD, bring in odds ratios and correlations")

    add = parser.add_argument_group("values that were not reported").add_argument
    add("--skewed", help="lognormal (default), exclude, subgroup or normal")
    add("--resolution", type=float, metavar="UNIT", help="rounding guard for medians")
    switch("--impute", "impute standard errors where that is valid (the default)")
    for name in ("se", "sd"):
        add(
            f"--{name}-range",
            nargs=3,
            action="append",
            metavar=("STUDY", "LOW", "HIGH"),
            help=f"a plausible {name.upper()} for a study that gave none; may be repeated",
        )
    add("--seed", type=int, help="for multiple imputation (default 0)")

    add = parser.add_argument_group("files to write").add_argument
    add(
        "--output",
        type=Path,
        metavar="FILE",
        help="the report: Word if it ends in .docx, else HTML (default report.html, unless --json)",
    )
    add("--mended", type=Path, metavar="FILE", help="the mended table, as CSV")
    add("--save", type=Path, metavar="FILE", help="the data and choices, as a .metamend file")


def reading_given(options: argparse.Namespace) -> dict[str, Any]:
    """Arguments of `read_studies`, for the flags that were passed."""
    given = _given(options, _READING)
    for entry in options.column or ():
        if "=" not in entry:
            raise InputError(
                f'--column takes HEADER=FIELD, such as "Deaths=events_1", not "{entry}".'
            )
        header, name = entry.rsplit("=", 1)
        given.setdefault("columns", {})[header] = name
    for entry in options.where or ():
        # A header such as "Sex (1=male)" has an equals sign of its own.
        if not (parts := _CONDITION.fullmatch(entry)):
            raise InputError(f'--where takes HEADER=VALUE, such as "Outcome=Pain", not "{entry}".')
        given.setdefault("where", {}).setdefault(parts[1], []).append(parts[2])
    if options.missing == ["none"]:
        given["missing"] = []
    elif options.missing:
        try:
            given["missing"] = [float(code) for code in options.missing]
        except ValueError:
            raise InputError('--missing takes a number, such as -99, or "none" alone.') from None
    return given


def settings_given(options: argparse.Namespace) -> dict[str, Any]:
    """Arguments of `review`, for the flags that were passed."""
    ranges = {
        name: {study: ends for study, *ends in entries}
        for name, entries in _given(options, ("se_range", "sd_range")).items()
    }
    return _given(options, _SETTINGS) | ranges


def _given(options: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}
