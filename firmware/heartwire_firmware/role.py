"""What the main loop drives: a wired recorder, a logger, a radio node or a gateway."""

from heartwire_firmware.commands import CommandReader
from heartwire_firmware.link import Link


class Role:
    def __init__(self, link: Link) -> None:
        self.link = link  # the way to the host
        self.report_wanted = False  # by way of `link`, where that is not the console

    def start(self) -> None:
        raise NotImplementedError

    def step(self) -> None:
        """Do what is due, without waiting or allocating."""
        raise NotImplementedError

    def check(self) -> None:
        """Raise whatever a callback had to hold back."""

    def describe(self) -> None:
        raise NotImplementedError

    def introduce(self) -> None:
        """Answer the host's `describe`."""
        self.describe()

    def obey(self, command: int, line: CommandReader) -> None:
        """Act on a command that only some roles know."""

    def stop(self) -> None:
        """Release the hardware. Called even if `start` failed."""
        raise NotImplementedError
