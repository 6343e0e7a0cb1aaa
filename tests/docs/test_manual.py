"""The manual's examples run, its links and citations resolve, and its generated pages are current."""

import csv
import os
import re
import shlex
import subprocess
import sys
import unicodedata
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import quant
from addin.cli import app
from addin.functions import FUNCTIONS
from addin.functions.declaration import CellError
from docs.generate import PAGES
from tests import chains
from tests.cases import RATES_TEXT, ROOT

DOCS = ROOT / "docs"
MANUAL = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
WITH_EXAMPLES = [path for path in MANUAL if "```python" in path.read_text("utf-8")]

# A block of Python, and the block of text that may follow it to show what it prints.
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def page_id(path):
    return path.relative_to(ROOT).as_posix()


def printed_by(blocks, folder):
    """Run blocks of code in order and return what each one prints. A new process keeps their models to itself."""
    separator = "-- end of block --"
    script = folder / "example.py"
    script.write_text("".join(f"{block}\nprint({separator!r})\n" for block in blocks), "utf-8")
    environment = os.environ | {"PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, script], capture_output=True, encoding="utf-8", cwd=folder, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(f"{separator}\n")[:-1]


def lines_of(text):
    return [line.rstrip() for line in text.splitlines()]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=page_id)
def test_examples_run_and_print_what_the_page_shows(path, tmp_path):
    blocks, shown_outputs = zip(*EXAMPLE.findall(path.read_text("utf-8")), strict=True)
    for printed, shown in zip(printed_by(blocks, tmp_path), shown_outputs, strict=True):
        if shown:
            assert lines_of(printed) == lines_of(shown)


def test_the_bibliography_has_every_cited_source():
    """A citation is a name and a year, as in "Heston (1993)" or "(Sin, 1998)". The last name before the year counts."""
    citation = re.compile(r"([A-Z][\w-]+)(?:'s|\s+et\s+al\.)?(?:\s+\(|,\s+)(19\d\d|20[0-2]\d)(?=[),;])")
    entries = (DOCS / "bibliography.md").read_text("utf-8").split("\n- ")[1:]
    entries = [without_accents(entry) for entry in entries]
    missing = set()
    for path in [*MANUAL, *Path(quant.__file__).parent.rglob("*.py")]:
        for name, year in citation.findall(without_accents(path.read_text("utf-8"))):
            if not any(name in entry and f"({year})" in entry for entry in entries):
                missing.add(f"{name} ({year}) in {path.name}")
    assert sorted(missing) == []


def without_accents(text):
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_generated_pages_are_current(path):
    assert path.read_text(encoding="utf-8") == PAGES[path]()


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"(?m)^    (.*pytest)$", (ROOT / "README.md").read_text("utf-8"))
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")


def examples(start):
    """Return each page's indented lines that begin with `start`. Those of functions.md are only signatures."""
    pages = {page_id(path): re.findall(rf"(?m)^    ({start}.*)$", path.read_text("utf-8")) for path in MANUAL}
    return [pytest.param(lines, id=name) for name, lines in pages.items() if lines and name != "docs/functions.md"]


@pytest.mark.parametrize("formulas", examples("="))
def test_formulas_give_no_error(formulas):
    book = [["model", "product", "r0", "maturity"], [RATES_TEXT, "bond", 0.1, 2]]
    for formula in formulas:
        name, inside = re.fullmatch(r"=(\w+)\((.*)\)", formula).groups()
        (arguments,) = csv.reader([inside], skipinitialspace=True)
        grid = FUNCTIONS[name](*(book if re.fullmatch(r"A1:\w+", cell) else cell for cell in arguments))
        assert not any(isinstance(cell, CellError) for row in grid for cell in row), formula


FILES = {
    "chain": chains.STACKED,
    "book": "id,model,product,option,spot,rate,vol,strike,maturity\nA,black_scholes,vanilla,put,100,0.03,0.2,95,1\n",
    "quotes": "spot,rate,strike,maturity,implied_vol\n"
    + "".join(f"100,0.03,{k},{t},{0.2 - (k - 100) / 1000 / t**0.5}\n" for k in (80, 90, 100, 110) for t in (0.5, 1, 2)),
    "prices": "option,spot,rate,strike,maturity,market_price\ncall,100,0.03,100,1,9\n",
    "shifts": "scenario,field,shift,type\nfall,spot,-10%,relative\n",
    "models": "name,model,vol\nflat,black_scholes,0.2\n",
    "curves": "name,maturity,zero_rate\nusd,1,0.03\n",
}


@pytest.mark.parametrize("commands", examples("deskquant "))
def test_commands_succeed(commands, tmp_path, monkeypatch):
    """The commands run in order, with every option in brackets. tests/book has the command that needs a cluster."""
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        for spelling in (name, name.upper()):
            (tmp_path / f"{spelling}.csv").write_text(content)
    pd.read_csv("book.csv").to_excel("BOOK.xlsx", index=False)
    for command in (command for command in commands if "--scheduler" not in command):
        words = re.sub(r"--(\w+) FILE", r"--\1 \1.csv", re.sub(r"[\[\]]|#.*", "", command))
        result = CliRunner().invoke(app, shlex.split(words)[1:], catch_exceptions=False)
        assert result.exit_code == 0, (command, result.stderr)


@pytest.mark.parametrize("path", MANUAL, ids=page_id)
def test_links_lead_somewhere(path):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", path.read_text("utf-8"))
    ):
        page = path.parent / (target or path.name)
        assert page.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings]


@pytest.mark.parametrize("path", MANUAL, ids=page_id)
def test_the_source_files_that_a_page_names_exist(path):
    names = re.findall(r"`((?:quant|addin|tests|benchmarks|docs)/[\w/.-]*)`", path.read_text("utf-8"))
    installed_in = Path(quant.__file__).parents[1]  # .ci/lowest runs the tests away from the packages' source.
    assert [name for name in names if not (ROOT / name).exists() and not (installed_in / name).exists()] == []
