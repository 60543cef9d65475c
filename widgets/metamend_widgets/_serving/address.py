"""Where a proxy shows the dashboards to their visitors."""

import re
from typing import NamedTuple, Self

from metamend import InputError

# Voila builds regular expressions from the path, so few signs are allowed in it.
_BASE_URL = re.compile(
    r"(?P<origin>https?://(?P<host>[a-z0-9.-]+)(:\d+)?(?=/|$))?"
    r"/?(?P<path>([\w~@%-][\w.~@%-]*(/|$))*)",
    re.ASCII | re.IGNORECASE,
)


class Address(NamedTuple):
    """`origin` and `host` are empty if only the path is known. The path starts and ends with /."""

    origin: str = ""
    host: str = ""
    path: str = "/"

    @classmethod
    def parse(cls, base_url: str) -> Self:
        if not (base_url and (parts := _BASE_URL.fullmatch(base_url))):
            raise InputError(
                "--base-url takes a path such as /metamend/, or a whole address such as "
                f'https://example.org/metamend/, not "{base_url}".'
            )
        path = f"/{parts['path']}".removesuffix("/") + "/"
        return cls(parts["origin"] or "", (parts["host"] or "").lower(), path)
