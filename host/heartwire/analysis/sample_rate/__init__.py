"""Whether a signal fits the sample rate that is claimed for it."""
