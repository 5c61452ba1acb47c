"""Experiments on the coders: comparing them, tuning them, the papers' figures and the energy model."""
