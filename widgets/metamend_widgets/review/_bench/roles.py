"""What the grid says of a reading: its sentence, and the roles that each column's cells allow."""

import re
from collections.abc import Collection, Sequence

from metamend._core import FIELDS, TEXT_FIELDS, field_label, part_of, words
from metamend._reading import View, tidy

_NUMBER = re.compile(r"[-−]?\d*[.,]?\d+(e-?\d+)?")
_SAMPLE, _MOST_GROUPS = 500, 12


def _arm_of(name: str) -> str:
    return name.removeprefix(part_of(name))


def _of_arms(*names: str) -> list[str]:
    return [name + arm for arm in ("_1", "_2", "") for name in names]


_SIGNED = ["estimate", "lower", "upper", *_of_arms("mean", "median"), "r", "t"]
_POSITIVE = ["se", "variance", "p", *_of_arms("sd", "q1", "q3")]
SUITED = {
    "text": ["study", "subgroup", "arm", "outcome", "cluster", "design", "include", "risk_of_bias"],
    "counts": [*_of_arms("events", "n"), "year", "study", "subgroup", *_SIGNED, *_POSITIVE],
    "positive": [*_SIGNED, *_POSITIVE],
    "signed": _SIGNED,
}
LABELS = {"": "(not used)"} | {name: field_label(name) for name in sorted(FIELDS, key=_arm_of)}


def kind_of(cells: Sequence[str]) -> str:
    """A key of `SUITED`, or "" for a blank column."""
    if not (stated := [cell.split()[0] for cell in cells if cell.strip()]):
        return ""
    numbers = [cell for cell in stated if _NUMBER.fullmatch(cell)]
    if len(numbers) <= len(stated) / 2:
        return "text"
    if all(map(str.isdigit, numbers)):
        return "counts"
    return "signed" if any(cell[0] in "-−" for cell in numbers) else "positive"


def sentence(view: View, idle: Collection[str]) -> str:
    """`idle` are the headers that have a role, but change nothing in the result."""
    used = {
        arm: [
            f'"{header}"'
            for header, role in view.roles.items()
            if role and role not in TEXT_FIELDS and _arm_of(role) == arm and header not in idle
        ]
        for arm in ("_1", "_2", "")
    }
    treated, control, others = (words.listing(headers, 5) for headers in used.values())
    said = [f"The numbers are read from {others}."] if others else []
    if treated and control:
        said.append(f"The treated arm is read from {treated}, and the control arm from {control}.")
    return " ".join(said)


def grouping_columns(view: View) -> list[str]:
    """Those with no other role whose cells differ. Those with a few repeated values come first."""
    rows, found = view.shown[:_SAMPLE], {}
    for header, cells in zip(view.headers, view.cells, strict=True):
        if (role := view.roles.get(header, "")) in ("", "subgroup", "risk_of_bias"):
            levels = len(set(map(tidy, set(cells[rows].tolist()))))
            if levels > 1 or role == "subgroup":
                found[header] = levels > min(_MOST_GROUPS, len(rows) - 1)
    return sorted(found, key=found.__getitem__)
