"""One thin module a command, named after it."""
