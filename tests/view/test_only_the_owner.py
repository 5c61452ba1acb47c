"""Another account on the computer gets nothing. Every request here goes to the test's own server."""

import json
import os
import socket
import subprocess
import sys
from types import SimpleNamespace
from unittest import mock
from urllib.parse import urlsplit

import psutil
import pytest
from websockets.sync.client import connect

import heartwire
from heartwire.view import access, accounts, serve_live, serve_recording
from heartwire.view.accounts import Account
from tests.support import require
from tests.view.rigs import HANDSHAKE, Rig, ask
from tests.wire import ecg_counts

STRETCH = "api/stretch?feed=node+0&start_s=0&seconds=2&columns=100"
MARK = json.dumps({"feed": "node 0", "text": "hello"})
AS_NOBODY = """
import encodings.idna, http.client, json, os, sys
address, requests = json.loads(sys.argv[1])
os.setgid(65534), os.setuid(65534)
for method, path, body, headers, waits in requests:
    connection = http.client.HTTPConnection(address, timeout=60)
    connection.request(method, path, body, headers)
    print(connection.getresponse().status if waits else 0)
    connection.close()
"""


@pytest.fixture
def live(tmp_path):
    rig = Rig(tmp_path / "live.hwr")
    rig.play_to(3)
    with serve_live(rig.hub) as viewer:
        yield rig, viewer
    rig.recorder.close()


def statuses_for_nobody(viewer, *requests):
    if not (hasattr(os, "geteuid") and os.geteuid() == 0):
        pytest.skip("only root can start a process under another account")
    job = json.dumps([urlsplit(viewer.url).netloc, requests])
    done = subprocess.run([sys.executable, "-c", AS_NOBODY, job], capture_output=True, text=True, check=True)
    return list(map(int, done.stdout.split()))


def requests_under(prefix):
    return [
        ("GET", prefix, None, {}, True),
        ("GET", prefix + STRETCH, None, {}, True),
        ("GET", prefix + "api/live", None, HANDSHAKE, True),
        ("POST", prefix + "api/marks", MARK, {}, True),
    ]


def test_a_second_account_gets_no_ecg_and_stores_no_mark(live):
    rig, viewer = live
    hasty = ("POST", "/api/marks", MARK, {}, False)  # Linux lists a closed connection as root's
    prefixes = ["/", f"/{'0' * 32}/", urlsplit(viewer.browser_url).path]
    requests = [request for prefix in prefixes for request in requests_under(prefix)]
    assert statuses_for_nobody(viewer, *[hasty] * 5, *requests) == [0] * 5 + [403] * 12
    assert heartwire.read(rig.path).marks == ()


def test_a_second_account_gets_no_stored_ecg():
    with serve_recording(heartwire.Recording.from_samples(ecg_counts(3), 1000)) as viewer:
        paths = [f"/{STRETCH}", "/api/recording", "/api/analysis", "/api/events?kind=mark"]
        assert statuses_for_nobody(viewer, *[("GET", path, None, {}, True) for path in paths]) == [403] * 4


def test_whoever_is_given_the_printed_address_is_served(live):
    _, viewer = live
    assert statuses_for_nobody(viewer, *requests_under(urlsplit(viewer.url).path)) == [200, 200, 101, 200]


@pytest.mark.parametrize("from_printed_address", [False, True])
def test_the_owners_script_needs_no_secret(live, from_printed_address):
    rig, viewer = live
    _, address, path, *_ = urlsplit(viewer.url)
    prefix = path if from_printed_address else "/"
    assert json.loads(ask(address, prefix + STRETCH).body)["trace"]["low"]
    assert ask(address, prefix + "api/marks", method="POST", body=MARK).status == 200
    with connect(f"ws://{address}{prefix}api/live", proxy=None) as live_socket:
        live_socket.send(json.dumps({"seconds": 2, "columns": 100}))
        assert json.loads(live_socket.recv())["feed"]["head_s"] > 2
    assert [mark.text for mark in heartwire.read(rig.path).marks] == ["hello"]


def test_the_owner_is_known_on_an_ipv6_socket_too(live):
    """Java and .NET reach 127.0.0.1 in this way."""
    require(sys.platform == "linux", "Linux")
    if not os.path.exists("/proc/net/tcp6"):
        pytest.skip("this system has no IPv6")
    with socket.create_connection(("::ffff:127.0.0.1", urlsplit(live[1].url).port)) as client:
        client.sendall(b"GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
        assert client.recv(12) == b"HTTP/1.1 200"


def test_the_browsers_command_line_holds_no_secret_and_leads_the_owner_to_it(live):
    _, viewer = live
    _, address, secret_path, *_ = urlsplit(viewer.url)
    assert secret_path not in viewer.browser_url
    for path in [urlsplit(viewer.browser_url).path] * 2 + [secret_path.rstrip("/")]:
        assert ask(address, path).getheader("location") == secret_path
    assert secret_path.strip("/").encode() not in ask(address, "/").body


def test_where_the_system_cannot_tell_the_released_routes_stay_and_the_ticket_serves_once(live):
    _, viewer = live
    _, address, ticket_path, *_ = urlsplit(viewer.browser_url)
    with mock.patch.object(access, "account_of", return_value=Account.UNKNOWN):
        assert ask(address, f"/{STRETCH}").status == 200
        assert [ask(address, ticket_path).status for _ in range(2)] == [303, 404]


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_windows_and_macos_are_asked_through_psutil(monkeypatch, platform):
    monkeypatch.setattr(accounts, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(psutil, "process_iter", lambda: [psutil.Process()])
    if platform == "darwin":
        monkeypatch.setattr(psutil, "net_connections", mock.Mock(side_effect=psutil.AccessDenied))
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as client,
    ):
        ends = client.getsockname(), server.getsockname()
        assert accounts.account_of(*ends) is Account.OWNER
        monkeypatch.setattr(psutil.Process, "username", mock.Mock(side_effect=["owner", "guest", "guest"]))
        assert accounts.account_of(*ends) is Account.OTHER
