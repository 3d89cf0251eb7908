"""Runs the examples in the README and docs, page by page and in order, and checks their links."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from conftest import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = "".join(path.read_text() for path in (ROOT / "apps/examples").glob("*.cpp"))

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_examples_run(page):
    text = page.read_text()
    environment = {**os.environ, "PATH": f"{Path(COMMAND).parent}:{os.environ['PATH']}"}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, flags=re.M | re.S):
        if language == "toml":  # its first line names its file
            Path(block.split()[1]).write_text(block)
            subprocess.run([COMMAND, "check", block.split()[1]], check=True)
        elif language == "sh":
            commands = [line for line in block.splitlines() if line.startswith("etdweno ")]
            subprocess.run(["bash", "-ec", "\n".join(commands)], env=environment, check=True)
        elif language == "python" and "import etdweno" not in text:  # tests/python runs those
            subprocess.run([sys.executable, "-c", block], check=True)
        elif language == "cpp":  # the examples are built and run as tests of their own
            assert any(textwrap.indent(block, indent) in EXAMPLES for indent in ("", "  ", "    "))
        elif language == "cmake":  # test_consumer.py builds that project
            consumer = (ROOT / "tests/consumer/CMakeLists.txt").read_text()
            for command in block.replace("porous_medium", "consumer").splitlines():
                assert command in consumer


@each_page
def test_links_resolve(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


@pytest.mark.parametrize("name", ["architecture.md", "extending.md"])
def test_the_paths_for_contributors_exist(name):
    for path in re.findall(r"`([\w.]+/[\w./-]+)`", prose(ROOT / "docs" / name)):
        assert (ROOT / path).exists() or (ROOT / "lib/src" / path).exists(), path


def test_the_whole_program_is_whole():
    assert (ROOT / "apps/examples/porous_medium.cpp").read_text() in (ROOT / "docs/api.md").read_text()


def test_the_reference_names_every_flag():
    reference = (ROOT / "docs/command.md").read_text()
    for command in ("run", "sweep", "converge", "check", "paper"):
        usage = subprocess.run([COMMAND, command, "--help"], capture_output=True, text=True, check=True).stdout
        for flag in re.findall(r"--[a-z-]+", usage):
            assert flag in reference
