"""On people that no network learnt from. The limits lie just outside the figures in docs/waves.md."""

import pytest

from heartwire.analysis.rhythm.af import af_spans, find_af
from heartwire.analysis.rhythm.af_scoring import score_af
from heartwire.waves import find_waves
from heartwire.waves.wave_scoring import WaveScore, score_waves
from tools.train_af.days import read_day
from tools.train_waves.people import ludb_leads


def folder(shared_data, name):
    if not (shared_data / name).is_dir():
        pytest.skip(f"no {name}/ among the real recordings")
    return shared_data / name


def test_marks_agree_with_ludbs_cardiologists(shared_data):
    leads = ludb_leads(folder(shared_data, "ludb"), {"test"}, ("i", "ii"))
    score = sum((score_waves(find_waves(one.samples, one.rate_hz), one.labels) for one in leads), WaveScore())
    assert min(score.p.f1_percent, score.qrs.f1_percent) > 99
    assert score.t.f1_percent > 97
    for name, limit_ms in {"p_on": 15, "qrs_on": 8.5, "qrs_off": 12.5, "t_off": 20}.items():
        assert score.errors[name].sd_ms < limit_ms
    assert all(abs(score.errors[name].mean_ms) < 4 for name in ("pr", "qrs", "qt"))
    assert score.without_p_given_pr <= 0.15 * score.without_p


def test_paroxysmal_af_is_found_from_beat_times(shared_data):
    day = read_day(folder(shared_data, "afdb-labels") / "08219.hea")
    score = score_af(af_spans(day.times_s, day.linked, find_af(day.times_s, day.linked)), day.labels)
    assert min(score.sensitivity_percent, score.precision_percent) > 95
