"""Words for an error that would otherwise vanish inside a widget's callback."""

import logging

from metamend import InputError

_log = logging.getLogger("metamend")
_log.addHandler(logging.NullHandler())


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    _log.error("A dashboard failed", exc_info=error)
    return f"This could not be computed ({type(error).__name__}: {error}). Your entries are kept."
