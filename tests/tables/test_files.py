"""A file as a person or a spreadsheet saved it gives the prices of `price`; and nothing is lost in writing."""

import errno
import os
import re
import subprocess
import sys
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from quant.tables.files import csv_text
from tests.books import BOOK, HEADERS, PRICES, ROWS, WORKBOOKS, changed, save, save_ods, save_xlsx, text

GERMAN = text(changed(strike="1_200", quantity="(1_200)"), ";").replace(".", ",").replace("_200", ".200")
TITLED = [
    ["Equity book, 5 January; final"],
    [],
    HEADERS,
    ROWS[0],
    [],
    [""] * 11,
    ROWS[1],
    ["Total", *[None] * 9, -1197],
]


@pytest.mark.parametrize(
    "content",
    [
        *(text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        *(text(delimiter=delimiter) for delimiter in ";\t|"),
        "sep=:\n" + text(delimiter=":"),
        text().replace("\r\n", "\r"),
        text([[f' "{cell}"'.replace("None", "") for cell in row] for row in BOOK])
        .replace('" ""', ' "')
        .replace('"""', '"'),
        GERMAN,
        text(changed(strike="1,200", quantity="(1,200)", rate="5%", dividend="25bp", maturity="6M", option="C")),
        text(TITLED),
        text([["", *row] for row in TITLED], ";"),
    ],
)
def test_delimited_text(command, content):
    result = command("price", save("book.txt", content))
    assert (result.exit_code, result.prices) == (0, PRICES)
    trades = [{header.strip(): cell for header, cell in row.items()} for row in result.rows if row["status"]]
    assert [row["id"] for row in trades] == ["007", "Zürich"]
    assert f"total value {3 * PRICES[1] - 1200 * PRICES[0]:,.2f}" in result.stderr


def test_a_code_page_is_never_assumed_silently(command):
    save("book.csv", text(changed(id="Москва")).replace("ü", "u").encode("cp1251"))
    assert "--encoding" in command("price", "book.csv").stderr
    assert command("price", "book.csv", "--encoding", "cp1251").rows[0]["id"] == "Москва"


def test_a_file_that_stops_in_mid_row_is_remarked_on(command):
    whole = "model,product,option,spot,strike,maturity,vol,rate,dividend\nbs,vanilla,c,100,100,1,0.2,0.035,0.01"
    assert command("price", save("book.csv", whole[:-6])).stderr.count("line 2: the file ends in this row") == 1
    for content in (whole, whole[:-6] + "\n"):
        assert "cut short" not in command("price", save("book.csv", content)).stderr


def test_semicolons_leave_a_lone_point_in_doubt(command):
    save("book.csv", "model;product;option;spot;strike;maturity;rate;vol\nbs;vanilla;c;1250;1.200;1;5%;20%")
    assert "--decimal" in command("price", "book.csv").rows[0]["message"]
    assert command("price", "book.csv", "--decimal", "comma").exit_code == 0


def test_standard_input_and_parquet(command):
    assert command("price", "-", stdin=text().encode("utf-16")).prices == PRICES
    pd.DataFrame(ROWS, columns=HEADERS).to_parquet("book.dat")
    assert command("price", "book.dat").prices == PRICES


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_with_its_table_on_the_second_sheet(command, name):
    grid = [[None, *row] for row in TITLED if any(row) or not row]
    result = command("price", WORKBOOKS[name](name, {"Cover": [["Read me"]], "Positions": grid}))
    assert (result.exit_code, result.prices) == (0, PRICES)
    assert [(row["id"], row["quantity"]) for row in result.rows] == [
        ("007", "-1200"),
        ("", ""),
        ("Zürich", "3"),
        ("Total", "-1197"),
    ]


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbooks_own_models_curves_and_settings(command, name):
    sheets = {
        "Summary": [["valuation date", date(2026, 1, 5)], ["day count", "30/360"]],
        "Old trades": BOOK,
        "Trades": changed(model="Index", vol=None, rate="usd", maturity=date(2026, 7, 5)),
        "Models": [["Calibrated"], ["name", "model", "vol"], ["index", "black_scholes", 0.2]],
        "Curves": [["name", "maturity", "zero_rate"], ["USD", 5, 0.05]],
    }
    result = command("price", WORKBOOKS[name](name, sheets))
    assert result.prices == pytest.approx(PRICES, rel=1e-13)
    assert result.rows[0]["maturity"] == "2026-07-05"
    assert "before the valuation date" in command("price", name, "--valuation-date", "2027-01-01").rows[0]["message"]


@pytest.mark.parametrize("name", WORKBOOKS)
@pytest.mark.parametrize(("cell", "reason"), [(("=NA()", "#N/A"), "is an error value"), ("=1/400", "no saved value")])
def test_an_error_or_an_unsaved_formula_is_never_an_empty_cell(command, name, cell, reason):
    result = command("price", WORKBOOKS[name](name, {"Trades": changed(dividend=cell)}))
    assert (result.exit_code, result.prices) == (1, PRICES[1:])
    assert reason in result.rows[0]["message"]


def test_a_formula_gives_its_saved_value_and_a_format_its_meaning(command):
    assert command("price", save_xlsx("book.xlsx", {"a": changed(dividend=("=1/400", 0.0025))})).prices == PRICES
    book = openpyxl.Workbook()
    for row in ([*HEADERS[:9], "Vol (%)"], [7, *ROWS[0][1:10]], [*ROWS[1][:8], "=0*1", 25]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["J2"].number_format = "000", "0.0%"
    book.save("book.xlsx")
    result = command("price", "book.xlsx")
    assert (result.prices, result.rows[0]["id"]) == (PRICES[:1], "007")
    assert "no saved value" in result.rows[1]["message"]


def test_two_sheets_of_trades_need_the_flag(command):
    save_xlsx("book.xlsx", {"A": BOOK[:2], "B": BOOK})
    assert "--sheet" in command("price", "book.xlsx").stderr
    assert command("price", "book.xlsx", "--sheet", "b").prices == PRICES


def test_a_priced_workbook_prices_again(command):
    command("price", save("book.csv", GERMAN), "-o", "priced.xlsx")
    result = command("price", "priced.xlsx")
    assert (result.prices, list(result.rows[0])[:12]) == (PRICES, [*HEADERS, "price"])
    assert float(result.rows[0]["value"]) == -1200 * PRICES[0]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("\ufeff\n \n", "is empty"),
        (text().replace("product", "prodct"), "is it 'prodct'"),
        (text([*BOOK, [*HEADERS[:4], "spot", "maturity", "strike"], ROWS[0]]), "a second table"),
        (b"PAR1 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"%PDF\0\x01\x02 stream", "is not text"),
    ],
)
def test_a_file_that_is_no_book_says_why(command, content, reason):
    result = command("price", save("book.csv", content))
    assert (result.exit_code, os.listdir()) == (2, ["book.csv"])
    assert reason in result.stderr


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(alphabet="=+-@'\t\r\n\",;. 15é%", max_size=6))
def test_any_text_survives_a_csv_and_is_never_a_formula(command, cell):
    with open("book.csv", "wb") as stream:
        csv_text.write_csv(stream, [changed(id=cell)])
    written = command("price", "book.csv").rows[0]["id"]
    assert csv_text.unescape(written) == cell
    assert not written.startswith(("=", "@", "\t", "\r"))
    assert written[:1] not in ("+", "-") or set(written[1:]) <= set("15.,% \t\r\n")


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx"])
@pytest.mark.parametrize(
    ("step", "code", "reason"),
    [("fsync", errno.ENOSPC, "No space"), ("replace", errno.EACCES, "open in another program")],
)
def test_a_full_disk_or_a_locked_file_leaves_the_old_one_whole(command, monkeypatch, output, step, code, reason):
    real = getattr(os, step)

    def refuse(*arguments):
        if any(Path().glob(f".{output}.????????.tmp")):
            raise OSError(code, os.strerror(code))
        real(*arguments)

    save("book.csv", text()), save(output, "old")
    monkeypatch.setattr(os, step, refuse)
    result = command("price", "book.csv", "-o", output)
    assert (result.exit_code, Path(output).read_text()) == (2, "old")
    assert reason in result.stderr
    assert not list(Path().glob("*.tmp"))


def test_a_file_that_a_spreadsheet_has_open_is_left_alone(command):
    save("out.xlsx", "old"), save(".~lock.out.xlsx#", "")
    result = command("price", save("book.csv", text()), "-o", "out.xlsx")
    assert (result.exit_code, Path("out.xlsx").read_text()) == (2, "old")


def test_a_title_may_give_the_valuation_date(command):
    grid = [["Valuation date: 5 Jan 2026"], ["Day count", "30/360"], *changed(maturity="2026-07-05")]
    assert command("price", save("book.csv", text(grid))).prices == PRICES
    assert command("price", save("book.csv", text([["As of: last close"], *BOOK]))).prices == PRICES


def test_no_input_is_overwritten(command):
    save("curves.csv", "name,maturity,zero_rate\n")
    result = command("price", save("book.csv", text()), "--curves", "curves.csv", "-o", "curves.csv")
    assert (result.exit_code, Path("curves.csv").read_text()) == (2, "name,maturity,zero_rate\n")


UNDER_A_CAP = """
import resource, sys
from typer.testing import CliRunner
from addin.cli import app
import addin.cli.price
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 2**28
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for name in sys.argv[1:]:
    result = CliRunner().invoke(app, ["price", name, "--jobs", "1"], catch_exceptions=False)
    print(result.exit_code, " ".join(result.output.split())[-600:])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_past_a_limit_the_refusal_is_quick_and_clear(command):
    with zipfile.ZipFile(save_xlsx("bomb.xlsx", {"a": BOOK}), "a", zipfile.ZIP_DEFLATED) as bomb:
        bomb.writestr("xl/worksheets/sheet9.xml", b" " * 2**25)
    trade = "model,product,option,strike,maturity,{}\nbs spot=1 rate=0 vol=0.2,{},call,1,1,{}\n".format
    cases = {
        "bomb.xlsx": "2 .*unpacks to",
        save_ods("rows.ods", {"a": BOOK}, repeats=10**9): "2 .*limit of 1048576 rows",
        save("cell.csv", text(changed(id="x" * 200_000))): r"2 .*limit \(131072\)",
        save("line.csv", "x," * 2**22): "2 .*longer than the limit",
        save("wide.csv", text([HEADERS + ["x"] * 20_000])): "2 .*limit of 16384 columns",
        save("dates.csv", trade("observations", "asian", 10**9)): "1 .*from 1 to 10000",
        save("list.csv", trade("observation_dates", "asian", "1;" * 20_000)): "1 .*list of 1 to 10000",
        save("periods.csv", trade("periods", "cap", 10**9)): "1 .*from 1 to 1000",
        save("paths.csv", trade("method,order", "vanilla", f"monte_carlo,{10**13}")): "1 .*order = ",
        save("order.csv", trade("method,order", "vanilla", f"laguerre_quadrature,{10**9}")): "1 .*order = ",
    }
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *cases], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    for line, pattern in zip(done.stdout.splitlines(), cases.values(), strict=True):
        assert re.match(pattern, line), line
