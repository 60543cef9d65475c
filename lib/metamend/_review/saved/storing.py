"""The .metamend file: a zip of the user's own bytes and their plans. docs/formats.md has it."""

import json
import math
import os
import zipfile
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from io import BytesIO
from pathlib import Path
from typing import IO, Any, TypeVar

from metamend import __version__
from metamend._core import InputError, Options, write_whole
from metamend._reading import Reading, ReadingPlan, unzipped
from metamend._review.saved.tables import DAMAGED, MALFORMED, for_json
from metamend._review.saved.upgrade import from_version_1
from metamend._review.saved.work import Numbers, Plan, Work
from metamend._review.settings import Settings

VERSION = 2
_CHOICES, _DATA, _TABLE = "review.json", "data", "studies.json"
Chosen = TypeVar("Chosen", bound=Options)


class _FromLater(InputError):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"This review was saved by a later metamend, and uses {what}, which this release does "
            "not know. Update metamend to open it."
        )


def work_json(work: Work) -> str:
    """All but the file itself."""
    stored = {
        "format": "metamend",
        "version": VERSION,
        "written_by": __version__,
        "name": work.name,
        "title": work.title,
        "reported": work.reported,
        **_sheet_json(work),
        "other_sheets": {sheet: _sheet_json(other) for sheet, other in work.others.items()},
    }
    return json.dumps(for_json(stored), indent=1, allow_nan=False)


def _sheet_json(work: Work) -> dict[str, Any]:
    return {
        "cells_as_in_version": 1 if work.former else VERSION,
        "edits": work.reading.edits,
        "reading": replace(work.reading, edits=()).changes(),
        "settings": work.usual.arguments(),
        "opened": work.opened,
        "plans": {
            name: {
                "source": plan.source and plan.source.to_json(),
                "settings": plan.settings.arguments(),
                "display": plan.display,
                "numbers": plan.numbers and plan.numbers._asdict(),
            }
            for name, plan in work.plans.items()
        },
    }


def work_from_json(text: str | bytes, content: bytes, parsed: bool) -> Work:
    try:
        stored = json.loads(text)
        if stored["version"] not in (1, VERSION):
            if not 2 < stored["version"] < 10_000:
                raise ValueError
            raise _FromLater(f"format {stored['version']}")
        name = str(stored["name"])
        if stored["version"] == VERSION:
            file, chosen = Work(name, content, parsed=parsed), stored.get("reported")
            return replace(
                _sheet_from(stored, file),
                title=str(stored.get("title", "")),
                reported=None if chosen is None else tuple(map(str, chosen)),
                others={
                    s: _sheet_from(own, file) for s, own in stored.get("other_sheets", {}).items()
                },
            )
        settings = _options(Settings, stored["settings"])
        reading, display = _options(Reading, stored["reading"]), dict(stored["display"] or {})
    except _FromLater:
        raise
    except MALFORMED:
        raise InputError(DAMAGED) from None
    return from_version_1(name, content, parsed, reading, settings, display)


def _sheet_from(stored: Mapping[str, Any], file: Work) -> Work:
    plans = {name: _plan(**plan) for name, plan in stored["plans"].items()}
    return replace(
        file,
        reading=_options(Reading, {**stored["reading"], "edits": stored["edits"]}),
        plans=plans,
        opened=stored["opened"] if stored["opened"] in plans else None,
        usual=_options(Settings, stored["settings"]),
        former=stored["cells_as_in_version"] == 1,
    )


def _options(kind: type[Chosen], stored: Mapping[str, Any]) -> Chosen:
    declared = kind.declared()
    _refuse_unknown(stored, declared)
    for name, value in stored.items():
        option = declared[name]
        if option.choices and isinstance(value, str):
            if value.casefold() not in map(str.casefold, option.choices):
                raise _FromLater(f'"{value:.60}" as its {name.replace("_", " ")}')
        elif option.form == "switch" and not isinstance(value, bool | None):
            raise TypeError
    return kind(**{name: value for name, value in stored.items() if value is not None})


def _refuse_unknown(stored: Mapping[str, Any], known: Collection[str]) -> None:
    for name in stored.keys() - known:
        raise _FromLater(f'the setting "{name:.60}"')


def _plan(source: Any, settings: Any, display: Any, numbers: Any, **later: Any) -> Plan:
    _refuse_unknown(later, ())
    if source is not None:
        _refuse_unknown(source, [each.name for each in fields(ReadingPlan)])
        _options(Reading, source["reading"])
        source = ReadingPlan.from_json(source)
    if numbers is not None:
        values = (
            math.nan if numbers[n] is None else float(numbers[n]) for n in Numbers._fields[3:]
        )
        measure = _options(Settings, {"measure": numbers["measure"]}).measure
        numbers = Numbers(measure or "GEN", str(numbers["method"]), int(numbers["k"]), *values)
    return Plan(source, _options(Settings, settings), dict(display or {}), numbers)


def work_bytes(work: Work) -> bytes:
    with zipfile.ZipFile(
        packed := BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr(_CHOICES, work_json(work))
        archive.writestr(_TABLE if work.parsed else _DATA, work.content)
    return packed.getvalue()


def save_work(work: Work, path: str | os.PathLike[str]) -> None:
    target = Path(path)
    if target.is_file() and target.stat().st_size and not is_saved_review(target):
        raise InputError(f"{target} exists and is not a saved review. Choose another name.")
    write_whole(target, work_bytes(work))


def load_work(source: str | os.PathLike[str] | IO[bytes]) -> Work:
    files = unzipped(source, (_CHOICES, _DATA, _TABLE))
    if files is None or _CHOICES not in files:
        raise InputError(
            "This is not a .metamend file, or it is damaged. Give a table to `review` itself."
        )
    if not files.keys() & {_TABLE, _DATA}:
        raise InputError(DAMAGED)
    parsed = _TABLE in files
    return work_from_json(files[_CHOICES], files[_TABLE if parsed else _DATA], parsed)


def is_saved_review(source: str | os.PathLike[str] | IO[bytes]) -> bool:
    try:
        return _CHOICES in (unzipped(source, (_CHOICES,)) or ())
    except InputError:
        return False
