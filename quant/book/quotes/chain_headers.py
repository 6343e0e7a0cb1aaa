"""Which column of an option chain holds what. Calls and puts may stand side by side, or in rows of their own."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from quant.book.quotes.symbols import contract_of
from quant.book.settings import Settings
from quant.errors import InputError, one_of
from quant.tables import coerce
from quant.tables.finder import fitted
from quant.tables.layout import Row
from quant.tables.notation import FULL_WIDTH, plain_text

# For each field, the headers that mean it, without spaces or punctuation. The first of them that a file has is used.
_HEADERS = {
    "strike": "strike strikeprice strikes exerciseprice strkpric strikepr strkpx basispreis k",
    "maturity": "maturity expiry expiration expirydate expirationdate expdate exdate expiredate expirydt xprydt "
    "maturitydate expirdate matdt lasttradedateorcontractmonth verfall f\u00e4lligkeit "
    "expires exp timetomaturity timetoexpiry ttm tenor term t",
    "days": "dte daystoexpiry daystoexpiration daystomaturity daystoexp maturitydays expirydays days",
    "option": "option optiontype callput putcall cp pc cpflag type right optiontyp optntp contracttype typ kind side",
    "bid": "bid bestbid pxbid bidpx closebid geld",
    "ask": "ask offer bestask bestoffer pxask askpx closeask brief",
    "mid": "mid midpoint mark market premium optionprice price prices",
    "settlement": "settle settlement settlepr sttlmpric dailysettlem",
    "last": "last lastsale ltp lasttrade lasttraded pxlast close clspric",
    "implied_vol": "impliedvol impliedvolatility iv implvolatility impvol ivol ivm markiv midiv ivmid volatility vol",
    "volume": "volume totaltradedvolume totalvolume volm",
    "spot": "spot underlyinglast underlyingvalue underlying activeunderlying underlyingclose undrlygpric stock index "
    "underlyingmid underlyingasset spotpx und stkpx s0 s",
    "spot_bid": "underlyingbid",
    "spot_ask": "underlyingask",
    "forward": "forward fwd future futures",
    "rate": "rate interestrate riskfreerate riskfree r",
    "dividend": "dividend dividendyield divyield",
    "valuation_date": "valuationdate quotedatetime quotereadtime quotedate pricedate datadate asof asofdate tradedate "
    "traddt bizdt date snapshotdate snapshottime timestamp quotetime datetime",
    "exercise": "exercise exercisestyle style",
    "underlying": "root underlyingsymbol ticker actsymbol tckrsymb symbol",
    "symbol": "",
    "weight": "weight",
}
_FIELD_AND_RANK = {word: (name, rank) for name, words in _HEADERS.items() for rank, word in enumerate(words.split())}
PRICES = ("bid", "ask", "mid", "settlement", "last")
_VALUES = (*PRICES, "implied_vol")
SIDE_WORDS = dict.fromkeys(("call", "calls", "c", "ce"), 1) | dict.fromkeys(("put", "puts", "p", "pe"), -1)
_COUNT = re.compile(r"[0-9]+(?:\.0+)?|[1-9][0-9]{0,2}(?:,[0-9]{2,3})*,[0-9]{3}")
_EMPTY_WORDS = ("1545", "eod", "pct", "percent", "usd", "eur", "inr", "years", "yrs")
_ROWS_SEARCHED = 40  # for the headers, and then for a column's kind: a choice that leaves room for title lines


class Block(NamedTuple):
    """The columns that describe one option in a row. `side` is 1 for calls, -1 for puts, and 0 if each row says."""

    side: int
    places: dict[str, int]


class ChainLayout(NamedTuple):
    """The row of a chain's headers, counted from 0, and its one or two blocks of columns."""

    top: int
    headers: Row
    blocks: list[Block]
    sides_are_guessed: bool

    def has(self, *fields: str) -> bool:
        """Return whether there is a column for any of these fields."""
        return any(field in block.places for block in self.blocks for field in fields)


class _Column(NamedTuple):
    rank: int
    place: int
    field: str
    side: int
    spelling: str


def chain_layout(cells: Sequence[Row], settings: Settings) -> ChainLayout | None:
    """Return the layout of the first table that has strikes or symbols, and prices or volatilities, or None."""
    for top, row in enumerate(cells[:_ROWS_SEARCHED]):
        above = fitted(cells[top - 1] if top else [], len(row))
        headers = [over if coerce.is_blank(cell) else cell for cell, over in zip(row, above, strict=False)]
        if not (settings.columns or any(_match(header)[0] in _VALUES for header in row)):
            continue
        below = cells[top + 1] if top + 1 < len(cells) else []
        if any(_match(header)[0] in _VALUES for header in below) and not any(map(coerce.is_plain_number, below)):
            continue  # This row only says where the calls and the puts are, and the headers are below it.
        columns = list(_columns(headers, cells[top + 1 :]))
        with suppress(LookupError):  # This row lacks a header that the user has chosen.
            columns = _with_chosen(columns, headers, settings)
            fields = {column.field for column in columns}
            if fields & {"strike", "symbol"} and fields & set(_VALUES):
                return ChainLayout(top, headers, *_blocks(columns, headers, above))
    return None


def _match(header: object) -> tuple[str, int, int, str]:
    """Return a header's field, its rank among that field's headers, its side, and its spelling without the side."""
    if not isinstance(header, str):
        return "", 0, 0, ""
    text = re.sub(r"[._][0-9]$", "", plain_text(header[:80]).translate(FULL_WIDTH).strip())  # pandas numbers repeats.
    if nested := re.fullmatch(r"([a-z_]{3,})\.([a-z_]+)", text):  # as in last_quote.bid, from a vendor's JSON
        text = text if "underlying" in nested[1] else nested[2]
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    if text.startswith("#") or (text.startswith("%") and len(words) > 1):
        return "", 0, 0, ""
    words = [word for word in words if word not in _EMPTY_WORDS]
    readings = [(0, words)]
    if words and words[0] in SIDE_WORDS:
        readings.append((SIDE_WORDS[words[0]], words[1:] or ["prices"]))
    if len(words) > 1 and words[-1] in SIDE_WORDS:
        readings.append((SIDE_WORDS[words[-1]], words[:-1]))
    if glued := re.fullmatch(r"(call|put)([a-z]+)", "".join(words)):
        readings.append((SIDE_WORDS[glued[1]], [glued[2]]))
    for side, rest in readings:
        for spelling in ("".join(rest), "".join(rest).removesuffix("price")):
            if spelling in _FIELD_AND_RANK:
                return *_FIELD_AND_RANK[spelling], side, spelling
    return "", 0, 0, ""


def _columns(headers: Row, rows: Sequence[Row]) -> Iterator[_Column]:
    """Yield the columns that hold a field. Where a header has several meanings, the cells under it decide."""
    for place, header in enumerate(headers):
        field, rank, side, spelling = _match(header)
        cells = [row[place] for row in rows if place < len(row) and not coerce.is_blank(row[place])]
        sample = cells[:_ROWS_SEARCHED]
        has_numbers = any(map(coerce.is_plain_number, sample))
        if any(map(contract_of, sample)):
            field, spelling = "symbol", "symbol"
        elif spelling == "vol" and are_counts(cells):
            field = "volume"
        elif field == "option" and not any(side_of(cell, spelling == "putcall") for cell in sample):
            field = ""
        elif spelling in ("underlying", "stock", "index") and not has_numbers:
            field = "underlying"
        elif spelling == "index" or (spelling == "prices" and not has_numbers):  # pandas calls its row numbers index.
            field = "spot" if "price" in str(header).lower() and has_numbers else ""
        elif spelling == "lasttrade" and not has_numbers:
            field = ""
        if field:
            yield _Column(rank, place, field, side, spelling)


def side_of(cell: object, may_be_number: bool = True) -> int:
    """Return 1 for a call, -1 for a put, and otherwise 0. In the FIX protocol's field PutCall, they are 1 and 0."""
    word = coerce.label(cell)
    return SIDE_WORDS.get(word) or ({"1": 1, "0": -1}.get(word.removesuffix(".0"), 0) if may_be_number else 0)


def are_counts(cells: Sequence[object]) -> bool:
    """Return whether a column holds only whole numbers with no unit, as the traded volume does."""
    numbers = [cell for cell in cells if coerce.is_plain_number(cell) and not coerce.is_blank(cell)]
    are_whole = (_COUNT.fullmatch(coerce.text("", cell)) and not coerce.is_percent(cell) for cell in numbers)
    return bool(numbers) and all(are_whole)


def _with_chosen(columns: list[_Column], headers: Row, settings: Settings) -> list[_Column]:
    """Return the columns with the choices of `--column`. A header that stands twice is chosen for both sides."""
    for pair in settings.columns:
        field, header = pair if _chosen_field(pair[0]) or not _chosen_field(pair[1]) else reversed(pair)
        name, side = _chosen_field(field) or ("", 0)
        if not name:
            raise InputError("--column", field, f"for a chain it {one_of(_HEADERS, coerce.label(field))}")
        places = [place for place, given in enumerate(headers) if coerce.label(given) == coerce.label(header)]
        places = places or ([int(header) - 1] if header.isdecimal() and 0 < int(header) <= len(headers) else [])
        if header and not places:
            raise LookupError(header)
        others = (column for column in columns if column.field != name or (side and column.side != side))
        columns = [column for column in others if column.place not in places]
        columns += [_Column(0, place, name, side, name) for place in places if header]
    return columns


def _chosen_field(word: str) -> tuple[str, int] | None:
    name = coerce.label(word)
    field, _, side, _ = _match(word)
    return (name, 0) if name in _HEADERS else (field, side) if field else None


def _blocks(columns: Sequence[_Column], headers: Row, above: Row) -> tuple[list[Block], bool]:
    """Return the blocks, and whether nothing but their order says which of two is the calls."""
    counts = Counter(column.spelling for column in columns if not column.side or column.field == "symbol")
    titles = (SIDE_WORDS.get(coerce.label(cell)) for pair in zip(above, headers, strict=False) for cell in pair)
    named = [side for side in titles if side]
    first_side = named[0] if named else 1
    is_repeated = any(counts[column.spelling] > 1 for column in columns if column.field in _VALUES)
    if sum(column.field == "option" for column in columns) == 1:  # Each row has one option, quoted at several times.
        is_repeated = False
    is_labelled = any(column.side for column in columns if column.field in _VALUES)
    seen: set[str] = set()
    sided = []
    for column in sorted(columns, key=lambda column: column.place):
        if not column.side and (is_repeated or is_labelled) and counts[column.spelling] > 1:
            column = column._replace(side=-first_side if column.spelling in seen else first_side)
        seen.add(column.spelling)
        sided.append(column)
    sides = sorted({column.side for column in sided if column.field in _VALUES} - {0}, reverse=True) or [0]
    best_last = sorted(sided, key=lambda column: (bool(column.side), -column.rank, -column.place))
    blocks = [
        Block(side, {each.field: each.place for each in best_last if each.side in (0, side) or not side})
        for side in sides
    ]
    return blocks, is_repeated and not (named or is_labelled)
