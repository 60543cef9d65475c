"""The flags of `report`, `analyses` and `export`, which follow from the library's options."""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from metamend import InputError
from metamend._core import Option, help_with_choices
from metamend._reading import Reading
from metamend._review import Settings

_SHAPES: dict[str, dict[str, Any]] = {
    "switch": {"action": argparse.BooleanOptionalAction},
    "number": {"type": float, "metavar": "NUMBER"},
    "whole": {"type": int, "metavar": "N"},
    "choice": {"metavar": "CHOICE"},
    "text": {"metavar": "TEXT"},
    "texts": {"action": "append", "metavar": "NAME"},
    "numbers": {"action": "append", "metavar": "NUMBER"},
    "pair": {"nargs": 2, "metavar": ("TREATMENT", "CONTROL")},
    "ranges": {"nargs": 3, "action": "append", "metavar": ("STUDY", "LOW", "HIGH")},
    "columns": {"action": "append", "metavar": "HEADER=FIELD"},
    "conditions": {"action": "append", "metavar": "HEADER=VALUE"},
}
# A header such as "Sex (1=male)" has an equals sign of its own.
_HEADER = r"((?:\([^()]*\)|\[[^\[\]]*\]|[^=])+?)"
_CONDITIONS = (
    re.compile(rf"{_HEADER}([!<>]?=)(.*)", re.S),
    re.compile(r"(.+?)([<>]+)([^<>]*)", re.S),
)


def add_reading_flags(parser: argparse.ArgumentParser, *, analysis: bool = False) -> None:
    parser.add_argument("file", type=Path, help="CSV, a workbook, RevMan, Cochrane or .metamend")
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else")
    options = {
        name: each for name, each in Reading.declared().items() if analysis or name != "analysis"
    }
    _add_flags(parser.add_argument_group("reading the file"), options)


def add_export_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("page", help="a dashboard's name, such as missing_se")
    parser.add_argument("file", nargs="?", type=Path, help="your data (default: the example)")
    parser.add_argument("--output", type=Path, metavar="FILE", help="default: PAGE.html")
    _add_flags(parser.add_argument_group("reading a file of studies"), Reading.declared())


def add_report_flags(parser: argparse.ArgumentParser) -> None:
    add_reading_flags(parser, analysis=True)
    parser.add_argument("--all", action="store_true", help="report on each analysis in the file")
    _add_flags(parser.add_argument_group("how to pool"), Settings.declared())
    add = parser.add_argument_group("files to write").add_argument
    add(
        "--output",
        type=Path,
        metavar="FILE",
        help="the report: Word if it ends in .docx, else HTML (default report.html, unless --json)",
    )
    add("--mended", type=Path, metavar="FILE", help="the mended table, as CSV")
    add("--save", type=Path, metavar="FILE", help="the data and choices, as a .metamend file")


def _add_flags(group: Any, options: Mapping[str, Option]) -> None:
    """No flag has a default of its own, so that one left out keeps a saved review's choice."""
    for name, option in options.items():
        if (shape := _SHAPES.get(option.form)) is None:
            continue
        text = help_with_choices(option)
        if option.default not in (None, ()) and option.form != "switch":
            text += f" The default is {option.default}."
        if shape.get("action") == "append":
            text += " It may be repeated."
        if option.form == "numbers":
            text += ' "none" takes every number as it stands.'
        group.add_argument(_flag(name, option), dest=name, help=text.replace("%", "%%"), **shape)
        if option.form == "pair":
            text = "Compares no arms, so that each row is a result of its own."
            group.add_argument(
                f"--no-{name}", dest=name, action="store_const", const="none", help=text
            )


def _flag(name: str, option: Option) -> str:
    return option.flag or f"--{name.replace('_', '-')}"


def reading_given(flags: argparse.Namespace) -> dict[str, Any]:
    """Arguments of `read_studies`, for the flags that were passed."""
    return _given(flags, Reading.declared())


def settings_given(flags: argparse.Namespace) -> dict[str, Any]:
    """The other arguments of `review`, for the flags that were passed."""
    return _given(flags, Settings.declared())


def _given(flags: argparse.Namespace, options: Mapping[str, Option]) -> dict[str, Any]:
    return {
        name: _argument(_flag(name, option), option.form, typed)
        for name, option in options.items()
        if (typed := getattr(flags, name, None)) is not None
    }


def _argument(flag: str, form: str, typed: Any) -> Any:
    if form == "ranges":
        return {study: ends for study, *ends in typed}
    if form == "numbers":
        try:
            return [] if typed == ["none"] else [float(code) for code in typed]
        except ValueError:
            raise InputError(f'{flag} takes a number, such as -99, or "none" alone.') from None
    if form == "columns":
        for entry in (entry for entry in typed if "=" not in entry):
            raise InputError(
                f'{flag} takes HEADER=FIELD, such as "Deaths=events_1", not "{entry}".'
            )
        return dict(entry.rsplit("=", 1) for entry in typed)
    return _conditions(flag, typed) if form == "conditions" else typed


def _conditions(flag: str, entries: list[str]) -> dict[str, dict[str, list[str]]]:
    conditions: dict[str, dict[str, list[str]]] = {}
    for entry in entries:
        if not (parts := next(filter(None, (form.fullmatch(entry) for form in _CONDITIONS)), None)):
            raise InputError(
                f'{flag} takes HEADER=VALUE, such as "Outcome=Pain", "Author!=Lee" or '
                '"Year>=2010", '
                f'not "{entry}".'
            )
        header, operator, value = parts.groups()
        conditions.setdefault(header.strip(), {}).setdefault(operator, []).append(value)
    return conditions
