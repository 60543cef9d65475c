"""What an audit finds."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from metamend._core import field_label, part_of, words

MOST_REPAIRS = 4  # that are offered for one suspect
_ARMS = {"_1": "treated", "_2": "control"}
_NAMES = {"events": "number of events", "r": "correlation"}


class Repair(NamedTuple):
    """The new value of each field that it changes. With none, it leaves the row out."""

    action: str
    values: Mapping[str, float]

    @property
    def label(self) -> str:
        """For a button. `action` is needed only if several cells change, or none."""
        values = " and ".join(map(typed_number, self.values.values()))
        if len(self.values) == 1:
            return f"Change {cell_name(next(iter(self.values)))} to {values}"
        return f"{self.action}: {values}" if len(self.values) == 2 else self.action


class Suspect(NamedTuple):
    """A row that is worth checking against its paper.

    Attributes:
        row: its position in the table of studies.
        typed: the fields in question, with their values.
        repairs: the likeliest first. There may be none.
        twin: the row that it seems to be a copy of, or that seems to be its copy.
    """

    row: int
    study: str
    kind: str
    reason: str
    typed: Mapping[str, float]
    repairs: tuple[Repair, ...] = ()
    twin: int | None = None

    @property
    def record(self) -> str:
        """What `checked` keeps. It holds the values, so that it does not cover any later ones."""
        values = ", ".join(f"{name} = {value:.10g}" for name, value in self.typed.items())
        return f"{self.study}: {self.kind}; {values}"


class Audit(NamedTuple):
    """`checked` are suspects that the user has found to be as in the paper.

    Of all the `rows`, `compared` were set beside other studies, and `tested` met any check that
    they could have failed.
    """

    suspects: tuple[Suspect, ...]
    checked: tuple[Suspect, ...]
    rows: int
    compared: int
    tested: int


def as_table(suspects: Iterable[Suspect]) -> pd.DataFrame:
    rows = [(suspect.study, suspect.kind, suspect.reason) for suspect in suspects]
    return pd.DataFrame(rows, columns=["study", "kind", "reason"], dtype=str)


def typed_number(value: float) -> str:
    """A cell's number in a sentence. One that was worked out from other cells is rounded."""
    exact = f"{value:.7g}"
    return (exact if float(exact) == value else f"{value:.4g}").replace("-", "−")


def rounded(value: float) -> float:
    """A repaired value as it would be typed: exact if it is short, and else to five digits."""
    exact = float(f"{value:.8g}")
    return exact if abs(exact - value) <= 1e-13 * abs(value) else float(f"{value:.5g}")


def cell_name(name: str) -> str:
    part = part_of(name)
    label = _NAMES.get(part) or field_label(part)
    return f"the {label}" if part == name else f"the {_ARMS[name[-2:]]} arm's {label}"


def cells_in_words(values: Mapping[str, float]) -> str:
    return words.listing(f"{cell_name(name)} ({typed_number(v)})" for name, v in values.items())
