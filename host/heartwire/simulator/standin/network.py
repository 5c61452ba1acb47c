"""Stands in for `network`: only the Wi-Fi interface that ESP-NOW needs switched on."""

from chip import chip

STA_IF, AP_IF = 0, 1


class _Interface:
    def __init__(self) -> None:
        self.on = False
        self.channel = 1
        self.starts = 0

    def active(self, on: bool) -> None:
        """The Wi-Fi driver starts inside this call, so no callback runs meanwhile. It forgets the channel."""
        if on and not self.on:
            chip.spend(chip.config["radio_start_us"])
            self.channel = 1
            self.starts += 1
        self.on = on

    def config(self, *, channel: int) -> None:
        if not self.on:
            raise OSError("Wifi Not Started")
        self.channel = channel


_INTERFACES = (_Interface(), _Interface())


def WLAN(interface: int) -> _Interface:
    return _INTERFACES[interface]
