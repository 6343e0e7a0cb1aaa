"""Tables of quotes, and what is made from them: calibrations, implied volatilities and smiles.

`sources` decides what kind of table a sheet holds.

- For a plain list or a grid, `finding` locates the quotes, and `entries` checks each row. `conversion` turns prices
  into volatilities and back, and `selection` picks the quotes that a model can be fitted to.
- For an exchange's chain, `chain_headers`, `titles` and `symbols` say what the cells mean, and `chain` reads them.
  `forwards` applies put-call parity, and `cleaning` implies the volatilities and drops the bad quotes.
- For currency quotes by delta, `currency` finds the strikes.

`table` and `reading` present cleaned quotes. `calibration` runs a fit, and `report` and `diagnosis` describe it.
"""
