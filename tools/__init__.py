"""Benchmarks and developer scripts, each run as `python -m tools.NAME`."""
