"""Ranges in, arrays out."""

from collections.abc import Mapping

from addin.functions.declaration import Grid
from quant.errors import InputError

MOST_CELLS = 100_000


def broadcast(grids: Mapping[str, Grid]) -> list[list[dict[str, object]]]:
    """One set of arguments a result cell. A single cell, row or column is repeated to fit the others."""
    height, width = max(map(len, grids.values())), max(len(grid[0]) for grid in grids.values())
    for name, grid in grids.items():
        shape = f"a range of {len(grid)} by {len(grid[0])}"
        if len(grid) not in (1, height) or len(grid[0]) not in (1, width):
            raise InputError(name, shape, f"does not fit the other ranges, which span {height} by {width}")
        if height * width > MOST_CELLS and len(grid) * len(grid[0]) > 1:
            raise InputError(name, shape, f"the result would have more than {MOST_CELLS} cells")
    return [
        [{name: grid[i % len(grid)][j % len(grid[0])] for name, grid in grids.items()} for j in range(width)]
        for i in range(height)
    ]


def single(name: str, grid: Grid) -> object:
    if len(grid) > 1 or len(grid[0]) > 1:
        raise InputError(name, f"a range of {len(grid)} by {len(grid[0])}", "must be one cell")
    return grid[0][0]
