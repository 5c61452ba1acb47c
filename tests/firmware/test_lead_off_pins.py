import pytest

import heartwire
from heartwire.device import DeviceSettings
from heartwire.simulator import Faults, Internals, Span, capture
from tests.firmware.virtual import heap_locked


def lead_off_spans(faults, seconds=3, **options):
    recording = heartwire.decode(capture(seconds=seconds, faults=faults, **options).wire)
    assert recording.gaps == ()
    return (recording.lead_off_spans / recording.rate_hz).tolist()


@pytest.mark.parametrize("start_s", [1.0, 1.013, 1.021, 1.0235])
def test_no_railed_sample_passes_as_valid_and_the_reconnect_is_blanked(start_s):
    faults = Faults(lead_off=(Span(start_s, 1),))
    [(first_s, last_s)] = lead_off_spans(faults, internals=heap_locked())
    assert start_s - 0.05 < first_s <= start_s
    assert last_s == pytest.approx(start_s + 1.5, abs=0.06)


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("rate_hz", [250, 1000])
def test_a_pin_that_toggles_at_mains_rate_is_one_event(mains_hz, rate_hz):
    faults = Faults(lead_chatter=(Span(1, 5),), hum_hz=mains_hz)
    [span] = lead_off_spans(faults, seconds=7, settings=DeviceSettings(rate_hz=rate_hz))
    assert span == pytest.approx([1, 6.5], abs=0.1)


def test_a_glitch_is_no_event():
    assert lead_off_spans(Faults(lead_chatter=(Span(1, 0.009), Span(2, 0.009)))) == []


def test_pins_that_are_not_wired_are_not_read():
    internals = Internals(firmware_settings={"lead_off_pins": [None, None]})
    assert lead_off_spans(Faults(lead_off=(Span(1, 1),)), internals=internals) == []
