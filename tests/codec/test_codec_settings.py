"""Coder settings by name, as words, in a file and on the command line."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heartwire.cli.options.codec_flags import resolve_codec
from heartwire.codec import CODEC_NAMES, CodecSettings, parameters_of
from heartwire.errors import HeartwireError
from tests.codec.strategies import settings_of

any_settings = st.sampled_from(CODEC_NAMES).flatmap(settings_of)


@given(any_settings)
def test_settings_survive_the_wire_json_and_the_command_line(coder):
    assert CodecSettings.from_words(coder.codec_id, coder.words) == coder
    assert CodecSettings.from_json(json.loads(json.dumps(coder.to_json()))) == coder
    assert resolve_codec(coder.name, [f"{key}={value}" for key, value in coder.params.items()]) == coder


@settings(max_examples=200)
@given(any_settings, st.integers(0, 9), st.integers(0, 0xFFFF) | st.sampled_from([0, 1, 0xFFFF]))
def test_words_from_the_wire_are_refused_or_usable(coder, position, word):
    words = (*coder.words[:position], word, *coder.words[position + 1 :])
    try:
        changed = CodecSettings.from_words(coder.codec_id, words)
    except HeartwireError:
        return
    assert CodecSettings.make(changed.name, **changed.params).words == words


@pytest.mark.parametrize("name", CODEC_NAMES)
def test_a_value_out_of_range_is_refused_with_the_range(name):
    for parameter in parameters_of(name):
        for wrong in (parameter.low - 0.1, parameter.high + 2, float("nan"), "many", None, True, 10**400):
            with pytest.raises(HeartwireError, match=f"{parameter.name} must be {parameter.allowed}, not"):
                CodecSettings.make(name, **{parameter.name: wrong})


@pytest.mark.parametrize(
    ("name", "params", "complaint"),
    [
        ("flac", {}, "no codec 'flac'. Choose from adm3, tymchenko"),
        ("adm3", {"max_error": 4}, "adm3 has no parameter 'max_error'. It takes size_2"),
        ("lossless", {"max_error": 4}, "It takes none"),
        ("bounded", {"max_error": 2.5}, "a whole number from 0 to 255"),
        ("adm3", {"size_2": 5, "size_3": 4}, "size_2 must not be larger than size_3"),
    ],
)
def test_a_wrong_choice_is_named(name, params, complaint):
    with pytest.raises(HeartwireError, match=complaint):
        CodecSettings.make(name, **params)


def test_a_coder_from_a_later_release_asks_for_an_update():
    with pytest.raises(HeartwireError, match="Update Heartwire"):
        CodecSettings.from_words(200, ())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_settings_file_loads_as_editors_save_it(tmp_path, encoding):
    path = tmp_path / "codec.json"
    path.write_text('{"note": "é",\r\n"codec": "bounded", "params": {"max_error": 2}}', encoding)
    assert CodecSettings.load(path) == CodecSettings.make("bounded", max_error=2)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (None, "Cannot read"),
        (b"", "not JSON"),
        (b"\xff\x00\x80", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b" " * (2 << 20), "too large"),
        (b'["adm3"]', "not codec settings"),
        (b'{"codec": "bounded", "params": {"max_error": 999}}', "codec.json: max_error must be"),
    ],
    ids=range(7),
)
def test_a_bad_settings_file_is_explained(tmp_path, content, complaint):
    if content is not None:
        (tmp_path / "codec.json").write_bytes(content)
    with pytest.raises(HeartwireError, match=complaint):
        CodecSettings.load(tmp_path / "codec.json")


def test_options_override_a_file_but_cannot_change_its_coder(tmp_path):
    path = tmp_path / "codec.json"
    CodecSettings.make("winkler", s_min=8, levels=2).save(path)
    assert resolve_codec(None, ["s-min = 4"], path) == CodecSettings.make("winkler", s_min=4, levels=2)
    with pytest.raises(HeartwireError, match="is for winkler, not adm3"):
        resolve_codec("adm3", None, path)
    with pytest.raises(HeartwireError, match="KEY=VALUE"):
        resolve_codec("bounded", ["4"])


def test_whole_parameters_read_back_as_whole_numbers():
    assert repr(CodecSettings.make("bounded", max_error="7").params) == "{'max_error': 7}"
