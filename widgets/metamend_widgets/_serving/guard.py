"""Puts every route of a shared server behind the token; Voila leaves its static files open."""

import logging
from typing import Any

from jupyter_core.utils import ensure_async
from jupyter_server.base.handlers import AuthenticatedHandler
from tornado.web import Finish, RequestHandler

from metamend_widgets._serving import notices


def guarded(handler: type[RequestHandler]) -> type[RequestHandler]:
    # Plain Tornado handlers lack what Jupyter's identity provider asks of a handler.
    is_plain = not issubclass(handler, AuthenticatedHandler)
    bases = (handler, _LoginSupport) if is_plain else (handler,)

    class Guarded(*bases):  # type: ignore[misc]
        async def prepare(self, **options: Any) -> None:
            if not await ensure_async(self.settings["identity_provider"].get_user(self)):
                self.set_status(403)
                self.set_header("Content-Type", "text/html; charset=utf-8")
                self.write(notices.private(self.settings["base_url"]))
                raise Finish
            await ensure_async(super().prepare(**options))

    return Guarded


class _LoginSupport(RequestHandler):
    log = logging.getLogger("metamend")

    @property
    def base_url(self) -> str:
        return str(self.settings["base_url"])

    @property
    def token(self) -> str:
        return str(self.settings["identity_provider"].token)
