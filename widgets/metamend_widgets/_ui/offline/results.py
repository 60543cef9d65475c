"""The result for each combination of the live controls, with every distinct piece stored once."""

import gzip
import json
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from metamend import InputError
from metamend._core import Progress
from metamend_widgets._ui.blocks import Block, Download, Figure, Outcome, Problem, Table
from metamend_widgets._ui.controls import Control
from metamend_widgets._ui.offline.axes import Live
from metamend_widgets._ui.view import content_of

_DIGITS = 6
Piece = tuple[int, str]
"""A block or a data set as JSON, after its place on the page. Sorted, like pieces are neighbours,
which is where gzip looks for repeats."""


class Results:
    """`compute` gives the blocks for some controls' supposed values. The last axis runs fastest."""

    def __init__(self, compute: Callable[[Mapping[Control[Any], Any]], list[Block]]) -> None:
        self._compute = compute
        self._known: dict[tuple[Any, ...], list[list[Piece]]] = {}
        self._pieces: dict[Piece, Piece] = {}
        self._previous: dict[int, tuple[Block, list[Piece]]] = {}

    def packed(
        self, axes: Sequence[Live], most_bytes: int, progress: Progress
    ) -> tuple[bytes, list[Live]]:
        """Gzipped JSON for offline.js, and the axes that vary in it.

        Stops are given up, on the longest axis first, until the results fit in `most_bytes`.
        """
        axes = list(axes)
        opening = self._compute({})
        for problem in (block for block in opening if isinstance(block, Problem)):
            raise InputError(problem.text)
        self._known[tuple(axis.control.value for axis in axes)] = self._split(opening)
        while len(packed := self._pack(axes, progress)) > most_bytes:
            longest = max(axes, key=lambda axis: len(axis.values), default=None)
            if longest is None or len(longest.values) == 1:
                raise InputError(
                    "This result is too large for one small file, even with every control fixed. "
                    "Choose fewer rows, or download the tables and figures separately."
                )
            axes = [axis.thinned() if axis is longest else axis for axis in axes]
        return packed, [axis for axis in axes if len(axis.values) > 1]

    def _pack(self, axes: Sequence[Live], progress: Progress) -> bytes:
        grid = list(product(*(axis.values for axis in axes)))
        wanted = [values for values in grid if values not in self._known]
        for done, values in enumerate(wanted):
            progress(done / len(wanted))
            supposed = {axis.control: value for axis, value in zip(axes, values, strict=True)}
            self._known[values] = self._split(self._compute(supposed))
        states = [self._known[values] for values in grid]
        used = dict.fromkeys(piece for state in states for block in state for piece in block)
        number = {piece: n for n, piece in enumerate(sorted(used, key=lambda piece: piece[0]))}
        content = {
            "axes": [axis.description() for axis in axes if len(axis.values) > 1],
            "pieces": [text for _, text in number],
            "states": [[[number[piece] for piece in block] for block in each] for each in states],
        }
        return gzip.compress(_json(content).encode(), mtime=0)

    def _split(self, blocks: Sequence[Block]) -> list[list[Piece]]:
        """Downloads that Python makes on request are left out, and so is the Python code."""
        kept = [block for block in blocks if not isinstance(block, Download | Outcome)]
        split = []
        for place, block in enumerate(kept):
            if id(block) in self._previous:
                split.append(self._previous[id(block)][1])
            else:
                pieces = [(100 * place + n, text) for n, text in enumerate(_texts(block))]
                split.append([self._pieces.setdefault(piece, piece) for piece in pieces])
        self._previous = {id(b): (b, pieces) for b, pieces in zip(kept, split, strict=True)}
        return split


def _texts(block: Block) -> list[str]:
    """The block, then its data sets or its CSV."""
    if isinstance(block, Table):  # its links lead to pages of the server
        return [_json(content_of(replace(block, links={}))), block.csv().decode()]
    if not isinstance(block, Figure):
        return [_json(content_of(block))]
    content = content_of(block)
    datasets = block.spec["datasets"]
    text = _json(content | {"spec": block.spec | {"datasets": {}}})
    # A data set is named after its content. Numbered, the chart stays the same as its data change.
    for number, name in enumerate(datasets):
        text = text.replace(f'"name":{_json(name)}', f'"name":"rows-{number}"')
    return [text, *(_json(_shortened(rows)) for rows in datasets.values())]


def _shortened(rows: Any) -> Any:
    """Six digits of each number, or of its column's spread if that is smaller."""
    if isinstance(rows, str):
        return _json(_shortened(json.loads(rows)))
    if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        return rows
    columns = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            if isinstance(value, float):
                columns[name].append(value)
    spread = {name: max(values) - min(values) for name, values in columns.items()}

    def short(name: str, value: Any) -> Any:
        if not (isinstance(value, float) and (scale := min(abs(value), spread[name]))):
            return value
        return round(value, max(3, _DIGITS - 1 - math.floor(math.log10(scale))))

    return [{name: short(name, value) for name, value in row.items()} for row in rows]


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
