"""Numbers and names as they appear in sentences, tables and charts."""

import math
import re
from collections.abc import Iterable

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """With a mark for each character that XML forbids, and so no picture or document can hold."""
    return _NOT_XML.sub("\ufffd", text)


def number(value: float, decimals: int | None = None) -> str:
    """A number with a true minus sign; three significant digits unless `decimals` is given."""
    if math.isnan(value):
        return "not available"
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif abs(value) >= 1e9 or (decimals is None and 0 < abs(value) < 1e-6):
        text = f"{value:.2e}"
    elif decimals is None and value == 0:
        text = "0"
    else:
        if decimals is None:
            decimals = max(0, 2 - math.floor(math.log10(abs(value))))
        text = f"{value:z,.{decimals}f}"
    return text.replace("-", "−")


def interval(lower: float, upper: float, decimals: int | None = None) -> str:
    return f"{number(lower, decimals)} to {number(upper, decimals)}"


def beside(computed: float, printed: float, decimals: int) -> str:
    """A computed value, with the paper's in brackets if it printed one."""
    suffix = "" if math.isnan(printed) else f" [{number(printed, decimals)}]"
    return number(computed, decimals) + suffix


def percent(fraction: float, decimals: int = 0) -> str:
    return f"{number(100 * fraction, decimals)}%"


def level_name(level: float) -> str:
    return f"{100 * level:g}%"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def p_number(p: float) -> str:
    """For a column that is already headed "p-value"."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def count(n: int, singular: str = "study", plural: str | None = None) -> str:
    """'1 study', '3 studies'."""
    if plural is None:
        plural = "studies" if singular == "study" else f"{singular}s"
    return f"{n:,} {singular if n == 1 else plural}"


def listing(names: Iterable[str], most: int = 6) -> str:
    """'A, B and C', cut short after `most` names."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves names such as "REML" alone."""
    return text[:1].upper() + text[1:]
