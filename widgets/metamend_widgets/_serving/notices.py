"""The pages that a visitor gets in place of a dashboard."""


def _page(body: str, head: str = "") -> str:
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>metamend</title>{head}'
        '<body style="font: 16px/1.5 sans-serif; max-width: 32em; margin: 4em auto">'
        f"<h1>metamend</h1>{body}</body></html>"
    )


RETRY_SECONDS = 20

FAILED = _page(
    "<p>This page could not be prepared. If that happens again, tell whoever runs the server: its "
    'terminal shows the reason.</p><p><a href="">Reload</a></p>'
)

UNKNOWN_HOST = _page(
    "<p>This server does not answer to the name in this address. To use it behind a proxy, start "
    "it with <code>--base-url</code> and the whole address that visitors open.</p>"
)


def private(base_url: str) -> str:
    return _page(
        "<p>This server is private. Open the whole link that you were sent, or enter the token "
        f'from its end.</p><form action="{base_url}"><label>Token <input name="token" '
        'type="password" autofocus></label> <button>Open</button></form>'
    )


def missing(base_url: str) -> str:
    return _page(f'<p>There is no such page. <a href="{base_url}">Go to the front page</a>.</p>')


def full(limit: int) -> str:
    return _page(
        f"<p>This server is full: its limit on visitors is {limit}, and each open page counts as "
        "one.</p><p>Close any other metamend tab of yours, or wait. This page tries again every "
        f"{RETRY_SECONDS} seconds. Whoever runs the server can raise the limit with "
        '<code>--visitors</code>.</p><p><a href="">Try again now</a></p>',
        f'<meta http-equiv="refresh" content="{RETRY_SECONDS}">',
    )
