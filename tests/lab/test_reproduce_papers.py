import dataclasses
import json

import numpy as np
import pytest

from heartwire.lab import paper_beat
from heartwire.lab.reproduction import reproduce, verdicts
from heartwire.recording import true_runs
from tests.codec import paper_model
from tests.support import invoke_cli


@pytest.fixture(scope="module")
def result():
    return reproduce()


def test_the_beat_has_the_heights_and_durations_of_table_1():
    mv = (paper_beat.paper_beats(6000)[:5000].astype(float) - paper_beat.ISOLINE) / paper_beat.COUNTS_PER_MV
    (p_wave, qrs, t_wave), (s_wave,) = true_runs(mv > 0), true_runs(mv < 0)
    waves = [mv[start:stop] for start, stop in (p_wave, qrs, s_wave, t_wave)]
    assert [len(wave) / 6000 for wave in waves] == pytest.approx([0.09, 0.11, 0.066, 0.142], abs=0.001)
    assert [np.abs(wave).max() for wave in waves] == pytest.approx([0.25 - 0.02, 2, 0.25, 0.35], abs=0.005)


def test_the_2018_error_is_equations_10_to_14_in_exact_arithmetic(result):
    original = paper_beat.paper_beats(400).astype(int)
    steps = paper_model.equation_10(original.tolist(), 41, 4, 3)
    decoded = np.clip(np.array(paper_model.estimates(steps), float), 0, 4095)
    finding = result.findings[3]
    moved = np.roll(decoded, -finding.delay_samples)
    error = np.where(original == paper_beat.ISOLINE, 0, moved - original)[333:]
    assert finding.codec == "tymchenko"
    assert finding.sigma == pytest.approx(np.sqrt(np.mean(error**2) / original[333:].var()))


def test_error_falls_with_the_rate_and_rises_when_the_step_is_too_small_as_both_papers_say(result):
    surface = np.array(result.sigma_surface_2016)
    assert (surface[0] > surface[-1]).all()
    instant = dict(zip(result.s_min_2018, result.sigma_by_s_min_2018["instant"], strict=True))
    assert instant[15] > instant[25] > instant[39]


def test_the_verdicts_follow_the_results(result):
    as_published = [dataclasses.replace(one, sigma=one.published_sigma) for one in result.findings]
    assert "differ" not in " ".join(verdicts(dataclasses.replace(result, findings=as_published)))
    as_published[3] = dataclasses.replace(as_published[3], sigma=0.12)
    text = " ".join(verdicts(dataclasses.replace(result, findings=as_published)))
    assert "2018 tymchenko differs: 50% higher" in text
    assert "order differs" in text


def test_the_command_draws_six_figures_and_replaces_none_unasked(tmp_path):
    done = invoke_cli("reproduce", "-o", tmp_path / "figures")
    assert "Published" in done.stdout
    assert "Our assumptions" in done.stdout
    assert [path.read_bytes()[:4] for path in (tmp_path / "figures").iterdir()] == [b"\x89PNG"] * 6
    assert "--force" in invoke_cli("reproduce", "-o", tmp_path / "figures").stderr


def test_the_top_frequency_is_the_users_to_change():
    report = json.loads(invoke_cli("reproduce", "--top-frequency", 125, "--no-figures", "--json").stdout)
    assert (report["rate_hz"], report["figures"]) == (1000, [])
    assert [finding["sigma"] for finding in report["findings"]] == report["sigma_by_top_frequency"]["125"]
    assert "from 20 to 500" in invoke_cli("reproduce", "--top-frequency", 1e9, "--no-figures").stderr
