"""Altair's charts as still pictures, drawn by the JavaScript engine inside vl-convert.

That engine reserves tens of gigabytes of addresses, and aborts its whole process if it may not.
Clusters often forbid it with `ulimit -v`. Under any such limit we run it in a process of its own,
and if that fails, a notice takes the place of the chart.
"""

import json
import subprocess
import sys
from functools import cache
from typing import Any

from metamend_widgets._charts import theme
from metamend_widgets._charts.svg import FONT_SIZE, Canvas, wrapped

_CANNOT_DRAW = (
    "this computer limits virtual memory (ulimit -v), and the chart library needs more. "
    "The numbers are not affected. To get every chart, run metamend without that limit."
)
_IN_A_CHILD = """
import resource, sys, vl_convert
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
sys.stdout.buffer.write(vl_convert.vegalite_to_svg(sys.stdin.read()).encode())
"""


def spec_to_svg(spec: dict[str, Any]) -> str:
    if not _memory_is_limited():
        import vl_convert

        return vl_convert.vegalite_to_svg(spec)
    command = [sys.executable, "-P", "-c", _IN_A_CHILD]
    child = subprocess.run(command, input=json.dumps(spec).encode(), capture_output=True)
    return _notice() if child.returncode else child.stdout.decode()


def spec_to_png(spec: dict[str, Any], scale: float) -> bytes:
    import vl_convert

    return vl_convert.svg_to_png(spec_to_svg(spec), scale=scale)


def _memory_is_limited() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


@cache
def _notice() -> str:
    """The terminal is told too, the first time."""
    print(f"metamend: Some charts are left out, because {_CANNOT_DRAW}", file=sys.stderr)
    width, margin, line_height = 520, 12, 1.5 * FONT_SIZE
    text = f"This chart is left out, because {_CANNOT_DRAW}"
    lines = wrapped(text, width - 2 * margin, most=5)
    height = 2 * margin + len(lines) * line_height
    canvas = Canvas()
    canvas.shape((0, 0), (width, 0), (width, height), (0, height), fill="white", edge=theme.INK)
    for number, line in enumerate(lines):
        canvas.text(margin, margin + (number + 0.5) * line_height, line)
    return canvas.svg(width, height, text)
