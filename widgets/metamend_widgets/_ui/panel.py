"""A dashboard: controls beside a result that is recomputed when one of them changes."""

import os
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display

from metamend import InputError
from metamend._core import Progress, write_whole
from metamend_widgets._charts import AnyChart, line_chart
from metamend_widgets._ui import offline, snapshot
from metamend_widgets._ui.blocks import Block, Figure, Outcome, Problem, Text
from metamend_widgets._ui.controls import Control, Group, supposing
from metamend_widgets._ui.errors import explain
from metamend_widgets._ui.scripted import Message
from metamend_widgets._ui.view import BlockView
from metamend_widgets._ui.worker import Overtaken, Worker

Compute = Callable[[Progress], Iterable[Block | list[Block]]]
# How many results are computed for a panel that does not say which of its controls to keep.
_MOST_RESULTS, _MOST_RESULTS_ON_A_SLIDE = 600, 130


class Offline(NamedTuple):
    """How a dashboard is saved as one file.

    Attributes:
        live: gives the controls that still work, with the main one last. They must need no
            `prepare`, and the computation must read them through their `value`.
        remarks: gives what else is fixed, beyond the controls on show.
        compute: takes the place of the panel's own, if that also changes the page.
    """

    title: str
    live: Callable[[], Sequence[offline.Live]]
    remarks: Callable[[], Sequence[str]] = tuple
    compute: Compute | None = None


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
        saved_as: what `export` keeps. With it, the page has a button for the export.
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
        saved_as: Offline | None = None,
    ) -> None:
        self.view = BlockView()
        self._side, self._top, self._saved_as = controls, source, saved_as
        self._computing = threading.RLock()  # an export shares the page's caches
        self._exporting: object = None
        self.view.channel.exportable = saved_as is not None
        self.view.channel.answers["export"] = self._export_for_page
        self.view.channel.answers["cancel export"] = lambda *_: self._drop_export()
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

    def export(self, path: str | os.PathLike[str], progress: Progress | None = None) -> Path:
        """Save the dashboard as one HTML file, under 3 MB, that works offline without Python.

        The main controls still work in it, and it lists the settings that are fixed. It holds
        the data. The settings of this panel stay as they are.

        Args:
            progress: is called with the fraction done. By default, a notebook shows a bar.
        """
        bar = widgets.FloatProgress(max=1, description="Saving")
        if progress is None and get_ipython() is not None and not snapshot.is_wanted():
            display(bar)
        try:
            page = self._page(progress or (lambda fraction: setattr(bar, "value", fraction)))
        finally:
            bar.close()
        write_whole(Path(path), page)
        return Path(path)

    def _page(self, progress: Progress, check: Callable[[], None] = lambda: None) -> bytes:
        for problem in (block for block in self.blocks if isinstance(block, Problem)):
            raise InputError(problem.text)
        saved_as = self._saved_as or Offline("metamend", lambda: self._automatic(_MOST_RESULTS))
        page = offline.page_html(
            saved_as.title,
            offline.Results(lambda values: self._blocks_if(values, check)),
            offline.on_show(saved_as.live(), self._side),
            self._top,
            self._side,
            saved_as.remarks(),
            progress,
        )
        progress(1)
        return page.encode()

    def _automatic(self, most_results: int) -> list[offline.Live]:
        """A button marks work that is too slow to repeat, and `prepare` may change the controls."""
        if self._button or self._prepare:
            return []
        return offline.automatic(self._side[::-1], most_results)

    def _blocks_if(
        self, values: Mapping[Control[Any], Any], check: Callable[[], None] = lambda: None
    ) -> list[Block]:
        compute = (self._saved_as and self._saved_as.compute) or self._compute
        blocks: list[Block] = []
        with self._computing, supposing(values):
            try:
                for block in compute(lambda _: check()):
                    check()
                    blocks += block if isinstance(block, list) else [block]
            except Exception as error:
                blocks = [Problem(explain(error))]
        check()
        return blocks

    def _export_for_page(self, request: Message, _content: bytes) -> None:
        """Works on a thread, and stops if a setting changes, since the file would mix the two."""
        channel, self._exporting = self.view.channel, request
        percent = 0

        def check() -> None:
            if self._exporting is not request:
                raise Overtaken

        def progress(fraction: float) -> None:
            nonlocal percent
            if percent != (percent := int(100 * fraction)):
                channel.send({**request, "progress": fraction})

        def work() -> None:
            title = self._saved_as.title if self._saved_as else "page"
            filename = "-".join(re.findall(r"\w+", title.lower())) + ".html"
            try:
                page = self._page(progress, check)
                check()
                channel.send({**request, "filename": filename}, [page])
            except Overtaken:
                reason = "Nothing was saved, because you cancelled or a setting changed."
                channel.send({**request, "error": reason})
            except Exception as error:
                channel.send({**request, "error": explain(error)})

        threading.Thread(target=work, daemon=True).start()

    def _drop_export(self) -> None:
        self._exporting = None

    def _changed(self) -> None:
        if self._button:
            self._start(lambda _: [Text(f"Press “{self._button}” to see the result.")])
        else:
            self.run()

    def _start(self, compute: Compute) -> None:
        if self._preparing:
            return
        self._drop_export()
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
            with self._computing:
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
        if snapshot.is_live():
            results = offline.Results(lambda values: snapshot.brief(self._blocks_if(values)))
            saved_as = self._saved_as
            axes = saved_as.live()[-1:] if saved_as else self._automatic(_MOST_RESULTS_ON_A_SLIDE)
            display({"text/html": offline.panel_html(results, axes)}, raw=True)
        elif snapshot.is_wanted():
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
