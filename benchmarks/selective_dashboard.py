"""From a change of setting to the first of the eight panels, and to the last table.

These are the kernel's times, with the study in context also updating.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from metamend_widgets import selective as views
from metamend_widgets._ui import Figure, Panel
from timing import print_row

PRIORS = ("scale", "unimodal", "all")


def times(board: Panel, change: Callable[[], None]) -> tuple[float, float]:
    before, start = list(board.blocks), time.perf_counter()
    change()
    while not any(
        isinstance(block, Figure) and block.name.startswith("panel-") and block not in before
        for block in board.view.blocks
    ):
        if time.perf_counter() - start > 60:
            raise TimeoutError("No panel appeared.")
        time.sleep(0.005)
    first = time.perf_counter() - start
    assert board.blocks
    return first, time.perf_counter() - start


def measure(data: str) -> Iterator[str]:
    board = views.dashboard()
    board.settings.source.data.choice.value = data
    assert views.study_in_context(board).blocks and board.blocks
    prior, cut = board.settings.prior.widget, board.settings.truncation.lower.widget
    for value in PRIORS:
        prior.value, cut.value = value, 2.1
        assert board.blocks
        moves = [times(board, partial(setattr, cut, "value", cut.value + 0.25)) for _ in range(5)]
        yield ", ".join(f"{median(each):.2f}" for each in zip(*moves, strict=True))


if __name__ == "__main__":
    columns = [list(measure(data)) for data in ("simulated", "medline_histogram")]
    print("Moving S: seconds to the first panel, and to the last table")
    print_row("Prior class", "Simulated", "MEDLINE histogram")
    print_row(*["---"] * 3)
    for row in zip(PRIORS, *columns, strict=True):
        print_row(*row)
