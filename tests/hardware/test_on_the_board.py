"""What only a board can settle: its machine code, its clock, its load and its heap."""

import re
from dataclasses import replace

import numpy as np
import pytest

import heartwire
from heartwire.codec import CodecSettings, encode_described
from heartwire.device import board_files
from heartwire.device.control import Control
from heartwire.device.downloading import fetch, open_logger
from heartwire.device.repl import Repl
from heartwire.device.status import StreamStatus
from heartwire.signals import bench_signal, synthetic_ecg
from heartwire_codec import frame
from heartwire_codec.parser import FrameParser
from tests.hardware.rig import PATIENCE_S
from tests.support import invoke_cli
from tests.vectors import suite

MAX_RATE_ERROR = 0.005
MAX_LATE_SHARE = 0.01
MAX_LOAD_PERCENT = 70
MIN_FREE_BYTES = 16 * 1024
MAX_WRITE_SHARE = 0.001
LOGGER_S = 225
ECG_FILE = "heartwire_test_ecg.bin"

# Looks at the heap twice from inside the main loop, a description or more apart, and then stops it.
WATCH_HEAP = """
import gc
from heartwire_firmware import app
from heartwire_firmware.stream import Stream
step, steps, free, before, after = Stream.step, 0, 0, 0, 0
def watched_step(stream):
    global steps, free, before, after
    steps += 1
    if steps == 100:
        gc.collect()
        free = gc.mem_free()
        gc.disable()
        before = gc.mem_alloc()
    elif steps == 1100:
        after = gc.mem_alloc()
        gc.enable()
        raise KeyboardInterrupt
    step(stream)
Stream.step = watched_step
app.run()
print("free", free, "allocated", after - before, "bytes")
"""


def test_flash_then_record_then_flash_again_while_streaming(rig, flashed, tmp_path, record_property):
    record_property("board", f"{flashed.identity.machine}, MicroPython {flashed.identity.micropython}")
    status = StreamStatus.of(rig.flash().description)
    record_property("calibration", f"{status.calibration}, {status.uv_per_count:.3f} uV a count")

    done = invoke_cli("record", "--port", rig.port, "--seconds", 6, "--no-view", "-o", tmp_path / "x.hwr")
    assert done.returncode == 0, done.stderr
    recording = heartwire.read(tmp_path / "x.hwr")
    assert recording.duration_s >= 6
    assert recording.gaps == ()

    try:
        again = rig.flash(rate_hz=500, node_id=7)
        assert again.installed.copied == ("heartwire.json",)
        assert set(again.installed.unchanged) == board_files(again.settings).keys() - {"heartwire.json"}
        assert (again.description.rate_hz, again.description.node_id) == (500, 7)
    finally:
        rig.flash()


def test_the_codec_vectors(rig, record_property):
    with Repl(rig.port) as repl:
        outcomes = suite.run_on(repl.run)
    assert outcomes == suite.expected()
    record_property("codec vectors", f"{len(outcomes)} of {len(suite.CASES)} exact")


@pytest.fixture
def injected_ecg(rig):
    counts = bench_signal(synthetic_ecg(2.5, 1000).mv, 1000, kind="noisy")
    with Repl(rig.port) as repl:
        repl.transport.fs_writefile(ECG_FILE, counts.astype("<u2").tobytes(), 1024)
    yield counts
    with Repl(rig.port) as repl:
        repl.transport.fs_rmfile(ECG_FILE)


@pytest.mark.parametrize("name", ["adm3", "lossless"])
def test_an_injected_ecg_gives_the_frames_that_the_host_encodes(rig, injected_ecg, name, record_property):
    codec = CodecSettings.make(name)
    run = rig.stream(4, inject=ECG_FILE, codec_id=codec.codec_id, codec_words=list(codec.words))
    assert run.absent_samples == 0, "the board lost samples, so its frames cannot be the host's"
    wire = encode_described(np.resize(injected_ecg, run.samples + 2000), run.descriptions[0])
    expected = [data for data in FrameParser().feed(wire) if frame.type_of(data) == frame.SAMPLES]
    assert run.frames == expected[: len(run.frames)]
    record_property(f"injected ECG, {name}", f"{run.samples} samples, bit for bit")


@pytest.mark.parametrize("sampler", ["timer", "dma"])
def test_rate_jitter_and_load(rig, flashed, sampler, record_property):
    if sampler == "dma" and (obstacle := flashed.settings.board.dma_obstacle):
        pytest.skip(f"no DMA sampler: {obstacle}")
    run = rig.stream(24, sampler=sampler)
    assert run.messages == []
    last = run.descriptions[-1]
    lost = run.absent_samples, run.counted("missed_ticks"), run.counted("overruns")
    late = run.counted("late_ticks")
    load_percent = max(description.load_percent for description in run.descriptions[1:])
    record_property(f"{sampler}: rate", f"{run.rate_hz:.1f} Hz")
    record_property(f"{sampler}: loss", "{} samples, {} missed ticks, {} overruns".format(*lost))
    if sampler == "timer":
        record_property("timer: jitter", f"worst {last.worst_late_us} us; {late} of {run.samples} ticks late")
    record_property(f"{sampler}: CPU load", f"{load_percent} %")
    assert StreamStatus.of(last).sampler == sampler
    assert run.rate_hz == pytest.approx(1000, rel=MAX_RATE_ERROR)
    assert lost == (0, 0, 0)
    assert late <= MAX_LATE_SHARE * run.samples
    assert load_percent <= MAX_LOAD_PERCENT


def test_streaming_allocates_nothing_and_leaves_heap_to_spare(rig, record_property):
    report = re.compile(rb"free (\d+) allocated (-?\d+) bytes")
    with rig.running(WATCH_HEAP) as control:
        control.listen(PATIENCE_S, lambda: report.search(control.text) or b"Traceback" in control.text)
    assert report.search(control.text), control.text[-500:]
    free_bytes, allocated_bytes = map(int, report.search(control.text).groups())
    record_property(
        "heap", f"{free_bytes // 1024} KB free; {allocated_bytes} bytes allocated while streaming"
    )
    assert control.messages == []
    assert len(control.descriptions) >= 3
    assert allocated_bytes == 0
    assert free_bytes >= MIN_FREE_BYTES


def test_the_logger_stores_an_injected_ecg_and_loses_little_to_writes(
    rig, injected_ecg, tmp_path, record_property
):
    """It records for long enough to write two blocks."""
    settings = replace(rig.flash().settings, role="logger", codec=CodecSettings.make("holter"))
    changes = {key: settings.to_json()[key] for key in ("role", "codec_id", "codec_words", "cpu_mhz")}
    with open_logger(rig.port) as storage:
        earlier = storage.recordings()
    run = rig.stream(LOGGER_S, ask="describe", inject=ECG_FILE, lead_off_pins=[None, None], **changes)
    with open_logger(rig.port) as storage:
        stored = max(
            (one for one in storage.recordings() if one not in earlier), key=lambda one: one.duration_s
        )
        fetch(storage, stored, storage.sha256(stored), tmp_path / "logged.hwr")
        storage.erase(stored)
    recording = heartwire.read(tmp_path / "logged.hwr")
    gaps_ms = [round(1000 * gap.duration_s) for gap in recording.gaps]
    load_percent = max(description.load_percent for description in run.descriptions[1:])
    record_property("logger: gaps", f"{gaps_ms} ms in {recording.duration_s:.0f} s")
    record_property("logger: CPU load at 80 MHz", f"{load_percent} %")
    assert set(run.frames) <= set(FrameParser().feed((tmp_path / "logged.hwr").read_bytes()))
    sent = np.resize(injected_ecg, 4 * recording.length)[::4]
    assert np.corrcoef(sent[recording.valid], recording.samples[recording.valid])[0, 1] > 0.98
    assert sum(gaps_ms[1:]) <= 1000 * MAX_WRITE_SHARE * recording.duration_s  # the first pays in advance
    assert load_percent <= MAX_LOAD_PERCENT


def test_settings_change_at_run_time(rig):
    rig.flash()
    with Control(rig.port) as control:
        control.change({"rate_hz": 250, "oversample": 16})
        description = control.describe()
    assert (description.rate_hz, description.oversample) == (250, 16)
