"""The scripts and style sheets that pages, reports and slides are made with."""

import hashlib
import os
from contextlib import suppress
from importlib.metadata import version
from importlib.resources import files

from metamend._core import cache_folder

_VEGA_ENTRY = "export default vegaEmbed;"


def asset(*names: str) -> str:
    folder = files("metamend_widgets._ui") / "web"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def vega_bundle() -> bytes:
    """Vega as one module. Bundling takes seconds, so the result is kept in the user's cache."""
    key = hashlib.sha256(f"{version('vl-convert-python')}{_VEGA_ENTRY}".encode()).hexdigest()[:16]
    path = cache_folder() / f"vega-{key}.js"
    with suppress(OSError):
        return path.read_bytes()
    import vl_convert

    bundle = vl_convert.javascript_bundle(_VEGA_ENTRY).encode()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Another kernel may be reading, so the file appears whole or not at all.
        partial = path.with_suffix(f".{os.getpid()}.part")
        partial.write_bytes(bundle)
        partial.replace(path)
    return bundle
