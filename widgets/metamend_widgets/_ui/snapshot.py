"""Still outputs in place of live widgets, for saved notebooks, slides and nbval.

METAMEND_SNAPSHOT=text gives sentences and tables; "figures" adds the charts as pictures; and
"live" gives a slide's panel, whose controls work without Python.
"""

import base64
import os
from collections.abc import Iterable, Iterator, Sequence

from metamend_widgets._charts import spec_to_png
from metamend_widgets._ui.blocks import Block, Download, Figure, Outcome, Problem, Table


def is_wanted() -> bool:
    return bool(os.environ.get("METAMEND_SNAPSHOT"))


def is_live() -> bool:
    return os.environ.get("METAMEND_SNAPSHOT") == "live"


def brief(blocks: Sequence[Block]) -> list[Block]:
    """What fits on a slide: the opening sentence, and the first picture or else table."""
    opening = [block for block in blocks[:1] if not isinstance(block, Figure | Table)]
    figures: list[Block] = [block for block in blocks if isinstance(block, Figure)]
    return opening + (figures or [block for block in blocks if isinstance(block, Table)])[:1]


def bundles(blocks: Iterable[Block]) -> Iterator[dict[str, str]]:
    for block in blocks:
        if isinstance(block, Problem):
            raise RuntimeError(block.text)
        if isinstance(block, Figure):
            yield _picture(block)
        elif not isinstance(block, Download | Outcome) and block.text:
            yield {"text/plain": block.text, "text/html": block.html()}


def _picture(figure: Figure) -> dict[str, str]:
    bundle = {"text/plain": f"Figure: {figure.caption or figure.name}"}
    if os.environ["METAMEND_SNAPSHOT"] != "text":
        picture = spec_to_png(figure.spec, scale=1.4)  # sharp enough for a projector
        bundle["image/png"] = base64.b64encode(picture).decode()
    return bundle
