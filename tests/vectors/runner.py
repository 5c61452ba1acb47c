"""Runs one vector on MicroPython or CPython. suite.py sends this file's text, so a board need not hold it."""

import gc
from array import array
from binascii import a2b_base64, crc32, hexlify

from heartwire_codec import frame
from heartwire_codec.encoder import new_encoder

try:
    from micropython import heap_lock, heap_unlock
except ImportError:
    heap_lock = heap_unlock = int

_BLOCK_SIZES = (1, 32, 7, 100, 20)  # the bytes must not depend on these


def encode_vector(codec_id, words, rate_hz, samples):
    """The frames, end to end. Everything after set-up runs with the heap locked."""
    wire = bytearray(2 * len(samples) + frame.MAX_FRAME_BYTES)
    used = [0]

    def keep(buffer, length):
        for at in range(length):
            wire[used[0] + at] = buffer[at]
        used[0] += length

    encoder = new_encoder(codec_id, words, rate_hz, 0, 0, keep)
    block = array("H", range(max(_BLOCK_SIZES)))
    index = turn = 0
    heap_lock()
    try:
        while index < len(samples):
            count = min(_BLOCK_SIZES[turn % len(_BLOCK_SIZES)], len(samples) - index)
            for at in range(count):
                block[at] = samples[index + at]
            encoder.push(block, count, index)
            index += count
            turn += 1
        encoder.flush()
    finally:
        heap_unlock()
    return wire[: used[0]]


def decoded_crc32(wire, state, decode):
    """The CRC of every decoded value as a little-endian 32-bit word, or -1 if a body is refused."""
    crc = at = 0
    while at < len(wire):
        one = wire[at : at + wire[at + 2]]
        body, count = frame.body_of(one), frame.count_of(one)
        out = array("i", range(count))
        if not decode(state, body, len(body), count, out):
            return -1
        crc = crc32(out, crc)
        at += len(one)
    return crc


def run_vector(codec_id, words, rate_hz, samples_base64, decoder_state, decode):
    gc.collect()
    wire = encode_vector(codec_id, words, rate_hz, array("H", a2b_base64(samples_base64)))
    print(hexlify(wire).decode(), decoded_crc32(wire, decoder_state(codec_id, words), decode))
