"""Run first in the processes that are ours alone: the command, and each page's kernel."""

import sys

# jsonschema would spend over a second on this optional grammar for IRIs, which we never check.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
