"""A literature's z-scores, from whatever form they were collected in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metamend._core import Excluded, Floats, InputError, Result, Studies, check_option, words
from metamend._effects import MEASURES, effect_sizes
from metamend._reading.documents import Document
from metamend._reading.formats import Content, Grid, Opener, Source, as_cell, load
from metamend._reading.lexicon import Cell, Row, is_unreported, quoted, starts_as_number, tidy
from metamend._reading.scores.columns import Scores, gives_scores, has_arm_data, table_scores
from metamend._reading.scores.lists import has_header, list_cells, split_table_or_list
from metamend._reading.scores.written import find_results, is_written, why_unusable, written_z
from metamend._reading.studies import Reading
from metamend._reading.table import find_layout, map_columns

Listed: TypeAlias = "pd.Series[Any] | NDArray[Any] | list[Any] | tuple[Any, ...]"
_KINDS = ("z", "p", "ratio", "difference")


@dataclass(frozen=True, eq=False)
class ZScores(Result):
    """One finite z-score for each usable row.

    Attributes:
        signed: False if some scores came from a two-sided p, F or chi-square with no direction.
            Those are positive.
        excluded: every other row, with its reason.
        columns: each header, and the field it was read as ("" if unused).
        choices: the values open to each argument of `read_z_scores`, such as "sheet".
    """

    z: Floats
    study: Sequence[str] = field(repr=False)
    signed: bool = True
    excluded: tuple[Excluded, ...] = ()
    notes: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.z)

    def summary(self) -> str:
        aside = f"; {words.count(len(self.excluded), 'row')} set aside" if self.excluded else ""
        return " ".join([f"{words.count(len(self), 'z-score')} read{aside}.", *self.notes])

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"study": self.study, "z": self.z})


def read_z_scores(
    source: "Source | Studies | ZScores | Listed",
    *,
    analysis: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    kind: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ZScores:
    """Read z-scores, or work them out from what a table or list gives.

    That may be z or two-sided p-values (with or without a header), t with its df, estimates with
    standard errors or intervals, written results such as "t(28) = 2.5", or any table of studies.
    A row that gives no finite score is listed in `excluded`.

    Args:
        source: what `read_studies` takes, or a list, array or Series.
        kind: "z" or "p" for a column that could be either; "ratio" or "difference" for intervals
            whose header does not name the measure.
        analysis, sheet, columns, decimal, encoding: as for `read_studies`.

    Raises:
        InputError: no score can be read, or one of the arguments is needed to settle how.
    """
    if isinstance(source, ZScores):
        return source
    if isinstance(source, Studies):
        return _from_studies(source)
    kind = None if kind is None else check_option("kind", kind, _KINDS)
    opener = Opener(sheet, decimal, encoding, split_table_or_list)
    content: Content
    if isinstance(source, pd.Series | np.ndarray | list | tuple):
        content = _values_grid(source)
    else:
        content = opener.open(load(source))
    scores = _grid_scores(content, columns, kind, decimal) if isinstance(content, Grid) else None
    if scores is None:
        return _from_studies(
            Document(content, opener, Reading(analysis, columns=columns)).studies(together=True)
        )
    result = _finished(scores)
    return replace(result, notes=(*opener.notes, *result.notes), choices=opener.choices)


def _values_grid(values: Listed) -> Grid:
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise InputError("The array must have one dimension. Give a DataFrame for a table.")
    name = values.name if isinstance(values, pd.Series) else None
    header = [[name]] if isinstance(name, str) else []
    cells = values.tolist() if isinstance(values, pd.Series | np.ndarray) else values
    return Grid.of(chain[Row](header, zip(map(as_cell, cells))))


def _grid_scores(
    grid: Grid, columns: Mapping[str, str] | None, kind: str | None, decimal: str | None
) -> Scores | None:
    """None for a table of arms, whose scores come through their effect sizes."""
    written = any(is_written(cell) for row in grid.head for cell in row)
    if not has_header(grid):
        if written:
            return _written_scores(_labelled_lines(grid), decimal)
        if listed := list_cells(grid):
            return _list_scores(listed, kind, decimal)
    found = map_columns(find_layout(grid), columns)
    # Remarks such as "p < .05" in a spare column must not displace a table's own numbers.
    self_sufficient = has_arm_data(found) or gives_scores(found, besides_p=True)
    layout = found.layout
    for place, cells in enumerate(layout.sample if written else ()):
        holds_p = place in found.places("p") and not any("(" in str(cell) for cell in cells)
        wanted = place in found.columns or layout.headers[place] not in (columns or {})
        beaten = self_sufficient and place not in found.places("z") + found.places("t")
        if wanted and not (holds_p or beaten) and sum(map(is_written, cells)) > len(cells) / 2:
            study = found.places("study")
            taken = grid.columns(layout.start, {place, *study})
            names = taken[study[0]] if study and study != [place] else [""] * len(taken[place])
            return _written_scores(list(zip(names, taken[place], strict=True)), decimal)
    if has_arm_data(found):
        return None
    if not gives_scores(found):
        raise found.unclear(
            "No column gives z-scores",
            'Map the columns, or use the headers "z"; "p"; "t" and "df"; "estimate" and "se"; or '
            '"OR", "lower" and "upper"',
        )
    return table_scores(grid, found, kind, decimal)


def _list_scores(cells: list[Cell], kind: str | None, decimal: str | None) -> Scores:
    notes = []
    if not (starts_as_number(cells[0]) or is_unreported(cells[0])) and len(cells) > 1:
        notes.append(f"{quoted(cells.pop(0))} was taken to be a heading.")
    column = Grid.of(zip(chain[Cell](["p" if kind == "p" else "z"], cells)))
    scores = table_scores(column, map_columns(find_layout(column), None), kind, decimal)
    return scores._replace(notes=[*notes, *scores.notes], columns={})


def _labelled_lines(grid: Grid) -> list[tuple[Cell, Cell]]:
    lines = ["\t".join(map(tidy, row)) for row in chain(grid.head, grid.rest)]
    first = next(place for place, line in enumerate(lines) if line.strip())
    is_header = not any(map(str.isdigit, lines[first]))
    return [("", line) for line in lines[first + is_header :]]


def _written_scores(lines: Sequence[tuple[Cell, Cell]], decimal: str | None) -> Scores:
    filled = [(tidy(name), text) for name, cell in lines if (text := tidy(cell)) or tidy(name)]
    results = [
        result
        for number, (name, text) in enumerate(filled, 1)
        for result in find_results(text, name, f"Study {number}")
    ]
    with np.errstate(all="ignore"):
        z = written_z(results, decimal)
    reasons = {row: why_unusable(results[row]) for row in np.flatnonzero(~np.isfinite(z)).tolist()}
    unsigned = np.array([result.test in ("f", "chi", "p") for result in results], dtype=bool)
    notes = ["Some lines hold several results, and each was counted."] * (
        len(results) > len(filled)
    )
    return Scores(z, [result.study for result in results], unsigned, reasons, [], notes, {})


def _from_studies(studies: Studies) -> ZScores:
    effects = effect_sizes(studies)
    z = effects.estimate / effects.se
    reasons = dict.fromkeys(np.flatnonzero(np.isnan(z)).tolist(), "it has no standard error")
    how = f"Each z-score is an estimate ({MEASURES[effects.measure].analysis_label}) over its SE."
    unsigned = np.zeros(len(z), dtype=bool)
    scores = Scores(
        z,
        effects.names,
        unsigned,
        reasons,
        effects.excluded,
        [*effects.notes, how],
        studies.columns,
    )
    return replace(_finished(scores), choices=studies.choices)


def _finished(scores: Scores) -> ZScores:
    z, names = scores.z, scores.study
    excluded = [Excluded(names[row], why) for row, why in sorted(scores.reasons.items())]
    if len(excluded) == len(z):
        reasons = "".join(f' "{study}": {reason}.' for study, reason in excluded[:3])
        raise InputError(f"No row gives a z-score.{reasons} Check the columns.")
    used = np.ones(len(z), dtype=bool)
    used[list(scores.reasons)] = False
    notes = list(scores.notes)
    if unsigned := int(scores.unsigned[used].sum()):
        notes.append(
            f"{words.count(unsigned, 'score')} came from a two-sided p-value, F or chi-square, "
            "which has no direction."
        )
    return ZScores(
        z[used],
        tuple(compress(names, used.tolist())),
        not unsigned,
        (*scores.excluded, *excluded),
        tuple(notes),
        scores.columns,
    )
