"""A dashboard: controls beside a result that is recomputed when one of them changes."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
import pandas as pd
from IPython.display import display

from metamend._core import Progress
from metamend_widgets._charts import AnyChart, line_chart
from metamend_widgets._ui import snapshot
from metamend_widgets._ui.blocks import Block, Figure, Outcome, Problem, Text
from metamend_widgets._ui.controls import Group
from metamend_widgets._ui.errors import explain
from metamend_widgets._ui.view import BlockView
from metamend_widgets._ui.worker import Worker

Compute = Callable[[Progress], Iterable[Block | list[Block]]]


class Panel(widgets.VBox):
    """`compute(progress)` reads the controls and yields blocks; an error takes their place.

    Args:
        controls: for the column beside the result.
        source: a control that spans the top, usually a DataInput.
        prepare: adjusts the controls to the data before each computation, on the main thread.
        background: compute on a thread. Blocks then appear as they are yielded, and the work is
            dropped at its next `yield` or `progress(fraction)` once a control changes. Each
            yield sends the page a message, so yield a list of blocks that are ready together.
        button: the label of a button that starts background work, which then never starts itself.
    """

    def __init__(
        self,
        compute: Compute,
        controls: Sequence[Group] = (),
        *,
        source: Group | None = None,
        prepare: Callable[[], None] | None = None,
        background: bool = False,
        button: str = "",
    ) -> None:
        self.view = BlockView()
        self._compute, self._prepare, self._button = compute, prepare, button
        self._worker = Worker() if background or button else None
        self._preparing = False
        side: list[widgets.Widget] = list(controls)
        if button:
            start = widgets.Button(description=button, button_style="primary")
            start.on_click(lambda _: self.run())
            side.append(start)
        body: list[widgets.Widget] = [self.view]
        if side:
            body.insert(0, widgets.VBox(side).add_class("mm-controls"))
        top = [] if source is None else [source]
        super().__init__([*top, widgets.Box(body).add_class("mm-body")])  # type: ignore[no-untyped-call]
        self.add_class("mm-panel")
        for control in [*top, *controls]:
            control.on_change(self._changed)
        if snapshot.is_wanted():
            self.run()
        else:
            self._changed()

    @property
    def blocks(self) -> list[Block]:
        """The result, once any work has finished."""
        if self._worker is not None:
            self._worker.wait()
        return self.view.blocks

    @property
    def result(self) -> Any:
        """The library's result for the settings on show; None after an error."""
        outcomes = [block for block in self.blocks if isinstance(block, Outcome)]
        return outcomes[-1].result if outcomes else None

    def run(self) -> None:
        self._start(self._compute)

    def _changed(self) -> None:
        if self._button:
            self._start(lambda _: [Text(f"Press “{self._button}” to see the result.")])
        else:
            self.run()

    def _start(self, compute: Compute) -> None:
        if self._preparing:
            return
        try:
            with self.ignoring_changes():
                if self._prepare is not None:
                    self._prepare()
        except Exception as error:
            problem = Problem(explain(error))

            def compute(_: Progress) -> list[Block]:
                return [problem]

        if self._worker is None:
            self._work(compute, lambda: None)
        else:
            self.view.mark_stale()
            self._worker.start(lambda check: self._work(compute, check))

    @contextmanager
    def ignoring_changes(self) -> Iterator[None]:
        self._preparing = True
        try:
            yield
        finally:
            self._preparing = False

    def _work(self, compute: Compute, check: Callable[[], None]) -> None:
        def progress(fraction: float) -> None:
            check()
            if self._worker is not None:
                self.view.progress = round(float(fraction), 2)

        blocks: list[Block] = []
        try:
            progress(0)
            produced = compute(progress)
            for block in produced:
                check()
                blocks += block if isinstance(block, list) else [block]
                if self._worker is not None and isinstance(produced, Iterator):
                    self.view.show(blocks, finished=False)
            check()
            self.view.show(blocks)
        except Exception as error:
            check()
            self.view.show([Problem(explain(error))])

    def _ipython_display_(self) -> None:
        if snapshot.is_wanted():
            for picture in snapshot.bundles(self.blocks):
                display(picture, raw=True)
        else:
            bundle: dict[str, object] = {
                **self._repr_mimebundle_(),
                "text/plain": "Run this cell to see the dashboard.",
            }
            # Our server sets this for each kernel, and only the first panel is on screen at once.
            if os.environ.pop("METAMEND_PREVIEW", None):
                bundle["application/vnd.metamend.preview+json"] = self.view.preview()
            display(bundle, raw=True)


def show(chart: AnyChart, caption: str = "", name: str = "figure") -> Panel:
    """Display an Altair chart without the internet, with downloads as `name`.svg and `name`.png."""
    return Panel(lambda _: [Figure(chart, name, caption)])


def draw(table: pd.DataFrame, x_title: str, y_title: str, caption: str = "", **style: Any) -> Panel:
    """A curve for each column of a table, against its index.

    `style` may set `reference` (a level to mark), `log_x`, `percent`, `y_range` and `height`.
    """
    return show(line_chart(table, x_title, y_title, **{"height": 210, **style}), caption)
