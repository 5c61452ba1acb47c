"""The process that is one virtual board. It boots from the current folder, as the ESP32 port does."""

import sys

sys.path[:0] = [sys.argv[0][: -len("/power_on.py")], "", "lib"]

import system  # noqa: E402
from chip import MAIN_ENDED, RUNNING, chip  # noqa: E402

_CTRL_D = b"\x04"
_OWN_ROOT = chip.config["repl"] or chip.config["flash_image"]
board_sys = system.install()


def run_file(path: str) -> None:
    try:
        with open(path) as file:
            source = file.read()
    except OSError:
        return
    try:
        exec(compile(source, path, "exec"), {"__name__": "__main__"})
    except (Exception, KeyboardInterrupt) as error:  # noqa: BLE001
        board_sys.print_exception(error)


def wait_for_soft_reset() -> bool:
    """In place of a REPL, which would let anything that can reach the port run code on this computer."""
    print("\nHeartwire has stopped. This virtual board has no REPL; Ctrl-D starts it again.")
    while True:
        try:
            if board_sys.stdin.buffer.read(1) == _CTRL_D:
                return True
        except KeyboardInterrupt:
            pass


def soft_reset(built_in: set) -> None:
    chip.stop_timer()
    for device in list(chip.devices):
        device.deinit()
    for name in list(sys.modules):
        if name.startswith("heartwire_") or (_OWN_ROOT and name not in built_in):
            del sys.modules[name]
    if _OWN_ROOT:
        sys.modules["mounts"].unmount_card()
    print("MPY: soft reboot")


def leave_free(heap_bytes: int) -> tuple:
    """Take all of the heap but this much, so that the stand-ins' own needs do not count."""
    gc, _, _ = map(__import__, ("gc", "machine", "espnow"))
    gc.collect()
    ballast: tuple = ()
    while gc.mem_free() > heap_bytes:
        ballast = (ballast,)
    return ballast


def main() -> None:
    serve = __import__("repl").serve if chip.config["repl"] else wait_for_soft_reset
    chip.exchange()
    if _OWN_ROOT:
        __import__("mounts").enter_flash()
    built_in = set(sys.modules)
    if chip.config["heap_bytes"]:
        chip.config["ballast"] = leave_free(chip.config["heap_bytes"])
    runs_main = True
    while True:
        run_file("boot.py")
        if runs_main:
            chip.state = RUNNING
            run_file("main.py")
        chip.state = MAIN_ENDED
        chip.exchange()
        runs_main = serve()
        soft_reset(built_in)


main()
