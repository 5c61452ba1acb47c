"""Training the beat classifier: `python -m tools.train_classes DATA`."""
