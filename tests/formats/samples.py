"""One short ECG in the shapes that files give it."""

from datetime import datetime, timedelta

import numpy as np

from tests.wire import ecg_counts

RATE_HZ = 250
COUNTS = np.asarray(ecg_counts(6, RATE_HZ), np.int64)
MV = np.round((COUNTS - 2048) / 1365, 3)
START = datetime(2025, 3, 14, 19, 0, 1, 120_000)


def lines(spell, values=COUNTS, head="", end="\n"):
    """`spell` gives the line for a sample's number and value."""
    return head + "".join(f"{spell(at, value)}{end}" for at, value in enumerate(values.tolist()))


def moment(at, start=START):
    return start + timedelta(seconds=at / RATE_HZ)


def clock(at, pattern="%H:%M:%S.%f", start=START):
    """A sample's time to the millisecond."""
    when = moment(at, start)
    return when.strftime(pattern.replace("%f", f"{when.microsecond // 1000:03}"))


def comma(number):
    return str(number).replace(".", ",")
