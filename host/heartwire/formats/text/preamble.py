"""What the lines above a table say about it. An Apple Watch export is such a file, in any language."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from heartwire.formats.labels import fold, parse_unit
from heartwire.formats.text.dates import find_moment
from heartwire.recording import AdcRange, Scale

_NUMBER = r"(?<![\d.])(\d{1,6}(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
_HERTZ = r"(?:hz|hertz|sps|samples?(?:/| per )s|гц|герц|赫|ヘルツ|헤르츠)"
_RATE_KEY = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq)|samples per second|\bfs\b|\bfs_hz|\bsfreq|\bsrate"
    r"|^\W*(?:rate|sr)(?:\b|_hz)|abtast"
    r"|messrate|chantillonnage|muestreo|campionamento|amostragem|próbkowania|дискретиз|采样[率频]|サンプリング)"
    rf"(\D{{0,24}}){_NUMBER}\s*(k?)"
)
_INTERVAL = re.compile(
    rf"(?:sampl\w*[ _](?:interval|period)|^\W*(?:interval|dt)\b|\b[tx]inc(?:rement)?\b)"
    rf"\W{{0,4}}{_NUMBER}\s*(?:([muμ]?)s|(?<=e-\d\d))"
)
_TIME_A_SAMPLE = re.compile(rf"{_NUMBER}\s*([muμ]?)s(?:ec)?(?:/| per )sample")
_LABVIEW_INTERVAL = re.compile(rf"^delta_x\W{_NUMBER}()")
_FIGURE_IN_HERTZ = re.compile(rf"{_NUMBER}[\s_]*(k?){_HERTZ}")
_NOT_THE_RATE = re.compile(r"filt|notch|mains|line|pass|cut|hum|band|[lh]pf?\b|clock|cpu|heart|pulse|baud")
_WATCH_RATE = re.compile(r"\D+?[,;\t]\s*\"?(\d{3}(?:[.,]\d+)?)\s*[^\W\d]+\"?[,;\t]*")
_SETTING = re.compile(r"\W*([^\W\d][^\d,;:=\t]*?)\"?\s*[,;:=\t]\s*\"?([^,;\t\"]+)\"?[,;\t ]*")
_NOT_THE_START = re.compile(
    r"birth|geburt|naiss|nacim|nasci|export|print|saved|creat|generat|modif|\bend|stop"
)
_LEAD_KEYS = ("lead", "channel", "ableitung", "dérivation", "derivación", "derivazione")
_SLOWEST_RATE_HZ = 40
_MAX_LINE_CHARS = 300


@dataclass(frozen=True)
class Preamble:
    rate_hz: float | None = None
    mentioned_hz: float | None = None
    """A figure in hertz that nothing calls the sample rate."""
    unit: str = ""
    channel: str = ""
    start_time: datetime | None = None
    names: list[str] = field(default_factory=list)
    converters: Mapping[int, tuple[AdcRange, Scale | None]] = field(default_factory=dict)
    """For columns known to hold ADC counts."""


def read_preamble(lines: Sequence[str]) -> Preamble:
    lines = [line[:_MAX_LINE_CHARS] for line in lines if line.strip()]
    folded = [fold(line) for line in lines]
    settings = [(fold(found[1]), found[2].strip()) for found in map(_SETTING.fullmatch, lines) if found]
    units = {
        unit for key, value in settings if (unit := parse_unit(value)) and ("unit" in key or unit == "uV")
    }
    rates = {rate for line in folded if (rate := _stated_rate(line))}
    if not rates and units == {"uV"}:
        # A watch: in every language its rate is the one figure with a word after it.
        rates = {_hertz(found[1]) for found in map(_WATCH_RATE.fullmatch, folded) if found}
    mentions = {
        _hertz(*figure)
        for line in folded
        if not _NOT_THE_RATE.search(line)
        for figure in _FIGURE_IN_HERTZ.findall(line)
    }
    starts = (find_moment(line) for line in lines if not _NOT_THE_START.search(fold(line)))
    return Preamble(
        rate_hz=max(rates) if rates and max(rates) < 1.001 * min(rates) else None,
        mentioned_hz=mentions.pop() if len(mentions) == 1 and min(mentions) > 60 and not rates else None,
        unit=units.pop() if len(units) == 1 else "",
        channel=next((value for key, value in settings if key in _LEAD_KEYS), ""),
        start_time=next(filter(None, starts), None),
    )


def _stated_rate(line: str) -> float | None:
    if found := _RATE_KEY.search(line):
        return _hertz(found[2], "k" if "khz" in found[1] else found[3])
    found = _INTERVAL.search(line) or _TIME_A_SAMPLE.search(line) or _LABVIEW_INTERVAL.search(line)
    if found and (interval := float(found[1].replace(",", "."))):
        return round({"": 1, "m": 1e3}.get(found[2] or "", 1e6) / interval, 4)
    return None


def _hertz(number: str, kilo: str = "") -> float:
    """No ECG is sampled at one hertz, so "1,000" is a thousand; "512,500" is not half a million."""
    value = float(number.replace(",", "."))
    grouped = value < _SLOWEST_RATE_HZ and re.fullmatch(r"[1-9]\d?[.,]\d{3}", number)
    return value * 1000 if kilo or grouped else value
