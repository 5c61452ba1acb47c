"""Training the network that marks P, QRS and T."""
