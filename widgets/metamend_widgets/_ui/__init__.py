"""What every dashboard is made of: controls and data in, a list of blocks out."""

from metamend_widgets._ui import controls
from metamend_widgets._ui.blocks import (
    Block,
    Download,
    Figure,
    Heading,
    Notes,
    Table,
    Text,
    Verdict,
)
from metamend_widgets._ui.data_input import DataInput, Example
from metamend_widgets._ui.latest import Latest
from metamend_widgets._ui.panel import Panel

__all__ = [
    "Block",
    "DataInput",
    "Download",
    "Example",
    "Figure",
    "Heading",
    "Latest",
    "Notes",
    "Panel",
    "Table",
    "Text",
    "Verdict",
    "controls",
]
