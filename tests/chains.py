"""A made-up option market, written in the layouts of exchanges and vendors. Its prices come from Black's formula."""

import math
from datetime import date
from typing import NamedTuple

from tests.desk import black

TODAY = date(2026, 3, 17)
EXPIRIES = (date(2026, 6, 19), date(2026, 12, 18))
SPOT, RATE, DIVIDEND = 5000.0, 0.04, 0.015
STRIKES = range(4400, 5700, 100)


def years(expiry):
    return (expiry - TODAY).days / 365


def forward(t):
    return SPOT * math.exp((RATE - DIVIDEND) * t)


def vol(strike):
    return 0.2 - 0.25 * math.log(strike / SPOT)


class Option(NamedTuple):
    expiry: date
    strike: int
    side: int
    half_spread: float = 0.5

    @property
    def mid(self):
        return round(black(SPOT, self.strike, years(self.expiry), RATE, DIVIDEND, vol(self.strike), self.side).price, 6)

    @property
    def bid(self):
        return round(self.mid - self.half_spread, 6)

    @property
    def ask(self):
        return round(self.mid + self.half_spread, 6)

    @property
    def letter(self):
        return "C" if self.side > 0 else "P"

    @property
    def word(self):
        return "call" if self.side > 0 else "put"

    @property
    def days(self):
        return (self.expiry - TODAY).days

    def symbol(self, root="SPXW"):
        return f"{root}{self.expiry:%y%m%d}{self.letter}{1000 * self.strike:08d}"


PAIRS = [(Option(expiry, strike, 1), Option(expiry, strike, -1)) for expiry in EXPIRIES for strike in STRIKES]
OPTIONS = [option for pair in PAIRS for option in pair]
FIRST = PAIRS[: len(STRIKES)]


def text(head, rows):
    return "\n".join([head, *rows]) + "\n"


STACKED = text(
    "quote_date,underlying_price,expiration,strike,type,bid,ask",
    (f"{TODAY},{SPOT},{o.expiry},{o.strike},{o.word},{o.bid},{o.ask}" for o in OPTIONS),
)
CBOE = text(
    '\nMADE-UP INDEX,Last: 5000.00,Change:  1.5\n"Date: March 17, 2026 at 4:15 PM EDT",Bid: 4990,Ask: 5010,Volume: 0\n'
    "Expiration Date,Calls,Last Sale,Bid,Ask,Volume,IV,Strike,Puts,Last Sale,Bid,Ask,Volume,IV",
    (
        f"{c.expiry:%a %b %d %Y},{c.symbol()},0,{c.bid},{c.ask},0,0,{c.strike}.00,{p.symbol()},0,{p.bid},{p.ask},3,5"
        for c, p in PAIRS
    ),
)
LAYOUTS = {
    "stacked": (STACKED, {}),
    "side by side under titles": (CBOE, {}),
    "a title in Russian": (CBOE.replace("March 17, 2026 at", "17 \u043c\u0430\u0440\u0442\u0430 2026"), {}),
    "prefixed headers": (
        text(
            "[QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [DTE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]",
            (f"{TODAY}, 5000, {c.expiry}, {c.days}, {c.bid}, {c.ask}, {c.strike}, {p.bid}, {p.ask}" for c, p in PAIRS),
        ),
        {},
    ),
    "two rows of headers, one expiry and dashes": (
        text(
            "CALLS,,,,,PUTS,,,\nOI,IV,BID,ASK,STRIKE,BID,ASK,IV,OI",
            (f'-,-,{c.bid},{c.ask},"{c.strike:,}.00",{p.bid},{p.ask},-,"1,200"' for c, p in FIRST),
        ),
        {"maturity": "2026-06-19", "valuation_date": TODAY},
    ),
    "puts on the left": (
        text("bid,ask,strike,bid,ask", (f"{p.bid},{p.ask},{c.strike},{c.bid},{c.ask}" for c, p in FIRST)),
        {"maturity": "94D"},
    ),
    "only a symbol": (
        text("contractSymbol,lastTradeDate,bid,ask", (f"{o.symbol()},2026-03-02,{o.bid},{o.ask}" for o in OPTIONS)),
        {"valuation_date": TODAY},
    ),
    "days to expiry, and Vol as volume": (
        text("DTE,Strike,C/P,Mid,Vol", (f"{o.days},{o.strike},{o.letter},{o.mid},{o.strike % 3}" for o in OPTIONS)),
        {},
    ),
    "a date that follows from the days": (
        text(
            "Strike,Bid,Ask,Type,DTE,Exp Date",
            (f"{o.strike},{o.bid},{o.ask},{o.word.title()},{o.days},{o.expiry:%m/%d/%y}" for o in OPTIONS),
        ),
        {},
    ),
    "expiries in lines of their own": (
        "Call Bid,Call Offer,Strike Price,Put Bid,Put Offer\n"
        + "".join(
            text(
                f'"{day:%B %d, %Y}",,,,',
                (f"{c.bid},{c.ask},{c.strike},{p.bid},{p.ask}" for c, p in PAIRS if c.expiry == day),
            )
            for day in EXPIRIES
        ),
        {"valuation_date": TODAY},
    ),
    "strikes in thousandths": (
        text(
            "date,exdate,cp_flag,strike_price,best_bid,best_offer",
            (f"{TODAY:%Y%m%d},{o.expiry:%Y%m%d},{o.letter},{o.strike}000,{o.bid},{o.ask}" for o in OPTIONS),
        ),
        {},
    ),
    "two times of day in each row": (
        text(
            "quote_date,expiration,strike,option_type,bid_1545,ask_1545,bid_eod,ask_eod",
            (f"{TODAY},{o.expiry},{o.strike},{o.letter},{o.bid},{o.ask},{o.bid},{o.ask}" for o in OPTIONS),
        ),
        {},
    ),
    "a symbol on each side": (
        text(
            "Calls,,,,Puts,,,\nStrike,Ticker,Bid,Ask,Strike,Ticker,Bid,Ask",
            (",".join(f"{o.strike},{o.symbol()},{o.bid},{o.ask}" for o in pair) for pair in PAIRS),
        ),
        {"valuation_date": TODAY},
    ),
    "nested headers, and 1 for a call": (
        text(
            "details.expiration_date,details.strike_price,PutCall,last_quote.bid,last_quote.ask",
            (f"{o.expiry},{o.strike},{max(o.side, 0)},{o.bid},{o.ask}" for o in OPTIONS),
        ),
        {"valuation_date": TODAY},
    ),
    "a broker's description": (
        text("Instrument,Bid,Ask", (f"SPX {o.expiry:%b%d'%y} {o.strike} {o.word},{o.bid},{o.ask}" for o in OPTIONS)),
        {"valuation_date": TODAY},
    ),
    "semicolons and decimal commas": (STACKED.replace(",", ";").replace(".", ","), {}),
    "prices in coins": (
        text(
            "instrument_name,bid_price,ask_price,underlying_price",
            (f"ETH-{o.expiry:%d%b%y}-{o.strike}-{o.letter},{o.bid / SPOT},{o.ask / SPOT},5000" for o in OPTIONS),
        ),
        {"valuation_date": TODAY},
    ),
}
"""Each file, with the keywords that supply what it does not say."""
