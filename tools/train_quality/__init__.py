"""Fits the two networks of `heartwire.analysis.quality`."""
