"""RevMan 5's CSV export and the Cochrane data package, which hold many analyses in one table."""

from collections.abc import Mapping

import numpy as np

from metamend._reading.formats.analysis import NUMBERS, Analysis, Record
from metamend._reading.formats.grid import Grid
from metamend._reading.lexicon import Cell, Typed, decide_decimal, key, tidy

_SETTINGS = {
    "datatype": "data_type",
    "statisticalmethod": "method",
    "effectmeasure": "measure",
    "analysismodel": "model",
    "swapeventandnonevent": "swapped",
    "overallestimates": "totals",
    "totals": "totals",
    "subgroupestimates": "subtotals",
    "subtotals": "subtotals",
    "heterogeneityestimator": "estimator",
}
_COMMON = {
    "weight": "weight",
    "oe": "o_e",
    "variance": "variance",
    "cistart": "shown_lower",
    "ciend": "shown_upper",
}
_REVMAN = {
    "comparisonnumber": "comparison",
    "outcomenumber": "outcome",
    "subgroupnumber": "subgroup_number",
    "name": "study",
    "yearofstudy": "year",
    **{f"{name}{arm}": f"{name}_{arm}" for name in ("events", "mean", "sd") for arm in "12"},
    "total1": "n_1",
    "total2": "n_2",
    "effectestimate": "shown",
    "se": "se",
    "var": "variance",
    **_COMMON,
    **_SETTINGS,
}
_COCHRANE = {
    "analysisgroup": "comparison",
    "analysisnumber": "outcome",
    "analysisname": "analysis_name",
    **{name: name for name in ("study", "subgroup", "applicability")},
    "studyyear": "year",
    "givmean": "estimate",
    "givse": "se",
    **{
        f"{group}{word}": f"{name}{arm}"
        for group, arm in (("experimental", "_1"), ("control", "_2"))
        for word, name in (("mean", "mean"), ("sd", "sd"), ("cases", "events"), ("n", "n"))
    },
    "mean": "shown",
    **_COMMON,
    **_SETTINGS,
}
_SIGNS = {
    "revman": {"comparisonnumber", "outcomenumber", "name"},
    "rows": {"analysisgroup", "analysisnumber", "study"},
    "settings": {"analysisgroup", "analysisnumber", "effectmeasure"},
}


def export_kind(grid: Grid) -> tuple[str, int]:
    """The kind ("revman", "rows", "settings", or "" for an ordinary table) and the header's row."""
    for place, row in enumerate(grid.head[:20]):
        names = {key(tidy(cell)) for cell in row if isinstance(cell, str)}
        for kind, signs in _SIGNS.items():
            if signs <= names:
                return kind, place
    return "", 0


def revman_analyses(grid: Grid, decimal: str | None) -> list[Analysis]:
    """Rows for comparisons, outcomes and subgroups each come just before their studies."""
    records, headers, mark = _records(grid, _REVMAN, decimal)
    if "shown" in headers:
        headers["estimate"] = headers.pop("shown")
    analyses: dict[str, Analysis] = {}
    subgroups: dict[tuple[str, str], Cell] = {}
    for record in records:
        number, subgroup = _number(record), _whole(record.get("subgroup_number", "0"))
        if number.endswith(".0"):
            continue
        settings = _settings(record)
        # Only headings have a data type. An export without that field has just their order.
        is_heading = "data_type" in settings or "data_type" not in record
        if number not in analyses:
            name = tidy(record["study"]) if is_heading else ""
            analyses[number] = Analysis(number, name, headers, settings, decimal=mark)
            if is_heading:
                continue
        if subgroup != "0" and (number, subgroup) not in subgroups:
            subgroups[number, subgroup] = record["study"]
        elif "data_type" not in settings:
            label = subgroups.get((number, subgroup), "")
            analyses[number].records.append(
                {**record, "subgroup": label, "estimate": record.get("shown", "")}
            )
    return list(analyses.values())


def cochrane_analyses(rows: Grid, settings: Grid | None, decimal: str | None) -> list[Analysis]:
    records, headers, mark = _records(rows, _COCHRANE, decimal)
    declared = _records(settings, _COCHRANE, mark)[0] if settings else []
    by_number = {_number(record): _settings(record) for record in declared}
    analyses: dict[str, Analysis] = {}
    for record in records:
        if (number := _number(record)) not in analyses:
            name = tidy(record.get("analysis_name", ""))
            analyses[number] = Analysis(number, name, headers, by_number.get(number, {}), [], mark)
        analyses[number].records.append(record)
    return list(analyses.values())


def _records(
    grid: Grid, fields: Mapping[str, str], decimal: str | None
) -> tuple[list[Record], dict[str, str], str]:
    """The rows by field, each field's header, and the decimal mark."""
    place = export_kind(grid)[1]
    header = [tidy(cell) for cell in grid.head[place]]
    places = {fields[key(name)]: n for n, name in enumerate(header) if key(name) in fields}
    cells = grid.columns(place + 1, places.values())
    typed = [
        Typed(header[n], name.removesuffix("_1").removesuffix("_2"), cells[n])
        for name, n in places.items()
        if name in NUMBERS
    ]
    mark = decide_decimal(typed, decimal, grid.usual_decimal)
    table = np.column_stack([cells[n] for n in places.values()])
    records: list[Record] = [dict(zip(places, row, strict=True)) for row in table.tolist()]
    filled = [record for record in records if any(map(tidy, record.values()))]
    return filled, {name: header[n] for name, n in places.items()}, mark


def _whole(cell: Cell) -> str:
    return tidy(cell).removesuffix(".0") or "0"


def _number(record: Record) -> str:
    return f"{_whole(record['comparison'])}.{_whole(record['outcome'])}"


def _settings(record: Record) -> dict[str, str]:
    return {name: text for name in _SETTINGS.values() if (text := tidy(record.get(name, "")))}
