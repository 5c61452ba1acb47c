"""`heartwire score` on labels of beat classes, rhythms and waves."""

import json

import numpy as np
import pytest

from heartwire.formats.wfdb.annotations import Annotation, pack_annotations
from heartwire.signals import NORMAL_BEAT, Wave, ecg_from_beats
from tests.support import invoke_cli

RATE_HZ = 250


def write_record(folder, name, leads, labels, annotator="atr"):
    """`labels` are rows of a time, a symbol and maybe a note."""
    np.rint(1000 * np.column_stack(list(leads.values()))).astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name} {len(leads)} {RATE_HZ}", *(f"{name}.dat 16 1000" for _ in leads)]
    if len(leads) > 1:
        first = np.rint(1000 * np.array(list(leads.values()))).astype(int)
        lines[1:] = [
            f"{name}.dat 16 1000 16 0 {row[0]} {row.sum() % 65536} 0 {lead}"
            for lead, row in zip(leads, first, strict=True)
        ]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
    entries = (Annotation(round(time_s * RATE_HZ), *rest) for time_s, *rest in labels)
    (folder / f"{name}.{annotator}").write_bytes(pack_annotations(entries))


def noisy(mv):
    return mv + np.random.default_rng(0).normal(0, 0.008, len(mv))


def pooled(*arguments):
    return json.loads(invoke_cli("score", *arguments, "--json").stdout)["pooled"]


@pytest.fixture
def ectopic(tmp_path):
    """Five ventricular beats. The labels call one of them N, and one normal beat A."""
    wide = np.arange(52) % 10 == 6
    times_s = 0.5 + 0.8 * np.arange(52) - 0.3 * wide
    shape = Wave("R", -1.0, 0.0, 0.035), Wave("T", 0.35, 0.3, 0.06)
    mv = ecg_from_beats(times_s[~wide], 42, RATE_HZ) + ecg_from_beats(times_s[wide], 42, RATE_HZ, shape)
    symbols = np.where(wide, "V", "N")
    symbols[[6, 20]] = "N", "A"
    write_record(tmp_path, "ectopic", {"ii": noisy(mv)}, zip(times_s, symbols.tolist(), strict=True))
    return tmp_path


def test_classes_are_scored(ectopic):
    classes = pooled(ectopic)["classes"]
    assert (classes["V"]["sensitivity_percent"], classes["V"]["precision_percent"]) == (100, 80)
    assert (classes["S"]["missed"], classes["matrix"]["S"]["N"], classes["matrix"]["N"]["V"]) == (1, 1, 1)
    rows = [line.split() for line in invoke_cli("score", ectopic).stdout.splitlines()]
    assert ["Pooled", "4", "100.00", "80.00", "1", "0.00", "-"] in rows


def test_only_what_is_asked_for_is_scored(ectopic):
    assert pooled(ectopic, "--only", "beats")["classes"] is None
    done = invoke_cli("score", ectopic, "--only", "waves")
    assert done.returncode == 1
    assert "do not label waves" in done.stderr


def test_af_is_scored_by_time_after_the_skipped_start(tmp_path):
    times_s = np.cumsum(np.random.default_rng(0).lognormal(np.log(0.7), 0.22, 700))
    times_s = times_s[times_s < 419.5]
    rhythms = [(0.1, "+", "(AFIB"), (390, "+", "(N")]
    mv = noisy(ecg_from_beats(times_s, 420, RATE_HZ, NORMAL_BEAT[1:]))
    write_record(tmp_path, "af", {"ii": mv}, [*((time_s, "N") for time_s in times_s), *rhythms])
    af = pooled(tmp_path, "--ec57")["af"]
    assert (af["found_s"], af["false_s"], af["missed_s"]) == pytest.approx((90, 30, 0), abs=2)
    assert "Atrial fibrillation" in invoke_cli("score", tmp_path).stdout


def test_waves_are_scored_in_the_lead_that_the_labels_are_named_after(tmp_path):
    times_s = np.arange(0.5, 20)
    mv = noisy(ecg_from_beats(times_s, 20, RATE_HZ))
    offsets_s = -0.215, -0.165, -0.115, -0.045, 0, 0.05, 0.15, 0.26, 0.34
    labels = [
        (r_s + s, symbol) for r_s in times_s[5:15] for s, symbol in zip(offsets_s, "(p)(N)(t)", strict=True)
    ]
    write_record(tmp_path, "waves", {"i": 0 * mv, "ii": mv}, labels, "ii")
    result = pooled(tmp_path, "--annotator", "ii")
    assert (result["found"], result["false"], result["classes"]) == (10, 0, None)
    assert [result["waves"][name]["f1_percent"] for name in ("p", "qrs", "t")] == [100] * 3
    assert abs(result["waves"]["errors"]["qt"]["mean_ms"]) < 30
    assert "QRS onset" in invoke_cli("score", tmp_path, "--annotator", "ii").stdout
