"""Cells that are not what they seem: codes for "missing", percentages, empty arms and faults."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from metamend._core import TEXT_FIELDS, Answer, cell_error, part_of
from metamend._reading.lexicon import quoted, to_number
from metamend._reading.table import CENTRES, ColumnMap, Fault, RawTable, TableError, Values

MISSING_CODES = (-9, -77, -88, -99, -999, -9999, -99999, 999, 9999, 99999)
_MOST_FAULTS = 40
_SPARE = re.compile(
    r"p(_below|_above)?|[ztf]|df|level|se|variance|(se|lower|upper|median|q1|q3|iqr|minimum|maximum)(_[12])?"
)
_SOURCES = (
    ("estimate", "se"), ("estimate", "variance"), ("r", "n"), ("events", "n"), ("proportion", "n"),
    ("events", "time"), ("events_1", "time_1", "events_2", "time_2"), ("mean", "sd", "n"),
    ("o_minus_e", "variance"), ("events_1", "n_1", "events_2", "n_2"),
    ("mean_1", "sd_1", "n_1", "mean_2", "sd_2", "n_2"),
)  # fmt: skip


def blank_codes(values: Values, codes: Sequence[float] | None) -> Values:
    """With `codes` unstated, a usual one counts only where it is far from all that is near it."""
    numbers, found = values.numbers, defaultdict(list)
    suspects = np.isin(list(numbers.values()), MISSING_CODES if codes is None else codes)
    usual = dict(zip(numbers, suspects, strict=True))
    for name in (name for name, flags in usual.items() if flags.any()):
        column = numbers[name]
        others = np.abs(column[~usual[name] & ~np.isnan(column)])
        family = [other for other in numbers if other != name and _family(other) == _family(name)]
        for row in np.flatnonzero(usual[name]).tolist():
            code, beside = column[row], [abs(numbers[o][row]) for o in family if not usual[o][row]]
            impossible = code < 0 and _family(name) != "level"
            nearby = np.fmax.reduce(
                [*beside, np.quantile(others, 0.9) if len(others) else math.nan]
            )
            # A trial may well have 999 participants.
            alone = (
                name.startswith(("n", "events", "time"))
                and sum(flags[row] for flags in usual.values()) < 2
            )
            if (
                codes is not None
                or impossible
                or (abs(code) > 4 * nearby and not alone and code != -9)
            ):
                found[code].append((row, name))
    lost = {}
    for code, cells in found.items():
        for row, name in cells:
            numbers[name][row] = math.nan
            values.marks[int(values.rows[row]), values.headers[name]] = (
                'Read as a code for "missing".'
            )
            if _is_centre(name):
                lost[row] = (
                    f"{code:g} in column {quoted(values.headers[name])} was read as a code for "
                    '"missing"'
                )
        values.notes.append(
            f'{code:g} was read as a code for "missing", in '
            f"{values.names(row for row, _ in cells)}. "
            'If it is a real value, list the true codes in the option "missing".'
        )
    centres = [column for name, column in numbers.items() if _is_centre(name)]
    return values.without(
        {row: why for row, why in lost.items() if sum(not math.isnan(c[row]) for c in centres) < 2}
    )


def _is_centre(name: str) -> bool:
    return part_of(name).removesuffix("_pre") in CENTRES


def _family(name: str) -> str:
    """Fields of one family are on one scale. Only those at a level can be negative."""
    part = name.removesuffix("_1").removesuffix("_2")
    levels = ("estimate", "o_minus_e", "lower", "upper", "mean", "mean_pre", "median", "q1", "q3")
    return "level" if part in (*levels, "minimum", "maximum", "t", "z") else part


def as_fractions(values: Values, raw: RawTable, found: ColumnMap) -> None:
    """Whether a column holds percentages is judged from all its rows, filtered or not."""
    for place, column in found.columns.items():
        if column.parts != ("proportion",) or column.field not in values.numbers:
            continue
        header, cells = found.layout.headers[place], found.layout.sample[place]
        bare = [cell for cell in cells if "%" not in str(cell)]
        sizes = [n for cell in bare if (n := to_number(cell, "," if "," in str(cell) else "."))]
        above = sum(size > 1 for size in sizes)
        # A spreadsheet stores 12% as 0.12, whatever its header says.
        typed = any(isinstance(cell, str) for cell in bare) and bool(
            re.search(r"(?i)%|perc|pct", header)
        )
        percent = typed or above > min(1, len(sizes) / 3) or len(bare) < len(cells) / 2
        signed = np.array(["%" in str(cell) for cell in raw.cells[place][values.rows]])
        stored = np.array([not isinstance(cell, str) for cell in raw.cells[place][values.rows]])
        values.numbers[column.field] /= np.where(
            signed | (percent & (bool(above) | ~stored)), 100, 1
        )
        values.notes.append(
            f"{quoted(header)} was read as {'percentages' if percent else 'fractions of 1'}. Where "
            "a count was needed, it was calculated from this and the sample size, and rounded."
        )


def without_empty_arms(values: Values) -> Values:
    """A size of 0 beside a ready estimate means that it is unknown, as does an arm's SE of 0."""
    lost: dict[int, str] = {}
    for name in sorted({"se_1", "se_2"} & set(values.numbers)):
        if (rounded := values.numbers[name] == 0).any():
            values.numbers[name][rounded] = math.nan
            values.notes.append(
                f"A standard error of 0 in column {quoted(values.headers[name])} has been rounded, "
                f"so it was taken as unreported: {values.names(np.flatnonzero(rounded).tolist())}."
            )
    for name in {"n", "n_1", "n_2"} & set(values.numbers):
        empty = values.numbers[name] == 0
        values.numbers[name][empty] = math.nan
        rows = np.flatnonzero(empty & np.isnan(values.get("estimate"))).tolist()
        lost |= dict.fromkeys(rows, "an arm has no participants")
    return values.without(lost)


def without_faults(
    values: Values,
    ratios: bool,
    columns: Mapping[str, str],
    extras: Collection[str] = (),
    skip: bool = False,
) -> Values:
    """Names every faulty cell at once, or with `skip` excludes their rows.

    A fault is only noted if its row can do without that cell, or its header is among `extras`.
    """
    by_row: dict[int, list[Fault]] = defaultdict(list)
    for fault in values.all_faults(ratios):
        by_row[fault.row].append(fault)
    refused, spared = [], defaultdict(list)
    for row, faults in sorted(by_row.items()):
        extra = [{n for n in f.fields if values.headers.get(n) in extras} for f in faults]
        spare = [
            own or {name for name in fault.fields if _SPARE.fullmatch(name)}
            for fault, own in zip(faults, extra, strict=True)
        ]
        unread = set().union(*spare)
        intact = {name for name, column in values.numbers.items() if not math.isnan(column[row])}
        usable = any(set(source) <= intact - unread for source in _SOURCES)
        if all(extra) or (all(spare) and usable):
            for name in unread & set(values.numbers):
                values.numbers[name][row] = math.nan
                spared[values.headers.get(name, name)].append(row)
            values.marks |= {
                (int(values.rows[row]), f.header): f"Not used: {f.problem}." for f in faults
            }
        else:
            refused += faults
    marks = {(int(values.rows[f.row]), f.header): f"{f.problem}. {f.cure}." for f in refused}
    if refused and not skip:
        lines = [
            str(cell_error(values.text["study"][f.row], f.header, f.problem, f.cure))
            for f in refused
        ]
        lines = list(dict.fromkeys(lines))
        if len(lines) > _MOST_FAULTS:
            lines[_MOST_FAULTS:] = [f"There are {len(lines) - _MOST_FAULTS:,} more faults."]
        error = TableError("\n".join(lines), columns, marks)
        if len({fault.row for fault in refused}) < len(values):
            error.others = [Answer("To leave these rows out", {"skip_faulty": True})]
        raise error
    values.faults.clear()
    values.notes += [
        f"Column {quoted(header)} is unreadable or impossible, and was not needed, for "
        f"{values.names(rows)}."
        for header, rows in spared.items()
    ]
    values.marks |= marks
    return values.without(
        {f.row: f"in column {quoted(f.header)}, {f.problem}" for f in refused[::-1]}
    )


def without_merged_values(values: Values, raw: RawTable, found: ColumnMap) -> Values:
    """A control merged over several arms is shared. Any other merged number belongs to no arm."""
    if not raw.grid.merged:
        return values
    places = {row + raw.layout.start: place for place, row in enumerate(values.rows.tolist())}
    lost, marks, repeated = dict[int, str](), [""] * len(values), Counter[int]()
    for span in raw.grid.merged:
        rows = [places[row] for row in span.rows if row in places] if len(span.rows) < 1000 else []
        columns = [
            c for p, c in found.columns.items() if p in span.columns and c.field not in TEXT_FIELDS
        ]
        if not (rows and columns) or np.isnan(values.get(columns[0].field)[rows[0]]):
            continue
        arms = {values.text["arm"][row] for row in rows} if "arm" in values.text else set()
        if len({column.arm for column in columns}) > 1 or len(arms) > 1:
            header = quoted(values.headers[columns[0].field])
            lost |= dict.fromkeys(
                rows, f"one cell under {header} is merged over two arms; give each its own"
            )
        elif columns[0].parts[0] in CENTRES and len(rows) > 1:
            repeated.update(rows[1:])
            for row in rows:
                marks[row] = f"merged {span.rows.start}"
    centres = sum(column.parts[0] in CENTRES for column in found.columns.values())
    copies = [row for row, count in repeated.items() if count == centres]
    if any(marks):
        values.text["shared"] = marks
    return values.without(dict.fromkeys(copies, "its results are merged with the row above") | lost)
