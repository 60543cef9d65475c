"""Still outputs in place of live widgets, for saved notebooks, slides and nbval.

METAMEND_SNAPSHOT=text gives sentences and tables; "figures" adds the charts as pictures.
"""

import base64
import os
from collections.abc import Iterable, Iterator

from metamend_widgets._charts import spec_to_png
from metamend_widgets._ui.blocks import Block, Download, Figure, Outcome, Problem


def is_wanted() -> bool:
    return bool(os.environ.get("METAMEND_SNAPSHOT"))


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
    if os.environ["METAMEND_SNAPSHOT"] == "figures":
        picture = spec_to_png(figure.spec, scale=1.4)  # sharp enough for a projector
        bundle["image/png"] = base64.b64encode(picture).decode()
    return bundle
