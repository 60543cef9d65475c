"""Draws rows of intervals with aligned columns of text: every forest plot and its relatives."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import altair as alt
import numpy as np

from metamend import InputError
from metamend._core import words
from metamend._effects import MEASURES, Measure
from metamend_widgets._charts import theme
from metamend_widgets._charts.journal import FILL, Line
from metamend_widgets._charts.ruler import Ruler, labelled, printed
from metamend_widgets._charts.svg import text_width

_ROW_HEIGHT, _PLOT_WIDTH, _LONGEST_LABEL = 18, 280, 48
_MOST_ROWS = 1200
MARKS = {"recovered": "*", "converted": "†", "imputed": "‡", "unreported": "?"}
_CONVERSIONS = {
    "median|five-number": "from a median",
    "change": "to a change, with an assumed correlation",
    "clustering": "for clustering",
    "constant hazards": "from a rate ratio, with constant hazards assumed",
}

Record = dict[str, Any]


@dataclass(frozen=True)
class Row:
    """One line of the plot. Numbers are on the analysis scale, and limits may be infinite.

    `origin` marks a study that was not simply reported, or says why one is excluded. `remark`
    replaces the weight in its column.
    """

    kind: Literal["study", "pooled", "prediction", "heading", "excluded"]
    label: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    weight: float = math.nan
    origin: str = "reported"
    remark: str = ""
    colour: str = ""

    @property
    def source(self) -> str:
        return self.origin.partition(" ")[0] if self.kind == "study" else ""


def draw_forest(
    rows: Sequence[Row],
    measure_name: str,
    level: float,
    limits: tuple[float, float] | None = None,
    footnote: str = "",
    *,
    first_heading: str = "Study",
    last_heading: str = "Weight",
) -> alt.LayerChart:
    """`limits` are on the displayed scale."""
    measure = MEASURES[measure_name]
    low, high = automatic_limits(rows, measure) if limits is None else _given(limits, measure)
    rows = _shortened(rows)
    decimals = decimals_for(rows, measure)
    heaviest = max(
        (row.weight for row in rows if row.kind == "study" and row.weight > 0), default=1
    )
    lines = [_printed(row, measure, decimals) for row in rows]
    last_heading = last_heading if any(line[1] for line in lines) else ""
    effect = f"{measure.short or measure_name} [{words.level_name(level)} CI]"
    headings = [first_heading, last_heading, effect]
    widths = [
        max(text_width(cell, True) for cell in cells) + 14
        for cells in zip(headings, *lines, strict=True)
    ]
    # As in the journal's plot, the columns of text come first, and the intervals last.
    edges = (np.cumsum([0, *widths]) - sum(widths) - 22).tolist()
    columns = [edges[0], *edges[2:]]

    marks = list(_texts(headings, columns, -10, "bold", theme.INK, ""))
    marks.append({"is": "rule", "at": columns[0]})
    y = -_ROW_HEIGHT / 2 + 2
    for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
        opens_group = row.kind == "heading" or (row.kind == "pooled" != rows[index - 1].kind)
        y += _ROW_HEIGHT + (6 if index and opens_group else 0)
        origin = f" ({row.origin})" if row.origin != "reported" else ""
        tip = f"{row.label}: {line[2]}{origin}".strip()
        style = "bold" if row.kind in ("pooled", "heading") else "normal"
        marks += _texts(
            line, columns, y, style, theme.GREY if row.kind == "excluded" else theme.INK, tip
        )
        marks += [
            {**mark, "y": y, "tip": tip} for mark in _shapes(row, y, measure, low, high, heaviest)
        ]
    height = y + _ROW_HEIGHT / 2 + 4

    key = key_to_marks(row.origin for row in rows if row.kind == "study")
    for number, note in enumerate(filter(None, [*footnote.splitlines(), key])):
        marks += _texts([note], columns, height + 56 + 17 * number, "normal", theme.GREY, "")
    null = float(measure.display(0)) if measure.has_null else None
    layers = _layers(marks, theme.effect_axis(measure, low, high), null)
    return theme.layered(
        layers, width=_PLOT_WIDTH, height=height, description=f"Forest plot: {measure.label}"
    )


def key_to_marks(origins: Iterable[str]) -> str:
    """What the marks beside the rescued studies mean."""
    meanings: dict[str, dict[str, None]] = {mark: {} for mark in MARKS.values()}
    for origin in sorted(set(origins)):
        if (source := origin.partition(" ")[0]) == "converted":
            ways = [way for word, way in _CONVERSIONS.items() if re.search(word, origin)]
            meaning = f"converted {' and '.join(ways)}" if ways else origin.partition(";")[0]
        elif "log-rank" in origin:
            meaning = "recovered from a log-rank test"
        else:
            meaning = {"recovered": "SE recovered", "unreported": "no SE reported"}.get(
                source, source
            )
        if source in MARKS:
            meanings[MARKS[source]][meaning] = None
    return "; ".join(f"{mark} {', or '.join(said)}" for mark, said in meanings.items() if said)


def _layers(marks: list[Record], axis: dict[str, Any], null: float | None) -> list[alt.Chart]:
    def layer(kind: str) -> alt.Chart:
        return alt.Chart(theme.data([mark for mark in marks if mark["is"] == kind]))

    shared: dict[str, Any] = {
        "y": alt.Y("y:Q", scale=None),
        "color": alt.Color("colour:N", scale=None),
        "tooltip": alt.TooltipValue(alt.ExprRef("datum.tip")),
    }
    x = alt.X("x:Q", **axis)
    at = alt.XValue(alt.ExprRef("datum.at"))  # type: ignore[no-untyped-call]
    text = layer("text").mark_text(
        align=alt.ExprRef("datum.align"), fontWeight=alt.ExprRef("datum.style")
    )
    point = layer("point").mark_point(filled=True, opacity=1, strokeWidth=1.2)
    diamond = layer("diamond").mark_area(opacity=1, orient="vertical", fill=theme.INK)
    layers = [
        layer("line")
        .mark_rule(strokeWidth=alt.ExprRef("datum.width"))
        .encode(x=x, x2=alt.X2("x2:Q"), **shared),
        layer("rule")
        .mark_rule(color=theme.INK)
        .encode(x=at, x2=alt.value(_PLOT_WIDTH), y=alt.value(0), y2=alt.value(0)),
        point.encode(
            x=x,
            size=alt.Size("size:Q", scale=None),
            shape=alt.Shape("shape:N", scale=None),
            fill=alt.Fill("fill:N", scale=None),
            stroke=alt.Stroke("edge:N", scale=None),
            y=shared["y"],
            tooltip=shared["tooltip"],
        ),
        diamond.encode(
            x=x,
            y=alt.Y("top:Q", scale=None),
            y2=alt.Y2("bottom:Q"),
            detail=alt.Detail("y:N"),
            tooltip=shared["tooltip"],
        ),
        text.encode(x=at, text=alt.Text("text:N"), **shared),
    ]
    layers[0], layers[2] = layers[2], layers[0]  # a narrow interval would vanish in its square
    if null is not None:
        rule = alt.Chart(theme.data([{"x": null}])).mark_rule(color=theme.INK)
        layers.insert(0, rule.encode(x=x))
    return layers


def _texts(
    cells: Sequence[str], columns: list[float], y: float, style: str, colour: str, tip: str
) -> Iterator[Record]:
    shared = {"is": "text", "y": y, "style": style, "colour": colour, "tip": tip or None}
    for index, cell in enumerate(cells):
        if cell:
            yield {
                **shared,
                "text": cell,
                "at": columns[index],
                "align": "right" if index else "left",
            }


def _printed(row: Row, measure: Measure, decimals: int) -> list[str]:
    def shown(value: float) -> str:
        text = printed(measure, value, decimals)
        return f"{text}%" if text and measure.scale == "logit" else text

    label = " ".join(row.label.split())
    if len(label) > _LONGEST_LABEL:
        label = f"{label[: _LONGEST_LABEL - 1]}…"
    effect = f"{shown(row.estimate)} [{shown(row.lower)}, {shown(row.upper)}]".strip()
    if math.isnan(row.lower):
        effect = shown(row.estimate) + (", not pooled" if row.source == "unreported" else "")
    weight = row.remark or ("" if math.isnan(row.weight) else words.percent(row.weight, 1))
    label = f"{label} {MARKS.get(row.source, '')}".rstrip()
    return [label, weight, "excluded" if row.kind == "excluded" else effect]


def _shapes(
    row: Row, y: float, measure: Measure, low: float, high: float, heaviest: float
) -> Iterator[Record]:
    def at(value: float) -> float:
        return float(measure.display(min(max(value, low), high)))

    colour = row.colour or theme.INK
    if row.kind == "pooled" and math.isfinite(row.estimate + row.lower + row.upper):
        for value, half in [(row.lower, 0), (row.estimate, 7), (row.upper, 0)]:
            yield {"is": "diamond", "x": at(value), "top": y - half, "bottom": y + half}
    elif not math.isnan(row.lower):
        width = 3.5 if row.kind == "prediction" else 1.1
        yield {
            "is": "line",
            "x": at(row.lower),
            "x2": at(row.upper),
            "width": width,
            "colour": colour,
        }
    point = {"is": "point", "fill": colour, "edge": colour}
    if row.kind == "study" and low <= row.estimate <= high:
        size = 60 if math.isnan(row.weight) else 16 + 170 * row.weight / heaviest
        fill = "white" if row.source in MARKS else row.colour or FILL
        look = {"fill": fill, "edge": colour if row.source in MARKS else fill, "shape": "square"}
        yield {**point, **look, "x": at(row.estimate), "size": size}
    if row.lower < low or row.estimate < low:
        yield {**point, "x": at(low), "size": 70, "shape": "triangle-left"}
    if row.upper > high or row.estimate > high:
        yield {**point, "x": at(high), "size": 70, "shape": "triangle-right"}


def _shortened(rows: Sequence[Row]) -> Sequence[Row]:
    """Past what a browser can draw, keep the first studies and every summary row."""
    late = [row for row in rows[_MOST_ROWS:] if row.kind in ("pooled", "prediction")]
    if (hidden := len(rows[_MOST_ROWS:]) - len(late)) == 0:
        return rows
    return [*rows[:_MOST_ROWS], Row("heading", f"{hidden:,} more rows are in the table"), *late]


def decimals_for(rows: Sequence[Row | Line], measure: Measure) -> int:
    """Two (one for a percentage), or as many as the narrowest pooled interval needs."""
    leading = [row for row in rows if row.kind == "pooled"] or rows
    ends = [(labelled(measure, row.lower), labelled(measure, row.upper)) for row in leading]
    widths = [upper - lower for lower, upper in ends if 0 < upper - lower < math.inf]
    usual = 1 if measure.scale == "logit" else 2
    return min(12, max(usual, 1 - math.floor(math.log10(min(widths, default=1)))))


def automatic_limits(rows: Sequence[Row | Line], measure: Measure) -> tuple[float, float]:
    """Every interval, unless a few very wide ones would squash the rest."""
    ends = np.array([(row.lower, row.upper) for row in rows]).reshape(-1, 2)
    core = [row.estimate for row in rows] + ([0.0] if measure.has_null else [])
    core += [end for row in rows if row.kind == "pooled" for end in (row.lower, row.upper)]
    core = [value for value in core if math.isfinite(value)] or [0.0]
    bounded = ends[np.isfinite(ends).all(axis=1)]
    typical = float(np.median(np.diff(bounded))) if len(bounded) else 0.0
    reach = max(typical, (max(core) - min(core)) / 2) or 1.0
    finite = [*core, *ends[np.isfinite(ends)]]
    low, high = max(min(finite), min(core) - reach), min(max(finite), max(core) + reach)
    margin = 0.04 * (high - low) or 1.0
    return low - margin, high + margin


def _given(limits: tuple[float, float], measure: Measure) -> tuple[float, float]:
    if measure.scale == "logit":  # 0% and 100% have no logit
        Ruler(measure, 0, 100).limited(limits)
        limits = max(limits[0] / 100, 1e-12), min(limits[1] / 100, 1 - 1e-12)
    low, high = map(measure.analyse, limits)
    if not -math.inf < low < high < math.inf:
        raise InputError("The axis must run from a smaller to a larger value.")
    return low, high
