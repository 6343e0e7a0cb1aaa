"""Writes the strikes that QuantLib's BlackDeltaCalculator gives for the currency quotes of the tests.

    python -m benchmarks.currency_strikes

The tests compare deskquant's strikes with that file, so that they do not need QuantLib.
"""

import math

import pandas as pd
import QuantLib as ql

from tests.cases import DATA

_SPOT, _RATE, _FOREIGN_RATE = 1.1, 0.04, 0.025
# In percent, by maturity: at the money, and the risk reversal and the butterfly at 25 and then at 10 delta.
_QUOTES = {1 / 12: (7.0, -0.3, 0.1, -0.6, 0.3), 1.0: (9.0, -1.2, 0.3, -2.4, 1.1), 5.0: (12.0, 2.0, 0.5, 4.0, 1.8)}
_CONVENTIONS = {
    "spot": ql.DeltaVolQuote.Spot,
    "forward": ql.DeltaVolQuote.Fwd,
    "spot_pa": ql.DeltaVolQuote.PaSpot,
    "forward_pa": ql.DeltaVolQuote.PaFwd,
}


def strikes(convention: int, t: float) -> list[float]:
    """Return the five strikes of one maturity, in rising order."""
    atm, *spreads = (number / 100 for number in _QUOTES[t])

    def calculator(side: int, vol: float) -> ql.BlackDeltaCalculator:
        discounts = math.exp(-_RATE * t), math.exp(-_FOREIGN_RATE * t)
        return ql.BlackDeltaCalculator(side, convention, _SPOT, *discounts, vol * math.sqrt(t))

    found = [calculator(ql.Option.Call, atm).atmStrike(ql.DeltaVolQuote.AtmDeltaNeutral)]
    for delta, risk_reversal, butterfly in ((0.25, *spreads[:2]), (0.1, *spreads[2:])):
        for side in (ql.Option.Put, ql.Option.Call):  # These are -1 and 1.
            found.append(calculator(side, atm + butterfly + side * risk_reversal / 2).strikeFromDelta(side * delta))
    return sorted(found)


def main() -> None:
    columns = {name: [strike for t in _QUOTES for strike in strikes(kind, t)] for name, kind in _CONVENTIONS.items()}
    pd.DataFrame(columns).to_csv(DATA / "quantlib" / "currency_strikes.csv", index=False)


if __name__ == "__main__":
    main()
