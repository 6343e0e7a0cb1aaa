"""The process that prices for Calc: a line of JSON in, a line out, over its own pipes. It ends when Calc does."""

import json
import sys

from addin.functions import FUNCTIONS
from addin.functions.declaration import CellError


def answer(name: str, values: list[object]) -> list[list[object]]:
    function = FUNCTIONS[name]
    # Calc passes a reference to one empty cell as 0.
    given = [
        None if a.never_zero and value == 0 else value for a, value in zip(function.arguments, values, strict=False)
    ]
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
