import os
from contextlib import ExitStack

import pytest

from heartwire.device.manifest import write_board_files
from heartwire.simulator import find_micropython
from heartwire.simulator.repl_board import ReplBoard
from tests.support import require


@pytest.fixture
def plug_in(tmp_path):
    """Powers up a virtual board that holds `files`, and also Heartwire if it is given `settings`."""
    require(os.name == "posix" and find_micropython(), "MicroPython and a pty")
    with ExitStack() as boards:

        def make(files=None, settings=None, name="flash", **options):
            folder = tmp_path / name
            folder.mkdir()
            if settings:
                write_board_files(folder, settings)
            for path, text in (files or {}).items():
                (folder / path).write_text(text)
            return boards.enter_context(ReplBoard(folder, **{"speed": 4} | options))

        yield make
