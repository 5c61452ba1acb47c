"""RR-interval files, as chest straps and HRV programs save them.

`columns` finds the intervals among a file's columns, with `likeness` where they have no name. `beat_times`
lays them on a time axis, and `devices` reads the files that are more than a table.
"""
