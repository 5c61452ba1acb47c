"""The simulator's fault flags, for any command that starts a virtual board."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import typer

from heartwire.errors import HeartwireError

_SIGNAL, _BOARD, _LINK = "Faults of the signal", "Faults of the board", "Faults of the link"
_SPAN = "START:SECONDS"
_NAMED = "AT:NAME"


class _Flag(NamedTuple):
    field: str
    name: str
    metavar: str | None
    panel: str
    help: str


_FLAGS = (
    _Flag("noise_counts", "--noise", "COUNTS", _SIGNAL, "ADC noise, RMS. An ESP32 has about 10."),
    _Flag("spikes_per_s", "--spikes", "PER_S", _SIGNAL, "Single wild ADC readings a second."),
    _Flag("hum_counts", "--hum", "COUNTS", _SIGNAL, "Mains hum's amplitude. An R wave is about 850."),
    _Flag("hum_hz", "--mains", "HZ", _SIGNAL, "The mains frequency. The default is 50."),
    _Flag("wander_counts", "--wander", "COUNTS", _SIGNAL, "Baseline wander's amplitude."),
    _Flag("clipping", "--clipping", None, _SIGNAL, "So much gain that R waves hit the rail."),
    _Flag("floating", "--floating", None, _SIGNAL, "Nothing is wired to the signal pin."),
    _Flag("railed", "--railed", None, _SIGNAL, "The signal pin is stuck at the supply."),
    _Flag("lead_off", "--lead-off", _SPAN, _SIGNAL, "An electrode comes off. Repeatable."),
    _Flag("lead_chatter", "--lead-chatter", _SPAN, _SIGNAL, "LO+ toggles at mains rate. Repeatable."),
    _Flag("stalls", "--stall", _SPAN, _BOARD, "The sampler is held up, as in 5:0.1. Repeatable."),
    _Flag("crashes_s", "--crash", "AT", _BOARD, "The firmware meets an exception. Repeatable."),
    _Flag("restarts_s", "--restart", "AT", _BOARD, "The chip resets in mid-frame. Repeatable."),
    _Flag(
        "clock_error_ppm", "--clock-error", "PPM", _BOARD, "The board's clock runs fast, or slow if negative."
    ),
    _Flag("presses_s", "--press", "AT", _BOARD, "BOOT is pressed, which a logger marks. Repeatable."),
    _Flag("silent", "--silent", None, _BOARD, "The board sends nothing."),
    _Flag("bootloader", "--bootloader", None, _BOARD, "The chip waits in its bootloader."),
    _Flag("line_errors", "--line-errors", "SHARE", _LINK, "The share of bytes damaged, such as 0.001."),
    _Flag("unplugs", "--unplug", _SPAN, _LINK, "The cable is out, and the board off. Repeatable."),
    _Flag("radio_loss", "--radio-loss", "SHARE", _LINK, "The share of radio packets lost, such as 0.1."),
    _Flag("radio_duplicates", "--radio-duplicates", "SHARE", _LINK, "The share that arrive twice."),
    _Flag("radio_reordering", "--radio-reordering", "SHARE", _LINK, "The share that arrive late."),
    _Flag("radio_outages", "--radio-outage", _SPAN, _LINK, "No packet gets through. Repeatable."),
    _Flag("radio_errors", "--radio-error", _NAMED, _LINK, "ESP-NOW fails, as in 5:buffer. Repeatable."),
    _Flag("seed", "--seed", "N", _SIGNAL, "Another number gives another rhythm and other chance faults."),
)
_TYPES: dict[str | None, Any] = {
    None: bool,
    _SPAN: list[str] | None,
    _NAMED: list[str] | None,
    "AT": list[float] | None,
    "N": int | None,
}


def with_fault_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put the flags in place of the command's `faults` parameter, which then gets a `Faults`."""
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "faults"]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        from heartwire.simulator.faults import Faults

        given = {flag: arguments.pop(flag.field) for flag in _FLAGS}
        faults = Faults(
            **{flag.field: _parse(flag, value) for flag, value in given.items() if value is not None}
        )
        command(**arguments, faults=faults)

    parameters = [*own, *map(_parameter, _FLAGS)]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def _parameter(flag: _Flag) -> inspect.Parameter:
    option = typer.Option(flag.name, metavar=flag.metavar, help=flag.help, rich_help_panel=flag.panel)
    return inspect.Parameter(
        flag.field,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if flag.metavar is None else None,
        annotation=Annotated[_TYPES.get(flag.metavar, float | None), option],
    )


def _parse(flag: _Flag, value: Any) -> Any:
    from heartwire.simulator.faults import check_limits

    check_limits(flag.field, value, flag.name)
    if flag.metavar == _SPAN:
        return tuple(_parse_span(flag, text) for text in value)
    if flag.metavar == _NAMED:
        return tuple(_parse_named(flag, text) for text in value)
    return tuple(value) if isinstance(value, list) else value


def _parse_named(flag: _Flag, text: str) -> tuple[float, str]:
    from heartwire.simulator.faults import RadioError

    time_s, _, name = text.partition(":")
    try:
        return RadioError(float(time_s), name)
    except ValueError:
        raise HeartwireError(f"{flag.name} takes {_NAMED}, such as 5:buffer, not {text!r}.") from None


def _parse_span(flag: _Flag, text: str) -> tuple[float, float]:
    from heartwire.simulator.faults import Span

    try:
        start_s, duration_s = map(float, text.split(":"))
    except ValueError:
        raise HeartwireError(f"{flag.name} takes {_SPAN}, such as 10:2.5, not {text!r}.") from None
    return Span(start_s, duration_s)
