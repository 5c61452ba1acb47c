"""Records a driver's calls to kernels, and what it writes between them, to run them as machine code."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heartwire_codec.runtime import micropython, ptr8
from tools.bench.xtensa.emulator import Memory, run_mixed_calls
from tools.bench.xtensa.processors import Processor

Kernel = Callable[..., int]


@micropython.viper
def copy(source: ptr8, target: ptr8, size: int) -> int:  # the driver loads a word from a first argument
    for at in range(size):
        target[at] = source[at]
    return 0


class Replay:
    def __init__(self, code_of: Callable[[Kernel], bytes]) -> None:
        self.memory = Memory()
        self.agreed = False
        """Whether the machine code returned and stored all that CPython did."""
        self._code_of = code_of
        self._copy = code_of(copy)
        self._buffers: dict[int, tuple[Any, int]] = {}  # by id: the object and its address
        self._contents: dict[int, bytes] = {}  # by id: as the calls so far should leave it
        self._calls: list[tuple[bytes, list[int]]] = []
        self._results: list[int] = []

    def watched(self, kernel: Kernel) -> Kernel:
        code = self._code_of(kernel)

        def call(*arguments: Any) -> int:
            words = [one if isinstance(one, int) else self._address(one) for one in arguments]
            self._catch_up()
            self._calls.append((code, words))
            self._results.append(kernel(*arguments))
            self._contents = {key: bytes(buffer) for key, (buffer, _) in self._buffers.items()}
            return self._results[-1]

        return call

    def keep_copy(self, buffer: Any, size: int) -> int:
        """The address where the run will leave the buffer's first bytes as they are at this point."""
        source, target = self._address(buffer), self.memory.put(bytes(size))
        self._catch_up()
        self._add_copy(target, source, size)
        return target

    def run(self, processor: Processor, count: bool) -> list[int]:
        """The instructions of each call to a kernel."""
        returns = run_mixed_calls(processor, self.memory, self._calls, count)
        self.agreed = [one.result for one in returns] == self._results and all(
            self.memory.get(self._buffers[key][1], len(content)) == content
            for key, content in self._contents.items()
        )
        calls = zip(returns, self._calls, strict=True)
        return [one.instructions for one, (code, _) in calls if code != self._copy]

    def _address(self, buffer: Any) -> int:
        """A view must reach to the end of its object."""
        whole = buffer.obj if isinstance(buffer, memoryview) else buffer
        if id(whole) not in self._buffers:
            self._contents[id(whole)] = bytes(whole)
            self._buffers[id(whole)] = whole, self.memory.put(bytes(whole))
        return self._buffers[id(whole)][1] + memoryview(whole).nbytes - memoryview(buffer).nbytes

    def _catch_up(self) -> None:
        """Have the run write just the bytes that the driver has changed since the last call."""
        for key, (buffer, address) in self._buffers.items():
            old, new = self._contents[key], bytes(buffer)
            if old != new:
                for at in np.flatnonzero(
                    np.frombuffer(old, np.uint8) != np.frombuffer(new, np.uint8)
                ).tolist():
                    self._add_copy(address + at, self.memory.put(new[at : at + 1]), 1)
                self._contents[key] = new

    def _add_copy(self, target: int, source: int, size: int) -> None:
        self._calls.append((self._copy, [source, target, size]))
        self._results.append(0)
