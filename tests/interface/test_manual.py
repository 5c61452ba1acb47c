"""The manual is held to the code: its examples run, its links lead somewhere, and its lists are whole."""

import dataclasses
import inspect
import os
import pkgutil
import re
import shlex
from collections import defaultdict
from pathlib import Path

import pytest
import typer

import heartwire
from heartwire.analysis import Analysis, Hrv
from heartwire.analysis.results import EPISODE_KINDS
from heartwire.cli.app import build_app
from heartwire.simulator import find_micropython
from heartwire.simulator.repl_board import ReplBoard
from tests.support import invoke_cli, require
from tools.interface import public_names

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]

# Modules that share a name because they play one role, each in its own package.
SAME_ROLE = {"read", "write", "header", "sequence_net", "settings", "wording"}


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def commands(text):
    """The arguments of each heartwire command in a page's shell examples."""
    lines = (line for block in blocks(text, "sh") for line in block.splitlines())
    found = (
        re.match(r"(?:heartwire|python3 run\.py) (?!test|dev)(.*)", line) for line in dict.fromkeys(lines)
    )
    return [shlex.split(match[1].rstrip("\\"), comments=True) for match in found if match]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = blocks(page.read_text("utf-8"), "python")
    assert examples
    for example in examples:
        exec(compile(example, page.name, "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_their_flags_exist(page):
    known = typer.main.get_command(build_app()).commands
    for name, *words in commands(page.read_text("utf-8")):
        flags = {flag for option in known[name].params for flag in option.opts + option.secondary_opts}
        assert {word.partition("=")[0] for word in words if re.match(r"--?[a-z]", word)} <= flags


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (
                target
            )


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []


def test_the_walk_through_works_on_the_virtual_board(tmp_path, monkeypatch):
    require(os.name == "posix" and find_micropython(), "MicroPython and a pty")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flash").mkdir()
    page = text_of("getting-started.md")
    with ReplBoard(tmp_path / "flash", speed=4) as board:
        for words in commands(page):
            more = {"analyze": [], "record": ["--port", board.port, "--no-browser"]}
            done = invoke_cli(*words, *more.get(words[0], ["--port", board.port]))
            assert done.returncode == 0, done.stdout + done.stderr

    def shape(output):
        return re.sub(r"\s+", " ", re.sub(r"\d[\d.,:-]*", "0", output)).strip()

    [shown] = blocks(page, "text")
    warnings = [line for line in done.stderr.splitlines() if line.startswith("Warning")]
    assert shape(" ".join([done.stdout, *warnings])) == shape(shown)
    assert (tmp_path / "rest.pdf").read_bytes().startswith(b"%PDF")


def test_the_api_page_lists_every_public_name():
    listed = defaultdict(set)
    for package, names in re.findall(r"^\| `(heartwire[\w.]*)` \| (.*) \|$", text_of("python-api.md"), re.M):
        listed[package] |= set(re.findall(r"`(\w+)`", names))
    listed["heartwire"] |= set(re.findall(r"^\| `(\w+)\(", text_of("python-api.md"), re.M))
    assert {f"{package}.{name}" for package in listed for name in listed[package]} == set(public_names())


def test_the_api_page_gives_the_true_signatures():
    calls = re.findall(r"^\| `([\w.]+)(\(.*?\))` \|", text_of("python-api.md"), re.M)
    assert len(calls) >= 8
    for name, shown in calls:
        value = heartwire
        for part in name.split("."):
            value = getattr(value, part)
        bare = [one.replace(annotation=one.empty) for one in inspect.signature(value).parameters.values()]
        assert name + shown.replace('"', "'") == name + str(inspect.Signature(bare))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("python-api.md", [field.name for field in dataclasses.fields(Analysis)]),
        ("python-api.md", [field.name for field in dataclasses.fields(heartwire.Recording)]),
        ("analysis.md", [field.name for field in dataclasses.fields(Hrv)][2:]),
        ("analysis.md", EPISODE_KINDS),
        (
            "architecture.md",
            [one.name for one in pkgutil.iter_modules(heartwire.__path__) if one.name[0] != "_"],
        ),
    ],
    ids=["analysis", "recording", "hrv", "episodes", "packages"],
)
def test_a_page_names_all_that_it_is_the_reference_for(page, names):
    assert [name for name in names if f"`{name}`" not in text_of(page)] == []


def test_no_two_host_modules_share_a_name_unless_they_share_a_role():
    homes = defaultdict(list)
    for path in (ROOT / "host").rglob("*.py"):
        if not path.stem.startswith("_") and "standin" not in path.parts:  # those bear MicroPython's names
            homes[path.stem].append(str(path.parent.relative_to(ROOT / "host")))
    assert {name: places for name, places in homes.items() if places[1:] and name not in SAME_ROLE} == {}
