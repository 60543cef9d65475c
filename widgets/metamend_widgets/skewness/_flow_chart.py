"""The paper's flow chart, with a line for the path of each study."""

from itertools import pairwise
from typing import Any

import altair as alt
import numpy as np

from metamend.skewness import Conversion, Path
from metamend_widgets._charts import theme

_BOX_WIDTH, _BOX_HEIGHT, _MOST_NAMES = 142, 40, 8
_BOXES = {
    "start": (385, 22, "What is reported?"),
    "untested": (695, 22, "Only the IQR's width:\nconverted, untested"),
    "test": (385, 97, "A median:\ntest for skewness"),
    "choice": (540, 172, "Skewed:\nyour choice"),
    "logs": (385, 232, "Test the logs"),
    "reported": (75, 312, "Mean and SD:\nused as reported"),
    "normal": (230, 312, "Not skewed:\nconverted as normal"),
    "lognormal": (385, 312, "Converted as\nlog-normal"),
    "kept": (540, 312, "Converted as normal,\nthough skewed"),
    "excluded": (695, 312, "Excluded"),
}
_COLOURS = {
    "reported": theme.INK,
    "normal": theme.BLUE,
    "lognormal": theme.GREEN,
    "kept": theme.ORANGE,
    "untested": theme.PURPLE,
    "excluded": theme.VERMILION,
}
_EDGES = {
    ("start", "reported"): [(75, 22)],
    ("start", "test"): [],
    ("start", "untested"): [],
    ("test", "normal"): [(230, 97)],
    ("test", "choice"): [(540, 97)],
    ("test", "excluded"): [(735, 97), (735, 312)],
    ("choice", "logs"): [(385, 172)],
    ("choice", "kept"): [],
    ("choice", "excluded"): [(695, 172)],
    ("logs", "lognormal"): [],
    ("logs", "excluded"): [(655, 232), (655, 312)],
}


def flow_chart(conversion: Conversion, highlight: int | None = None) -> alt.LayerChart:
    """`highlight` is the position of a study whose path is drawn bold."""
    lines: list[dict[str, Any]] = [
        {"line": f"edge {edge}", "x": x, "y": y, "colour": "#e3e7ec", "width": 16, "tip": None}
        for edge in _EDGES
        for x, y in _points(edge)
    ]
    shifts = np.linspace(-1, 1, len(conversion.paths)) * min(7, 2 * (len(conversion.paths) - 1))
    for number, (path, shift) in enumerate(zip(conversion.paths, shifts, strict=True)):
        style = {
            "line": f"study {number}",
            "colour": _COLOURS[path.outcome],
            "width": 1.6 if highlight is None else 4 if number == highlight else 0.4,
            "tip": f"{path.study}: {path.reason}" if path.reason else path.study,
        }
        lines += [{**style, "x": x + shift, "y": y + shift} for x, y in _points(_route(path))]

    boxes = [
        {"x": x, "y": y, "text": text.split("\n"), "colour": _COLOURS.get(name, theme.GREY)}
        for name, (x, y, text) in _BOXES.items()
    ]
    lists = []
    for outcome in _COLOURS:
        names = [path.study[:22] for path in conversion.paths if path.outcome == outcome]
        x, y, _ = _BOXES[outcome]
        most = 2 if outcome == "untested" else _MOST_NAMES  # other lines pass below it
        if len(names) > most:
            names[most - 1 :] = [f"and {len(names) - most + 1:,} more"]
        lists.append({"x": x, "y": y + 36, "text": names or ["none"]})

    position: dict[str, Any] = {"x": alt.X("x:Q", scale=None), "y": alt.Y("y:Q", scale=None)}
    steps = [{**point, "step": step} for step, point in enumerate(lines)]
    frames = alt.Chart(theme.data(boxes)).encode(**position)
    return theme.layered(
        [
            alt.Chart(theme.data(steps))
            .mark_line(strokeJoin="round")
            .encode(
                **position,
                detail=alt.Detail("line:N"),
                order=alt.Order("step:Q"),
                color=alt.Color("colour:N", scale=None),
                strokeWidth=alt.StrokeWidth("width:Q", scale=None),
                tooltip=alt.TooltipValue(alt.ExprRef("datum.tip")),
            ),
            frames.mark_rect(
                width=_BOX_WIDTH, height=_BOX_HEIGHT, fill="white", cornerRadius=5, strokeWidth=1.5
            ).encode(stroke=alt.Stroke("colour:N", scale=None)),
            frames.mark_text(lineHeight=14, dy=alt.ExprRef("7 - 7 * length(datum.text)")).encode(
                text=alt.Text("text:N")
            ),
            alt.Chart(theme.data(lists))
            .mark_text(lineHeight=15, color=theme.GREY)
            .encode(**position, text=alt.Text("text:N")),
        ],
        width=770,
        height=345,
        description="Flow chart of the skewness test, with the path of each study",
    )


def _route(path: Path) -> tuple[str, ...]:
    if path.outcome in ("reported", "untested"):
        return ("start", path.outcome)
    choice = ["choice"] if path.skewed and all(t.skewed is not None for _, t in path.tests) else []
    logs = ["logs"] if choice and any(test.log for _, test in path.tests) else []
    return ("start", "test", *choice, *logs, path.outcome)


def _points(route: tuple[str, ...]) -> list[tuple[int, int]]:
    points = [_BOXES[route[0]][:2]]
    for edge in pairwise(route):
        points += [*_EDGES[edge], _BOXES[edge[1]][:2]]
    return points
