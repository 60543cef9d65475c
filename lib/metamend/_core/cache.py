"""Where downloads and built files are kept."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("METAMEND_CACHE") or platformdirs.user_cache_path("metamend"))
