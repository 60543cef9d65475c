"""The forest plot as journals print it, in SVG: columns of text, and then the intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby
from typing import Literal, NamedTuple

from metamend_widgets._charts import theme
from metamend_widgets._charts.ruler import Ruler
from metamend_widgets._charts.svg import Canvas, text_width, wrapped

_ROW, _LINE, _GAP, _MARGIN, _SPACE = 18, 14, 12, 6, 8
_NOTE_WIDTH, FILL = 440, "#7f9fba"


class Column(NamedTuple):
    """Neighbours with the same `group` share it as a heading above their own."""

    heading: str
    group: str = ""


class Line(NamedTuple):
    """One line of the plot, with its numbers on the analysis scale.

    Attributes:
        kind: "aside" is a study in grey; a "note" runs under the columns.
        mark: follows the label, however that is cut, and makes the square hollow.
        weight: sets the square's area.
    """

    kind: Literal["study", "aside", "pooled", "prediction", "heading", "note"]
    label: str
    cells: Sequence[str] = ()
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    weight: float = math.nan
    mark: str = ""
    colour: str = ""


@dataclass(frozen=True)
class Forest:
    """`sides` go under the two halves of the axis, and `footnotes` under everything."""

    lines: Sequence[Line]
    columns: Sequence[Column]
    ruler: Ruler
    description: str
    first_heading: str = "Study"
    plot_heading: tuple[str, str] = ("", "")
    sides: tuple[str, str] = ("", "")
    footnotes: Sequence[str] = ()
    plot_width: int = 280
    label_width: int = 230

    def svg(self) -> str:
        return self._drawn(range(len(self.lines)), self.footnotes)

    def within(self, width: float) -> "Forest":
        """Narrowed to this width if it can be: first the axis, and then the labels."""
        if self.width <= width:
            return self
        less = replace(self, plot_width=max(170, int(self.plot_width - self.width + width) - 1))
        spare = min(0, width - less.width - 1)
        return replace(less, label_width=max(130, int(less._first_width + spare)))

    def pages(self, aspect: float) -> list[str]:
        """In pieces at most `aspect` times as high as wide, each with the headings and axis."""
        frame = 120 + _LINE * len(self._wrapped_notes(self.footnotes))
        room = max(12 * _ROW, aspect * self.width - frame)
        # Pieces of about one height, so that the last is not left with the diamond alone.
        total = sum(self._heights)
        room = min(room, total / max(1, math.ceil(total / room)) + 4 * _ROW)
        starts, used = [0], 0.0
        for index, height in enumerate(self._heights):
            if used + height > room:
                # A diamond stays with a study above it and its notes, and a heading with a study.
                start = index
                while start > starts[-1] + 1 and (
                    self.lines[start].kind in ("pooled", "prediction", "note")
                    or self.lines[start - 1].kind == "heading"
                ):
                    start -= 1
                starts.append(start)
                used = sum(self._heights[start:index])
            used += height
        ends = [*starts[1:], len(self.lines)]
        return [
            self._drawn(range(a, b), self.footnotes if b == ends[-1] else ["Continued below."])
            for a, b in zip(starts, ends, strict=True)
        ]

    @cached_property
    def _first_width(self) -> float:
        widths = [
            text_width(f"{line.label[:200]} {line.mark}", line.kind == "pooled")
            for line in self.lines
            if line.kind not in ("heading", "note")
        ]
        notes = [text_width(line.label) + 1 for line in self.lines if line.kind == "note"]
        whole = min(_NOTE_WIDTH, max(notes, default=0)) - sum(self._widths)
        heading = text_width(self.first_heading, True)
        return max(whole, heading, min(self.label_width, max([90, *widths]) + 14))

    @cached_property
    def _widths(self) -> list[float]:
        widths = [text_width(column.heading, True) + _GAP for column in self.columns]
        for line in self.lines:
            for n, cell in enumerate(line.cells):
                widths[n] = max(widths[n], text_width(cell, line.kind == "pooled") + _GAP)
        for group, places in self._groups:
            lacking = min(130, text_width(group, True)) + _GAP + 2 - sum(widths[n] for n in places)
            widths[places[0]] += max(0, lacking) + 6
        return widths

    @cached_property
    def _edges(self) -> list[float]:
        """The right edge of the labels, and of each column."""
        return list(accumulate([_MARGIN + self._first_width, *self._widths]))

    @cached_property
    def _groups(self) -> list[tuple[str, list[int]]]:
        # Two arms may have one name, so a repeated heading starts a new group too.
        found: list[tuple[str, list[int]]] = []
        for group, places in groupby(range(len(self.columns)), lambda n: self.columns[n].group):
            headings: list[str] = []
            for n in places:
                if not headings or self.columns[n].heading in headings:
                    found.append((group, []))
                    headings = []
                found[-1][1].append(n)
                headings.append(self.columns[n].heading)
        return found

    @cached_property
    def _left(self) -> float:
        return self._edges[-1] + 22

    @property
    def width(self) -> float:
        return self._left + self.plot_width + 22

    @cached_property
    def _labels(self) -> list[list[str]]:
        labels = []
        for line in self.lines:
            wide, bold = line.kind in ("heading", "note"), line.kind in ("heading", "pooled")
            room = self._edges[-1] - _MARGIN if wide else self._first_width - 12 * bool(line.mark)
            parts = wrapped(line.label, room, 6 if line.kind == "note" else 3, bold)
            labels.append([*parts[:-1], f"{parts[-1]} {line.mark}".rstrip()])
        return labels

    @cached_property
    def _spaces(self) -> list[int]:
        """Above a heading, and above a diamond that does not close a subgroup."""
        kinds = [line.kind for line in self.lines]
        return [
            _SPACE
            * (n > 0 and (kind == "heading" or (kind == "pooled" and kinds[n - 1] == "note")))
            for n, kind in enumerate(kinds)
        ]

    @cached_property
    def _heights(self) -> list[float]:
        return [
            space + (_LINE + 2 if line.kind == "note" else _ROW) + _LINE * (len(label) - 1)
            for line, label, space in zip(self.lines, self._labels, self._spaces, strict=True)
        ]

    def _x(self, value: float) -> float:
        return self._left + self.plot_width * min(1, max(0, self.ruler.share(value)))

    def _wrapped_notes(self, notes: Sequence[str]) -> list[str]:
        return [part for note in notes for part in wrapped(note, self.width - 2 * _MARGIN, 6)]

    def _drawn(self, indices: range, footnotes: Sequence[str]) -> str:
        canvas = Canvas()
        y = top = self._headings(canvas)
        bottom = top + 6 + sum(self._heights[n] for n in indices)
        if self.ruler.measure.has_null and 0 <= self.ruler.share(0) <= 1:
            canvas.line((self._x(0), top), (self._x(0), bottom))
        heaviest = max((line.weight for line in self.lines if line.weight > 0), default=1)
        y += 3
        for n in indices:
            line, middle = self.lines[n], y + self._spaces[n] + _ROW / 2
            bold = line.kind in ("pooled", "heading")
            colour = theme.GREY if line.kind == "aside" else ""
            for number, part in enumerate(self._labels[n]):
                canvas.text(_MARGIN, middle + _LINE * number, part, bold=bold, colour=colour)
            for edge, cell in zip(self._edges[1:], line.cells, strict=False):
                canvas.text(edge, middle, cell, "end", bold=bold, colour=colour)
            self._interval(canvas, line, middle, heaviest)
            y += self._heights[n]
        y = self._axis(canvas, bottom)
        for note in self._wrapped_notes(footnotes):
            canvas.text(_MARGIN, y := y + _LINE, note, colour="#55606e")
        return canvas.svg(self.width, y + 12, self.description)

    def _headings(self, canvas: Canvas) -> float:
        edges, centre = self._edges, self._left + self.plot_width / 2
        groups = [
            (edges[places[0]] + _GAP, edges[places[-1] + 1], group)
            for group, places in self._groups
            if group
        ]
        above = [((a + b) / 2, wrapped(name, b - a + 4, 3, True)) for a, b, name in groups]
        upper = max([bool(self.plot_heading[0]), *(len(parts) for _, parts in above)])
        y = 12 + _LINE * upper
        for middle, parts in above:
            for number, part in enumerate(reversed(parts), 1):
                canvas.text(middle, y - _LINE * number, part, "middle", bold=True)
        canvas.text(_MARGIN, y, self.first_heading, bold=True)
        for edge, column in zip(edges[1:], self.columns, strict=True):
            canvas.text(edge, y, column.heading, "end", bold=True)
        for offset, text in zip((_LINE, 0), self.plot_heading, strict=True):
            canvas.text(centre, y - offset, text, "middle", bold=True)
        canvas.line((_MARGIN, y + 10), (self.width - _MARGIN, y + 10))
        return y + 10

    def _interval(self, canvas: Canvas, line: Line, y: float, heaviest: float) -> None:
        ink = line.colour or (theme.GREY if line.kind == "aside" else theme.INK)
        shares = [self.ruler.share(value) for value in (line.lower, line.estimate, line.upper)]
        inside, bounded = 0 <= shares[1] <= 1, not math.isnan(shares[0] + shares[2])
        if inside and line.kind != "pooled":
            side = 7 if math.isnan(line.weight) else 14 * math.sqrt(max(0, line.weight) / heaviest)
            hollow = bool(line.mark) or line.kind == "aside"
            fill = "white" if hollow else line.colour or FILL
            canvas.square(self._x(line.estimate), y, max(side, 4), fill, ink * hollow)
        if bounded:
            left, right = self._x(line.lower), self._x(line.upper)
            if line.kind == "pooled" and inside:
                x = self._x(line.estimate)
                canvas.shape((left, y), (x, y - 6.5), (right, y), (x, y + 6.5), fill=ink)
            else:
                width = 1.1 if line.kind in ("study", "aside") else 3.5
                canvas.line((left, y), (right, y), colour=ink, width=width)
            if inside and line.kind != "pooled":  # a narrow interval would vanish in its square
                x = self._x(line.estimate)
                canvas.line((x, y - 2), (x, y + 2), colour=ink)
        for beyond, x, back in (
            (any(share < -1e-9 for share in shares), self._left - 2, 8),
            (any(share > 1 + 1e-9 for share in shares), self._left + self.plot_width + 2, -8),
        ):
            if beyond:
                canvas.shape((x, y), (x + back, y - 4), (x + back, y + 4), fill=ink)

    def _axis(self, canvas: Canvas, y: float) -> float:
        left, right = self._left, self._left + self.plot_width
        canvas.line((left, y), (right, y))
        for share, label in self.ruler.ticks(self.plot_width):
            x = left + share * self.plot_width
            canvas.line((x, y), (x, y + 5))
            canvas.text(min(x, self.width - text_width(label) / 2), y + 14, label, "middle")
        y += 16
        if not (any(self.sides) and 0 <= self.ruler.share(0) <= 1):
            return y
        null = self._x(0)
        # The left label may run under the columns; the right one has only the margin.
        below = [
            (null - 6, "end", wrapped(self.sides[0], max(null - left, 170), 3)),
            (null + 6, "start", wrapped(self.sides[1], self.width - null - 8, 3)),
        ]
        if self.width - null < 90:
            below[1] = (self.width - 2, "end", ["", *wrapped(f"{self.sides[1]} →", 260, 2)])
            below[0] = (null - 6, "end", wrapped(f"← {self.sides[0]}", 400, 1))
        for x, anchor, parts in below:
            for number, part in enumerate(parts, 1):
                canvas.text(x, y + _LINE * number, part, anchor)
        return y + _LINE * max(len(parts) for *_, parts in below) + 2
