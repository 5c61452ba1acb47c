"""The one exception that Heartwire raises for anything a user can put right."""


class HeartwireError(ValueError):
    """A refusal whose message names the cause and the cure; the command line prints it as it is."""
