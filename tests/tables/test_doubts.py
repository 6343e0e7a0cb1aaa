"""Cells and columns that could give a wrong number with no word said, and spellings from further afield."""

import threading
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow.parquet import write_table

import quant
from quant.tables import coerce
from quant.tables.files.sources import parquet
from tests.books import BOOK, HEADERS, PRICES, ROWS, TRADE, changed, save, save_xlsx, text

FULL_WIDTH = "".join(chr(ord(letter) + 0xFEE0) for letter in "2027-03-19")
PERCENTS = {"rate": "5%", "dividend": "25bp", "vol": "20%"}


@pytest.mark.parametrize(
    "cell",
    [
        "19. März 2027",
        "19. Mrz 27",
        "19 mars 2027",
        "19 de marzo de 2027",
        "2027年3月19日",
        "Fri 19 Mar 2027",
        FULL_WIDTH,
    ],
)
def test_dates_in_other_languages(cell):
    assert coerce.day("maturity", cell) == date(2027, 3, 19)


def test_a_month_that_could_be_two_is_not_guessed():
    assert coerce.day("maturity", "1er juil. 2027") == date(2027, 7, 1)
    with pytest.raises(quant.InputError, match="must be a date"):
        coerce.day("maturity", "19 jui 2027")


def test_accounting_percentages_invisible_marks_and_lengths_of_time():
    assert (coerce.number("rate", "(0.5)%"), coerce.number("strike", "\u200e100\u200b")) == (-0.005, 100)
    assert coerce.years("maturity", "\uff16\uff2d") == 0.5
    assert coerce.years("maturity", timedelta(hours=36)) == 1.5 / 365


@pytest.mark.parametrize("count", [1, 20])  # row by row, and in bulk
@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"Notional": 5e6, "quantity": 5}, "quantity gives another size"),
        ({"strike": 0.95}, "if 95% of the spot is meant"),
        ({"strike": coerce.Percent(0.95), "id": 7}, ""),
        ({"Exercise": "European", "Buy/Sell": "Sell"}, ""),
        ({"strike": "2%", "spot": 0.02}, ""),
    ],
)
def test_what_a_row_says_and_the_price_does_not_is_a_warning(cells, words, count):
    priced = quant.price_book(pd.DataFrame([TRADE | cells] * count, dtype=object))
    assert set(priced.status) == {"warning" if words else "ok"}
    assert words in priced.message[0]


def test_a_short_word_for_the_dividend_is_not_dropped_silently():
    priced = quant.price_book(pd.DataFrame([TRADE]).rename(columns={"dividend": "Dvd Yld"}))
    assert "did you mean dividend" in priced.message[0]


def test_no_table_with_semicolons_guesses_at_a_point(command):
    save("models.csv", "name;model;spot\nm;black_scholes;1.250\n")
    save("book.csv", text(changed(model="m", spot=None)))
    assert "could be 1.25 or 1250" in command("price", "book.csv", "--models", "models.csv").rows[0]["message"]
    save("quotes.csv", "strike;maturity;implied_vol;spot;rate\n1.200;1;20%;1.250;3%\n")
    assert "--decimal" in command("calibrate", "quotes.csv", "--model", "bs").output
    assert command("calibrate", "quotes.csv", "--model", "bs", "--decimal", "comma").rows[0]["spot"] == "1250.0"


def test_a_total_or_an_empty_row_is_no_quote_and_still_comes_out(command):
    save("q.csv", "id,strike,maturity,option,price,spot,rate\n007,100,1,C,10.45,100,5%\n,,,,,,\nTotal,,,,10.45,,\n")
    result = command("implied-vol", "q.csv")
    assert [(row["id"], row["status"]) for row in result.rows] == [("007", "ok"), ("", ""), ("Total", "")]
    assert (result.exit_code, command("calibrate", "q.csv", "--model", "bs").exit_code) == (0, 0)


def test_the_mark_that_ends_a_dos_file_is_no_trade(command):
    assert len(command("price", save("book.csv", text() + "\x1a")).rows) == len(ROWS)


def test_a_line_break_in_an_id_survives_a_workbook(command):
    command("price", save("book.csv", text(changed(id="a\r\nb"))), "-o", "priced.xlsx")
    assert command("price", "priced.xlsx").rows[0]["id"] == "a\r\nb"


def test_a_sheet_keeps_notes_with_no_header_and_names_what_it_leaves_out(command):
    result = command("price", save_xlsx("book.xlsx", {"a": [HEADERS, [*ROWS[0], "ask Ops", None, "aside"], ROWS[1]]}))
    assert (result.prices, result.rows[0][""]) == (PRICES, "ask Ops")
    assert "such as 'aside'" in result.output


def test_keywords_of_the_wrong_kind():
    frame = pd.DataFrame([TRADE])
    assert "greek_delta" in quant.price_book(frame, greeks=np.True_, sensitivities=None)
    for keywords in ({"columns": 5}, {"columns": [()]}, {"tol": np.nan}):
        with pytest.raises(quant.InputError, match=r"--column = |tol = "):
            quant.price_book(frame, **keywords)


def test_parquet_that_unpacks_to_too_much_is_refused(command, monkeypatch):
    def refusal(notes):
        table = pa.Table.from_pylist([TRADE] * len(notes)).append_column("notes", notes)
        write_table(table, "book.parquet", compression="zstd", store_schema=False)
        result = command("price", "book.parquet", "--jobs", "1")
        assert result.exit_code == 2
        return result.output

    assert "times the packed size" in refusal(pa.array(["x" * (2**26 + 1)]))
    assert "limit of 10000 members" in refusal(pa.array([[0] * 20_000]))
    monkeypatch.setattr(parquet, "_MAX_CHARACTERS", 2**28)
    assert "more text than the limit" in refusal(pa.DictionaryArray.from_arrays([0] * 4000, ["x" * 100_000]))
    monkeypatch.setattr(parquet, "_MAX_CELLS", 100)
    assert "120 cells, past the limit" in refusal(pa.array([0] * 10))


def test_parquet_keeps_texts_lists_and_gaps_across_row_groups(command):
    frame = pd.DataFrame(ROWS * 3, columns=HEADERS).assign(
        note=["a", None, "b"] * 2, tags=[["x", "y"], []] * 3, none=None
    )
    frame.to_parquet("book.parquet", row_group_size=4)
    result = command("price", "book.parquet")
    assert result.prices == PRICES * 3
    assert [row["note"] for row in result.rows] == ["a", "", "b"] * 2
    assert result.rows[4]["tags"] == "['x', 'y']"


def test_spawned_workers_give_the_same_rows(command, monkeypatch):
    """As on Windows and macOS. A process that has other threads spawns on Linux too."""
    monkeypatch.setattr("quant.book.parallel.workers._FORKED_SECONDS", -1)
    monkeypatch.setattr("quant.book.parallel.workers._SPAWNED_SECONDS", -1)
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    save("book.csv", text([*BOOK, *changed(**PERCENTS)[1:] * 30]))
    assert command("price", "book.csv", "--jobs", "2").prices == PRICES * 31
