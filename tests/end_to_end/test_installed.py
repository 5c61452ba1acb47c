"""Heartwire installed outside the checkout. Only its dependencies are borrowed from this environment."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import require

ROOT = Path(__file__).resolve().parents[2]
PACKAGED = ("pyproject.toml", "README.md", ".gitignore", "host", "shared", "firmware", "boards")


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in PACKAGED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def install(what, target):
    pip = sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-compile"
    run(*pip, "--no-index", "--target", target, what)
    return target


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source)  # by way of an sdist
    return install(next(folder.glob("*.whl")), folder / "site")


def code_in(site):
    files = (path for path in site.glob("heartwire*/**/*") if path.is_file())
    return {
        path.relative_to(site): path.read_bytes()
        for path in files
        if ".dist-info" not in str(path) and "__pycache__" not in path.parts
    }


def lend_compiled_kernels(site):
    """Spares a minute of compiling. Numba takes its files only beside a source of the same age."""
    for cache in (ROOT / "host").glob("**/__pycache__"):
        package = site / cache.parent.relative_to(ROOT / "host")
        for path in cache.glob("*.nb[ic]"):
            source = f"{path.name.partition('.')[0]}.py"
            if (package / source).exists():
                (package / cache.name).mkdir(exist_ok=True)
                shutil.copy(path, package / cache.name)
                shutil.copystat(cache.parent / source, package / source)


def test_the_demo_runs_from_a_wheel(from_wheel, tmp_path):
    lend_compiled_kernels(from_wheel)
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(from_wheel)}}
    homes = "import heartwire, heartwire_codec; print(heartwire.__file__); print(heartwire_codec.__file__)"
    for home in run(sys.executable, "-c", homes, **options).splitlines():
        assert Path(home).is_relative_to(from_wheel)
    demo = "demo", "--seconds", 15, "--speed", 10, "--no-browser", "--json"
    result = json.loads(run(sys.executable, "-m", "heartwire", *demo, **options))
    assert 55 < result["heart_rate_bpm"] < 90
    assert (result["duration_s"], result["gaps"]) == (15, [])


def test_a_git_url_installs_the_same_files(source, from_wheel, tmp_path):
    git = require(shutil.which("git"), "git"), "-C", source
    run(*git, "init")
    run(*git, "add", ".")
    run(
        *git, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false", "commit", "-m", "all"
    )
    installed = code_in(install(f"git+{source.as_uri()}", tmp_path / "site"))
    assert installed == code_in(from_wheel)
    assert Path("heartwire/bundled/firmware/main.py") in installed
