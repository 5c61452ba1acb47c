"""A virtual board as it comes with MicroPython installed: a REPL and a file system, behind a pty."""

import os
import select
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from heartwire.device import DeviceSettings, load_board
from heartwire.errors import HeartwireError
from heartwire.simulator.simulation import STEP_S, Internals, Simulation


@contextmanager
def blank_board(**options: Any) -> Iterator["ReplBoard"]:
    """A board with MicroPython and an empty littlefs. Its files are deleted afterwards."""
    with TemporaryDirectory(prefix="heartwire-") as name:
        folder = Path(name) / "files"
        folder.mkdir()
        options.setdefault("flash_image", Path(name) / "flash.img")
        with ReplBoard(folder, **options) as board:
            yield board


class ReplBoard:
    """A context manager with a `.port` that mpremote can use. `folder` is the board's flash.

    The REPL runs whatever it is sent, with the user's rights. That is why it is on a pty, which only the
    user can open, and not on a socket. `board` says how it is wired, `uname` may give another
    "machine" or "release", and `node_id` sets its address. With `flash_image` the board's files are in that,
    as `Internals` says. The other options are `Simulation`'s.
    """

    def __init__(
        self,
        folder: Path,
        board: str = "esp32-devkitc",
        *,
        uname: Mapping[str, str] | None = None,
        node_id: int = 0,
        heap_kb: int | None = None,
        speed: float = 1,
        flash_image: Path | None = None,
        card_image: Path | None = None,
        **options: Any,
    ) -> None:
        if sys.platform == "win32":
            raise HeartwireError("A virtual board with a REPL needs a pty, which Windows does not have.")
        settings = DeviceSettings(load_board(board), node_id=node_id)
        internals = Internals(
            flash_dir=folder,
            standin=uname or {},
            heap_kb=heap_kb,
            flash_image=flash_image,
            card_image=card_image,
        )
        self.folder = folder
        self.port = ""
        self.simulation = Simulation(settings=settings, runtime="micropython", internals=internals, **options)
        self._speed = speed
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        import tty

        with ExitStack() as cleanup:
            board_end, host_end = os.openpty()
            cleanup.callback(os.close, board_end)
            cleanup.callback(os.close, host_end)  # held open, so that the port outlives each client
            tty.setraw(host_end)
            os.set_blocking(board_end, False)
            self.port = os.ttyname(host_end)
            cleanup.enter_context(self.simulation)
            thread = threading.Thread(target=self._serve, args=(board_end,), name="REPL board", daemon=True)
            thread.start()
            cleanup.callback(thread.join)
            cleanup.callback(self.simulation.kill)
            cleanup.callback(self._closing.set)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()
        if self._failure:
            raise self._failure

    def wait(self) -> None:
        """Until the signal has ended, or Ctrl-C."""
        while not (self._failure or self.simulation.finished):
            time.sleep(0.2)

    def _serve(self, board_end: int) -> None:
        due_s = time.monotonic()
        try:
            while not self._closing.is_set():
                typed = b""
                if select.select([board_end], [], [], max(0, due_s - time.monotonic()))[0]:
                    typed = os.read(board_end, 4096)
                    due_s = time.monotonic()  # input is answered at once, so that copying files is quick
                output = self.simulation.step(typed)
                with suppress(BlockingIOError):  # what nobody reads is lost, as on a serial line
                    os.write(board_end, output)
                due_s += STEP_S / self._speed
        except Exception as failure:  # noqa: BLE001  (raised again in the caller's thread)
            self._failure = None if self._closing.is_set() else failure
