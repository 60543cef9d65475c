"""From a change of setting to the first of the eight panels, and to the last table.

These are the kernel's times, on the simulated corpus, with the study in context also updating.
"""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

from metamend_widgets import selective as views
from metamend_widgets._ui import Figure, Panel
from selective_bands import ms
from timing import print_row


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


def main() -> None:
    board = views.dashboard()
    views.study_in_context(board)
    prior, cut = board.settings.prior.widget, board.settings.truncation.lower.widget
    print_row("Prior class", "Choosing it: first panel", "Moving S: first panel", "Everything")
    print_row(*["---"] * 4)
    for label, value in prior.options[:4]:
        chosen, _ = times(board, partial(setattr, prior, "value", value))
        moves = [times(board, partial(setattr, cut, "value", cut.value + 0.01)) for _ in range(3)]
        print_row(label, ms(chosen), *(ms(median(each)) for each in zip(*moves, strict=True)))


if __name__ == "__main__":
    main()
