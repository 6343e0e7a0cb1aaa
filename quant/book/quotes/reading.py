"""`quant.read_quotes`, and the cells of the quotes that a Python user gives as a path or as a DataFrame."""

import html
import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.dataframes import table_of
from quant.book.quotes import table
from quant.book.quotes.files import quotes_sheet
from quant.book.quotes.finding import could_be_on_edge
from quant.book.quotes.listed import Cleaned, Request
from quant.book.quotes.sources import any_quotes
from quant.book.settings import Settings
from quant.book.vocabulary import QUOTES
from quant.tables.files.reader import Reader
from quant.tables.layout import Row

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str]


class Quotes(pd.DataFrame):
    """The result of `read_quotes`: a DataFrame with one row for each quote that was kept.

    Its columns include `maturity` in years, `strike`, `option`, `forward`, `discount_factor`, `implied_vol` and
    `weight`. A part or a copy of it is a plain DataFrame.

    Attributes
    ----------
    dropped : DataFrame
        Each quote that was dropped, with its row in the file and the `reason`.
    forwards : DataFrame
        The forward, the discount factor and the volatility at the money of each expiry.
    notes : list of str
        Sentences that say what was read, and how.
    warnings : list of str
        What may be wrong with the quotes, or with the way that they were read.

    Examples
    --------
    >>> import pandas as pd
    >>> import quant
    >>> chain = pd.DataFrame({"Call Bid": [10.9, 0], "Call Ask": [11.1, 0.05], "Strike": [100, 200]})
    >>> quant.read_quotes(chain, spot=100, rate=0.03, dividend=0, maturity="1Y").dropped.reason.tolist()
    ['one-sided: it has no bid']
    """

    _metadata = ["_cleaned"]  # noqa: RUF012
    _cleaned: Cleaned

    @property
    def dropped(self) -> pd.DataFrame:
        return table.dropped_table(self._cleaned).frame()

    @property
    def forwards(self) -> pd.DataFrame:
        return table.forwards_table(self._cleaned).frame()

    @property
    def notes(self) -> list[str]:
        return table.summary(self._cleaned)

    @property
    def warnings(self) -> list[str]:
        return list(self._cleaned.warnings)

    def chart(self, kind: str = "png") -> bytes:
        """Return a picture of the smiles and the forwards. `kind` is "png", "pdf" or "svg"."""
        return table.picture(self._cleaned, kind)

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self._sentences])

    def _repr_html_(self) -> str:
        return "<br>".join([str(pd.DataFrame(self)._repr_html_()), *map(html.escape, self._sentences)])

    @property
    def _sentences(self) -> list[str]:
        return [*self.notes, *(f"Warning: {text}." for text in self.warnings)]


def read_quotes(
    source: Source,
    *,
    spot: object = None,
    valuation_date: object = None,
    rate: object = None,
    maturity: object = None,
    dividend: object = None,
    option: str | None = None,
    exercise: str | None = None,
    underlying: str | None = None,
    delta_type: str | None = None,
    atm_type: str | None = None,
    strangle: str | None = None,
    curves: pd.DataFrame | None = None,
    day_count: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Quotes:
    """Read an option chain or a table of currency quotes as its owner saved it, and clean it.

    Give only what the file does not say. If something is missing, the error names it.

    Parameters
    ----------
    source : path or DataFrame
        A CSV file, a workbook or a Parquet file, or its table.
    spot : float, optional
        Today's price of the underlying.
    valuation_date : date or str, optional
        The day of the quotes. If the file has several days, the default is the latest.
    rate, dividend : float, Curve or str, optional
        The interest rate, and the dividend yield or the foreign rate. By default both follow from put-call parity.
    maturity : float, date or str, optional
        The expiry of a file that has only one and does not name it, such as "7D".
    option : {"call", "put"}, optional
        The kind of option, for a file that has only one kind and does not name it.
    exercise : {"european", "american"}, optional
        The style of the options, if neither a column nor their symbols say it. The default is European.
    underlying : str, optional
        The one underlying to read, from a file that has several.
    delta_type : {"spot", "forward", "spot_pa", "forward_pa"}, default "spot"
        For currency quotes, the convention for deltas. "pa" means premium-adjusted.
    atm_type : {"delta_neutral", "forward"}, default "delta_neutral"
        For currency quotes, the strike that is called at the money.
    strangle : {"smile", "broker"}, default "smile"
        For currency quotes, whether a butterfly is that of the smile, or of the broker's strangle.
    curves : DataFrame, optional
        A Curves table, if `rate` or `dividend` names a curve.
    day_count, decimal, date_order, columns : optional
        How dates, numbers and headers are read, as in `price_book`.

    Returns
    -------
    Quotes
        A DataFrame of the quotes that are kept, which `calibrate` takes. It also has the `dropped` quotes with their
        reasons, the `forwards`, any `warnings`, and a `chart()`.

    Notes
    -----
    The forward F and the discount factor D of each expiry come from ``call - put = D * (F - strike)``. The volatilities
    are implied from the mid prices of the options that are out of the money. Each weight is in inverse proportion to
    the square of the spread between bid and ask, in volatility.

    Examples
    --------
    >>> import pandas as pd
    >>> import quant
    >>> chain = pd.DataFrame({"Call": [15.43, 9.41, 5.29], "Strike": [90, 100, 110], "Put": [2.77, 6.46, 12.04]})
    >>> quotes = quant.read_quotes(chain, maturity="1Y", rate=0.03)
    >>> quotes.forward.round(1).tolist(), quotes.implied_vol.round(3).tolist()
    ([103.0, 103.0, 103.0], [0.2, 0.2, 0.2])
    """
    settings = Settings(
        valuation_date=valuation_date, day_count=day_count, decimal=decimal, date_order=date_order, columns=columns
    )
    given = {"spot": spot, "rate": rate, "maturity": maturity, "dividend": dividend, "option": option}
    given |= {"exercise": exercise}
    given |= {"underlying": underlying, "delta_type": delta_type, "atm_type": atm_type, "strangle": strangle}
    cells, settings, remarks = cells_of(source, settings)
    request = Request(settings, curves_of(curves, settings), {name: v for name, v in given.items() if v is not None})
    found = any_quotes(cells, request)
    found.warnings += remarks
    headers, rows = table.kept_table(found)
    quotes = Quotes(rows, columns=headers)
    quotes._cleaned = found
    return quotes


def cells_of(source: Source, settings: Settings) -> tuple[list[Row], Settings, list[str]]:
    """Return all the rows of a file or a DataFrame, the settings to read them with, and any remarks about the file."""
    if isinstance(source, (str, os.PathLike)):
        with ExitStack() as stack:
            reader = Reader(Path(source), stack)
            sheet = reader.whole_sheet(quotes_sheet(reader, settings), QUOTES, settings)
            return [sheet.headers, *sheet.rows], sheet.settings, list(dict.fromkeys(reader.source.remarks))
    headers, rows = table_of("quotes", source)
    if _index_is_an_edge(source):
        _, labels = table_of("quotes", source.index.to_frame())
        headers = [*source.index.names, *headers]
        rows = [[*label, *row] for label, row in zip(labels, rows, strict=True)]
    headers = [" ".join(map(str, header)) if isinstance(header, tuple) else header for header in headers]
    return [headers, *rows], settings, []


def curves_of(frame: pd.DataFrame | None, settings: Settings) -> CurvesTable:
    return NO_CURVES if frame is None else CurvesTable(*table_of("curves", frame), settings)


def _index_is_an_edge(frame: pd.DataFrame) -> bool:
    """Return whether the index holds strikes or maturities, as in a pivot table, and does not just count the rows."""
    if any(frame.index.names):
        return not set(frame.index.names) & set(frame.columns)
    has_tenors = frame.index.dtype.kind not in "iuf" and all(map(could_be_on_edge, frame.index.dropna()))
    return (has_tenors or all(map(could_be_on_edge, frame.columns))) and not frame.index.equals(
        pd.RangeIndex(len(frame))
    )
