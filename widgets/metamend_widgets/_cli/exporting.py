"""`metamend export`: a dashboard as one HTML file."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

import metamend
from metamend_widgets._cli.flags import reading_given
from metamend_widgets._cli.outputs import check_outputs
from metamend_widgets._cli.terminal import say

_PAGES = ("review", "missing_se", "skewness", "binary", "failsafe", "selective")


def export(options: argparse.Namespace) -> None:
    page = options.page.removesuffix(".ipynb").replace("-", "_")
    if page not in _PAGES:
        raise metamend.InputError(
            f'There is no dashboard "{options.page}". Choose one of: {", ".join(_PAGES)}.'
        )
    output, data = options.output or Path(f"{page}.html"), options.file
    check_outputs(data or Path(), output)
    if data is not None:
        data.open("rb").close()  # a missing file is reported as the other commands report it
    if reading := reading_given(options):
        if data is None:
            raise metamend.InputError("Name the file that these options should read.")
        data = metamend.read_studies(data, **reading)
    panel = import_module(f"metamend_widgets.{page}").dashboard(data)
    panel.export(output, _ProgressLine())
    size = output.stat().st_size / 1e6
    say([f"The page is in {output} ({size:.1f} MB). It works offline, and holds the data."])


class _ProgressLine:
    """A terminal's line is rewritten at each percent. A log gets a line at each quarter."""

    def __init__(self) -> None:
        self._in_place, self._shown = sys.stderr.isatty(), -1

    def __call__(self, fraction: float) -> None:
        step = 1 if self._in_place else 25
        percent = int(100 * fraction) // step * step
        if percent != self._shown:
            self._shown = percent
            end = "\r" if self._in_place and percent < 100 else "\n"
            line = f"Computing the result for each setting: {percent}%"
            print(line, end=end, file=sys.stderr, flush=True)
