"""Puts every route of a shared server behind the token; Voila leaves its static files open."""

import logging
from typing import Any

from jupyter_core.utils import ensure_async
from jupyter_server.base.handlers import AuthenticatedHandler
from tornado.web import Finish, RequestHandler

_REFUSAL = """<!doctype html><html lang="en"><meta charset="utf-8"><title>metamend</title>
<body style="font: 16px/1.5 sans-serif; max-width: 32em; margin: 4em auto">
<h1>metamend</h1><p>This server is private. Open the whole link that you were sent, or enter the
token from its end.</p><form action="/"><label>Token <input name="token" type="password" autofocus>
</label> <button>Open</button></form></body></html>"""


def guarded(handler: type[RequestHandler]) -> type[RequestHandler]:
    # Plain Tornado handlers lack what Jupyter's identity provider asks of a handler.
    is_plain = not issubclass(handler, AuthenticatedHandler)
    bases = (handler, _LoginSupport) if is_plain else (handler,)

    class Guarded(*bases):  # type: ignore[misc]
        async def prepare(self, **options: Any) -> None:
            if not await ensure_async(self.settings["identity_provider"].get_user(self)):
                self.set_status(403)
                self.set_header("Content-Type", "text/html; charset=utf-8")
                self.write(_REFUSAL)
                raise Finish
            await ensure_async(super().prepare(**options))
            # Reading this sets the cookie that a closing page needs to stop its kernel.
            _ = self.xsrf_token

    return Guarded


class _LoginSupport(RequestHandler):
    base_url = "/"
    log = logging.getLogger("metamend")

    @property
    def token(self) -> str:
        return str(self.settings["identity_provider"].token)
