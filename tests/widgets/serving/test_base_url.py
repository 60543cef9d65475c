"""--base-url. tests/browser has the pages behind a real proxy."""

import json

import pytest

from metamend_widgets._cli import main
from metamend_widgets._serving.address import Address
from reference import ROOT
from servers import running


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("/", ("", "", "/")),
        ("tools", ("", "", "/tools/")),
        ("/user/a.b@c-d/metamend", ("", "", "/user/a.b@c-d/metamend/")),
        ("https://Example.org", ("https://Example.org", "example.org", "/")),
        ("http://10.0.0.5:8080/m/", ("http://10.0.0.5:8080", "10.0.0.5", "/m/")),
    ],
)
def test_a_path_or_a_whole_address_is_understood(given, expected):
    assert Address.parse(given) == expected


@pytest.mark.parametrize(
    "given", ["", "//host/a", "/a/../b", "/a b", "/a?b", "/(a", '/"', "ftp://a/b", "C:/Git/a"]
)
def test_anything_else_is_refused_in_words(given, capsys):
    assert main(["--base-url", given]) == 2
    assert "--base-url takes a path such as /metamend/" in capsys.readouterr().err


def test_a_hosted_server_keeps_to_its_path_and_its_name_and_trusts_its_visitors_less():
    with running("--warm", "0", "--base-url", "https://example.org/m") as server:
        assert server.addresses() == {"127.0.0.1"}
        assert "your proxy must ask for a login" in server.log.read_text()
        assert "limit on visitors is 20" in server.log.read_text()
        front = "/m/voila/render/index.ipynb"
        for path in ("/m", "/m/"):
            assert server.get(path)[0].getheader("Location") == front
        assert server.get(front, Host="example.org")[0].status == 200
        (kernel,) = server.kernels()
        assert kernel.environ()["METAMEND_SHARED"]  # so no page offers the server's own files
        response, page = server.get(front, Host="elsewhere.example")
        assert (response.status, b"--base-url" in page) == (403, True)
        for path in ("voila/files/conftest.py", "voila/api/contents", "voila/tree", "login"):
            assert server.get(f"/m/{path}")[0].status == 404
        assert server.get(front.removeprefix("/m"))[0].status == 404


def test_binders_command_serves_the_requests_that_its_proxy_sends():
    settings = json.loads((ROOT / "binder" / "jupyter_server_config.json").read_bytes())
    entry = settings["ServerProxy"]["servers"]["metamend"]
    command = [part.format(port=1, base_url="/user/a-1/") for part in entry["command"]]
    assert (command[:2], entry["absolute_url"]) == (["python", "run.py"], True)
    with running(*command[2:]) as server:  # the test's own port comes last, and so wins
        headers = {"Host": "hub.example.org"} | entry["request_headers_override"]
        front = server.get("/user/a-1/metamend/", **headers)[0].getheader("Location")
        assert b"Or start from your problem" in server.get(front, **headers)[1]
