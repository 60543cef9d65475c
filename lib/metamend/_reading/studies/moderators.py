"""Any column of the user's file, as a moderator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import InputError, Studies, cell_error, words
from metamend._reading.formats import as_cell
from metamend._reading.lexicon import Typed, decide_decimal, is_unreported, quoted, tidy, to_numbers
from metamend._reading.studies.repeats import merge_spellings
from metamend._reading.table import find_header


def moderator_table(studies: Studies, headers: Sequence[str]) -> pd.DataFrame:
    """A row for each study: numbers where every cell is one, and else text. Blanks are NaN."""
    cells = (
        studies.cells
        if studies.cells is not None and len(studies.cells) == len(studies)
        else studies.table
    )
    names, columns = list(map(str, cells.columns)), dict[str, Any]()
    for header in headers:
        if (place := find_header(names, header)) is None:
            raise InputError(
                f"The table has no single column {quoted(header)} to use as a moderator. Its "
                f"columns are {words.listing(map(quoted, names), 30)}."
            )
        typed = np.array(list(map(as_cell, cells.iloc[:, place].tolist())), dtype=object)
        # "None" is a level, as in "Blinding: none".
        blank = np.array(
            [
                is_unreported(cell) and tidy(cell).lower() not in ("none", "unclear")
                for cell in typed
            ]
        )
        mark = decide_decimal([Typed(names[place], "mean", typed)], None, ".")
        numbers, faults = to_numbers(typed, mark)
        if 0 < len(faults) < (~blank).sum() / 4:
            raise cell_error(
                studies.names[faults[0]],
                names[place],
                f"{quoted(typed[faults[0]])} is not a number, unlike the other cells",
                "Type one number, or leave the cell blank",
            )
        if faults:
            labels = merge_spellings(list(map(tidy, typed)))[0]
            columns[names[place]] = pd.Series(labels, dtype=object).mask(blank)
        else:
            columns[names[place]] = pd.Series(numbers)
    return pd.DataFrame(columns)
