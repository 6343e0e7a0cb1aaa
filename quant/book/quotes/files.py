"""Choosing the sheet of a workbook that holds the quotes."""

from quant.book.quotes.chain_headers import chain_layout
from quant.book.quotes.currency import currency_table
from quant.book.settings import Settings
from quant.book.vocabulary import QUOTES
from quant.tables.files import FileError
from quant.tables.files.reader import Reader


def quotes_sheet(reader: Reader, settings: Settings, given: str | None = None) -> str:
    """Return the sheet that was given, or the one named Quotes, or else the only one that has quotes of any kind."""
    sheets = reader.source.sheets
    if given is not None or len(sheets) == 1 or reader.sheet_named(QUOTES.title):
        return reader.choose_sheet(QUOTES, settings, given)
    heads = {sheet: reader.head(sheet, QUOTES, settings) for sheet in sheets}
    found = [sheet for sheet, head in heads.items() if currency_table(head) or chain_layout(head, settings)]
    if any(reader.has_table(sheet, QUOTES, settings) for sheet in sheets) or not found:
        return reader.choose_sheet(QUOTES, settings)
    if len(found) > 1:
        raise FileError(f"{reader.name} has quotes on the sheets {', '.join(found)}: choose one with --sheet")
    return found[0]
