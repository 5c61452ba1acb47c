"""How long a node may be silent with nothing wrong."""

_PAUSE_S = 1.0  # the frames of one burst come closer together than this
_LONGEST_REST_S = 660.0  # a node rests for ten minutes at most


class Pace:
    """A coder may fill a frame for seconds, and a radio node may rest for minutes and then send a burst."""

    def __init__(self) -> None:
        self.frame_s = 0.0
        """The longest stretch of signal that one frame has held."""
        self._ahead_s = 0.0
        self._heard_at_s = 0.0

    @property
    def silence_s(self) -> float:
        return self.frame_s + min(self._ahead_s, _LONGEST_REST_S)

    def note(self, frame_s: float, steady_s: float, by_radio: bool) -> None:
        """A frame with this much signal has come. A burst holds as much as the rest before it lasted."""
        waited_s, self._heard_at_s = steady_s - self._heard_at_s, steady_s
        self.frame_s = max(self.frame_s, frame_s)
        in_burst = by_radio and waited_s < _PAUSE_S
        self._ahead_s = max(0.0, self._ahead_s + frame_s - waited_s) if in_burst else 0.0
