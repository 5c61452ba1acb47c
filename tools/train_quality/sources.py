"""The recordings that the networks learn from."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import loadmat
from scipy.signal import resample_poly

from heartwire.beats import detect_beats
from heartwire.beats.database import read_labels
from heartwire.formats import read
from heartwire.recording import Floats
from tools.train_beats.clip import Clip
from tools.train_beats.records import RATE_HZ as RECORD_RATE_HZ
from tools.train_beats.records import Record
from tools.train_beats.tele import load_tele

CINC_RATE_HZ = 300
LUDB_RATE_HZ = 500

# The noise stress test is made from the first two. The third has the only real flutter, to test on.
_KEPT_OUT = ("118", "119", "207")
_SAME_BEAT_S = 0.06


class Sources(NamedTuple):
    records: list[Record]
    tele: list[Clip]
    strips: list[Clip]
    """CinC 2017 strips that its experts could read, with model-labelled beats: where two detectors agree."""
    noisy_strips: list[Floats]
    twelve_leads: list[Clip]
    """LUDB, a row for each lead, for its many shapes. The beats are model-labelled: where two leads agree."""
    wander: Floats
    muscle: Floats
    contact: Floats
    """TELE's masked stretches, end to end: dry electrodes being gripped."""


def read_cinc(data: Path, listing: str) -> list[tuple[str, Floats]]:
    """The class and the samples of each strip in a listing."""
    folder = data / "cinc2017"
    with (folder / listing).open() as file:
        rows = list(csv.reader(file))
    return [(label, loadmat(folder / f"{name}.mat")["val"][0] / 1000) for name, label in rows]


def _read_ludb(data: Path) -> list[Floats]:
    """Each record's twelve leads."""
    import wfdb

    headers = sorted((data / "ludb").glob("*.hea"))
    return [wfdb.rdrecord(str(path.with_suffix(""))).p_signal.T for path in headers]


def load_sources(data: Path) -> Sources:
    tele, cinc = (
        load_tele(data / "tele", held_out=False, masks=1),
        read_cinc(data, "REFERENCE.csv") + read_cinc(data, "EXTRA.csv"),
    )
    wander, muscle = (loadmat(data / "noise" / f"{name}.mat")[name].T.ravel() for name in ("BW", "MA"))
    masked = [(one.samples, np.rint(one.unlabelled_s * one.rate_hz).astype(int)) for one in tele]
    pieces = [np.diff(samples[first:stop]) for samples, spans in masked for first, stop in spans]
    return Sources(
        records=[
            _record(path) for path in sorted((data / "mitdb").glob("*.hea")) if path.stem not in _KEPT_OUT
        ],
        tele=tele,
        strips=[clip for label, samples in cinc if label != "~" and (clip := _agreed(samples))],
        noisy_strips=[samples for label, samples in cinc if label == "~"],
        twelve_leads=[clip for leads in _read_ludb(data) if (clip := _all_leads(leads))],
        wander=wander.astype(float),
        muscle=muscle.astype(float),
        contact=np.cumsum(np.concatenate(pieces)),
    )


def _record(header: Path) -> Record:
    leads = [read(header, channel=channel) for channel in ("0", "1")]
    rate_hz = leads[0].rate_hz
    samples = resample_poly([lead.samples for lead in leads], RECORD_RATE_HZ, round(rate_hz), axis=1)
    return Record(samples, read_labels(header.with_suffix(".atr"), rate_hz))


def _all_leads(leads: Floats) -> Clip | None:
    first_s, second_s = (detect_beats(leads[row], LUDB_RATE_HZ).times_s for row in (1, 10))  # II and V5
    agree = len(first_s) == len(second_s) > 0 and np.abs(first_s - second_s).max() < _SAME_BEAT_S
    return Clip(leads, LUDB_RATE_HZ, (first_s + second_s) / 2) if agree else None


def _agreed(samples: Floats) -> Clip | None:
    """The longest stretch in which sleepecg and our detector find the same beats, if it lasts 8 s."""
    from sleepecg import detect_heartbeats

    ours = detect_beats(samples, CINC_RATE_HZ)
    theirs_s = detect_heartbeats(samples, CINC_RATE_HZ) / CINC_RATE_HZ
    if min(len(ours), len(theirs_s)) < 2:
        return None
    apart = np.abs(ours.times_s[:, None] - theirs_s) > _SAME_BEAT_S
    disputed_s = np.concatenate([ours.times_s[apart.all(axis=1)], theirs_s[apart.all(axis=0)]])
    edges_s = np.sort(np.append(disputed_s, [1.0, len(samples) / CINC_RATE_HZ]))
    longest = np.diff(edges_s).argmax()
    start_s, stop_s = edges_s[longest] + 0.5, edges_s[longest + 1] - 0.5
    inside = ours[(ours.times_s >= start_s) & (ours.times_s < stop_s)]
    if stop_s - start_s < 8 or len(inside) < 4:
        return None
    first, stop = round(start_s * CINC_RATE_HZ), round(stop_s * CINC_RATE_HZ)
    size = 1.3 * np.median(np.abs(inside.heights))
    return Clip(samples[first:stop] / size, CINC_RATE_HZ, inside.times_s - first / CINC_RATE_HZ)
