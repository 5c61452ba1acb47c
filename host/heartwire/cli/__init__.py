"""The command line: its commands, their shared options, and terminal output."""
