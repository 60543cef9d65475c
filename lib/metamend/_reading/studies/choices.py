"""Every choice about how a file is read. A new option is one line here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from metamend._core import InputError, Options, option
from metamend._reading.formats import as_cell
from metamend._reading.lexicon import Scale, fold, tidy
from metamend._reading.studies.conditions import Conditions, checked_conditions
from metamend._reading.table import Edit

ALL, NO_ARMS = "all", "none"
Arms = tuple[str, str] | str | None


def _edits(edits: Sequence[Sequence[Any]] | None) -> tuple[Edit, ...]:
    try:
        return tuple(Edit(int(row), *map(str, rest)) for row, *rest in edits or ())
    except (TypeError, ValueError, OverflowError):
        raise InputError("Give each edit as (row, header, text).") from None


def _arms(arms: Sequence[str] | str) -> Arms:
    """From a pair, or from one of the choices that a question offered."""
    if arms == NO_ARMS or not arms:
        return NO_ARMS if arms else None
    pair = arms.split(" v ", 1) if isinstance(arms, str) else [tidy(as_cell(arm)) for arm in arms]
    if len(pair) != 2 or fold(pair[0]) == fold(pair[1]):
        raise InputError(
            'Give two different arms, the treated one first, as in ("Drug", "Placebo").'
        )
    return pair[0], pair[1]


def _columns(columns: Mapping[Any, Any]) -> dict[str, str] | None:
    return {str(header): str(name or "") for header, name in columns.items()} or None


@dataclass(frozen=True)
class Reading(Options):
    analysis: str | None = option(
        None,
        "text",
        "Analysis",
        'One of the file\'s analyses, by its name or by a number such as "1.2". "all" pools all '
        "the outcomes of a sheet together.",
        of_one_outcome=True,
    )
    sheet: str | None = option(
        None, "text", "Sheet", "The worksheet to read, or the file within an archive.", check=str
    )
    columns: Mapping[str, str] | None = option(
        None,
        "columns",
        "Columns",
        'What a column holds, such as "Deaths" for events_1. An empty field ignores the column.',
        check=_columns,
        flag="--column",
    )
    where: Conditions | None = option(
        None,
        "conditions",
        "Rows to keep",
        "Keeps the rows that meet every condition. The operators are = != < <= > and >=.",
        check=checked_conditions,
    )
    flip: Conditions | None = option(
        None,
        "conditions",
        "Rows to reverse",
        "In the rows that meet every condition, the effect changes sign or the ratio is inverted.",
        check=checked_conditions,
    )
    arms: Arms = option(
        None,
        "pair",
        "Arms to compare",
        "The treated arm and then the control, as the rows or the headers name them.",
        check=_arms,
    )
    scale: Scale = option(
        None,
        "choice",
        "The ready estimates are",
        "Whether ready estimates are ratios (or proportions) as papers print them, or are already "
        "on the scale of the analysis, such as logs or differences.",
        choices={"ratio": "Ratios, as printed", "analysis": "Differences, or logs already"},
    )
    missing: tuple[float, ...] | None = option(
        None,
        "numbers",
        "Codes for missing values",
        'The numbers that stand for "missing". By default, numbers such as -99 and 999 do where '
        "they lie far from their neighbours.",
        check=lambda codes: tuple(map(float, codes)),
    )
    decimal: str | None = option(
        None, "text", "Decimal mark", '"." or ",", where the cells do not settle it.', check=str
    )
    encoding: str | None = option(
        None,
        "text",
        "Text encoding",
        "The code page of a text file that is not Unicode, such as cp1251.",
        check=str,
    )
    guess: bool = option(
        True,
        "switch",
        "Guess what is not given",
        "When this is off, exactly the given columns and rows are used, and nothing is asked.",
    )
    skip_faulty: bool = option(
        False,
        "switch",
        "Leave out faulty rows",
        "A row with an impossible value is excluded by name, and the others are pooled.",
    )
    checked: tuple[str, ...] = option(
        (),
        "texts",
        "Checked against the paper",
        "A study whose numbers you have checked against its paper, so that the audit for copying "
        "errors no longer lists it.",
        check=lambda names: (names,) if isinstance(names, str) else tuple(map(str, names)),
    )
    edits: tuple[Edit, ...] = option(
        (),
        "edits",
        "Edits",
        "Cells to change first, each as (row counted from 0 below the header, header, text).",
        check=_edits,
    )
