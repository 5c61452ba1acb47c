"""What the name of a channel says about its signal and its unit."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from heartwire.recording import MV_PER_UNIT, Floats, Scale


def word_set(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


_LARGEST_RANGE_MV = 40  # several times the tallest QRS with its wander; an amplifier gives hundreds

_UNIT_SPELLINGS = {
    "V": "v volt volts",
    "mV": "mv millivolt millivolts millivolt(s) мв",
    "uV": "uv μv microvolt microvolts mikrovolt мкв",
    "nV": "nv nanovolt nanovolts",
    "counts": "count counts adu adc lsb",
}
_UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings.split()}

_ECG = re.compile(r"ecg|ekg|экг|екг|心电|心電|심전도|cardiogra|kardiogra|ad8232")
_LEAD = re.compile(
    r"(lead|ml|mod\.?)?[ _-]?(i{1,3}|av[rlf])|(lead[ _-]?)?(v|mv|mcl|cm|cc|cs)[1-9]r?|lead[ _-]?\d+"
)
_OTHER_SIGNALS = word_set(
    "abp acc accel art bp bpm cvp eda eeg emg eog gsr gyro hr hrv ibi marker pap pleth ppg pulse "
    "quality rate resp respiration rr spo status temp temperature trigger"
)


def fold(text: str) -> str:
    """Lower case, with one spelling for micro signs and full-width letters."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def words(name: str) -> list[str]:
    """The runs of letters in a name, with camelCase taken apart."""
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


def is_other_signal(name: str) -> bool:
    return not _OTHER_SIGNALS.isdisjoint(words(name))


def is_ecg(name: str) -> bool:
    return bool(_ECG.search(fold(name)) or is_standard_lead(name)) and not is_other_signal(name)


def is_standard_lead(name: str) -> bool:
    return _LEAD.fullmatch(re.split(r"[(\[]", fold(name))[0].strip()) is not None


def parse_unit(text: str) -> str:
    """The `Recording.unit` that a unit's name stands for; "" if it is neither a voltage nor counts."""
    return _UNITS.get(fold(text).strip("()[]'\". "), "")


def unit_in_name(name: str) -> str:
    """The unit in a name such as "ECG (mV)" or "ecg_uv". A lone V, as in "V5" or "lead V", is not one."""
    tokens = re.findall(r"[^\W_]+", re.sub(r"(?<![^\W_])([muμn])[ _](?=v\b)", r"\1", fold(name)))
    if "/" in name and not re.fullmatch(r"[^\d]*[^\W\d]{4}\s*/\s*\w+|\w{1,3}\s*/\s*\w?V", name):
        return ""  # a ratio, such as counts/mV
    units = [parse_unit(token) for token in tokens if token != "v" or tokens[-2:-1] not in ([], ["lead"])]
    return next((unit for unit in reversed(units) if unit), "")


def believable_scale(unit: str, samples: Floats, warn: Callable[[str], None]) -> Scale | None:
    """The scale of a voltage, unless its size shows that it was not measured at the skin."""
    if unit not in MV_PER_UNIT:
        return None
    some = samples[:: max(1, len(samples) // 50_000)]
    some = some[np.isfinite(some)]
    range_mv = float(np.subtract(*np.percentile(some, [90, 10]))) * MV_PER_UNIT[unit] if len(some) else 0.0
    if range_mv > _LARGEST_RANGE_MV and np.abs(np.diff(some)).mean() * MV_PER_UNIT[unit] > 0.5:
        warn(
            f"The values, in {unit}, span {range_mv:,.0f} mV, far more than an ECG does at the skin. "
            "They were taken for an amplifier's output of unknown gain."
        )
        return None
    return Scale(MV_PER_UNIT[unit])


def listing(names: Sequence[str], positions: Sequence[int] | None = None) -> str:
    """Channels as a message shows them: `0 (MLII), 1 (V5)`."""
    chosen = range(len(names)) if positions is None else positions
    shown = [f"{at} ({names[at][:40]})" if names[at] else str(at) for at in chosen[:24]]
    return ", ".join(shown) + (f", ... {chosen[-1]}" if len(chosen) > len(shown) else "")


def one_line(text: str) -> str:
    """A note with no line end or other control character, which could end its field in a file."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", text).split())


def ascii_line(text: str) -> str:
    return one_line(text).replace("µ", "u").encode("ascii", "replace").decode()
