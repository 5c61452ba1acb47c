"""`heartwire energy`."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heartwire.cli import console, options
from heartwire.cli.options import codec_flags, lab_flags

if TYPE_CHECKING:
    from heartwire.lab.energy_model import Draw, Estimate
    from heartwire.lab.energy_roles import RoleEstimate

_RATES_HZ = (1000, 500, 250)
_MODEL_NOTE = "This is a model, not a measurement: real encoder output, and published currents for an ESP32."
_RADIO_NOTE = (
    "On: a node with the timer sampler, the default, keeps its radio on. "
    "Sleeps: with `flash --sampler dma` it is off between bursts, if switching cannot cost a sample."
)


def _assumption(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="X", help=text, rich_help_panel="Assumptions (docs/energy.md)")


def energy(
    source: Annotated[
        Path | None,
        typer.Argument(
            metavar="INPUT", help="The signal to code. The default is a synthetic ECG with noise."
        ),
    ] = None,
    codecs: lab_flags.Codecs = None,
    params: codec_flags.Params = None,
    settings_files: lab_flags.SettingsFiles = None,
    board_rates_hz: Annotated[
        list[int] | None,
        typer.Option("--board-rate", metavar="HZ", help="Repeatable. The default is 1000, 500 and 250."),
    ] = None,
    battery_mah: Annotated[float | None, _assumption("--battery-mah", "Usable charge.")] = None,
    cpu_ma: Annotated[float | None, _assumption("--cpu-ma", "The chip with its radio off.")] = None,
    tx_ma: Annotated[float | None, _assumption("--tx-ma", "The whole chip while it sends.")] = None,
    rx_ma: Annotated[float | None, _assumption("--rx-ma", "The whole chip while it listens.")] = None,
    board_ma: Annotated[
        float | None, _assumption("--board-ma", "Front end, regulator, LED, USB chip.")
    ] = None,
    wake_ms: Annotated[float | None, _assumption("--wake-ms", "Switching the radio on and off.")] = None,
    answer_ms: Annotated[
        float | None, _assumption("--answer-ms", "Waiting for the gateway's answer.")
    ] = None,
    batch_ms: Annotated[float | None, _assumption("--batch-ms", "The rest between bursts.")] = None,
    loss_percent: Annotated[float | None, _assumption("--loss-percent", "Packets lost, each way.")] = None,
    seconds: Annotated[
        float,
        typer.Option("--seconds", metavar="N", callback=options.positive, help="How much signal to code."),
    ] = 300,
    noise_counts: lab_flags.Noise = None,
    rate_hz: options.Rate = None,
    channel: options.Channel = None,
    as_json: options.Json = False,
    slow_cpu_ma: Annotated[
        float | None, _assumption("--slow-cpu-ma", "The chip at 80 MHz, radio off.")
    ] = None,
    rest_ms: Annotated[float | None, _assumption("--rest-ms", "A resting node's batch.")] = None,
) -> None:
    """Estimate battery life for each coder and rate, and for a logger and a resting node."""
    from heartwire.formats import read
    from heartwire.lab.energy_model import Assumptions, conclusion, estimate
    from heartwire.lab.energy_roles import estimate_roles, share_of_compression
    from heartwire.lab.inputs import as_source, synthetic_source

    changes = {
        "battery_mah": battery_mah,
        "cpu_ma": cpu_ma,
        "tx_ma": tx_ma,
        "rx_ma": rx_ma,
        "board_ma": board_ma,
        "wake_ms": wake_ms,
        "answer_ms": answer_ms,
        "batch_ms": batch_ms,
        "loss_percent": loss_percent,
        "slow_cpu_ma": slow_cpu_ma,
        "rest_ms": rest_ms,
    }
    given = Assumptions(**{name: value for name, value in changes.items() if value is not None})
    contenders = lab_flags.resolve_contenders(codecs, params, settings_files)
    recording = read(source, rate_hz, channel) if source else None
    tables = []
    roles: list[RoleEstimate] = []
    warnings: dict[str, None] = {}
    for board_rate_hz in dict.fromkeys(board_rates_hz or _RATES_HZ):
        if recording:
            signal = as_source(recording, board_rate_hz, seconds, noise_counts)
        else:
            signal = synthetic_source(board_rate_hz, seconds, noise_counts)
        warnings |= dict.fromkeys(signal.warnings)
        roles = roles or estimate_roles(signal, given)
        tables.append(estimate(signal, contenders, given))
    estimates = [row for table in tables for row in table]
    verdict = conclusion(estimates, given)

    if as_json:
        about: dict[str, Any] = {
            "note": f"{_MODEL_NOTE} {_RADIO_NOTE}",
            "input": signal.name,
            "assumptions": given,
        }
        about |= {"estimates": estimates, "conclusion": verdict, "warnings": [*warnings]}
        console.print_json(about | {"roles": roles, "roles_conclusion": share_of_compression(roles)})
        return
    for table in tables:
        _print_table(table, signal.name)
    console.say(f"{_RADIO_NOTE}\n\n{verdict}\n")
    _print_roles(roles)
    console.say(f"{share_of_compression(roles)}\n\n{_MODEL_NOTE}")
    flags = (f"--{name.replace('_', '-')} {value:g}" for name, value in dataclasses.asdict(given).items())
    console.say(f"Assumed: {' '.join(flags)}")
    for warning in warnings:
        console.warn(warning)


def _print_roles(roles: Sequence["RoleEstimate"]) -> None:
    headers = ["Board", "mA", "Life\nhours", "Times the\ndefault", "Gaps\n%", "Flash full\nafter, hours"]
    rows = [
        [
            f"{row.role}, {row.label}",
            *(f"{value:.1f}" for value in (row.current_ma, row.life_h, row.times_default)),
            f"{row.gaps_percent:.2f}",
            row.flash_h and f"{row.flash_h:.1f}",
        ]
        for row in roles
    ]
    console.print_table(headers, rows, "Without a radio that listens all the time")


def _print_table(estimates: Sequence["Estimate"], name: str) -> None:
    def cells(draw: "Draw | None") -> list[str | None]:
        return [f"{draw.radio_mah_per_day:.0f}", f"{draw.life_h:.1f}"] if draw else [None, None]

    headers = ["Stream", "Wire\nbit/s", "Airtime\nms/s"]
    headers += ["On:\nradio\nmAh/day", "On:\nlife\nhours", "Sleeps:\nradio\nmAh/day", "Sleeps:\nlife\nhours"]
    rows = [
        [
            row.label,
            f"{row.wire_bits_per_s:.0f}",
            f"{row.airtime_ms_per_s:.1f}",
            *cells(row.radio_on),
            *cells(row.radio_sleeps),
        ]
        for row in estimates
    ]
    console.print_table(headers, rows, f"{name} at {estimates[0].rate_hz} Hz")
    if any(row.radio_on is None for row in estimates):
        console.say("A dash means that the radio cannot keep up with that stream.")
