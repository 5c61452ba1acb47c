"""From time stamps to an even time axis, for a file's time column and a live sketch's arrivals alike.

A stamp says either when a sample was taken or when it reached the computer. The second kind is the first plus
a delay, and a delay cannot grow for ever: what follows a late stamp catches up, whereas a lost sample or a
slower loop leaves everything after it late. `find_axis` builds on that, in steps:

    clock_faults    drop garbled stamps; carry the clock on where it starts over
    packets         keep one stamp of each packet, and find the usual period
    delays          drop the stamps of backlogs and stalls
    holes           find where time passed without samples
    pace            fit the rest with as few straight lines as its noise allows
    axis            choose the rate, and whether the samples need moving

`signal_clues` asks the ECG itself where the stamps allow two readings, and `resampling.lay_out` puts the
samples on the axis. After changing a threshold here, run `python -m tools.bench.timing`.
"""

from heartwire.timebase.axis import TimeAxis, find_axis
from heartwire.timebase.packets import rough_period
from heartwire.timebase.resampling import lay_out

__all__ = ["TimeAxis", "find_axis", "lay_out", "rough_period"]
