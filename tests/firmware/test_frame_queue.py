import runpy

from hypothesis import given
from hypothesis import strategies as st

from heartwire.assets import FIRMWARE_DIR

FrameQueue = runpy.run_path(str(FIRMWARE_DIR / "heartwire_firmware" / "frame_queue.py"))["FrameQueue"]

FRAMES = st.integers(13, 250).flatmap(
    lambda size: st.integers(0, 255).map(lambda fill: bytes([fill, 0, size, *range(3, size)]))
)


@given(st.lists(FRAMES | st.none(), max_size=80), st.integers(500, 1100))
def test_frames_come_out_whole_and_in_order(actions, capacity):
    """None takes a frame. An overflow drops frames until the queue is half empty."""
    queue, held, dropping = FrameQueue(capacity), [], False
    for data in actions:
        size = sum(map(len, held))
        if data:
            queue.put(data + b"junk", len(data))
            dropping = (dropping and size > capacity // 2) or size + len(data) > capacity
            held += [] if dropping else [data]
        elif held:
            taken = bytearray(queue.next_frame_bytes() + 1)
            queue.take(taken, 1, len(taken) - 1)
            assert taken[1:] == held.pop(0)
        assert queue.size == sum(map(len, held))
