"""Blank sheets, for typing a review in."""

from metamend._reading import Edit, Reading
from metamend._review import Settings, Work

_ROWS = 6


def _arms(**fields: str) -> dict[str, str]:
    sides = {"Treated": "_1", "Control": "_2"}
    return {f"{s} {word}": name + n for s, n in sides.items() for name, word in fields.items()}


KINDS = {
    "events in two groups": _arms(events="events", n="total"),
    "means in two groups": _arms(mean="mean", sd="SD", n="total"),
    "hazard ratios": {"Hazard ratio": "estimate", "Lower limit": "lower", "Upper limit": "upper"},
    "ready effects": {"Estimate": "estimate", "Standard error": "se"},
    "proportions": {"Events": "events", "Total": "n"},
    "correlations": {"Correlation": "r", "Total": "n"},
}


def blank_work(kind: str, usual: Settings) -> Work:
    """The file is the header alone, and all that is typed is an edit."""
    columns = {"Study": "study", **KINDS[kind]}
    rows = tuple(Edit(row, "Study", "") for row in range(_ROWS))
    reading = Reading(columns=columns, guess=False, decimal=".", edits=rows)
    return Work("Typed sheet", f"{','.join(columns)}\n".encode(), reading, usual=usual)
