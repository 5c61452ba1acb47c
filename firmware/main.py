"""MicroPython runs this at boot. Ctrl-C stops Heartwire and gives the REPL."""

from heartwire_firmware.app import run

run()
