"""The DMA sampler under real MicroPython, on the register-level stand-in."""

import numpy as np
import pytest

import heartwire
from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings
from heartwire.device.manifest import write_board_files
from heartwire.simulator import Faults, Internals, Span, capture, find_micropython
from tests.support import require

CONVERSION_US = 50
CHECKED_CONVERSIONS = 13 * 1024  # what the self-check uses up before the first sample
LIMIT_DELAY_US = 22  # the first two conversions are slower, while their number is still limited
FALLBACK = "timer after failed dma check"


@pytest.fixture
def run(tmp_path):
    require(find_micropython(), "MicroPython")

    def run_board(seconds=3, rate_hz=1000, boot="", main=None, faults=None):
        settings = DeviceSettings(rate_hz=rate_hz, sampler="dma", codec=CodecSettings.make("lossless"))
        write_board_files(tmp_path, settings)
        (tmp_path / "boot.py").write_text(f"from adc_dma import Faults\nfrom registers import mem32\n{boot}")
        if main:
            (tmp_path / "main.py").write_text(main)
        internals = Internals(flash_dir=tmp_path)
        return capture(settings=settings, seconds=seconds, faults=faults, internals=internals)

    return run_board


def true_averages(counts, rate_hz, length):
    """The simulator holds count n for one period, from n + 0.7 periods after sampling starts."""
    per_sample, period_us = 20_000 // rate_hz, 1_000_000 // rate_hz
    times_us = (CHECKED_CONVERSIONS + np.arange(length * per_sample)) * CONVERSION_US + LIMIT_DELAY_US
    conversions = counts[(times_us - period_us * 7 // 10) // period_us].astype(int)
    return (conversions.reshape(-1, per_sample).sum(axis=1) + per_sample // 2) // per_sample


@pytest.mark.parametrize("rate_hz", [1000, 625, 250])
def test_each_sample_is_the_mean_of_its_conversions(run, rate_hz):
    result = run(seconds=4.5, rate_hz=rate_hz)  # crosses the wrap of the tick counter
    recording = heartwire.decode(result.wire)
    assert recording.stream.sampler == "dma"
    assert recording.duration_s > 3.7
    assert np.array_equal(recording.samples, true_averages(result.counts, rate_hz, recording.length))


def test_streaming_and_recovering_from_a_stall_allocate_nothing(run):
    boot = (
        "import micropython\n"
        "from heartwire_firmware.stream import Stream\n"
        "step = Stream.step\n"
        "def locked_step(self):\n"
        "    micropython.heap_lock()\n"
        "    try:\n"
        "        step(self)\n"
        "    finally:\n"
        "        micropython.heap_unlock()\n"
        "Stream.step = locked_step\n"
    )
    recording = heartwire.decode(run(seconds=7, boot=boot, faults=Faults(stalls=(Span(2, 0.6),))).wire)
    assert recording.stream.messages == ()
    assert (recording.stream.sampler, recording.stream.overruns) == ("dma", 1)
    assert recording.duration_s > 6


def test_a_stall_that_the_buffers_cover_costs_nothing(run):
    result = run(faults=Faults(stalls=(Span(1.2, 0.15),)))
    recording = heartwire.decode(result.wire)
    assert np.array_equal(recording.samples, true_averages(result.counts, 1000, recording.length))


@pytest.mark.parametrize(("stall_s", "rate_hz"), [(0.26, 1000), (0.33, 400), (1.0, 1000)])
def test_a_longer_stall_is_one_gap_and_later_samples_keep_their_time(run, stall_s, rate_hz):
    result = run(seconds=4, rate_hz=rate_hz, faults=Faults(stalls=(Span(1.21, stall_s),)))
    recording = heartwire.decode(result.wire)
    [gap] = recording.gaps
    assert gap.reason == "missed ticks"
    assert gap.duration_s == pytest.approx(stall_s, abs=0.11)
    expected = true_averages(result.counts, rate_hz, recording.length)
    assert np.array_equal(recording.samples[recording.valid], expected[recording.valid])
    assert recording.valid[-rate_hz:].all()


@pytest.mark.parametrize(
    ("boot", "reason"),
    [
        ("Faults.silent_after_us = 0", "no data came"),
        ("Faults.channel = 6", "signal pin's channel"),
        ("Faults.rate_percent = 82", "% of the right rate"),
        ("Faults.rate_percent = 102", "% of the right rate"),
        ("Faults.offset_counts = -1200", "where plain reads gave"),
        ("mem32.locked = (0x3FF66018,)", "0x3FF66018 did not keep its setting"),
        ("from heartwire_firmware import settings\nload = settings.load\n"
         "settings.load = lambda: dict(load(), dma_pins=[34, 35, 27])", "I2S did not open"),
    ],
)  # fmt: skip
def test_each_failed_self_check_falls_back_to_the_timer(run, boot, reason):
    result = run(seconds=2, boot=boot)
    recording = heartwire.decode(result.wire)
    assert recording.stream.sampler == FALLBACK
    assert reason in recording.stream.messages[0]
    start = result.truths[0].stream_starts[-1]
    assert recording.length > 1000
    assert np.array_equal(recording.samples, result.counts[start : start + recording.length])


def test_data_that_stops_later_falls_back_too(run):
    recording = heartwire.decode(run(boot="Faults.silent_after_us = 1500000").wire)
    assert recording.stream.sampler == FALLBACK
    assert "the data stopped coming" in recording.stream.messages[0]
    assert recording.valid[:700].all()
    assert recording.valid[-700:].all()


# Tries the recipe as it is and with each kind of mistake, and prints what became of each.
TRIALS = """
from machine import ADC, Pin
from registers import mem32
from heartwire_firmware import dma_registers, settings
from heartwire_firmware.dma_sampler import DmaSampler
from heartwire_firmware.sampler import SamplerError

def analog_registers():
    return {address: word for address, word in mem32.words.items() if address >> 12 != 0x3FF4F}

def trial(name):
    before = analog_registers()
    sampler = DmaSampler(settings.load(), ADC(Pin(32), atten=ADC.ATTN_11DB))
    try:
        sampler.start()
        verdict = "passed"
        sampler.stop()
    except SamplerError:
        verdict = "refused"
    print("trial", name, verdict, "restored" if analog_registers() == before else "changed")

recipe, write, sleep_us = dma_registers.recipe, dma_registers._write, dma_registers.sleep_us
trial("right")
for at, (field, value) in enumerate(recipe(4)):
    dma_registers.recipe = lambda channel: [(f, v ^ (f == field)) for f, v in recipe(channel)]
    trial("0x%X.%d" % field[:2])
dma_registers.recipe = recipe
for name in "_PATTERN_REWIND", "_RX_RESET", "_RX_FIFO_RESET":
    dma_registers._write = lambda field, value: field == getattr(dma_registers, name) or write(field, value)
    trial("no" + name)
dma_registers._write = write
dma_registers.sleep_us = lambda _: None
trial("limit-cleared-at-once")
dma_registers.sleep_us = lambda us: (sleep_us(us), setattr(mem32, "locked", (0x3FF66014,)))
disconnect = dma_registers.disconnect
dma_registers.disconnect = lambda undo: (setattr(mem32, "locked", ()), disconnect(undo))
trial("limit-left-on")
"""


def test_the_stand_in_fails_every_wrong_recipe_and_the_registers_are_restored(run):
    # A railed input, so that a reading turned upside down is not also a plausible one.
    wire = run(seconds=20, main=TRIALS, faults=Faults(railed=True)).wire
    trials = [line.split()[1:] for line in wire.decode().splitlines() if line.startswith("trial")]
    assert trials[0] == ["right", "passed", "restored"], wire
    assert trials[-1][0] == "limit-left-on", wire
    assert len(trials) == 30
    assert [trial for trial in trials[1:] if trial[1:] != ["refused", "restored"]] == []
