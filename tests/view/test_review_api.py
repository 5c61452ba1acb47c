"""The routes that edit, export and stop. Every request here goes to the test's own server."""

import base64
import json
from unittest import mock
from urllib.parse import urlsplit

import numpy as np
import pytest

import heartwire
from heartwire.recording import Recording
from heartwire.view import access, serve_live, serve_recording
from heartwire.view.accounts import Account
from tests.view.rigs import BEATS_S, Rig, ask, write_ecg

DELETE = {"kind": "delete", "time_s": 2.0}


class Client:
    def __init__(self, viewer):
        _, self.address, self.secret_path, *_ = urlsplit(viewer.url)
        while self("analysis")[1] is None:
            pass

    def __call__(self, route, fields=None, secret=True):
        """The status and the answer. With `fields`, it is a POST."""
        path = f"{self.secret_path if secret else '/'}api/{route}"
        method, body = ("GET", None) if fields is None else ("POST", json.dumps(fields))
        response = ask(self.address, path, method=method, body=body)
        is_json = response.getheader("content-type") == "application/json"
        return response.status, json.loads(response.body) if is_json else response.body


@pytest.fixture
def path(tmp_path):
    return write_ecg(tmp_path / "lab.txt")


@pytest.fixture
def client(path):
    with serve_recording(heartwire.read(path, 250)) as viewer:
        yield Client(viewer)


@pytest.mark.parametrize("account", [Account.OWNER, Account.UNKNOWN])
def test_editing_exporting_and_stopping_always_need_the_secret(client, path, tmp_path, account):
    rig = Rig(tmp_path / "live.hwr")
    rig.hub.on_stop = mock.Mock()
    with mock.patch.object(access, "account_of", return_value=account), serve_live(rig.hub) as live:
        for route in ("edit", "undo", "redo", "close"):
            assert client(route, DELETE, secret=False)[0] == 403
        assert client("download/beats.csv", secret=False)[0] == 403
        assert client("analysis", secret=False)[1]["corrections"] == 0
        _, address, secret_path, *_ = urlsplit(live.url)
        assert ask(address, "/api/stop", method="POST", body="{}").status == 403
        assert not rig.hub.on_stop.called
        assert ask(address, f"{secret_path}api/stop", method="POST", body="{}").status == 200
        assert rig.hub.on_stop.called


def test_the_released_routes_follow_a_correction(client):
    assert client("edit", DELETE)[0] == 200
    assert client("edit", {"kind": "label", "time_s": 2.8, "label": "V"})[0] == 200
    stretch = client("stretch?start_s=1&seconds=3&columns=500")[1]
    np.testing.assert_allclose(stretch["beats"], [1.2, 2.8, 3.6], atol=0.005)
    assert (stretch["classes"], stretch["unusual"]) == ("NVN", stretch["beats"][1:2])
    assert client("analysis")[1]["beats"] == len(BEATS_S) - 1
    assert client("events?kind=beat")[1][0]["label"] == "Ventricular beat (V)"


def test_stepping_meets_each_beat_and_mark_once_even_where_they_share_a_moment(client):
    beat = client("choice?time_s=1.25&reach_s=0.1")[1]
    client("edit", {"kind": "add-mark", "time_s": beat["time_s"], "text": ""})
    here, met = {"time_s": 0, "kind": "moment"}, []
    for step in (1, 1, 1, 1, -1, -1, -1, -1):
        here = client(f"choice?time_s={here['time_s']}&kind={here['kind']}&step={step}")[1]
        met.append((round(here["time_s"], 1), here["kind"]))
    assert sorted(met[:4]) == [(0.4, "beat"), (1.2, "beat"), (1.2, "mark"), (2.0, "beat")]
    assert met[4:] == [*met[2::-1], met[0]]


@pytest.mark.parametrize(
    ("route", "fields"),
    [
        ("edit", {"kind": "delete", "time_s": 1.6}),
        ("edit", {"kind": ["add"]}),
        ("edit", {"kind": "add", "time_s": float("nan")}),
        ("edit", []),
        ("undo", {}),
        ("close", {}),
        ("measure?start_s=5&stop_s=1", None),
        ("phases?by=soon", None),
        ("choice?time_s=inf", None),
        ("download/lab.txt", None),
    ],
)
def test_a_request_that_cannot_be_met_gets_a_reason(client, route, fields):
    status, answer = client(route, fields)
    assert (status, bool(answer["error"])) == (400, True)


def test_with_corrections_off_nothing_is_applied_or_saved(client, path):
    client("edit", DELETE)
    with serve_recording(heartwire.read(path, 250, corrections=False), corrections=False) as viewer:
        plain = Client(viewer)
        assert plain("analysis")[1]["beats"] == len(BEATS_S)
        assert plain("edit", DELETE)[0] == 400


@pytest.mark.parametrize("columns", [3, 2000])
def test_an_rr_files_trace_is_its_intervals_with_a_hole_at_a_break(columns):
    recording = Recording.from_beats([0, 0.8, 1.6, 2.6, 9, 9.7, 10.4], [1, 1, 1, 1, 0, 1, 1])
    with serve_recording(recording) as viewer:
        trace = Client(viewer)(f"stretch?start_s=0&seconds=12&columns={columns}")[1]["trace"]
    low, high = (np.frombuffer(base64.b64decode(trace[side]), "<f4") for side in ("low", "high"))
    at = lambda time_s: int(time_s / trace["step_s"])  # noqa: E731
    assert (low[at(0.4)], high[at(2)], low[at(10)]) == (800, 1000, 700)
    assert np.isnan(low[at(6)])
