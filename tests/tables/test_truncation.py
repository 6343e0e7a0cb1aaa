"""A CSV file that was cut in its last row."""

import io

import pandas as pd
import pytest
from typer.testing import CliRunner

from addin.cli import app

HEADERS = "model,product,option,maturity,spot,rate,vol,strike,dividend\n"
ROWS = "".join(f"black_scholes,vanilla,call,1,100,0.03,0.25,{100 + k},0.01{k % 9 + 1}\n" for k in range(12))


def statuses(tmp_path, content):
    (tmp_path / "book.csv").write_text(content)
    return list(pd.read_csv(io.StringIO(CliRunner().invoke(app, ["price", str(tmp_path / "book.csv")]).stdout)).status)


@pytest.mark.parametrize("lost", range(2, 16))
def test_no_cut_gives_a_price_that_looks_right(tmp_path, lost):
    *whole, last = statuses(tmp_path, (HEADERS + ROWS)[:-lost])
    assert set(whole) == {"ok"} and last == ("warning" if lost <= 6 else "failed")


def test_a_complete_file_needs_no_last_line_break(tmp_path):
    assert set(statuses(tmp_path, (HEADERS + ROWS)[:-1])) == {"ok"}
    ragged = HEADERS + ROWS.replace(",0.011\n", "\n").replace(",0.013\n", "\n")
    assert set(statuses(tmp_path, ragged[:-1])) == {"ok"}
