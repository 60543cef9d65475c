"""Reading the files that reviewers have."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from metamend._errors import InputError
from metamend._reading._headers import guess
from metamend._studies import TEXT_FIELDS, Studies

__all__ = ["MAX_FILE_BYTES", "ColumnsUnclear", "read_studies"]

MAX_FILE_BYTES = 256 * 2**20


class ColumnsUnclear(InputError):
    def __init__(self, message: str, columns: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.columns = dict(columns or {})


def read_studies(
    source: Any,
    analysis: str | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Studies:
    if isinstance(source, Studies):
        return source
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    mapping = {str(header): guess(str(header)) for header in frame} | dict(columns or {})
    table = pd.DataFrame({"study": [f"Study {row + 1}" for row in range(len(frame))]})
    for header, field in mapping.items():
        if field in TEXT_FIELDS:
            table[field] = frame[header].fillna("").astype(str).to_numpy()
        elif field:
            table[field] = frame[header].to_numpy(dtype=float)
    for arm in ("_1", "_2"):
        if f"nonevents{arm}" in table:
            table[f"n{arm}"] = table.pop(f"nonevents{arm}") + table[f"events{arm}"]
    key = next((re.sub(r"\W|_", "", h).upper() for h, f in mapping.items() if f == "estimate"), "")
    if key in ("OR", "RR", "HR"):
        return Studies(table, columns=mapping, measure=key, scale="ratio")
    return Studies(table, columns=mapping, scale="analysis" if key in ("YI", "TE") else None)
