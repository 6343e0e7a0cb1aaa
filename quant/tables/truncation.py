"""The signs that a text file was cut off in its last row, as a download or a copy that is not finished is.

Programs end the last row with a line break, but people often do not. So a missing line break counts only together with
another sign. The reader then puts a mark after the row's last cell.
"""

import re
from collections.abc import Sequence

CUT = "#CUT_SHORT!"
"""The row has fewer cells than each of many rows before it. It is not used."""
MAYBE_CUT = "#MAYBE_CUT!"
"""The row is short, or its last number is shorter than those above it. It is used, with a warning."""
ADVICE = "the file ends in this row with no line break, and seems to be cut short: if the row is complete, add one"

ROWS_COMPARED = 20  # These three numbers are choices.
_ROWS_TO_BE_SURE = 3
_MUCH_SMALLER = 5  # A whole number that has lost a digit is about ten times smaller than its neighbours.
_NUMBER = re.compile(r"[+-]?(?P<whole>[0-9]+)(?:[.,](?P<decimals>[0-9]*))?%?")


def mark_for(last: Sequence[str], earlier: Sequence[Sequence[str]]) -> str:
    """Return the mark for a last row that has no line break, or "". `earlier` are the rows just above it."""
    widths = [len(row) for row in earlier]
    if not widths or not any(last):
        return ""
    if len(last) < widths[-1]:
        if len(last) == 1 and " " in last[0]:  # It is a remark below the table.
            return ""
        table = widths[widths.index(widths[-1]) :]  # Title lines are narrower than the table.
        is_ragged = len(set(table)) > 1
        return "" if is_ragged else CUT if len(table) > _ROWS_TO_BE_SURE else MAYBE_CUT
    above = [row[-1].strip() for row in earlier if len(row) == len(last)]
    return MAYBE_CUT if _has_lost_digits(last[-1].strip(), above) else ""


def is_mark(cell: object) -> bool:
    return isinstance(cell, str) and cell in (CUT, MAYBE_CUT)


def _has_lost_digits(cell: str, above: Sequence[str]) -> bool:
    """Return whether a number looks like the start of one that is written as those above it are."""
    number = _NUMBER.fullmatch(cell)
    others = [found for other in above if (found := _NUMBER.fullmatch(other))]
    if not cell:
        return len(others) >= _ROWS_TO_BE_SURE and len(others) >= len(above) - 1  # One of them may be the header.
    if not number or cell.endswith("%"):
        return False
    if number["decimals"] == "":
        return True
    if not others:
        return False
    if all(other[0].endswith("%") for other in others) or (others[-1][0].startswith(cell) and others[-1][0] != cell):
        return all(other[0] != cell for other in others)
    if len(others) < 2:
        return False
    decimals = {len(other["decimals"] or "") for other in others}
    has_fewer_decimals = len(decimals) == 1 and len(number["decimals"] or "") < decimals.pop()
    smallest = min(int(other["whole"]) for other in others)
    return has_fewer_decimals or (number["decimals"] is None and _MUCH_SMALLER * int(number["whole"]) < smallest)
