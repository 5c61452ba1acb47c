"""The Heartwire firmware for the ESP32, in MicroPython. docs/firmware.md is its manual."""

VERSION = "0.2.0"
