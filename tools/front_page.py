"""Writes notebooks/index.ipynb, with a small schematic picture for each question."""

import base64
import math
from pathlib import Path

import nbformat
import vl_convert

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#9aa5b1"


def line(x1: float, y1: float, x2: float, y2: float, colour: str = BLUE, dash: str = "none") -> str:
    ends = f'x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"'
    return f'<line {ends} stroke="{colour}" stroke-width="2" stroke-dasharray="{dash}"/>'


def box(x: float, y: float, width: float, height: float, colour: str = BLUE) -> str:
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{colour}"/>'


def dot(x: float, y: float, colour: str = BLUE, fill: str = "") -> str:
    return f'<circle cx="{x}" cy="{y}" r="3.5" stroke="{colour}" fill="{fill or colour}"/>'


def study(x: float, y: float, half: float, colour: str = BLUE, dash: str = "none") -> str:
    return line(x - half, y, x + half, y, colour, dash) + box(x - 3, y - 3, 6, 6, colour)


def bars(heights: list[float], colours: list[str]) -> str:
    pairs = enumerate(zip(heights, colours, strict=True))
    return "".join(box(10 + 9 * n, 58 - h, 8, h, colour) for n, (h, colour) in pairs)


NULL = line(100, 4, 100, 60, GREY)
TWO = study(70, 12, 30) + study(85, 26, 22)
QUESTIONS = {
    "review": (
        "Several things at once: I have an extraction sheet",
        "Your sheet as a grid, the forest plot, six threats to the conclusion, and a Word report",
        NULL + TWO + study(60, 39, 36) + f'<path d="M60 53l14-6 14 6-14 6z" fill="{ORANGE}"/>',
    ),
    "missing_se": (
        "A study gives no standard error or SD",
        "Whether the conclusion holds for every plausible value, and an imputed result",
        NULL + TWO + study(75, 40, 60, ORANGE, "3 4") + study(66, 54, 18),
    ),
    "skewness": (
        "A study gives a median, not a mean",
        "A test for skewness, and the converted mean and SD",
        line(12, 32, 140, 32) + box(24, 18, 50, 28) + line(36, 14, 36, 50, ORANGE),
    ),
    "binary": (
        "Events are few, or the arms are unequal",
        "Intervals for 2×2 tables side by side, and which to trust for your counts",
        "".join(
            dot(14 + 11 * (n % 12), 10 + 11 * (n // 12), ORANGE if n in (7, 28, 51) else GREY)
            for n in range(60)
        ),
    ),
    "failsafe": (
        "Null results may never have been published",
        "An estimate that allows for selective publication, a funnel plot, and the fail-safe "
        "number",
        line(75, 4, 20, 60, GREY)
        + line(75, 4, 130, 60, GREY)
        + "".join(dot(x, y) for x, y in [(76, 16), (85, 30), (74, 34), (98, 43), (111, 53)])
        + dot(52, 44, ORANGE, "white")
        + dot(42, 54, ORANGE, "white"),
    ),
    "selective": (
        "A whole literature reports mostly significant results",
        "Its true power, and how far to shrink one study's result",
        bars(
            [12, 11, 10, 9, *(52 * math.exp(-n / 4) for n in range(11))], [GREY] * 4 + [BLUE] * 11
        ),
    ),
}

TEXT = """\
# Meta-analysis for badly reported evidence

<div class="mm-drop">

Drop a spreadsheet, a RevMan file or a saved review on this page, or [choose a file](review.ipynb).

</div>

## Or start from your problem

Each page opens on a worked example, and can take the studies from your review.

| | Your problem | What you get |
|---|---|---|
{rows}

Your data go only to the computer that serves these pages, and stay in its memory for your visit.
The review also keeps your work in your own browser, until you choose “Forget my data”.\
"""

if __name__ == "__main__":
    rows, pictures = [], {}
    for page, (problem, answer, shapes) in QUESTIONS.items():
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="150" height="64">{shapes}</svg>'
        picture = base64.b64encode(vl_convert.svg_to_png(svg, scale=2)).decode()
        pictures[f"{page}.png"] = {"image/png": picture}
        rows.append(f"| ![](attachment:{page}.png) | [**{problem}**]({page}.ipynb) | {answer} |")
    path = Path(__file__).parents[1] / "notebooks" / "index.ipynb"
    notebook = nbformat.read(path, as_version=4)
    notebook.cells[0].update(source=TEXT.format(rows="\n".join(rows)), attachments=pictures)
    nbformat.write(notebook, path)
