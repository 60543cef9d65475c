"""One look for every chart, and the pieces that they all use."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from altair.utils.schemapi import disable_debug_mode

from metamend._core import words
from metamend._effects import Measure

# Altair otherwise validates every fragment as it is built. The tests validate whole charts.
disable_debug_mode()

Chart = alt.Chart | alt.LayerChart | alt.HConcatChart | alt.VConcatChart | alt.ConcatChart
AnyChart = Chart | alt.FacetChart

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
ORANGE, SKY, INK, GREY = "#e69f00", "#56b4e9", "#1f2933", "#697586"
PALETTE = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK, GREY]
FONT = "Arial, Liberation Sans, Helvetica, sans-serif"
DASHED, DOTTED = [6, 4], [2, 3]
DASHES = [[1, 0], [8, 3], [2, 2], [8, 3, 2, 3], [4, 4], [12, 3], [1, 4], [6, 2, 1, 2]]

_LONGEST_TEXT = 1000  # the time to fit a label grows with the square of its length
_TITLES = {"titleFontSize": 12, "titleFontWeight": "normal", "titleColor": INK}
_LABELS = {"labelFontSize": 12, "labelColor": INK}
_CONFIG = {
    "font": FONT,
    "background": "white",
    "view": {"stroke": None, "continuousWidth": 620, "continuousHeight": 260},
    "axis": {**_TITLES, **_LABELS, "gridColor": "#edf0f3", "labelLimit": 300, "tickCount": 6},
    "legend": {**_TITLES, **_LABELS, "orient": "bottom", "labelLimit": 320, "titleLimit": 400},
    "header": {**_TITLES, **_LABELS, "labelFontWeight": "bold", "labelLimit": 300},
    "title": {"fontSize": 13, "anchor": "start", "color": INK, "subtitleColor": GREY},
    "text": {"fontSize": 12, "color": INK},
    "mark": {"color": BLUE},
    "range": {"category": PALETTE},
}


def to_spec(chart: AnyChart) -> dict[str, Any]:
    """Vega-Lite in the house style."""
    datasets: dict[str, Any] = {}
    spec = _serialised(chart, {"pre_transform": False, "top_level": False, "datasets": datasets})
    config = _CONFIG | spec.get("config", {})
    # Rows that came through `data` are one string, and are drawable already.
    rows = {name: d if isinstance(d, str) else _drawable(d) for name, d in datasets.items()}
    return {"$schema": alt.SCHEMA_URL, **_drawable(spec), "datasets": rows, "config": config}


def _drawable(value: Any) -> Any:
    """vl-convert aborts the whole process on text that XML forbids."""
    if isinstance(value, str):
        return words.legible(value)
    if isinstance(value, dict):
        return {_drawable(key): _drawable(item) for key, item in value.items()}
    return [_drawable(item) for item in value] if isinstance(value, list) else value


def _serialised(chart: AnyChart, context: dict[str, Any]) -> dict[str, Any]:
    """`to_dict`, a part at a time, since on a compound chart it first copies every part deeply."""
    key = next((name for name in ("layer", "hconcat", "vconcat") if hasattr(chart, name)), None)
    if key is None or chart.data is not alt.Undefined:
        return chart.to_dict(validate=False, context=context)
    parts, chart[key] = chart[key], []
    try:
        frame = chart.to_dict(validate=False, context=context)
    finally:
        chart[key] = parts
    return {**frame, key: [_serialised(part, context) for part in parts]}


def data(table: pd.DataFrame | Sequence[Mapping[str, Any]]) -> alt.InlineData:
    """Rows for a chart, with no limit on their number. NaN and infinity become null.

    They travel as one JSON string, which Altair does not have to walk, sanitise or hash cell by
    cell. Encodings must therefore state their type, as in alt.X("se:Q"). Keep the alt.X: a bare
    string costs Altair 10 ms.
    """
    if isinstance(table, pd.DataFrame):
        texts = {str(n): cells.map(_cell) for n, cells in table.items() if cells.dtype.kind == "O"}
        text = table.assign(**texts).to_json(orient="records", double_precision=15)
    else:
        rows = [{key: _cell(value) for key, value in row.items()} for row in table]
        text = json.dumps(rows, allow_nan=False)
    return alt.InlineData(values=text, format=alt.JsonDataFormat(type="json"))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return words.legible(value[:_LONGEST_TEXT])
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


# Altair's own constructors copy every part deeply, to merge parameters that our charts do not have.
# That took half of a slider's delay, so these three attach the parts afterwards.


def layered(parts: Sequence[alt.Chart | alt.LayerChart], **properties: Any) -> alt.LayerChart:
    chart = alt.LayerChart(**properties)
    chart.layer = list(parts)
    return chart


def side_by_side(parts: Sequence[Chart], **properties: Any) -> alt.HConcatChart:
    chart = alt.HConcatChart(**properties)
    chart.hconcat = list(parts)
    return chart


def stacked(parts: Sequence[Chart], **properties: Any) -> alt.VConcatChart:
    chart = alt.VConcatChart(**properties)
    chart.vconcat = list(parts)
    return chart


def reference_line(
    *, x: float | None = None, y: float | None = None, dash: Sequence[int] = DASHED
) -> alt.Chart:
    """A grey line across the chart at one value of x or of y."""
    # A huge log ratio overflows once it is displayed, and JSON has no infinity.
    x, y = (value and min(value, sys.float_info.max) for value in (x, y))
    mark = alt.MarkDef(type="rule", color=GREY, strokeDash=list(dash), clip=True)
    position: dict[str, Any] = {"x": {"datum": x}} if y is None else {"y": {"datum": y}}
    return alt.Chart(data([{}]), mark=mark, encoding=alt.FacetedEncoding(**position))


def legend(entries: int) -> alt.Legend | None:
    """For curves. A single one needs none."""
    style = {"title": None, "symbolOpacity": 1, "symbolType": "stroke"}
    return alt.Legend(columns=4 if entries == 4 else 3, **style) if entries > 1 else None  # type: ignore[arg-type]


def effect_axis(measure: Measure, low: float, high: float) -> dict[str, Any]:
    """Arguments of `alt.X` or `alt.Y` for displayed effects between two analysis-scale limits."""
    domain = measure.display(np.clip([low, high], -300, 300) if measure.is_ratio else [low, high])
    if not measure.is_ratio:
        scale = alt.Scale(domain=domain.tolist(), nice=False, zero=False)
        style: dict[str, Any] = {"format": ".3~%"} if measure.scale == "logit" else {}
        return {"scale": scale, "axis": alt.Axis(grid=False, **style), "title": measure.title}
    return {
        "scale": alt.Scale(type="log", domain=domain.tolist(), nice=False),
        "axis": ticked(ratio_ticks(*domain), ".10~g", labelOverlap=False),
        "title": f"{measure.title} (log scale)",
    }


def ticked(values: Sequence[float], number_format: str, **style: Any) -> alt.Axis:
    """Vega would otherwise drop every other tick of a long list, and with it perhaps no effect."""
    label = f"format(datum.value, '{number_format}')"
    return alt.Axis(
        values=list(values), tickCount=len(values) + 1, labelExpr=label, grid=False, **style
    )


def effect_tip(name: str, measure: Measure) -> alt.Tooltip:
    """For a field that holds displayed effects."""
    return alt.Tooltip(f"{name}:Q", format=".3~p" if measure.scale == "logit" else ".3~r")


def ratio_ticks(low: float, high: float) -> list[float]:
    """Round values for a log axis: the densest set that has at most eight."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks: list[float] = []
    if high / low < 3:
        unit = 10.0 ** math.floor(math.log10((high - low) / 7))
        step = next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 7)
        multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
        return [float(f"{multiple * step:.12g}") for multiple in multiples]
    for steps in ([1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]):
        values = [float(f"{step:g}e{decade}") for decade in decades for step in steps]
        ticks = [value for value in values if low * (1 - 1e-9) <= value <= high * (1 + 1e-9)]
        if len(ticks) <= 8:
            return ticks
    stride = math.ceil(len(ticks) / 8)
    return [tick for tick in ticks if round(math.log10(tick)) % stride == 0]
