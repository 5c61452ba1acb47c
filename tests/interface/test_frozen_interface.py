"""Programs that were written against a release keep working."""

import subprocess
import sys
from importlib import import_module
from importlib.metadata import version

import pytest

import heartwire
from heartwire.moved import MOVED_MODULES, MOVED_NAMES
from tools import interface

FROZEN = interface.FROZEN.read_text().splitlines()


def test_every_released_name_parameter_flag_route_and_key_is_there():
    today = interface.facts()
    assert [fact for fact in FROZEN if fact not in today and not fact.startswith("module ")] == []


def test_every_released_module_imports():
    names = [fact.split()[1] for fact in FROZEN if fact.startswith("module ")]
    assert len(names) > 200
    for name in names:
        import_module(name)


@pytest.mark.parametrize("old", MOVED_MODULES)
def test_an_old_path_gives_the_very_module_of_the_new(old):
    assert import_module(f"heartwire.{old}") is import_module(f"heartwire.{MOVED_MODULES[old]}")


def test_each_moved_name_is_found_where_it_was():
    for module, homes in MOVED_NAMES.items():
        for name, home in homes.items():
            new_module, _, new_name = home.rpartition(".")
            moved = getattr(import_module(f"heartwire.{module}"), name)
            assert moved is getattr(import_module(f"heartwire.{new_module}"), new_name)


def test_old_paths_work_as_a_programs_first_import():
    program = (
        "import heartwire.receiver.doctor.finding; from heartwire.stream import hwr;"
        "import heartwire.dsp.spectra;"
        "heartwire.receiver.doctor.finding.Finding, heartwire.dsp.spectra.Spectrum, hwr.__file__"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_version_is_the_packages():
    assert heartwire.__version__ == version("heartwire")
