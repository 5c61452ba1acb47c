import json

from heartwire.codec import CodecSettings
from heartwire.device import DeviceSettings
from heartwire.device.repl import Repl
from tests.support import invoke_cli


def set_(board, *options):
    done = invoke_cli("set", "--port", board.port, "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_change_lasts_until_a_reset_unless_it_is_saved(plug_in):
    board = plug_in(settings=DeviceSettings())

    def rate_after_reset():
        with Repl(board.port) as repl:
            repl.reset().close()
        return set_(board)["stream"]["rate_hz"]

    result = set_(board, "--rate", 500, "--oversample", 8)
    assert "until the next reset" in result["reply"]
    assert (result["stream"]["rate_hz"], result["stream"]["oversample"]) == (500, 8)
    assert rate_after_reset() == 1000
    assert "saved" in set_(board, "--rate", 250, "--save")["reply"]
    assert rate_after_reset() == 250


def test_a_parameter_alone_changes_the_codec_that_runs(plug_in):
    board = plug_in(settings=DeviceSettings(codec=CodecSettings.make("tymchenko", k_up=3)))
    stream = set_(board, "--param", "s_min=16")["stream"]
    assert (stream["codec"], stream["params"]["k_up"], stream["params"]["s_min"]) == ("tymchenko", 3, 16)


def test_the_boards_refusal_is_reported_and_it_streams_on(plug_in):
    board = plug_in(settings=DeviceSettings())
    done = invoke_cli("set", "--port", board.port, "--oversample", 16)
    assert done.returncode == 1
    assert "The board refused: at 1000 Hz, oversample can be 4 at most" in done.stderr
    assert "1000 Hz, adm3, sampler: timer" in invoke_cli("set", "--port", board.port).stdout


def test_a_board_without_heartwire_is_told_to_flash(plug_in):
    assert "at the MicroPython prompt" in invoke_cli("set", "--port", plug_in().port).stderr
