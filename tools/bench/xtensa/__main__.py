"""Instructions a sample of every encoder, as the machine code that mpy-cross makes of it.

    python -m tools.bench.xtensa [--codec NAME] [--json]

Each test vector runs under qemu-user, in the slices that the firmware uses, and must give the vector's bytes.
The counts hold the kernel with its bit packing, frame heads and entry code. They are not cycles.
They leave out the CRC and the Python around the kernel, and MicroPython's argument conversion and division
are stand-ins of one to three instructions. adm3's costliest vector goes from rail to rail at each sample,
with a step that cannot grow. holter's is full-scale noise at its smallest step, which takes several tries.
"""

import argparse
import shutil
import sys
from importlib.metadata import version
from typing import NamedTuple

import numpy as np

from heartwire.cli import console
from heartwire.codec import CodecSettings
from heartwire.codec.holter_host import holter_frames
from heartwire.signals import bench_signal, synthetic_ecg
from heartwire_codec import registry
from heartwire_codec.encoder import SLICE_SAMPLES
from tests.vectors.suite import CASES, Case, Outcome
from tools.bench.xtensa import kernels

ADM3_LIMIT = 400
LIMITS = {"adm3": ADM3_LIMIT, "holter": 1500}  # instructions for each of the ADC's samples


class Cost(NamedTuple):
    codec: str
    target: str
    ecg_instructions_per_sample: float
    worst_instructions_per_sample: float
    longest_call_instructions: int
    wrong_vectors: list[str]


def measure(codec: str, target: str) -> Cost:
    cases = [case for case in CASES if registry.name_of(case.codec_id) == codec]
    if codec == "holter":
        cases = _whole_holter_frames()
    runs = {case: kernels.encode(kernels.TARGETS[target], case, count=True) for case in cases}
    per_sample = {
        case.name: run.instructions / len(case.samples) for case, run in runs.items() if _long(case)
    }
    return Cost(
        codec,
        target,
        per_sample[f"{codec} ecg 1000"],
        max(per_sample.values()),
        max(run.longest_call for run in runs.values()),
        [case.name for case, run in runs.items() if run.frames != case.expected.frames],
    )


def _whole_holter_frames() -> list[Case]:
    """The vectors are shorter than its frames. A low bit rate makes it code a frame several times."""
    size, make = CodecSettings.make("holter").frame_samples(1000), CodecSettings.make
    noise = np.random.default_rng(0).integers(0, 4096, size // 4).repeat(4).astype(np.uint16)
    ecg, racing = (
        bench_signal(synthetic_ecg(5, 1000, bpm=bpm).mv[:size], 1000, kind="hum") for bpm in (72, 220)
    )
    cases = []
    for name, settings, counts in [
        ("ecg", make("holter"), ecg),
        ("racing", make("holter", step=2, max_bits_per_s=165), racing),
        ("noise", make("holter", step=2), noise),
    ]:
        frames = b"".join(holter_frames(settings.words, counts.astype(np.int16), 1000))
        samples = tuple(counts.tolist())
        cases.append(
            Case(f"holter {name} 1000", settings.codec_id, settings.words, 1000, samples, Outcome(frames, 0))
        )
    return cases


def _long(case: Case) -> bool:
    return len(case.samples) > SLICE_SAMPLES


def failures(costs: list[Cost]) -> list[str]:
    wrong = [f"{name} gives wrong bytes on {cost.target}." for cost in costs for name in cost.wrong_vectors]
    return wrong + [
        f"{cost.codec} takes more than {LIMITS[cost.codec]} instructions a sample on {cost.target}."
        for cost in costs
        if cost.codec in LIMITS and cost.worst_instructions_per_sample > LIMITS[cost.codec]
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--codec", choices=list(registry.CODERS), help="measure only this one")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if not all(shutil.which(target.processor.qemu[0]) for target in kernels.TARGETS.values()):
        parser.error("this needs Linux with qemu-user; on Debian, run `apt-get install qemu-user`")

    codecs = [args.codec] if args.codec else list(registry.CODERS)
    costs = [measure(codec, target) for codec in codecs for target in kernels.TARGETS]
    failed = failures(costs)
    if args.json:
        console.print_json({"costs": [cost._asdict() for cost in costs], "failures": failed})
    else:
        console.print_table(
            ["Coder", "Target", "ECG", "Worst vector", "Longest call"],
            [(codec, target, round(ecg), round(worst), call) for codec, target, ecg, worst, call, _ in costs],
            f"Instructions a sample (mpy-cross {version('mpy-cross')})",
        )
        console.say("\n".join(failed) or "Every vector gave the right bytes.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
