import json

import pytest

from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings
from heartwire.doctor import examine
from heartwire.recording import Recording, Scale
from heartwire.signals import synthetic_ecg
from heartwire.simulator import Faults, Span, VirtualBoard
from tests.receiver.benches import record_simulation
from tests.support import invoke_cli


def checkups(tmp_path, faults, **options):
    recorder = record_simulation(tmp_path / "a.hwr", seconds=10, faults=faults, **options)
    return [examine(node) for node in recorder.nodes()]


def faults_found(tmp_path, faults, **options):
    (checkup,) = checkups(tmp_path, faults, **options)
    assert all(finding.cure for finding in checkup.findings)
    return {finding.fault: finding.text for finding in checkup.findings}


@pytest.mark.parametrize(("rate_hz", "seed"), [(1000, 0), (1000, 1), (500, 2), (250, 3)])
def test_a_clean_signal_has_no_fault(tmp_path, rate_hz, seed):
    assert faults_found(tmp_path, Faults(seed=seed), settings=DeviceSettings(rate_hz=rate_hz)) == {}


def test_a_clean_signal_by_dma_has_no_fault(tmp_path):
    assert faults_found(tmp_path, Faults(), settings=DeviceSettings(sampler="dma")) == {}


def test_an_esp32s_own_noise_is_no_fault(tmp_path):
    assert faults_found(tmp_path, Faults(noise_counts=10)) == {}


def test_a_slow_coders_uneven_frames_are_no_wrong_rate(tmp_path):
    settings = DeviceSettings(codec=CodecSettings.make("holter"))
    recorder = record_simulation(tmp_path / "a.hwr", seconds=10, settings=settings, step_s=0.09)
    checkup = examine(recorder.nodes()[0])
    assert checkup.findings == ()
    assert "The holter coder takes out mains hum and most noise, so they were not judged." in checkup.passed


def test_radio_bursts_are_no_fault(tmp_path):
    assert [checkup.findings for checkup in checkups(tmp_path, Faults(radio_loss=0.1), nodes=2)] == [(), ()]


@pytest.mark.parametrize(
    ("faults", "named"),
    [
        (Faults(noise_counts=30), {"noise"}),
        (Faults(spikes_per_s=2), {"spikes"}),
        (Faults(hum_counts=60), {"hum"}),
        (Faults(wander_counts=200), {"wander"}),
        (Faults(clipping=True), {"clipping"}),
        (Faults(railed=True), {"railed"}),
        (Faults(lead_off=(Span(6, 2),)), {"lead-off"}),
        (Faults(lead_off=(Span(0, 20),)), {"lead-off"}),
        (Faults(lead_chatter=(Span(5, 5),)), {"lead-off"}),
        (Faults(stalls=(Span(4, 0.1),)), {"missed ticks"}),
        (Faults(stalls=tuple(Span(at / 10, 0.004) for at in range(5, 95))), {"late ticks"}),
        (Faults(crashes_s=(6,)), {"crash"}),
        (Faults(restarts_s=(6,)), {"restart"}),
        (Faults(unplugs=(Span(6, 1),)), {"restart"}),
        (Faults(clock_error_ppm=-15_000), {"sample rate"}),
        (Faults(line_errors=0.0003), {"loss"}),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, set) else "",
)
def test_each_fault_is_named_and_nothing_else(tmp_path, faults, named):
    found = faults_found(tmp_path, faults)
    assert set(found) - {"non-linear", "broken up"} == named, found


@pytest.mark.parametrize("every_s", [0.3, 0.5, 0.8, 2.5])
def test_regular_stalls_are_named_and_no_longer_listen_is_advised(tmp_path, every_s):
    stalls = tuple(Span(at * every_s, 0.05) for at in range(1, int(10 / every_s)))
    found = faults_found(tmp_path, Faults(stalls=stalls))
    assert f"times, about every {every_s} s" in found["missed ticks"]
    assert set(found) <= {"missed ticks", "broken up"}


def test_a_floating_pin_is_named_first(tmp_path):
    assert next(iter(faults_found(tmp_path, Faults(floating=True)))) == "floating"


def test_a_long_radio_outage_is_loss(tmp_path):
    faults = Faults(radio_outages=(Span(2, 16),))
    recorder = record_simulation(tmp_path / "a.hwr", seconds=25, faults=faults, nodes=1)
    assert [finding.fault for finding in examine(recorder.nodes()[0]).findings] == ["loss"]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_as_large_as_the_r_wave_is_named_and_leaves_the_heart_rate(tmp_path, mains_hz):
    (checkup,) = checkups(tmp_path, Faults(hum_counts=850, hum_hz=mains_hz))
    assert f"{mains_hz} Hz mains hum" in checkup.findings[0].text
    assert checkup.heart_rate_bpm == pytest.approx(72, abs=3)


def test_hum_that_clips_is_named_and_gives_no_heart_rate(tmp_path):
    (checkup,) = checkups(tmp_path, Faults(hum_counts=6000))
    assert [finding.fault for finding in checkup.findings] == ["hum", "clipping"]
    assert checkup.heart_rate_bpm is None


@pytest.mark.parametrize(("gain", "named"), [(1.4, "non-linear"), (-1, "inverted")])
def test_a_tall_or_upside_down_r_wave(tmp_path, gain, named):
    signal = Recording.from_samples(gain * synthetic_ecg(10, 1000).mv, 1000, scale=Scale(1))
    assert set(faults_found(tmp_path, Faults(), signal=signal)) == {named}


def test_the_command_gives_findings_with_cures():
    with VirtualBoard(faults=Faults(hum_counts=100, hum_hz=60), speed=5) as board:
        text = invoke_cli("doctor", "--port", board.port).stdout
    assert "FAULT  There is 60 Hz mains hum" in text
    assert "Unplug the laptop's charger" in text
    with VirtualBoard(speed=5) as board:
        checkup = json.loads(invoke_cli("doctor", "--port", board.port, "--json").stdout)
    assert [finding["fault"] for finding in checkup["findings"]] == ["sample rate"]
    board = checkup["board"]
    assert (board["self_test"], board["micropython"], board["settings"]["signal_pin"]) == (
        "passed",
        "1.28.0",
        32,
    )
    assert (checkup["stream"]["codec"], checkup["timing"]["missed_ticks"]) == ("adm3", 0)
    assert 5 < checkup["timing"]["load_percent"] < 50
    assert checkup["host"]["heartwire"] == board["firmware"]
    assert "The coder passed its self-test on MicroPython 1.28.0." in text
