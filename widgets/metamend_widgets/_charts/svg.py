"""Plain SVG, for pictures that must be redrawn at every edit or printed as they are."""

import math
import unicodedata
from functools import lru_cache
from html import escape

from metamend._core import words
from metamend_widgets._charts import theme

FONT_SIZE = 12
_PIXELS_PER_INCH, _PRINT_DPI, _MOST_PIXELS = 96, 300, 60e6
# Arial's widths, in hundredths of the font size. Any other letter is taken to be wide.
_WIDTHS = {
    letter: width
    for letters, width in {
        "ijl'": 22,
        " !,./:;I[]ft|": 28,
        '()-r²"': 34,
        "*": 39,
        "Jcksvxyzτ": 50,
        "0123456789?Labdeghnopqu_†‡–": 56,
        "+<=>−FTZ": 61,
        "&ABEKPSVXY": 67,
        "CDHNRUw": 72,
        "Mm": 83,
        "%": 89,
        "W@…—": 100,
    }.items()
    for letter in letters
}


@lru_cache(maxsize=4096)
def text_width(text: str, bold: bool = False) -> float:
    plain = (c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    total = sum(
        _WIDTHS.get(c) or (102 if unicodedata.east_asian_width(c) in "WF" else 78) for c in plain
    )
    return total * FONT_SIZE / 100 * (1.1 if bold else 1)


def wrapped(text: str, width: float, most: int, bold: bool = False) -> list[str]:
    """At most `most` lines, the last cut short if need be."""
    rest, lines = " ".join(text[:2000].split()), list[str]()
    while text_width(rest, bold) > width and len(rest) > 1:
        last, fits, used = len(lines) == most - 1, 0, 0.0
        while (used := used + text_width(rest[fits], bold)) <= width - FONT_SIZE * last:
            if (fits := fits + 1) == len(rest) - 1:
                break
        if last:
            return [*lines, f"{rest[:fits].rstrip()}…"]
        cut = space if (space := rest.rfind(" ", 0, fits + 1)) > 0 else max(1, fits)
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return [*lines, rest]


class Canvas:
    """Collects shapes. Every text is escaped, and cleared of what XML forbids."""

    def __init__(self) -> None:
        self.parts: list[str] = []

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str = "start",
        *,
        bold: bool = False,
        colour: str = "",
        upright: bool = False,
    ) -> None:
        """`y` is the middle of the line."""
        if not text:
            return
        style = "" if anchor == "start" else f' text-anchor="{anchor}"'
        style += ' font-weight="bold"' if bold else ""
        style += f' fill="{colour}"' if colour else ""
        if upright:
            style += f' transform="rotate(-90 {x:.1f} {y:.1f})"'
        self.parts.append(f'<text x="{x:.1f}" y="{y + 4:.1f}"{style}>{_safe(text)}</text>')

    def line(
        self,
        *points: tuple[float, float],
        colour: str = theme.INK,
        width: float = 1,
        dashed: bool = False,
    ) -> None:
        style = f'stroke="{colour}" stroke-width="{width}"'
        style += ' stroke-dasharray="3 3"' if dashed else ""
        self.parts.append(f'<polyline points="{_listed(points)}" fill="none" {style}/>')

    def shape(self, *points: tuple[float, float], fill: str = theme.INK, edge: str = "") -> None:
        style = f'fill="{fill}"' + (f' stroke="{edge}" stroke-width="1.2"' if edge else "")
        self.parts.append(f'<polygon points="{_listed(points)}" {style}/>')

    def square(self, x: float, y: float, side: float, fill: str, edge: str = "") -> None:
        h = side / 2
        corners = (x - h, y - h), (x + h, y - h), (x + h, y + h), (x - h, y + h)
        self.shape(*corners, fill=fill, edge=edge)

    def svg(self, width: float, height: float, description: str) -> str:
        w, h = math.ceil(width), math.ceil(height)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{w}" height="{h}" '
            f'viewBox="0 0 {w} {h}" role="img" aria-label="{_safe(description)}" '
            f'font-family="{theme.FONT}" font-size="{FONT_SIZE}" fill="{theme.INK}">'
            f'<rect width="{w}" height="{h}" fill="white"/>{"".join(self.parts)}</svg>'
        )


def _safe(text: str) -> str:
    return escape(words.legible(text))


def _listed(points: tuple[tuple[float, float], ...]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def svg_size(svg: str) -> tuple[float, float]:
    width, height = (svg.split(f' {name}="', 1)[1].split('"', 1)[0] for name in ("width", "height"))
    return float(width), float(height)


def to_png(svg: str) -> bytes:
    """At 300 dpi. A picture too large to hold in memory is given a smaller size on paper."""
    import vl_convert

    factor = min(_PRINT_DPI / _PIXELS_PER_INCH, math.sqrt(_MOST_PIXELS / math.prod(svg_size(svg))))
    return vl_convert.svg_to_png(svg, scale=factor * 72 / _PRINT_DPI, ppi=_PRINT_DPI)


def to_pdf(svg: str) -> bytes:
    import vl_convert

    return vl_convert.svg_to_pdf(svg)
