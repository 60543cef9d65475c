"""The review as one HTML file, in which the method and the strength of selection still work."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from metamend import Review
from metamend._core import Progress
from metamend._review import METHODS, Plan
from metamend_widgets._ui import Block, Heading, Live, Offline, Text, controls
from metamend_widgets.review._sections import data_blocks, headline, result_blocks, threat_blocks

_METHODS = ("auto", "FE", "DL", "REML", "PM", "MH")
_CHANCES = (0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)


def saved_review(
    method: controls.Control[str],
    weight: controls.Control[float],
    plan: Callable[[], Plan],
    follow: Callable[[Plan], Review],
) -> Offline:
    """`plan` gives the plan on show. `follow` must change nothing in the workbench."""
    # `live` is called once for each export, so nothing is kept from one to the next.
    reviews: dict[str, tuple[Review, list[Block]]] = {}

    def reviewed() -> tuple[Review, list[Block]]:
        now = plan()
        if method.value != now.settings.method:
            settings = replace(now.settings, method=method.value)
            if not METHODS[method.value].hartung_knapp:
                settings = replace(settings, hartung_knapp=False)
            now = replace(now, settings=settings, numbers=None)
        review = follow(now)
        return review, list(result_blocks(review, now.display))

    def compute(_: Progress) -> Iterator[Block]:
        if method.value not in reviews:
            reviews[method.value] = reviewed()
        review, drawn = reviews[method.value]
        yield headline(review)
        yield from drawn
        yield Heading("Does it hold?")
        yield from threat_blocks(review, False, weight.value)
        yield Heading("Data")
        yield from data_blocks(review, live=False)
        yield Heading("Methods")
        yield Text(review.methods()[0])

    def live() -> list[Live]:
        reviews.clear()
        return [Live(method, _METHODS), Live(weight, _CHANCES)]

    return Offline("Review results", live, compute=compute)
