"""Which stretches of a signal can be trusted, and what is wrong with the rest."""
