"""holter: bits and error, true time, hum, gaps, and no beat that was not there."""

from array import array

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heartwire
from heartwire.codec import CodecSettings, encode_described, encode_runs, raise_rate, round_trip
from heartwire.errors import HeartwireError
from heartwire.signals import quantise, synthetic_ecg
from heartwire.signals.front_end import front_end_counts
from heartwire.signals.synthetic import ecg_from_beats
from heartwire_codec import frame, holter
from heartwire_codec.description import Description
from heartwire_codec.encoder import new_encoder
from heartwire_codec.parser import FrameParser
from tests.codec.strategies import rates, settings_of, signals
from tests.wire import decode_frames, is_samples, span_of

HOLTER = CodecSettings.make("holter")
ECG = front_end_counts(synthetic_ecg(40, 1000).mv, 1000, 1000)
TIMES_S = np.arange(len(ECG)) / 1000


def noisy(counts):
    return quantise(counts + np.random.default_rng(0).normal(0, 10, len(counts)))


def coded(counts, **params):
    return round_trip(CodecSettings.make("holter", **params), counts, 1000)[0]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def pushed(blocks, coder=HOLTER, rate_hz=1000, first_index=0):
    """The board's frames for `blocks` of (samples, index) or (samples, index, lead-off flags)."""
    frames = []

    def keep(buffer, size):
        frames.append(bytes(buffer[:size]))

    encoder = new_encoder(coder.codec_id, coder.words, rate_hz, 0, 0, keep, first_index)
    for samples, *rest in blocks:
        encoder.push(array("H", samples), len(samples), *rest)
    encoder.flush()
    assert encoder.frame_index == encoder.next_index
    return frames


def received(frames):
    buffer = bytearray(frame.MAX_FRAME_BYTES)
    length = Description(0, 0, 250, HOLTER.codec_id, HOLTER.words).write_frame(buffer, 0)
    return decode_frames([bytes(buffer[:length]), *frames])


def headers(frames):
    return [(frame.index_of(one), frame.count_of(one), frame.flags_of(one)) for one in frames]


def test_an_ecg_takes_under_400_bits_a_second_and_comes_back_cleaner_than_it_went_in():
    wire = heartwire.encode(noisy(ECG), 1000, "holter")
    recording = heartwire.decode(wire)
    assert (recording.rate_hz, recording.duration_s, recording.gaps) == (250, 40, ())
    assert 8 * len(wire) / 40 < 400
    assert rms(raise_rate(recording.samples, 4) - ECG) < 8
    assert 8 * len(wire) / 40 < HOLTER.typical_bits_per_s(1000) < 400  # real beats vary more than these


def test_a_smaller_step_buys_a_smaller_error():
    errors = [rms(coded(quantise(ECG), step=step, max_bits_per_s=2000) - ECG) for step in (4, 16, 64, 255)]
    assert errors[0] < 1.5
    assert (np.diff(np.log(errors)) > 0.5).all()


def test_folding_like_beats_saves_bits(monkeypatch):
    folded = round_trip(HOLTER, noisy(ECG), 1000)[1]
    monkeypatch.setattr("heartwire_codec.holter_beats._MAX_BEATS", 1)
    assert folded < 0.8 * round_trip(HOLTER, noisy(ECG), 1000)[1]


@pytest.mark.parametrize("limit", [165, 300, 500])
def test_no_signal_passes_the_limit_on_the_bit_rate(limit):
    coder = CodecSettings.make("holter", step=2, max_bits_per_s=limit)
    assert 0.95 * limit < 1000 * coder.worst_bits_per_sample(1000) <= limit
    for counts in noisy(ECG), np.random.default_rng(0).integers(0, 2, 5000).repeat(8) * 4095:
        frames = FrameParser().feed(heartwire.encode(counts, 1000, "holter", **coder.params), final=True)
        sizes = [len(one) for one in frames if is_samples(one)]
        assert 0.5 * coder.worst_frame(1000)[1] < np.median(sizes) <= max(sizes) <= coder.worst_frame(1000)[1]


@pytest.mark.parametrize("count", [1, 33, 500, 1024])
def test_the_last_try_fits_the_smallest_body_whatever_the_signal(count, monkeypatch):
    monkeypatch.setattr(holter.Encoder, "_codes_too_fine", lambda _: 255)
    coder = CodecSettings.make("holter", step=2, max_bits_per_s=150)
    [one] = pushed([((([0] * 50 + [4095] * 10) * 18)[:count], 0)], coder, 499)[:1]
    assert len(frame.body_of(one)) <= 48
    assert received([one]).valid.all()


def test_frames_too_short_for_their_bits_are_refused_with_the_cure():
    with pytest.raises(HeartwireError, match="frames of 500 ms need max_bits_per_s of 1200 or more"):
        CodecSettings.make("holter", frame_ms=500, max_bits_per_s=500)
    assert CodecSettings.make("holter", frame_ms=500).frame_samples(1000) == 500


@pytest.mark.parametrize(
    ("rate_hz", "wire_hz"),
    [(100, 100), (250, 250), (360, 360), (500, 250), (880, 440), (1000, 250), (4000, 250)],
)
def test_time_stays_true_at_any_rate(rate_hz, wire_hz):
    def wave(at_hz):
        return 2048 + 1000 * np.sin(2 * np.pi * 9 * np.arange(3 * at_hz) / at_hz)

    wire = heartwire.encode(quantise(wave(rate_hz)), rate_hz, "holter", step=4, max_bits_per_s=4000)
    recording = heartwire.decode(wire)
    assert recording.rate_hz == wire_hz
    assert rms((recording.samples - wave(wire_hz))[wire_hz:-3]) < 5  # 0.25 ms of delay would give 10


@pytest.mark.parametrize("hum_hz", [50, 60, 49.8, 60.2])
def test_hum_is_taken_out_even_if_the_mains_is_off_its_frequency(hum_hz):
    humming = noisy(ECG + 150 * np.sin(2 * np.pi * hum_hz * TIMES_S))
    assert rms((coded(humming) - ECG)[8000:]) < 8
    assert round_trip(HOLTER, humming, 1000)[1] < 1.2 * round_trip(HOLTER, noisy(ECG), 1000)[1]


def test_a_rail_stays_a_rail_under_hum():
    counts = noisy(np.where(TIMES_S < 20, ECG + 150 * np.sin(2 * np.pi * 50 * TIMES_S), 5000))
    assert coded(counts)[20_200:].min() > 4080


@pytest.mark.parametrize("params", [{}, {"step": 100}, {"max_bits_per_s": 165}])
def test_a_pause_and_a_premature_beat_stay_as_they_were(params):
    beats_s = np.cumsum([0.5, *[0.7, 0.7, 1.4, 0.7, 0.45, 0.95, 0.7, 2.8] * 4])
    counts = front_end_counts(ecg_from_beats(beats_s, 35, 1000), 1000, 1000)
    decoded = coded(noisy(counts), **params)
    quiet = np.abs(np.arange(len(counts))[:, None] / 1000 - beats_s - 0.1).min(axis=1) > 0.4
    assert np.abs(decoded - counts)[quiet].max() < 0.08 * np.ptp(counts)
    np.testing.assert_allclose(
        heartwire.find_beats(decoded, 1000), heartwire.find_beats(counts, 1000), atol=4
    )


def test_stalls_under_hum_cost_no_more_time_and_leave_no_mark():
    counts = noisy(2048 + 150 * np.sin(2 * np.pi * 50 * TIMES_S[:12_000]))
    starts, stops = [0, 4263, 6101, 8302, 9001], [4201, 6040, 8243, 9000, 12_000]
    recording = received(pushed([(counts[a:b], a) for a, b in zip(starts, stops, strict=True)]))
    on_the_grid = [at for a, b in zip(starts, stops, strict=True) for at in range(a, b) if at % 4 == 0]
    assert (4 * np.flatnonzero(recording.valid)).tolist() == on_the_grid
    assert {gap.reason for gap in recording.gaps} == {"missed ticks"}
    assert np.nanmax(np.abs(recording.samples[250:] - 2048)) < 50  # 0.04 mV


def test_a_lost_frame_costs_only_its_own_samples():
    frames = FrameParser().feed(heartwire.encode(noisy(ECG), 1000, "holter"), final=True)
    expected = decode_frames(frames).samples.copy()
    expected[span_of(frames[3])] = np.nan
    np.testing.assert_array_equal(decode_frames(frames[:3] + frames[4:]).samples, expected)


def test_descriptions_come_every_30_s():
    frames = FrameParser().feed(heartwire.encode(np.tile(noisy(ECG), 2), 1000, "holter"), final=True)
    assert [frame.index_of(one) for one in frames if not is_samples(one)] == [0, 8192, 15360, 20000]


def test_no_frame_spans_a_change_of_lead_off():
    blocks = [([9] * 10, 0, 0), ([9] * 4200, 10, frame.LEAD_OFF_PLUS), ([9] * 10, 4210, 0)]
    expected = [(0, 3, 0), (3, 1024, frame.LEAD_OFF_PLUS), (1027, 26, frame.LEAD_OFF_PLUS), (1053, 2, 0)]
    assert headers(pushed(blocks)) == expected


def test_a_gap_is_reported_though_the_run_after_it_is_too_short_for_a_sample():
    blocks = [([9] * 8, 0), ([9] * 2, 21, 0), ([9] * 5, 23, frame.LEAD_OFF_MINUS)]
    assert headers(pushed(blocks)) == [(0, 2, 0), (6, 1, frame.RESUMED | frame.LEAD_OFF_MINUS)]


def test_the_wrap_of_the_adcs_index_is_no_gap():
    start = frame.INDEX_MASK - 99
    frames = pushed([([9] * 100, start), ([9] * 200, 0), ([9] * 8, 240)], first_index=start)
    assert headers(frames) == [(start // 4, 75, 0), (2**28 + 60, 2, frame.RESUMED)]


@settings(max_examples=25)
@given(coder=settings_of("holter"), rate_hz=rates, samples=signals(300), size=st.integers(1, 300))
def test_blocks_of_any_size_give_the_hosts_bytes(coder, rate_hz, samples, size):
    wire = encode_described(samples, Description(0, 0, rate_hz, coder.codec_id, coder.words))
    blocks = [(samples[at : at + size], at) for at in range(0, len(samples), size)]
    assert pushed(blocks, coder, rate_hz) == list(filter(is_samples, FrameParser().feed(wire, final=True)))


def test_raising_the_rate_keeps_gaps_and_levels():
    raised = raise_rate(np.array([3000, 3000, np.nan, 3000], np.float32), 4)
    np.testing.assert_allclose(raised, [3000] * 8 + [np.nan] * 4 + [3000] * 4)
    assert np.isnan(raise_rate(np.full(2, np.nan), 4)).tolist() == [True] * 8


def test_runs_keep_their_place_on_the_lower_rates_axis():
    description = Description(0, 0, 1000, HOLTER.codec_id, HOLTER.words)
    runs = [(0, 1001, 0), (2003, 3000, frame.LEAD_OFF), (3000, 6000, 0)]
    recording = heartwire.decode(encode_runs(quantise(ECG[:6000]), description, runs))
    assert [(gap.start_s, gap.duration_s) for gap in recording.gaps] == [(1.004, 1)]
    assert recording.lead_off_spans.tolist() == [[501, 750]]
    assert np.nanmax(np.abs(recording.samples - ECG[:6000:4])) < 60
