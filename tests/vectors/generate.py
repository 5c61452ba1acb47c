"""Writes vectors.json and the self-test's answers: `python -m tests.vectors.generate`.

Only a new format should ever change vectors.json. The answers also follow the layout of a kernel's state.
"""

import json
import re
from array import array
from pathlib import Path

import numpy as np

from heartwire.codec import CODEC_NAMES, CodecSettings
from heartwire.signals import bench_signal, quantise, synthetic_ecg
from heartwire_codec import registry, selftest
from tests.vectors import runner

LENGTH = 600

# The step never grows, so each sample takes the kernel's longest path.
STUCK_STEP = {"adapt_2": 0.5, "adapt_3": 1, "escape_at": 2}

# Codec, parameters, rate and signals, beyond each coder's defaults on "ecg" and "rails".
EXTRA = (
    ("adm3", {}, 1000, ("noise", "paced", "hum", "single")),
    ("adm3", {}, 250, ("noise", "alternating")),
    ("adm3", STUCK_STEP, 250, ("alternating",)),
    ("adm3", {}, 4000, ("noise",)),
    ("adm3", {"size_2": 6, "size_3": 6, "adapt_2": 4, "adapt_3": 4, "escape_at": 16}, 1000, ("rails",)),
    ("tymchenko", {"bits": 1}, 500, ("ecg", "rails")),
    (
        "tymchenko",
        {"s_min": 2.3, "k_up": 1.5, "k_down": 0.6, "levels": 14, "cap": "nearest"},
        1000,
        ("paced",),
    ),
    ("winkler", {"s_min": 1.3, "levels": 8}, 360, ("ecg",)),
    ("bounded", {"max_error": 255}, 250, ("noise",)),
    ("lossless", {}, 1000, ("noise", "hum", "single")),
    ("holter", {}, 1000, ("hum", "single")),
    ("holter", {}, 250, ("beats", "noise")),
    ("holter", {"step": 2, "max_bits_per_s": 165}, 250, ("beats",)),
    ("holter", {"step": 2, "frame_ms": 100, "max_bits_per_s": 20000}, 360, ("paced",)),
    ("holter", {"step": 255}, 4000, ("rails",)),
)


def make_signals():
    rng = np.random.default_rng(0)
    mv = synthetic_ecg(1, 1000).mv[200 : 200 + LENGTH]
    ecg = bench_signal(mv, 1000, kind="noisy")
    paced = ecg.astype(int)
    paced[[40, 41, 215, 216, 511]] += 1500
    paced[380:] -= 1200
    rails = [0] * 90 + [4095] * 90 + [0, 4095] * 60 + ([0] * 5 + [4095] * 5) * 12
    rails += [*range(0, 4096, 45), *range(4095, 0, -47)]
    signals = {
        "ecg": ecg,
        "hum": bench_signal(mv, 1000, kind="hum"),
        "paced": paced,
        "rails": rails,
        "noise": rng.integers(0, 4096, LENGTH),
        "alternating": [0, 4095] * (LENGTH // 2),
        "single": [4095],
        "beats": bench_signal(synthetic_ecg(4.4, 250).mv, 250, 250, kind="hum"),
    }
    return {name: quantise(values).tolist() for name, values in signals.items()}


def make_case(codec, params, rate_hz, signal, samples):
    settings = CodecSettings.make(codec, **params)
    codec_id, words = settings.codec_id, settings.words
    wire = runner.encode_vector(codec_id, words, rate_hz, array("H", samples))
    decoder = registry.decoder_module(codec_id)
    return {
        "name": " ".join([codec, *(f"{key}={value}" for key, value in params.items()), signal, str(rate_hz)]),
        "codec_id": codec_id,
        "words": words,
        "rate_hz": rate_hz,
        "signal": signal,
        "frames": wire.hex(),
        "decoded_crc32": runner.decoded_crc32(wire, decoder.new_state(codec_id, words), decoder.decode),
    }


def write_self_test_answers(coder):
    path = Path(coder.__file__)
    first, *rest = re.split(r'(?<=, ")[0-9a-f]*(?="\),)', path.read_text(encoding="utf-8"))
    answers = [bytes(selftest.answer(*trial[:3])).hex() for trial in coder.SELF_TESTS]
    text = first + "".join(answer + after for answer, after in zip(answers, rest, strict=True))
    path.write_text(text, encoding="utf-8", newline="\n")


def main():
    for coder in {registry.encoder_module(codec_id) for codec_id, *_ in registry.CODERS.values()}:
        write_self_test_answers(coder)
    signals = make_signals()
    plan = [(codec, {}, 1000, ("ecg", "rails")) for codec in CODEC_NAMES] + list(EXTRA)
    cases = [make_case(*setting, name, signals[name]) for *setting, names in plan for name in names]
    signal_lines = [f'"{name}": {json.dumps(values, separators=",:")}' for name, values in signals.items()]
    blocks = ",\n".join(signal_lines), ",\n".join(map(json.dumps, cases))
    text = '{{"signals": {{\n{}\n}}, "cases": [\n{}\n]}}\n'.format(*blocks)
    Path(__file__).with_name("vectors.json").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
