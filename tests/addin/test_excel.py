"""The same calls through xlwings' own CallUDF and converters. Excel itself is not here."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

from tests.addin import windows
from tests.addin.calls import barrier, calls
from tests.cases import DOWN_OUT_ARGUMENTS, HESTON_TEXT

MISSING, NOT_AVAILABLE, SPILL = -2147352572, -2146826246, -2146826243  # as COM spells them


def as_com(value):
    if isinstance(value, list):
        return tuple(map(as_com, value))
    return float(value) if isinstance(value, int) else NOT_AVAILABLE if value == "#N/A" else value


def answers(requests):
    call = windows.call_udf()
    return [call("addin.hosts.excel.udfs", name, values) for name, values in requests]


@pytest.fixture(scope="module")
def excel():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        yield lambda requests: pool.submit(answers, requests).result(timeout=300)


def test_udfs_give_what_python_gives(excel):
    cases = calls()
    requests = [(name, [MISSING if v is None else as_com(v) for v in values]) for name, values, _ in cases]
    for (name, values, expected), answer in zip(cases, excel(requests), strict=True):
        flat = expected[0] if len(expected) == 1 else expected  # xlwings unwraps one row, and one cell
        assert answer == (flat[0] if len(flat) == 1 else flat), (name, values)


def test_an_error_value_is_not_taken_for_an_empty_cell_or_a_number(excel):
    start = [HESTON_TEXT, *map(as_com, DOWN_OUT_ARGUMENTS)]
    rebates = [NOT_AVAILABLE, ((NOT_AVAILABLE,),), SPILL, None, ""]
    requests = [("SV_BARRIER", [*start, rebate, "", "", "", "", "price message"]) for rebate in rebates]
    *failed, empty, left_out = excel(requests)
    assert all(value == "#VALUE!" and "is an error value" in message for value, message in failed)
    assert empty == left_out == [barrier(), ""]
