"""The manual's examples run, and its generated pages are current."""

import re
import subprocess
import sys

import pytest

from docs.generate import PAGES
from tests.cases import ROOT

WITH_EXAMPLES = [
    path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```python" in path.read_text()
]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.name)
def test_examples_run(path):
    """In a process of their own, since one of them registers a model."""
    code = "\n".join(re.findall(r"(?s)```python\n(.*?)```", path.read_text()))
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_generated_pages_are_current(path):
    assert path.read_text(encoding="utf-8") == PAGES[path]()


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"(?m)^    (.*pytest)$", (ROOT / "README.md").read_text())
    assert command in (ROOT / ".ci" / "run").read_text()
