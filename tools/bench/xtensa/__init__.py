"""Runs the kernels as the machine code that MicroPython makes of them, under qemu-user."""
