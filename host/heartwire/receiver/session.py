"""A recording session: ports, recorder and live feeds, from opening to the closed files."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self

from heartwire.errors import HeartwireError
from heartwire.live import LiveHub
from heartwire.receiver.listener import Listener, PortOptions
from heartwire.receiver.node import NodeRecorder
from heartwire.receiver.notices import Notices
from heartwire.receiver.output import DiskError
from heartwire.receiver.recorder import Recorder

_TURN_S = 0.1
_SYNC_PERIOD_S = 10.0


class Session:
    """Listeners store each frame as it comes. `run` does the live work, which may lag or fail freely."""

    def __init__(
        self,
        port_names: Sequence[str],
        path: Path,
        hub: LiveHub,
        options: PortOptions = PortOptions(),  # noqa: B008  (frozen)
        *,
        force: bool = False,
        seconds: float | None = None,
        tell: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.hub = hub
        self._notices = Notices(tell)
        self.tell = hub.failures.tell = self._notices.tell
        """Says something to the user, without waiting for the terminal."""
        self._recorder = Recorder(
            path, hub, force=force, seconds=seconds, ports=len(port_names), tell=self.tell
        )
        self._ended = threading.Event()
        hub.on_stop = self.stop
        self._listeners: list[Listener] = []
        try:
            for number, name in enumerate(port_names):
                self._listeners.append(Listener(number, name, options, self._recorder, self.tell))
        except HeartwireError:
            for listener in self._listeners:
                listener.close()
            raise

    def __enter__(self) -> Self:
        self._notices.start()
        threading.Thread(target=self._keep_synced, name="sync", daemon=True).start()
        for listener in self._listeners:
            listener.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        for listener in self._listeners:
            listener.join()
        self._recorder.close()
        self._notices.close()

    def nodes(self) -> list[NodeRecorder]:
        return self._recorder.nodes()

    def paths(self) -> list[Path]:
        return [node.output.path for node in self.nodes()]

    def stop(self) -> None:
        self._ended.set()
        for listener in self._listeners:
            listener.stop()

    def run(self, each_turn: Callable[[], None] = lambda: None) -> None:
        """Until the time is up, the signal ends or `stop` is called. Raises what stopped the recording."""
        listening, failures = list(self._listeners), self.hub.failures
        while listening:
            try:
                self._do_live_work(listening)
            except Exception as error:  # noqa: BLE001
                failures.report("the live view", error)
                listening[0].join(_TURN_S)
            with failures.contained("showing the status"):
                each_turn()
            for listener in [one for one in listening if not one.is_alive()]:
                listening.remove(listener)
                if listener.failure:
                    self._judge(listener.failure, others_left=bool(listening))
        with failures.contained("the live view"):
            self.hub.finish()

    def _do_live_work(self, listening: list[Listener]) -> None:
        self.hub.work(_TURN_S)
        self.hub.status = next((one.status for one in listening if one.status), "")
        self.hub.paths = {node.name: node.output.path for node in self.nodes()}

    def _judge(self, failure: Exception, others_left: bool) -> None:
        """One port that never got going does not end the others' recordings."""
        others_count = others_left or self._recorder.under_way
        if isinstance(failure, DiskError) or not others_count:
            raise failure
        self.tell(str(failure))

    def _keep_synced(self) -> None:
        while not self._ended.wait(_SYNC_PERIOD_S):
            self._recorder.sync()
