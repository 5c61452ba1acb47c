"""The line that turns ADC counts into volts at the skin, from the values burnt into each chip.

MicroPython applies those values only to a fresh reading (`read_uv`), and a resting ECG spans too few counts
to fit a line through. So the eFuses are read here, as ESP-IDF 5.5 reads them for ADC1 at 11 dB
(esp_adc/esp32/adc_cali_line_fitting.c, esp_adc/adc_cali_curve_fitting.c, efuse/*/esp_efuse_rtc_calib.c).
"""

import machine

from heartwire_codec.description import CALIBRATIONS, Description
from heartwire_codec.runtime import const

_TOP_COUNT = const(4095)
_FIT_SPAN_MV = const(500)  # the line follows the curve this far to either side of the resting level
_CHECK_READS = const(15)
_CHECK_TOLERANCE_MV = const(30)

# What ESP-IDF subtracts from the straight line, as coefficients of mV^0 to mV^4.
_S3_ERROR = (-0.644403, -0.0644335, 1.297891e-4, -7.07697e-8, 1.3515e-11)
_C3_ERROR = (-1.491226, -0.0228550, 3.563919e-5, -1.799646e-8, 4.2046e-12)


class Curve:
    """Millivolts at the ADC's pin for each count."""

    def __init__(self, mv_per_count: float, offset_mv: float = 0, error: tuple = ()) -> None:
        self._mv_per_count = mv_per_count
        self._offset_mv = offset_mv
        self._error = error

    def mv(self, count: float) -> float:
        straight = count * self._mv_per_count + self._offset_mv
        error = 0.0
        for coefficient in reversed(self._error):
            error = error * straight + coefficient
        return straight - error

    def count(self, mv: float) -> int:
        """The first count that reads as `mv` or more."""
        low, high = 0, _TOP_COUNT
        while low < high:
            middle = (low + high) // 2
            if self.mv(middle) < mv:
                low = middle + 1
            else:
                high = middle
        return low


def calibrate(description: Description, adc: "machine.ADC", settings: dict) -> None:
    """Fill in the description's calibration. Reads the ADC, so call it before any sampler starts."""
    nominal, curve = _curves(settings["chip"])
    trusted = curve is not None and _agrees_with_micropython(curve, adc, settings["linear_mv"])
    if curve is None or not trusted:
        curve = nominal
    rest_mv = settings["rest_mv"]
    low, high = curve.count(rest_mv - _FIT_SPAN_MV), curve.count(rest_mv + _FIT_SPAN_MV)
    mv_per_count = (curve.mv(high) - curve.mv(low)) / (high - low)
    description.calibration = CALIBRATIONS.index("chip" if trusted else "nominal")
    description.nv_per_count = min(round(mv_per_count * 1000000 / settings["gain"]), 0xFFFF)
    description.zero_count = curve.count(rest_mv)
    description.linear_low = curve.count(settings["linear_mv"][0])
    description.linear_high = curve.count(settings["linear_mv"][1])


def _curves(chip: str) -> "tuple[Curve, Curve | None]":
    """The curve of a typical chip of this kind, and this chip's own if the factory measured it."""
    if chip == "esp32":
        return _reference_line(1100), _classic_curve()
    if chip == "esp32s3":  # the factory notes the count for 850 mV
        block = 0x6000705C
        own = Curve(850 / (900 + _efuse(block, 225, 8)), 0, _S3_ERROR)
        return Curve(850 / 1028, 0, _S3_ERROR), own if _efuse(block, 128, 2) == 1 else None
    if chip == "esp32c3":  # and here the count for 1370 mV
        block = 0x6000885C
        own = Curve(1370 / (2000 + _sign_and_size(_efuse(block, 218, 10), 10)), 0, _C3_ERROR)
        return Curve(1370 / 2000, 0, _C3_ERROR), own if _efuse(block, 128, 2) == 1 else None
    return Curve(3300 / 4096), None


def _classic_curve() -> "Curve | None":
    block0, block3 = 0x3FF5A000, 0x3FF5A078
    points = [_efuse(block3, bit, width) for bit, width in ((96, 7), (103, 9), (112, 7), (119, 9))]
    if _efuse(block0, 110, 1) and all(points):  # the counts for 150 mV and 850 mV, with no attenuation
        low = 278 + 4 * _twos_complement(points[0], 7)
        high = 3265 + 4 * _twos_complement(points[1], 9)
        slope = 700 / (high - low)
        return Curve(slope * 224310 / 65536, 850 - slope * high + 54)
    reference = _efuse(block0, 136, 5)
    return _reference_line(1100 + 7 * _sign_and_size(reference, 5)) if reference else None


def _reference_line(reference_mv: int) -> Curve:
    return Curve(reference_mv / 4096 * 196602 / 65536, 142)


def _agrees_with_micropython(curve: Curve, adc: "machine.ADC", linear_mv: list) -> bool:
    """False if `read_uv` contradicts the curve. An input outside the linear range can contradict nothing."""
    errors_mv = []
    for _ in range(_CHECK_READS):
        before = adc.read()
        try:
            mv = adc.read_uv() / 1000
        except OSError:  # ESP-IDF finds no calibration on this chip
            return False
        if linear_mv[0] < mv < linear_mv[1]:
            errors_mv.append(curve.mv((before + adc.read()) / 2) - mv)
    if len(errors_mv) <= _CHECK_READS // 2:
        return True
    return abs(sorted(errors_mv)[len(errors_mv) // 2]) <= _CHECK_TOLERANCE_MV


def _efuse(block: int, bit: int, width: int) -> int:
    """A field of an eFuse block. It may lie across two words."""
    address = block + bit // 32 * 4
    words = machine.mem32[address] & 0xFFFFFFFF | machine.mem32[address + 4] << 32
    return words >> bit % 32 & (1 << width) - 1


def _sign_and_size(field: int, width: int) -> int:
    sign = 1 << width - 1
    return sign - field if field & sign else field


def _twos_complement(field: int, width: int) -> int:
    return field - (1 << width) if field >> width - 1 else field
