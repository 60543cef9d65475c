"""The .metamend file: a zip of the user's own bytes and their choices. docs/formats.md has it."""

import json
import math
import os
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from metamend import __version__
from metamend._core import (
    FIELDS,
    TEXT_FIELDS,
    Excluded,
    InputError,
    Published,
    Studies,
    write_whole,
)
from metamend._reading import read_studies, unzipped
from metamend._review.settings import Settings

VERSION = 1
_CHOICES, _DATA, _TABLE = "review.json", "data", "studies.json"
_NUMBER, _NONE = (int, float), type(None)
_READING = {
    **dict.fromkeys(["analysis", "sheet", "decimal", "encoding"], (str, _NONE)),
    **dict.fromkeys(["columns", "where"], (dict, _NONE)),
    **dict.fromkeys(["arms", "missing", "edits"], (list, str, _NONE)),
}
_SETTINGS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["measure", "method", "skewed", "shared_controls"], (str, _NONE)),
    **dict.fromkeys(["level", "resolution", "seed", "rho", "pre_post"], _NUMBER),
    **dict.fromkeys(
        ["hartung_knapp", "impute", "total", "independent", "keep_no_events", "convert"], (bool,)
    ),
    **dict.fromkeys(["se_range", "sd_range", "moderators"], (list, dict, _NONE)),
}
_DAMAGED = "This .metamend file is damaged. Open an earlier copy, or start again from your table."


@dataclass(frozen=True)
class Work:
    """A file with the choices made about it, whether or not it can be pooled yet.

    Attributes:
        reading, settings: arguments of `read_studies`, and of `review`.
        parsed: `content` is no file of the user's, but `Studies` as JSON.
    """

    name: str
    content: bytes = field(repr=False)
    reading: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    display: Mapping[str, Any] = field(default_factory=dict)
    parsed: bool = False

    def studies(self) -> Studies:
        if self.parsed:
            return studies_from_json(self.content)
        file = BytesIO(self.content)
        file.name = self.name
        return read_studies(file, **self.reading)

    def choices(self) -> str:
        """All but the file itself, as JSON."""
        choices = {
            "format": "metamend",
            "version": VERSION,
            "written_by": __version__,
            "name": self.name,
        }
        choices |= {"reading": self.reading, "settings": self.settings, "display": self.display}
        return json.dumps(_for_json(choices), indent=1, allow_nan=False)

    def to_bytes(self) -> bytes:
        with zipfile.ZipFile(
            packed := BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive:
            archive.writestr(_CHOICES, self.choices())
            archive.writestr(_TABLE if self.parsed else _DATA, self.content)
        return packed.getvalue()

    def save(self, path: str | os.PathLike[str]) -> None:
        target = Path(path)
        if target.is_file() and target.stat().st_size and not is_saved_review(target):
            raise InputError(f"{target} exists and is not a saved review. Choose another name.")
        write_whole(target, self.to_bytes())

    @classmethod
    def load(cls, source: str | os.PathLike[str] | IO[bytes]) -> "Work":
        files = unzipped(source, (_CHOICES, _DATA, _TABLE))
        if files is None or _CHOICES not in files:
            raise InputError(
                "This is not a .metamend file, or it is damaged. Give a table to `review` itself."
            )
        if not files.keys() & {_TABLE, _DATA}:
            raise InputError(_DAMAGED)
        return cls.of(files[_CHOICES], files.get(_TABLE) or files[_DATA], _TABLE in files)

    @classmethod
    def of(cls, text: str | bytes, content: bytes, parsed: bool) -> "Work":
        """From what `choices` gave."""
        try:
            choices = json.loads(text)
            if choices["version"] > VERSION:
                raise InputError(
                    f"This review was saved in format {choices['version']} by a later metamend. "
                    f"This one reads format {VERSION}: update it."
                )
            reading, settings = (
                _typed(choices["reading"], _READING),
                _typed(choices["settings"], _SETTINGS),
            )
            return cls(
                str(choices["name"]), content, reading, settings, dict(choices["display"]), parsed
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError(_DAMAGED) from None


def is_saved_review(source: str | os.PathLike[str] | IO[bytes]) -> bool:
    try:
        return _CHOICES in (unzipped(source, (_CHOICES,)) or ())
    except InputError:
        return False


def work_of(studies: Studies, settings: Settings, display: Mapping[str, Any]) -> Work:
    """With the user's own file, unless the studies came from none or were changed since."""
    if (original := studies.original) is not None:
        work = Work(*original, asdict(settings), display)
        if work.studies().table.equals(studies.table):
            return work
    return Work("studies", studies_json(studies), {}, asdict(settings), display, parsed=True)


def _typed(values: Mapping[str, Any], types: Mapping[str, tuple[type, ...]]) -> dict[str, Any]:
    if not all(isinstance(value, types[name]) for name, value in values.items()):
        raise TypeError
    return dict(values)


def _for_json(value: Any) -> Any:
    """JSON has no infinity, and `float` reads "inf"."""
    if isinstance(value, Mapping):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_for_json(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def studies_json(studies: Studies) -> bytes:
    frames = {"table": studies.table, "cells": studies.cells}
    parts: dict[str, Any] = {
        name: None if f is None else f.to_dict("list") for name, f in frames.items()
    }
    plain = ("excluded", "notes", "columns", "measure", "scale", "title", "published", "arms")
    return json.dumps(_for_json(parts | {name: getattr(studies, name) for name in plain})).encode()


def studies_from_json(content: bytes) -> Studies:
    try:
        parts = json.loads(content)
        table = pd.DataFrame(parts.pop("table"))
        numeric = [n for n in table.columns if n in FIELDS and n not in TEXT_FIELDS]
        cells, published = parts.pop("cells"), parts.pop("published")
        return Studies(
            table.astype(dict.fromkeys(numeric, float) | {"study": str}),
            tuple(Excluded(*entry) for entry in parts.pop("excluded")),
            tuple(parts.pop("notes")),
            cells=cells and pd.DataFrame(cells, dtype=object),
            published=published and Published(*published),
            **parts,
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(_DAMAGED) from None
