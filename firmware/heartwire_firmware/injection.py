"""A known signal in place of the ADC's, for tests on a real board."""

from array import array

from heartwire_codec.runtime import const

_MAX_BYTES = const(16384)


class Injection:
    """Sample n becomes count n of a file, which repeats. The ADC is still read, so timing stays real."""

    def __init__(self, path: str) -> None:
        with open(path, "rb") as file:
            size = file.seek(0, 2)
            if size % 2 or not 0 < size <= _MAX_BYTES:
                raise ValueError("%s must hold 1 to %d 16-bit counts" % (path, _MAX_BYTES // 2))
            self._counts = array("H", range(size // 2))
            file.seek(0)
            file.readinto(self._counts)

    def overwrite(self, samples: array, count: int, index: int) -> None:
        length = len(self._counts)
        first = index % length
        for at in range(count):
            samples[at] = self._counts[(first + at) % length]
