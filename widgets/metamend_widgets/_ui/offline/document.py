"""The HTML around packed results."""

import base64
import gzip
from collections.abc import Sequence
from functools import cache
from html import escape

from metamend import __version__
from metamend._core import Progress, words
from metamend_widgets._ui.assets import asset, vega_bundle
from metamend_widgets._ui.controls import Group
from metamend_widgets._ui.offline.axes import Live, fixed_settings
from metamend_widgets._ui.offline.results import Results

PLAYER_STYLES = ("blocks.css", "panel.css", "offline.css")
_MOST_BYTES = 3_000_000
_ROOM_FOR_TEXT = 100_000
# The file may load nothing, and send nothing. Vega compiles its expressions with eval.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)


@cache
def player_html() -> str:
    """Vega, and the script that brings each `panel_html` above it to life."""
    vega = _base64(gzip.compress(vega_bundle(), mtime=0))
    return (
        f'<script type="text/plain" id="mm-vega">{vega}</script>'
        f'<script type="module">{asset("draw.js", "view.js", "offline.js")}</script>'
    )


def panel_html(results: Results, axes: Sequence[Live]) -> str:
    """A panel alone, for a slide."""
    return _panel(results.packed(axes, _room(), lambda _: None)[0])


def page_html(
    title: str,
    results: Results,
    axes: Sequence[Live],
    source: Group | None,
    side: Sequence[Group],
    remarks: Sequence[str],
    progress: Progress,
) -> str:
    packed, working = results.packed(axes, _room(), progress)
    about = "This file works offline. It holds its data, so anyone who has the file can read them."
    if working:
        names = words.listing(f"“{axis.control.widget.description}”" for axis in working)
        about += f" You can change {names}. The results were computed when the file was saved."
    fixed = [f"{label}: {value}" for label, value in fixed_settings(source, side, working)]
    items = "".join(f"<li>{escape(line)}</li>" for line in [*fixed, *remarks])
    return words.legible(
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{asset(*PLAYER_STYLES)}</style></head>"
        f'<body class="mm-file"><h1>{escape(title)}</h1><p class="mm-about">{escape(about)}</p>'
        "<noscript>Open this file in a web browser, with JavaScript on, to see the results."
        f"</noscript>{_panel(packed, _fixed(items))}"
        f'<p class="mm-about">Saved by metamend {escape(__version__)}.</p>'
        f"{player_html()}</body></html>"
    )


def _fixed(items: str) -> str:
    if not items:
        return ""
    return f'<div class="mm-fixed"><h2>Fixed in this file</h2><ul>{items}</ul></div>'


def _panel(packed: bytes, fixed: str = "") -> str:
    return (
        '<div class="mm-panel mm-offline"><div class="mm-body">'
        f'<div class="mm-controls">{fixed}</div><div class="mm-view"></div></div>'
        f'<script type="text/plain">{_base64(packed)}</script></div>'
    )


def _room() -> int:
    """For packed results. Base64 spends four characters on three bytes."""
    return (_MOST_BYTES - _ROOM_FOR_TEXT - len(player_html())) * 3 // 4


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
