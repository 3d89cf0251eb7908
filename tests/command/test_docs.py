"""Runs the examples in the README and docs, page by page and in order."""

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page):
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
    prose = re.sub(r"^```.*?^```", "", text, flags=re.M | re.S)
    for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
        assert (page.parent / target).exists(), target


def test_the_reference_names_every_flag():
    reference = (ROOT / "docs/command.md").read_text()
    for command in ("run", "sweep", "converge", "check", "paper"):
        usage = subprocess.run([COMMAND, command, "--help"], capture_output=True, text=True, check=True).stdout
        for flag in re.findall(r"--[a-z]+", usage):
            assert flag in reference
