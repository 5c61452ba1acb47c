"""Training the two networks that find atrial fibrillation."""
