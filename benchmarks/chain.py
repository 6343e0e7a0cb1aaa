"""A made-up chain of 5,000 quotes, from its CSV file to a fitted Heston model, beside the fit of 100 clean quotes."""

import argparse
import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import quant
from benchmarks.timing import print_headers, print_row, timed

TODAY = date(2026, 3, 17)
DAYS = (7, 14, 21, 31, 45, 59, 94, 122, 150, 185, 213, 248, 276, 304, 367, 457, 549, 640, 822, 1004)
STRIKES_PER_EXPIRY = 125
MODEL = quant.Heston(spot=5000, rate=0.04, dividend=0.015, v0=0.03, kappa=3, theta=0.05, xi=1.0, rho=-0.7)
TICK = 0.05


def chain() -> pd.DataFrame:
    """Return calls and puts side by side, with spreads, noise, and a stale price in one row of 100."""
    random = np.random.default_rng(1)
    frames = []
    for days in DAYS:
        t = days / 365
        strikes = np.round(5000 * np.exp(0.2 * np.sqrt(t) * np.linspace(-3.5, 2, STRIKES_PER_EXPIRY)))
        columns = {"Date": TODAY, "Spot": 5000, "Expiry": TODAY + timedelta(days), "Strike": strikes}
        for option in ("call", "put"):
            prices = quant.price(MODEL, quant.Vanilla(option=option, strike=strikes, maturity=t)).price
            half_spread = 2 * TICK + 0.004 * prices
            stale = np.where(random.random(len(strikes)) < 0.01, 1.3, 1.0)
            mids = prices * stale + random.normal(0, half_spread / 3)
            for name, sign in (("bid", -1), ("ask", 1)):
                columns[f"{option} {name}"] = (np.maximum(mids + sign * half_spread, 0) / TICK).round() * TICK
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames).round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="a PNG file for the picture of the cleaned quotes")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chain.csv"
        chain().to_csv(path, index=False)
        quotes, reading = timed(partial(quant.read_quotes, path))
        fit, whole = timed(partial(quant.calibrate, path, "heston"))
    if options.plot:
        options.plot.write_bytes(quotes.chart("png"))
    few = pd.DataFrame(quotes).iloc[:: len(quotes) // 100][:100]
    _, small = timed(partial(quant.calibrate, few, "heston"))
    print_headers(
        "quotes kept", "read and cleaned, s", "read, cleaned and fitted, s", "100 clean quotes fitted, s", "rmse"
    )
    print_row(len(quotes), f"{reading:.2f}", f"{whole:.2f}", f"{small:.3f}", f"{fit.rmse:.2%}")


if __name__ == "__main__":
    main()
