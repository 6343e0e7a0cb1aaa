"""What a Book says about a row besides its result columns."""

from quant.book.outcome import Outcome
from quant.book.runner import Book
from quant.errors import PriceWarning, WarningKind
from quant.pricing import Result

HEADERS = ["model", "product", "option", "spot", "rate", "vol", "strike", "maturity"]
CALL = ["black_scholes", "vanilla", "call", 100, 0.03, 0.2, 100, 1]


def kinds_of_warning(**changes):
    cells = dict(zip(HEADERS, CALL, strict=True)) | changes
    row = list(cells.values())
    return [warning.kind for warning in Book(list(cells), [row]).trade(row).price_warnings]


def test_each_warning_about_a_row_has_its_kind():
    assert kinds_of_warning() == []
    assert kinds_of_warning(barrier=90) == [WarningKind.IGNORED_INPUT]
    assert kinds_of_warning(strike=0.95) == [WarningKind.DOUBTFUL_INPUT]
    assert kinds_of_warning(dividnd=0.02) == [WarningKind.DOUBTFUL_INPUT]
    assert kinds_of_warning(volatility=0.3) == [WarningKind.DOUBTFUL_INPUT]
    assert kinds_of_warning(quantity=5, notional=1e6) == [WarningKind.DOUBTFUL_INPUT]


def test_an_unreliable_price_is_flagged_by_its_kind_and_adds_no_column():
    def pricer(measure, model, product, **keywords):
        kind = WarningKind.UNRELIABLE if product.strike == 100 else WarningKind.TOLERANCE_MISSED
        return Result(1.0, 0.5, "pde", "warning", "any words", (PriceWarning(kind, "any words"),))

    rows = [CALL, [*CALL[:6], 110, 1], [*CALL[:6], "wrong", 1], []]
    book = Book(HEADERS, rows, pricer=pricer)
    named = book.named_results(rows)
    assert [result.pop("unreliable") for result in named] == [True, False, False, False]
    assert [tuple(result.values()) for result in named] == book.results(rows)
    assert book.columns == ["price", "error", "method_used", "status", "message"]
    assert not Outcome.of_failure(ValueError()).unreliable
