"""What pyproject.toml asks for can be installed, and is enough."""

import ast
import importlib.util
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from unittest import mock

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}


def requirements(*extras):
    lines = PROJECT["dependencies"] + [
        line for extra in extras for line in PROJECT["optional-dependencies"][extra]
    ]
    return [Requirement(line) for line in lines]


@pytest.mark.parametrize(
    ("name", "version", "system", "admitted"),
    [
        ("numba", "0.62.1", INTEL_MAC, True),
        ("numba", "0.63.0", INTEL_MAC, False),
        ("numba", "0.63.0", LINUX, True),
        ("pylsl", "1.17.6", LINUX, False),
        ("pylsl", "1.18.1", LINUX, True),
        ("mpremote", "1.29.0", LINUX, True),
        ("mpremote", "1.30.0", LINUX, False),
    ],
)
def test_only_releases_that_work_are_admitted(name, version, system, admitted):
    rules = [
        one
        for one in requirements("lsl")
        if one.name == name and (not one.marker or one.marker.evaluate(system))
    ]
    assert all(version in one.specifier for one in rules) == admitted


def test_no_test_imports_what_only_developers_install():
    for_tests = {canonicalize_name(one.name) for one in requirements("test")}
    only_dev = {canonicalize_name(one.name) for one in requirements("dev")} - for_tests | {"torch"}
    homes, found = packages_distributions(), []
    for path in (ROOT / "tests").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [one.name for one in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and node.module else []
            tops = {name.partition(".")[0] for name in names}
            found += [
                (path.name, top)
                for top in tops
                if only_dev & {*map(canonicalize_name, homes.get(top, [top]))}
            ]
    assert found == []


def test_set_up_takes_a_wheel_before_a_newer_source(tmp_path):
    spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.VENV, run.PYTHON = tmp_path, tmp_path / "python"
    with mock.patch("subprocess.call", return_value=0) as call:
        run.set_up(1)
    assert {"--prefer-binary", ".[test]"} <= set(call.call_args.args[0])
