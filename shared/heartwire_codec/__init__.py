"""The Heartwire codec: integer-only pure Python, the same files on the board and on the host."""
