"""No artefact, of any size or length, may spoil beats for more than a few seconds after it ends."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heartwire import find_beats
from heartwire.beats.scoring import Labels, score_beats
from heartwire.signals import NORMAL_BEAT, Wave, ecg_from_beats, synthetic_ecg

RATE_HZ = 250
RECOVERY_S = 5
HEARTS = {
    "narrow": NORMAL_BEAT,
    "wide": (
        NORMAL_BEAT[0],
        Wave("R", 0.7, 0.0, 0.025),
        Wave("S", -0.2, 0.05, 0.02),
        Wave("T", -0.2, 0.3, 0.05),
    ),
}
ARTEFACTS = {
    "noise": lambda rng, t: rng.normal(size=len(t)),
    "rail to rail": lambda rng, t: np.sign(np.sin(np.cumsum(rng.normal(0, 0.3, len(t))))),
    "stuck": lambda rng, t: np.ones(len(t)),
    "square wave": lambda rng, t: np.sign(np.sin(2 * np.pi * rng.uniform(0.3, 4) * t + 1)),
    "tone": lambda rng, t: np.cos(2 * np.pi * rng.uniform(2, 60) * t),
    "spikes": lambda rng, t: 1.0 * (np.arange(len(t)) % rng.integers(60, 400) == 0),
    "drift": lambda rng, t: np.cumsum(rng.normal(size=len(t))) / 30,
    "another heart": lambda rng, t: synthetic_ecg(t[-1] + 1, RATE_HZ, bpm=rng.uniform(40, 200)).mv[: len(t)],
}


@settings(max_examples=400)
@given(
    kind=st.sampled_from(list(ARTEFACTS)),
    size=st.one_of(st.floats(-1, 4), st.floats(4, 60)).map(lambda power: 10**power),
    length_s=st.floats(-2, 2).map(lambda power: 10**power),
    start_s=st.sampled_from([0, 0.3, 2, 30]),
    gap_s=st.sampled_from([0, 0, 1]),
    heart=st.sampled_from(list(HEARTS)),
    bpm=st.integers(45, 160),
    seed=st.integers(0, 1000),
)
def test_every_beat_is_found_again_soon_after_any_artefact(
    kind, size, length_s, start_s, gap_s, heart, bpm, seed
):
    rng, end_s = np.random.default_rng(seed), start_s + length_s + gap_s
    times_s = np.arange(0.5, end_s + 20, 60 / bpm)
    mv = ecg_from_beats(times_s, times_s[-1] + 0.3, RATE_HZ, HEARTS[heart])
    mv += rng.normal(0, 0.015, len(mv))
    first, count = round(start_s * RATE_HZ), round(length_s * RATE_HZ)
    mv[first : first + count] = size * ARTEFACTS[kind](rng, np.arange(count) / RATE_HZ)
    mv[first + count :][: gap_s * RATE_HZ] = np.nan
    score = score_beats(
        find_beats(mv, RATE_HZ) / RATE_HZ, Labels(times_s, np.empty((0, 2))), end_s + RECOVERY_S
    )
    assert (score.false, score.missed) == (0, 0)


@pytest.mark.parametrize("p_width_s", [0.018, 0.022, 0.03])
@pytest.mark.parametrize("p_mv", [0.05, 0.15])
def test_forgetting_does_not_turn_the_p_waves_of_a_long_standstill_into_beats(p_mv, p_width_s):
    slots_s = np.arange(0.5, 59.5, 0.8)
    conducted_s = slots_s[(slots_s < 20) | (slots_s > 50)]
    mv = ecg_from_beats(slots_s, 60, RATE_HZ, [Wave("P", p_mv, -0.165, p_width_s)])
    mv += ecg_from_beats(conducted_s, 60, RATE_HZ, NORMAL_BEAT[1:])
    mv += np.random.default_rng(0).normal(0, 0.005, len(mv))
    assert find_beats(mv, RATE_HZ) / RATE_HZ == pytest.approx(conducted_s, abs=0.01)
