"""`deskquant quotes`, and the other commands on a raw chain. The expected tables are those of `quant.read_quotes`."""

import io

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import quant
from addin.cli import app
from tests.chains import CBOE, OPTIONS, vol


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.csv").write_text(CBOE)
    return lambda line: CliRunner().invoke(app, line.split())


def test_quotes_writes_each_table_and_the_picture(run, tmp_path):
    result = run("quotes chain.csv -o kept.csv --dropped dropped.csv --forwards forwards.csv --plot smiles.png")
    expected = quant.read_quotes("chain.csv")
    assert result.exit_code == 0 and "26 of 52 quotes are kept" in result.stderr
    assert list(pd.read_csv("kept.csv").implied_vol) == approx(list(expected.implied_vol), rel=1e-14)
    assert list(pd.read_csv("dropped.csv").reason) == list(expected.dropped.reason)
    assert list(pd.read_csv("forwards.csv").forward) == approx(list(expected.forwards.forward), rel=1e-14)
    assert (tmp_path / "smiles.png").read_bytes().startswith(b"\x89PNG")


def test_calibrate_gives_one_model_from_the_chain_and_from_each_cleaned_file(run):
    assert [run(f"quotes chain.csv -o kept.{kind}").exit_code for kind in ("csv", "xlsx")] == [0, 0]
    assert list(pd.read_excel("kept.xlsx", sheet_name=None)) == ["Quotes", "Dropped", "Forwards"]
    printed = [run(f"calibrate {name} --model cev").stdout for name in ("chain.csv", "kept.csv", "kept.xlsx")]
    first, *others = (pd.read_csv(io.StringIO(each)).elasticity[0] for each in printed)
    assert others == approx([first] * 2, abs=1e-6)


def test_implied_vol_gives_a_row_for_each_call_and_put(run):
    table = pd.read_csv(io.StringIO(run("implied-vol chain.csv").stdout))
    assert list(table.implied_vol) == approx([vol(option.strike) for option in OPTIONS], abs=1e-6)
    assert (table.status == "ok").sum() == len(OPTIONS) / 2


def test_a_chain_that_is_given_as_a_book_is_told_so(run):
    result = run("price chain.csv")
    assert result.exit_code == 2 and "option quotes, and not trades" in " ".join(result.stderr.split())
