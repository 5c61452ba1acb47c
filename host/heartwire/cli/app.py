"""The `heartwire` entry point."""

import os
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer

from heartwire import jit
from heartwire.cli import console
from heartwire.errors import HeartwireError

# Each command is the function of that name in the module of that name in commands/.
_PANELS = {
    "Record": ("demo", "record", "simulate"),
    "Board": ("flash", "set", "doctor", "download", "ports"),
    "Look and analyse": ("analyze", "view", "convert", "filters", "spectrum", "score"),
    "Codecs": ("compare", "tune", "reproduce", "energy"),
}
_FUNCTIONS = {"set": "set_"}  # not to hide the built-in
_HELP_FLAGS = ["-h", "--help"]


def _show_version(wanted: bool) -> None:
    if wanted:
        console.say(f"heartwire {version('heartwire')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """An open ECG recorder for the ESP32 and AD8232. Not a medical device. Start with `heartwire demo`."""


def build_app(only: str | None = None) -> typer.Typer:
    """The Typer app. If `only` names a command, the others are not imported."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": _HELP_FLAGS},
    )
    app.callback()(_root)
    panel_of = {name: panel for panel, names in _PANELS.items() for name in names}
    for name in [only] if only in panel_of else panel_of:
        module = import_module(f"heartwire.cli.commands.{name}")
        app.command(name, rich_help_panel=panel_of[name])(getattr(module, _FUNCTIONS.get(name, name)))
    return app


def _run(app: typer.Typer) -> None:
    group: Any = typer.main.get_command(app)
    for command in (group, *group.commands.values()):
        for option in command.get_params(typer.Context(command, help_option_names=_HELP_FLAGS)):
            if getattr(option, "is_flag", False):
                option.metavar = ""  # Typer would show <bool>, as if a flag took a value
    group(prog_name="heartwire")


def main() -> None:
    console.survive_narrow_encodings()
    jit.announce_compiling(console.note)
    try:
        _run(build_app(sys.argv[1] if len(sys.argv) > 1 else None))
    except HeartwireError as error:
        console.error(str(error))
        sys.exit(1)
    except BrokenPipeError:  # the reader left, as `| head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:  # one that no command foresaw, such as `--help >/dev/full`
        place = f"{error.filename}: " if error.filename else ""
        console.error(
            f"{place}{error.strerror or error}. Check the disk's space, and the names and permissions."
        )
        sys.exit(1)
    except MemoryError:
        console.error("Out of memory. Close other programs, or take a shorter stretch of the recording.")
        sys.exit(1)
