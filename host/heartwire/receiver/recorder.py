"""Sends each node's frames to a recording of its own."""

import threading
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from heartwire.errors import HeartwireError
from heartwire.live import LiveHub
from heartwire.live.failures import Failures
from heartwire.receiver.node import NodeRecorder
from heartwire.receiver.output import DiskError, HwrOutput, path_beside
from heartwire.stream import descriptions, hwr_file
from heartwire.stream.arrival_log import ARRIVALS
from heartwire.stream.host_clock import Moment
from heartwire_codec import frame

_WAIT_FOR_QUIET_NODE_S = 8.0


class Recorder:
    """Knows nothing of ports or threads but that `add` may be called from several.

    A lone node is recorded to `path`. With more, each gets a file beside it that bears its name.
    """

    def __init__(
        self,
        path: Path,
        hub: LiveHub,
        *,
        force: bool = False,
        seconds: float | None = None,
        ports: int = 1,
        tell: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._path = path
        self._hub = hub
        self._force = force
        self._seconds = seconds
        self._several_ports = ports > 1
        self._tell = tell
        self._failures = Failures(tell)
        self._nodes: dict[tuple[int, int], NodeRecorder] = {}
        self._on_port: dict[int, list[NodeRecorder]] = defaultdict(list)
        self._lock = threading.Lock()
        self.under_way = False
        """Whether any node has a signal."""

    def nodes(self) -> list[NodeRecorder]:
        return [node for _, node in sorted(self._nodes.copy().items())]

    def add(self, port_number: int, data: bytes, moment: Moment) -> bool:
        """Record a frame. Returns whether its node has yet to describe its stream.

        Until some node has a signal, a file that cannot be made or a coder that is not known is refused.
        After that, only the disk is a reason to stop.
        """
        fatal = DiskError if self.under_way else HeartwireError
        with self._failures.contained("taking in a frame", fatal):
            return self._add(port_number, data, moment)
        return False

    def has_enough(self, port_number: int, steady_s: float) -> bool:
        """Whether each node on the port has reached the time asked for. Its silence counts as a gap would."""
        nodes = self._on_port.get(port_number)
        if self._seconds is None or not nodes:
            return False
        return all(
            node.complete
            or steady_s - node.heard_at_s - node.pace.silence_s
            > max(_WAIT_FOR_QUIET_NODE_S, self._seconds - node.signal_s)
            for node in nodes
        )

    def silence_s(self, port_number: int) -> float:
        """How long the port may be silent with nothing wrong."""
        return min((node.pace.silence_s for node in self._on_port.get(port_number, ())), default=0.0)

    def sync(self) -> None:
        for node in self.nodes():
            with self._failures.contained(f"saving the file of {node.name} against a power cut"):
                node.sync()

    def close(self) -> None:
        for node in self.nodes():
            with self._failures.contained(f"closing the file of {node.name}"):
                node.close()

    def _add(self, port_number: int, data: bytes, moment: Moment) -> bool:
        kind, key = frame.type_of(data), (port_number, frame.node_of(data))
        if kind >= hwr_file.ANCHOR and kind != ARRIVALS:  # only the host writes these; the last, for a sketch
            return False
        if key not in self._nodes and kind in (frame.SAMPLES, frame.DESCRIPTION):
            self._open(key)
        if kind == frame.MESSAGE and not (text := descriptions.message_text(data)).startswith("ok"):
            self._tell(f"{self._name(key).capitalize()} says: {text}")
        if node := self._nodes.get(key):
            node.add(data, moment)
            self.under_way |= node.signal_s > 0
        return bool(node and node.needs_description)

    def _name(self, key: tuple[int, int]) -> str:
        return f"port {key[0] + 1}, node {key[1]}" if self._several_ports else f"node {key[1]}"

    def _open(self, key: tuple[int, int]) -> None:
        with self._lock:
            name = self._name(key)
            alone = not self._nodes and not self._several_ports
            path = self._path if alone else path_beside(self._path, name, self._force)
            output = HwrOutput(path, self._force, self._tell)
            self._nodes[key] = NodeRecorder(name, output, self._hub, self._seconds)
            self._on_port[key[0]].append(self._nodes[key])
            if len(self._nodes) == 2 and not self._several_ports:
                first = self._on_port[key[0]][0]
                first.output.rename(path_beside(self._path, first.name, self._force))
