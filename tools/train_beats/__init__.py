"""Training the beat detector's two networks: `python -m tools.train_beats DATA/mitdb`."""
