"""Studies as JSON, for those that came from no file."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import (
    DECIMALS,
    FIELDS,
    TEXT_FIELDS,
    TURNED,
    Account,
    Answer,
    Doubt,
    Excluded,
    InputError,
    Published,
    Studies,
)
from metamend._effects import MEASURES

DAMAGED = "This .metamend file is damaged. Open an earlier copy, or start again from your table."
MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError)


@dataclass(frozen=True, eq=False)
class _Reviewed(Studies):
    """Studies that come from the review page, with what it found."""

    found: Mapping[str, Any] | None = None


def for_json(value: Any) -> Any:
    """JSON has no infinity, and `float` reads "inf"."""
    if isinstance(value, Mapping):
        return {str(key): for_json(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [for_json(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def studies_json(studies: Studies, found: Mapping[str, Any] | None = None) -> bytes:
    """`found` becomes an attribute of the studies that are read back."""
    frames = {"table": studies.table, "cells": studies.cells}
    parts: dict[str, Any] = {
        name: None if f is None else f.to_dict("list") for name, f in frames.items()
    }
    parts |= {"found": found} if found else {}
    plain = (
        "excluded",
        "notes",
        "columns",
        "measure",
        "scale",
        "title",
        "published",
        "arms",
        "account",
    )
    return json.dumps(for_json(parts | {name: getattr(studies, name) for name in plain})).encode()


def studies_from_json(content: bytes) -> Studies:
    try:
        parts = json.loads(content)
        table = pd.DataFrame(parts["table"])
        numeric = [
            n for n in table.columns if n in (*FIELDS, TURNED, DECIMALS) and n not in TEXT_FIELDS
        ]
        cells, published, arms = parts["cells"], parts["published"], parts.get("arms")
        if table.empty or parts["measure"] not in (None, *MEASURES):
            raise ValueError
        studies = Studies(
            table.astype(dict.fromkeys(numeric, float) | {"study": str}),
            tuple(Excluded(*map(str, entry)) for entry in parts["excluded"]),
            tuple(map(str, parts["notes"])),
            {header: str(name) for header, name in parts["columns"].items()},
            parts["measure"],
            {None: None, "ratio": "ratio", "analysis": "analysis"}[parts["scale"]],
            str(parts["title"]),
            cells=pd.DataFrame(cells, dtype=object) if cells else None,
            published=Published(*published) if published else None,
            arms=(str(arms[0]), str(arms[1])) if arms else None,
            account=account_of(parts.get("account", Account())),
        )
        found = parts.get("found")
        return _Reviewed(**vars(studies), found=dict(found)) if found else studies
    except MALFORMED:
        raise InputError(DAMAGED) from None


def account_of(plain: Any) -> Account:
    """From plain lists or tuples."""
    rows, mapped, doubts, idle, checked = Account(*plain)
    read = [
        Doubt(str(text), tuple(Answer(str(a), dict(b)) for a, b in own)) for text, own in doubts
    ]
    mapped, idle, checked = (tuple(map(str, texts)) for texts in (mapped, idle, checked))
    return Account(str(rows), mapped, tuple(read), idle, checked)
