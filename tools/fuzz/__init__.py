"""Coverage-guided fuzzing of the parsers, with Atheris."""
