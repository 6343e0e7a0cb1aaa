"""The process that prices for Calc: a line of JSON in, a line out, over its own pipes. It ends when Calc does."""

import json
import re
import sys

from addin.functions import FUNCTIONS
from addin.functions.declaration import CellError
from quant.methods.registry import METHODS

_FROM_ZERO = [entry.name for entry in METHODS if entry.orders and not entry.orders.low]


def answer(name: str, values: list[object]) -> list[list[object]]:
    function = FUNCTIONS[name]
    named = {argument.name: value for argument, value in zip(function.arguments, values, strict=False)}
    # Calc passes a reference to one empty cell as 0. Only an expansion has an order 0.
    empty = {argument.name for argument in function.arguments if argument.never_zero}
    if re.search("|".join(_FROM_ZERO), str(named.get("method")).replace(" ", "_"), re.IGNORECASE):
        empty.discard("order")
    given = [None if key in empty and value == 0 else value for key, value in named.items()]
    return [
        [{"error": cell.value} if isinstance(cell, CellError) else cell for cell in row] for row in function(*given)
    ]


def serve() -> None:
    replies, sys.stdout = sys.stdout, sys.stderr  # a stray print must not reach the pipe
    for line in sys.stdin:
        replies.write(json.dumps(answer(*json.loads(line))) + "\n")
        replies.flush()


if __name__ == "__main__":
    serve()
