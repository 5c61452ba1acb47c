"""The viewer answers its own page and nobody else's. Every request here goes to the test's own server."""

import json
import socket
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

from heartwire import HeartwireError, Recording
from heartwire.view import serve_live, serve_recording
from tests.view.rigs import HANDSHAKE, ask


class EmptyHub:
    status = "Waiting"

    def feeds(self):
        return []


@pytest.fixture(scope="module")
def address():
    with serve_live(EmptyHub()) as viewer:
        yield urlsplit(viewer.url).netloc


def test_listens_on_loopback_only(address):
    port = int(address.split(":")[1])
    sockets = psutil.Process().net_connections("tcp")
    assert [one.laddr.ip for one in sockets if one.status == "LISTEN" and one.laddr.port == port] == [
        "127.0.0.1"
    ]


@pytest.mark.parametrize("host", ["127.0.0.1:8000", "localhost:9000", "LOCALHOST", "[::1]:80"])
def test_loopback_names_are_answered_on_any_port_as_through_a_tunnel(address, host):
    headers = {"Host": host, "Origin": f"http://{host.lower()}"}
    assert ask(address, "/", headers).status == 200
    assert ask(address, "/api/live", headers | HANDSHAKE).status == 101


@pytest.mark.parametrize("host", ["example.test", "localhost.example.test", "127.0.0.1.example.test:80", ""])
def test_other_hosts_are_refused(address, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert ask(address, "/", headers).status == 403
    assert ask(address, "/api/live", headers | HANDSHAKE).status == 403


@pytest.mark.parametrize("origin", ["http://example.test", "null", "http://127.0.0.1:1", "https://{}"])
def test_other_origins_are_refused(address, origin):
    headers = {"Origin": origin.format(address)}
    assert ask(address, "/api/overview", headers).status == 403
    assert ask(address, "/api/marks", headers, "POST", "{}").status == 403
    assert ask(address, "/api/live", headers | HANDSHAKE).status == 403


def test_another_site_may_link_to_the_page_but_not_embed_it(address):
    def status(path, destination):
        return ask(address, path, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination}).status

    assert status("/", "document") == 200
    assert status("/", "iframe") == status("/api/overview", "script") == status("/icon.svg", "image") == 403


def test_large_and_unmeasured_bodies_are_refused_unread(address):
    assert ask(address, "/api/marks", {"Content-Length": str(10**12)}, "POST").status == 413
    assert ask(address, "/api/marks", {"Transfer-Encoding": "chunked"}, "POST").status == 411


@pytest.mark.parametrize("body", [b"", b"[]", b"\xff", b"[" * 5000, b'{"feed": "nobody", "text": "x"}'])
def test_a_malformed_mark_gets_a_reason(address, body):
    response = ask(address, "/api/marks", method="POST", body=body)
    assert response.status == 400
    assert json.loads(response.body)["error"]


def test_the_policy_allows_nothing_inline_or_remote(address):
    policy = ask(address).getheader("content-security-policy")
    sources = {source for rule in policy.split(";") for source in rule.split()[1:]}
    assert policy.startswith("default-src 'none'")
    assert sources == {"'none'", "'self'", f"ws://{address}"}


def test_only_the_pages_own_files_are_served(address):
    assert ask(address, "/js/api.js").getheader("content-type").startswith("text/javascript")
    for path in ("/../guard.py", "/js/../../guard.py", "/%2e%2e/guard.py"):
        assert ask(address, path).status == 404


def test_a_port_in_use_is_a_clear_error():
    recording = Recording.from_samples(np.zeros(10), 100)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        serving = serve_recording(recording, taken.getsockname()[1])
        with pytest.raises(HeartwireError, match="Choose another port"), serving:
            pass
