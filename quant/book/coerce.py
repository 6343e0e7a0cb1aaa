"""What people type, in a cell or in a CSV field, as typed values. The one place where text is interpreted."""

import math
import numbers
import re
from decimal import Decimal

import numpy as np
import pandas as pd

from quant.errors import InputError
from quant.fields import Bounds, Choices

_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?)\s*(%?)")
_ERROR_VALUE = re.compile(r"#[A-Z_/0-9]+[!?]?|Err:[0-9]+")
_LONGEST_NUMBER = 400


def is_blank(value: object) -> bool:
    """An empty cell, which pandas spells None, NaN or NA."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value))


def label(value: object) -> str:
    """A header or a word in the vocabulary's spelling: `Barrier Type` is `barrier_type`."""
    return re.sub(r"[\s_-]+", "_", str(value).strip().lower())


def text(field: str, value: object) -> str:
    """Free text. A spreadsheet's error value is not text."""
    _refuse_error_value(field, value)
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def word(field: str, value: object) -> str:
    """One of the vocabulary's words, in any case; `Down-and-Out` is `down_out`."""
    return label(text(field, value)).replace("_and_", "_")


def number(field: str, value: object) -> float:
    """A number, or text that can only mean one: `0.05`, `5e-2` or `5%`."""
    if isinstance(value, (float, int, Decimal, numbers.Real)) and not isinstance(value, (bool, np.bool_)):
        return Bounds().check(field, float(value) if isinstance(value, Decimal) else value)
    _refuse_error_value(field, value)
    spelt = value.strip().replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else ""
    match = _NUMBER.fullmatch(spelt) if len(spelt) < _LONGEST_NUMBER else None
    if not match:
        hint = ", with a decimal point and no thousands separator" if "," in spelt else ""
        raise InputError(field, value, f"must be a number{hint}")
    parsed = float(Decimal(match[1]).scaleb(-2)) if match[2] else float(match[1])
    if math.isinf(parsed):
        raise InputError(field, value, "must be a finite number")
    return parsed


def typed(field: str, value: object, accepts: Bounds | Choices) -> float | str:
    """A filled cell as the value of a field, checked."""
    return accepts.check(field, word(field, value) if isinstance(accepts, Choices) else number(field, value))


def looks_like_number(value: str) -> bool:
    return len(value) < _LONGEST_NUMBER and bool(_NUMBER.fullmatch(value.strip()))


def _refuse_error_value(field: str, value: object) -> None:
    if isinstance(value, str) and _ERROR_VALUE.fullmatch(value.strip()):
        raise InputError(field, value, "is an error value: mend the cell that it comes from")
