"""Sends Vega and the style sheet to the browser once per kernel, so that pages draw offline."""

import hashlib
import os
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.resources import files

import anywidget
import traitlets

from metamend._cache import cache_folder

_ENTRY = """
globalThis.metamendEmbed = vegaEmbed;
globalThis.dispatchEvent(new Event("metamend-ready"));
export default { render() {} };
"""


def asset(name: str) -> str:
    return files("metamend_widgets._ui").joinpath(name).read_text(encoding="utf-8")


def vega_bundle() -> str:
    """Vega as one script. Bundling takes seconds, so the result is kept in the user's cache."""
    key = hashlib.sha256(f"{version('vl-convert-python')}{_ENTRY}".encode()).hexdigest()[:16]
    path = cache_folder() / f"vega-{key}.js"
    with suppress(OSError):
        return path.read_text(encoding="utf-8")
    import vl_convert

    bundle = vl_convert.javascript_bundle(_ENTRY)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Another kernel may be reading, so the file appears whole or not at all.
        partial = path.with_suffix(f".{os.getpid()}.part")
        partial.write_text(bundle, encoding="utf-8")
        partial.replace(path)
    return bundle


@cache
def load_runtime() -> anywidget.AnyWidget:
    class Runtime(anywidget.AnyWidget):
        _esm = traitlets.Unicode(vega_bundle()).tag(sync=True)
        _css = traitlets.Unicode(asset("blocks.css") + asset("panel.css")).tag(sync=True)

    return Runtime()
