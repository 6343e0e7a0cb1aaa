"""What the lines above a chain, or between its parts, say: the spot, the day, the expiry, and calls or puts."""

import re
from collections.abc import Sequence
from datetime import date

from quant.book.quotes.chain_headers import SIDE_WORDS
from quant.book.quotes.finding import labelled_values
from quant.tables import coerce
from quant.tables.dates import possible_date_orders
from quant.tables.layout import Row
from quant.tables.notation import is_number

_MONTH = r"[^\W\d_]{3,10}\.?"
_DATE = re.compile(
    rf"(?<![\w.,/-])(?:[0-9]{{4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,2}}|[0-9]{{1,2}}[-/.][0-9]{{1,2}}[-/.][0-9]{{2,4}}"
    rf"|[0-9]{{1,2}}\.?[ -]?{_MONTH},?[ -]*[0-9]{{2,4}}|{_MONTH} [0-9]{{1,2}}(?:st|nd|rd|th)?[, ]+[0-9]{{4}})(?![0-9])"
)
_SPOT = re.compile(
    r"\b(?:last|spot|underlying|close|price|index|level)(?: (?:price|value|index|level))?\s*[:=|]?\s*"
    r"(?:[A-Z^]{2,12}\s+(?=[0-9,]+\.))?\$?(?P<spot>[0-9]+(?:[.,][0-9]+)*)(?![0-9/-])",
    re.IGNORECASE,
)
_LAST = re.compile(r"\bLast: *(?P<spot>[0-9][0-9.,]*[0-9])")  # Cboe's own label for the spot
_EXPIRY_LABEL = re.compile(r"(?:expir|matur|\bexp\b)[^0-9]{0,20}$", re.IGNORECASE)
_MOST_CELLS_IN_SECTION_TITLE = 3


def title_values(lines: Sequence[Row]) -> dict[str, object]:
    """Return the unread cells of what the lines above a chain give, by field."""
    found: dict[str, object] = {}
    for line in lines:
        text = _joined(line)
        for cell, is_expiry in _dates_in(text):
            found.setdefault("maturity" if is_expiry else "valuation_date", cell)
        if spot := _SPOT.search(_DATE.sub(" ", " | ".join(map(_written, line)))):
            found.setdefault("spot", spot["spot"])
        if side := _side_in(line):
            found["option"] = side
    first = next((filled for line in lines if (filled := [cell for cell in line if not coerce.is_blank(cell)])), [])
    if len(first) > 2 and is_number(_written(first[1])) and "(" in str(first[0]):  # Cboe's older files: name, last.
        found.setdefault("spot", first[1])
    labelled = labelled_values(lines)
    last = next((match["spot"] for line in lines if (match := _LAST.search(_joined(line)))), None)
    if last and "spot" in labelled and last != _written(labelled["spot"]):
        found["other_spot"] = last
    return found | {name: cell for name, cell in labelled.items() if name != "valuation_date" or name not in found}


def section_values(line: Row) -> dict[str, object]:
    """Return the expiry or the side that a line between the rows of a chain sets for the rows below it."""
    if sum(not coerce.is_blank(cell) for cell in line) > _MOST_CELLS_IN_SECTION_TITLE:
        return {}
    dates = [cell for cell, _ in _dates_in(_joined(line))]
    found: dict[str, object] = {"maturity": dates[0]} if len(dates) == 1 else {}
    return found | ({"option": side} if (side := _side_in(line)) else {})


def _written(cell: object) -> str:
    return "" if coerce.is_blank(cell) else cell.isoformat()[:10] if isinstance(cell, date) else str(cell).strip()


def _joined(line: Row) -> str:
    return " ".join(filter(None, map(_written, line)))


def _dates_in(text: str) -> list[tuple[str, bool]]:
    """Return each date in a text, and whether the words before it call it an expiry."""
    found = (match for match in _DATE.finditer(text) if possible_date_orders(match[0]))
    return [(match[0], bool(_EXPIRY_LABEL.search(text[: match.start()]))) for match in found]


def _side_in(line: Row) -> str:
    words = {word for word in re.findall("[a-z]{3,}", _joined(line).lower()) if word in SIDE_WORDS}
    return words.pop() if len({SIDE_WORDS[word] for word in words}) == 1 else ""
