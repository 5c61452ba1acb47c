"""What viper and Numba take on trust: every value fits 31 bits, and every access lies inside its buffer.

The unix MicroPython has 64-bit words, so it would hide an overflow. Here each kernel runs under CPython
with a check around every operation.
"""

import ast
import inspect
import operator
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heartwire.codec import CODEC_NAMES, CodecSettings
from heartwire_codec import frame, holter, registry
from tests.codec.strategies import rates, settings_of, signals

OPERATIONS = {
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "FloorDiv": operator.floordiv,
    "LShift": operator.lshift,
    "RShift": operator.rshift,
    "BitAnd": operator.and_,
    "BitOr": operator.or_,
    "BitXor": operator.xor,
}
KERNELS = (
    "adm3",
    "tymchenko",
    "winkler",
    "bounded",
    "lossless",
    "holter",
)  # the other two add no path to these


def checked_operation(name, left, right):
    if name in ("LShift", "RShift") and not 0 <= right < 32:
        raise OverflowError(f"a shift by {right}")
    if name == "FloorDiv" and (left < 0 or right <= 0):
        raise OverflowError(f"{left} // {right}")
    result = OPERATIONS[name](left, right)
    if not -(1 << 30) <= result < 1 << 30:
        raise OverflowError(f"{name}({left}, {right})")
    return result


class CheckEachOperation(ast.NodeTransformer):
    def visit_BinOp(self, node):
        arguments = [ast.Constant(type(node.op).__name__), self.visit(node.left), self.visit(node.right)]
        return ast.Call(ast.Name("checked_operation", ast.Load()), arguments, [])

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(current, node.op, node.value)))


@cache
def checked(kernel):
    tree = ast.fix_missing_locations(CheckEachOperation().visit(ast.parse(inspect.getsource(kernel))))
    namespace = kernel.__globals__ | {"checked_operation": checked_operation}
    exec(compile(tree, kernel.__module__, "exec"), namespace)
    return namespace[kernel.__name__]


class Buffer:
    """Refuses what a pointer would get wrong: a negative index, and a value that is negative or too wide."""

    def __init__(self, values, bits):
        self.values, self._bits = dict(enumerate(values)), bits

    def __getitem__(self, index):
        return self.values[index]

    def __setitem__(self, index, value):
        if index not in self.values or value >> self._bits:
            raise OverflowError(f"[{index}] = {value}")
        self.values[index] = value


class Pointer:
    """The same checks around a real buffer."""

    def __init__(self, buffer):
        self._buffer = buffer

    def __getitem__(self, index):
        if index < 0:
            raise OverflowError(f"[{index}]")
        return self._buffer[index]

    def __setitem__(self, index, value):
        if index < 0 or value >> 30:
            raise OverflowError(f"[{index}] = {value}")
        self._buffer[index] = value


def checked_holter_bodies(coder, rate_hz, samples):
    def with_pointers(kernel):
        return lambda *given: checked(kernel)(*(one if type(one) is int else Pointer(one) for one in given))

    def keep(buffer, length):
        bodies.append((list(frame.body_of(buffer[:length])), frame.count_of(buffer)))

    bodies, kernels = [], tuple(map(with_pointers, holter.KERNELS))
    encoder = holter.Encoder(coder.codec_id, coder.words, rate_hz, 0, 0, keep, kernels=kernels)
    encoder.push(samples, len(samples), 0)
    encoder.flush()
    return bodies


def checked_bodies(coder, rate_hz, samples):
    if coder.name == "holter":
        yield from checked_holter_bodies(coder, rate_hz, samples)
        return
    module = registry.encoder_module(coder.codec_id)
    state = Buffer(module.new_state(coder.codec_id, coder.words), 30)
    state[registry.FRESH] = 1
    while samples:
        held = samples[: coder.frame_samples(rate_hz)]
        body = Buffer(bytes(frame.MAX_BODY_BYTES), 8)
        count = checked(module.encode)(state, Buffer(held, 12), 0, len(held), len(held), body)
        yield [body[at] for at in range(state[registry.BODY_BYTES])], count
        samples = samples[count:]


def checked_decode(coder, body, count):
    module = registry.decoder_module(coder.codec_id)
    state, out = Buffer(module.new_state(coder.codec_id, coder.words), 30), Buffer([-1] * count, 30)
    sound = checked(module.decode)(state, Buffer(body, 8), len(body), count, out)
    assert not sound or all(0 <= value <= 4095 << module.FRACTION_BITS for value in out.values.values())
    return sound


def square(value):
    value *= value
    return value


def test_the_checks_notice_an_overflow_and_a_stray_access():
    assert checked(square)(32767) == 32767**2
    with pytest.raises(OverflowError):
        checked(square)(32768)
    with pytest.raises(KeyError):
        checked(frame.crc24)(Buffer(b"ab", 8), -1, 2, frame.CRC_TABLE)


@pytest.mark.parametrize("name", KERNELS)
@settings(max_examples=40)
@given(data=st.data(), rate_hz=rates, samples=signals(150))
def test_any_signal_stays_in_bounds_there_and_back(name, data, rate_hz, samples):
    coder = data.draw(settings_of(name))
    assert all(checked_decode(coder, *one) for one in checked_bodies(coder, rate_hz, samples))


@pytest.mark.parametrize("name", KERNELS)
@settings(max_examples=80)
@given(data=st.data(), count=st.integers(1, 200), head=st.binary(max_size=6), fill=st.binary(min_size=1))
def test_any_body_stays_in_bounds(name, data, count, head, fill):
    """A repeated fill drives the state as far as it will go; a length that fits gets past the first check."""
    fitting = st.sampled_from([6 + (bits * count + 7) // 8 for bits in (1, 3)])
    body = (head + fill * frame.MAX_BODY_BYTES)[: data.draw(fitting | st.integers(0, frame.MAX_BODY_BYTES))]
    assert checked_decode(data.draw(settings_of(name)), body, count) in (0, 1)


@pytest.mark.parametrize("name", CODEC_NAMES)
@settings(max_examples=20)
@given(data=st.data(), samples=signals(40), flip=st.integers(0, 1 << 16))
def test_a_body_with_a_flipped_bit_stays_in_bounds(name, data, samples, flip):
    coder = data.draw(settings_of(name))
    *_, (body, count) = checked_bodies(coder, 250, samples)
    body[(flip >> 3) % len(body)] ^= 1 << (flip & 7)
    assert checked_decode(coder, body, count) in (0, 1)


@pytest.mark.parametrize("high", [6, 30, 64, 100])
@pytest.mark.parametrize("step", [2, 255])
def test_rail_to_rail_beats_fold_within_bounds(high, step):
    """Eight like beats add up to 2.8 times full scale, which the transform then amplifies."""
    coder = CodecSettings.make("holter", step=step, max_bits_per_s=500)
    [(body, count)] = checked_bodies(coder, 250, ([0] * (120 - high) + [4095] * high) * 8 + [0] * 64)
    assert body[1] & 15 >= 8
    assert checked_decode(coder, body, count)
