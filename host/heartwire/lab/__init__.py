"""Experiments: comparing and tuning coders, the papers' figures, filters, spectra and the energy model."""
