import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from heartwire.live import Delivery, LiveFeed
from heartwire.live.ring import SampleRing
from heartwire_codec import frame
from heartwire_codec.description import Description
from tests.wire import decode_frames, ecg_counts, is_samples, resealed, span_of, stream_frames


class KeptOutlet:
    def __init__(self):
        self.blocks = []
        self.closed = False

    def push(self, samples, valid, first_index):
        self.blocks.append((first_index, samples, valid))

    def close(self):
        self.closed = True


def fed(frames):
    description = Description.from_frame(stream_frames(ecg_counts(20))[0])
    feed = LiveFeed("node 0", description, lambda position, text: None)
    feed.outlet = KeptOutlet()
    for data in frames:
        feed.take(Delivery(data, frame.index_of(data), description))
    feed.finish()
    return feed


def sample_frames():
    return [data for data in stream_frames(ecg_counts(20)) if is_samples(data)]


@given(st.lists(st.tuples(st.integers(0, 120), st.integers(1, 40), st.booleans()), max_size=12))
def test_the_ring_holds_the_newest_of_any_writes(writes):
    size, ring = 32, SampleRing(32)
    samples, valid = np.full(200, np.nan, np.float32), np.zeros(200, bool)
    for number, (start, count, flag) in enumerate(writes):
        values = np.arange(count, dtype=np.float32) + 100 * number
        ring.write(start, values, flag)
        samples[start : start + count], valid[start : start + count] = values, flag
    forgotten = slice(0, max(0, ring.head - size))
    samples[forgotten], valid[forgotten] = np.nan, False
    window = ring.window(0, 200)
    np.testing.assert_array_equal(window.samples, samples)
    np.testing.assert_array_equal(window.valid, valid)


def test_reordered_and_repeated_frames_reach_the_outlet_once_and_in_order():
    frames = sample_frames()
    feed = fed([*frames[:5], frames[7], frames[6], frames[5], frames[6], *frames[8:]])
    joined = np.concatenate([samples for _, samples, _ in feed.outlet.blocks])
    np.testing.assert_array_equal(joined, decode_frames(stream_frames(ecg_counts(20))).samples)
    assert (feed.link.gaps, feed.link.lost_percent, feed.outlet.closed) == (0, 0, True)


def test_a_lost_frame_is_a_gap_and_the_heart_rate_goes_on():
    frames = sample_frames()
    lost = span_of(frames.pop(30))
    feed = fed(frames)
    missing = np.flatnonzero(np.isnan(feed.window(0, feed.head).samples))
    assert missing.tolist() == list(range(lost.start, lost.stop))
    assert (feed.link.gaps, feed.link.lost_percent) == (1, 100 * len(missing) / feed.head)
    assert 55 < feed.status.heart_rate_bpm < 90


def test_lead_off_takes_the_heart_rate_away():
    frames = sample_frames()
    feed = fed(frames[:-20] + [resealed(data, flags=frame.LEAD_OFF_PLUS) for data in frames[-20:]])
    assert feed.status.heart_rate_bpm is None
    assert "off" in feed.status.text.lower()
    assert not feed.outlet.blocks[-1][2].any()
