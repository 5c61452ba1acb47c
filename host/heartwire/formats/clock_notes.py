"""What a recording knows of its clock beyond the start time."""

MAX_DRIFT_PPM = 1e5  # no clock is a tenth off, so a larger figure is damage
