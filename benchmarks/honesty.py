"""Measures how often the true error of a price is within its stated `error`, on thousands of random trades.

`tests/honesty.py` explains the method. The exit status is 1 if a method falls short of the pass mark.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

from tests.honesty import FAMILIES, examine, failures, summary


def print_table(table: pd.DataFrame, headers: list[str]) -> None:
    """Print a summary as a Markdown table for docs/accuracy.md."""
    print(f"\n| {' | '.join(headers)} |\n| --- | --- | --- | --- |")
    for method, count, within, worst in table.itertuples():
        print(f"| {method} | {count} | {within:.2%} | {worst:.2g} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=5000, help="the number of random trades")
    parser.add_argument("--first-seed", type=int, default=0, help="the seed of the first trade")
    parser.add_argument("--family", choices=FAMILIES, default="basic", help="the kind of trades to draw")
    parser.add_argument("--rows", help="a CSV file to which every comparison is written")
    options = parser.parse_args()

    seeds = range(options.first_seed, options.first_seed + options.trades)
    with ProcessPoolExecutor() as pool:
        trades = pool.map(partial(examine, family=options.family), seeds, chunksize=5)
        comparisons = pd.DataFrame([row for trade in trades for row in trade])
    if options.rows:
        comparisons.to_csv(options.rows, index=False)

    print(f"{options.trades} trades; {(comparisons.kind == 'unpriced').sum()} had no price")
    print_table(
        summary(comparisons, "judged"),
        ["method", "prices", "within the stated error", "worst true error / stated error"],
    )
    print_table(
        summary(comparisons, "pair"),
        ["two methods", "prices", "within the sum of the errors", "worst difference / sum of the errors"],
    )
    found = failures(comparisons)
    for failure in found:
        print(failure)
    return 1 if found else 0


if __name__ == "__main__":
    raise SystemExit(main())
