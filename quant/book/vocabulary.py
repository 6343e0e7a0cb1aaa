"""The columns that each kind of table understands, and the other words that people use for them."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

from quant.book import plugins
from quant.errors import InputError, one_of
from quant.fields import Accepts, Field, Record, fields_of
from quant.models import MODELS
from quant.products import PRODUCTS
from quant.tables import coerce
from quant.tables.coerce import CALENDAR_FIELDS
from quant.tables.notation import Notation
from quant.tables.schema import Schema

AnyRecord = TypeVar("AnyRecord", bound=Record)

# These are the columns of a trade that are parameters of neither its model nor its product.
CONTROL_COLUMNS = ("id", "model", "product", "method", "order", "quantity", "stages", "upper_level")
# These say how much of a trade is held, of what, and for whom.
POSITION_COLUMNS = ("underlying", "side", "multiplier", "notional", "initial_level", "currency", "portfolio")
SCHEDULE_COLUMNS = ("start_date", "frequency", "calendar")
# A product's field whose name ends in one of these words, such as `lower_barrier`, is in the same units as the spot.
_PRICE_LEVELS = ("strike", "barrier", "trigger", "extreme", "fixing")

# Every priced book has the RESULTS columns. The WORDS among them hold text, and every other result is a number.
RESULTS = ("price", "error", "method_used", "status", "message")
GREEKS = ("greek_delta", "greek_gamma", "greek_vega", "greek_theta", "greek_rho")
AMOUNTS = ("value", "signed_units", "value_currency", "base_value")  # A book has those that its columns call for.
LEVELS_USED = ("strike_used", "barrier_used")  # A book has these if it gives such a level as ATM, 105% or 25D.
LIFE = ("expected_life", "call_probabilities")  # A book has these if it holds an autocallable.
NUMBERS = ("price", "error", "value", "signed_units", "base_value", *LEVELS_USED, LIFE[0])
WORDS = ("method_used", "status", "message", "value_currency", LIFE[1])

# These headers are too unclear to be read as the field, so they only bring a warning that suggests it.
UNCLEAR_ABBREVIATIONS = dict.fromkeys(("divs", "div_rate", "div_yld", "dvd", "dvd_yield", "dvd_yld"), "dividend")

_SYNONYMS = {
    "model": "model_name pricing_model",
    "product": "product_type instrument_type payoff_type",
    "quantity": "qty number_of_units",
    "side": "buy_sell b_s long_short",
    "multiplier": "contract_size contract_multiplier",
    "notional": "notional_amount nominal",
    "currency": "ccy",
    "option": "option_type call_put put_call call_or_put put_or_call c_p p_c cp cp_flag",
    "strike": "strike_price exercise_price strike_level strike_rate",
    "maturity": "expiry expiration expiry_date expiration_date maturity_date time_to_maturity time_to_expiry ttm",
    "spot": "spot_price underlying_price stock_price spot_level s0",
    "forward": "fwd forward_price fwd_price forward_level future_price futures_price outright",
    "rate": "interest_rate risk_free_rate risk_free discount_rate domestic_rate",
    "dividend": "dividend_yield div_yield div dividend_rate foreign_rate",
    "vol": "volatility",
    "xi": "vol_of_vol volvol",
    "rho": "correlation",
    "kappa": "mean_reversion",
    "barrier": "barrier_level barrier_price",
    "barrier_type": "knock_type",
    "observation_dates": "fixing_dates monitoring_dates",
    "exercise": "exercise_style exercise_type",
    "cash_dividends": "cash_dividend discrete_dividends",
    "lower_barrier": "low_barrier barrier_low barrier_lower",
    "upper_barrier": "high_barrier barrier_high barrier_upper",
    "trigger": "trigger_level autocall_level autocall_barrier autocall_trigger",
    "realised_vol": "realized_vol",
    "valuation_date": "val_date pricing_date as_of as_of_date",
    "day_count": "day_count_convention",
}
_WEAK_SYNONYMS = {
    "id": "trade_id trade deal_id deal trade_ref ref reference",
    "underlying": "underlier",
    "portfolio": "book",
    "product": "instrument payoff trade_type type",
    "option": "type",
    "maturity": "tenor term t",
    "strike": "k",
    "spot": "s",
    "rate": "r",
    "dividend": "q",
}
_QUOTE_SYNONYMS = {
    "implied_vol": "iv vol volatility implied_volatility market_vol",
    "market_price": "premium mid mid_price option_price",
    "zero_rate": "zero zero_yield spot_rate",
}
# For each field, these are other words that people use, and the word that each stands for.
_WORD_SYNONYMS = {
    "option": {"c": "call", "p": "put", "calls": "call", "puts": "put"},
    "barrier_type": {
        **dict.fromkeys(("do", "dao", "d_o", "downout", "downandout"), "down_out"),
        **dict.fromkeys(("di", "dai", "d_i", "downin", "downandin"), "down_in"),
        **dict.fromkeys(("uo", "uao", "u_o", "upout", "upandout"), "up_out"),
        **dict.fromkeys(("ui", "uai", "u_i", "upin", "upandin"), "up_in"),
        **dict.fromkeys(("ko", "dko", "knockout"), "knock_out"),
        **dict.fromkeys(("ki", "dki", "knockin"), "knock_in"),
    },
    "delta_type": {
        **dict.fromkeys(("fwd", "forward_delta"), "forward"),
        **dict.fromkeys(("pa", "pa_spot", "premium_adjusted", "spot_premium_adjusted"), "spot_pa"),
        **dict.fromkeys(("fwd_pa", "pa_fwd", "pa_forward", "forward_premium_adjusted"), "forward_pa"),
    },
    "exercise": {
        **dict.fromkeys(("e", "eu", "eur", "euro"), "european"),
        **dict.fromkeys(("a", "am", "amer"), "american"),
        **dict.fromkeys(("b", "berm", "bermuda"), "bermudan"),
    },
    "pay_at": {
        "expiry": "maturity",
        "at_expiry": "maturity",
        "at_maturity": "maturity",
        "at_hit": "hit",
        "touch": "hit",
    },
    "memory": dict.fromkeys(("y", "true", "1", "1.0"), "yes") | dict.fromkeys(("n", "false", "0", "0.0"), "no"),
    "payout": {"cash_or_nothing": "cash", "asset_or_nothing": "asset"},
    "side": {
        **dict.fromkeys(("b", "long", "l", "bought"), "buy"),
        **dict.fromkeys(("s", "short", "sold"), "sell"),
    },
    "frequency": {
        **dict.fromkeys(("d", "1d"), "daily"),
        **dict.fromkeys(("w", "1w"), "weekly"),
        **dict.fromkeys(("m", "1m"), "monthly"),
        **dict.fromkeys(("q", "3m"), "quarterly"),
        **dict.fromkeys(("6m", "semi_annual", "semiannually", "semi_annually"), "semiannual"),
        **dict.fromkeys(("1y", "12m", "annually", "yearly"), "annual"),
    },
    "product": {"european": "vanilla", "binary": "digital", "zero_coupon_bond": "bond", "autocall": "autocallable"},
    "model": {"black_76": "black76", "bs": "black_scholes", "bsm": "black_scholes", "blackscholes": "black_scholes"},
}


def registered_classes() -> tuple[type, ...]:
    """Return the class of every model and then of every product, in the order in which they were defined.

    The registries are read on each call, so a class that is defined or redefined after import is included. Whatever is
    cached about the classes has this tuple in its key.
    """
    return (*MODELS.values(), *PRODUCTS.values())


def class_named(
    field: str, cell: object, registry: Mapping[str, type[AnyRecord]], other_choices: Iterable[str] = ()
) -> type[AnyRecord]:
    """Return the model or the product that a cell names. A class's own name takes precedence over a synonym.

    The InputError for an unknown name lists the registry's names, and then `other_choices`.
    """
    if isinstance(cell, str) and cell in registry:
        return registry[cell]
    if coerce.is_blank(cell):
        raise InputError(field, None, f"it {one_of([*registry, *other_choices])}")
    names = names_by_standard_form(tuple(registry))
    name = names.get(coerce.word(field, cell)) or word(field, cell)
    if name not in registry:
        choices = f"it {one_of([*registry, *other_choices], name)}"
        raise InputError(field, cell, "; ".join([choices, *plugins.FAILURES]))
    return registry[name]


@lru_cache(maxsize=64)
def names_by_standard_form(names: tuple[str, ...]) -> dict[str, str]:
    """Return names that were declared in Python, such as `H` or `up_and_out`, by the form that a cell's word takes."""
    return {coerce.word("name", name): name for name in names}


def terms() -> dict[str, object]:
    """Return the name of every field of a model or a product, with its default, or None if it has no default."""
    return _declarations(registered_classes()).defaults


def accepted(name: str) -> Accepts | None:
    """Return what a field accepts in the first model or product that has it, or None if none has it."""
    field = _declarations(registered_classes()).fields.get(name)
    return field.accepts if field else None


def declaring_class(name: str) -> type[Record] | None:
    """Return the first model or product that has a field of this name, or None if none has it."""
    return _declarations(registered_classes()).classes.get(name)


class _Declarations(NamedTuple):
    """For the name of each field of any model or product: its first declaration, that one's default, and its class."""

    fields: dict[str, Field]
    defaults: dict[str, object]
    classes: dict[str, type[Record]]


@lru_cache(maxsize=1)
def _declarations(classes: tuple[type, ...]) -> _Declarations:
    """Collect the fields of these classes. The first declaration counts, so a new class changes no existing column."""
    found = _Declarations({}, {}, {})
    for kind in classes:
        for name, field in declared_fields(kind).items():
            if name not in found.fields:
                found.fields[name] = field
                found.defaults[name] = None if field.required else field.default
                found.classes[name] = kind
    return found


def declared_fields(kind: type[Record]) -> dict[str, Field]:
    """Return a class's fields, or none if an annotation is faulty. Such a class fails only the rows that use it."""
    try:
        return fields_of(kind)
    except (TypeError, NameError):
        return {}


def is_price_level(name: str) -> bool:
    """Return whether a product's field is a strike or a barrier, and so is in the same units as the spot."""
    return name.rpartition("_")[2] in _PRICE_LEVELS


def is_result(name: str) -> bool:
    """Return whether deskquant writes a result column of this name, which is given in lower case."""
    is_sensitivity = name.startswith("d_") and name.removeprefix("d_") in map(str.lower, terms())
    return is_sensitivity or name in (*RESULTS, *AMOUNTS, *LEVELS_USED, *LIFE, *GREEKS)


def word(field: str, cell: object) -> str:
    """Return the standard form of a word: `Down-and-Out` and `DO` become `down_out`. The word need not be valid."""
    return coerce.word(field, cell, _WORD_SYNONYMS.get(field))


def typed(field: str, cell: object, accepts: Accepts, notation: Notation = coerce.UNKNOWN) -> Any:
    """Return a filled cell as the checked value of a field. Short forms, such as `C` for call, are understood."""
    return coerce.typed(field, cell, accepts, notation, _WORD_SYNONYMS.get(field))


def _product_names() -> Container[str]:
    return PRODUCTS


def _model_parameters() -> list[str]:
    return list(dict.fromkeys(name for kind in MODELS.values() for name in declared_fields(kind)))


def _all_schemas() -> Iterable[Schema]:
    """Return the tables that may share a sheet. Market is not one: its headers could be some of the trades' own."""
    return TRADES, NAMED_MODELS, CURVES, SCENARIOS, QUOTES


_schema = partial(
    Schema,
    synonyms=_SYNONYMS,
    weak_synonyms=_WEAK_SYNONYMS,
    text_fields=(
        "id", "name", "model", "product", "method", "scenario", "field", "underlying", "currency", "portfolio",
    ),
    entry_words=_product_names,
    neighbours=_all_schemas,
)  # fmt: skip
TRADES = _schema(
    title="Trades",
    required=("model", "product"),
    optional=(*CONTROL_COLUMNS, *POSITION_COLUMNS, *SCHEDULE_COLUMNS, *CALENDAR_FIELDS, "forward", "delta_type"),
    more_fields=terms,
    key_field="product",
    is_main=True,
    full_sheets={"Results": "Book"},  # `deskquant price` writes these two sheets.
)
TRADES_ON_MARKET = replace(TRADES, required=("underlying", "product"))
"""A table of trades that has no column `model`, because a Market table names the model of each underlying."""
MARKET = _schema(
    title="Market",
    required=("underlying",),
    optional=("model", "currency", "calendar", "forward"),
    more_fields=_model_parameters,
    any_of=("spot", "forward", "r0", "model", "rate", "vol"),
    excluded=("product",),
    synonyms=_SYNONYMS | {"vol": "volatility implied_vol atm_vol", "calendar": "holiday_calendar"},
    weak_synonyms={"underlying": "underlier name ticker symbol", "spot": "price last s", "rate": "r", "dividend": "q"},
    neighbours=tuple,
)
FIXINGS = _schema(
    title="Fixings",
    required=("underlying", "date", "value"),
    synonyms={"date": "fixing_date", "value": "fixing fixing_value"},
    weak_synonyms={"underlying": "underlier name ticker symbol", "value": "close"},
    neighbours=tuple,
)
NAMED_MODELS = _schema(
    title="Models",
    required=("name", "model"),
    optional=("forward",),
    more_fields=terms,
    excluded=("product",),
    synonyms=_SYNONYMS | {"model": "model_type"},
    weak_synonyms={"name": "model_name"},
)
CURVES = _schema(
    title="Curves",
    required=("name", "maturity", "zero_rate"),
    optional=CALENDAR_FIELDS,
    excluded=("model",),
    synonyms=_SYNONYMS | _QUOTE_SYNONYMS | {"name": "curve curve_name"},
    weak_synonyms={"maturity": "tenor term pillar date t", "zero_rate": "rate yield"},
)
CURVE_VALUES = ("zero_rate", "discount_factor", "par_rate")
CURVE_LIST = _schema(
    title="Curves",
    required=("maturity",),
    optional=("name", *CURVE_VALUES, "curve_date", "frequency", "compounding", *CALENDAR_FIELDS),
    any_of=CURVE_VALUES,
    excluded=("model", "strike", "product"),
    synonyms={
        **CURVES.synonyms,
        "zero_rate": "zero zero_yield spot_rate zero_rates zero_coupon_rate zc_rate",
        "discount_factor": "df discount discount_factors disc_factor zero_price",
        "par_rate": "par par_yield par_rates par_yields swap_rate ois_rate ytm yield_to_maturity",
        "frequency": "coupon_frequency coupons",
    },
    weak_synonyms={**CURVES.weak_synonyms, "maturity": "tenor term pillar date t time years", "name": "currency ccy"},
)
"""Any list of pillars. It may have no names, other values than zero rates, and the curves of many days."""
SCENARIOS = _schema(
    title="Scenarios",
    required=("scenario", "field", "shift"),
    optional=("type",),
    synonyms={
        "scenario": "scenario_name",
        "field": "input parameter",
        "shift": "bump shock",
        "type": "shift_type kind",
    },
    weak_synonyms={"scenario": "name", "shift": "size"},
)
QUOTES = _schema(
    title="Quotes",
    required=("maturity",),
    optional=(
        "id", "spot", "rate", "dividend", "forward", "discount_factor", "strike", "option", "weight", "exercise",
        *_QUOTE_SYNONYMS, *CALENDAR_FIELDS,
    ),
    any_of=("implied_vol", "market_price", "zero_rate"),
    excluded=("product", "name"),
    synonyms=_SYNONYMS | _QUOTE_SYNONYMS,
    weak_synonyms=_WEAK_SYNONYMS | {"market_price": "price"},
    may_be_grid=True,
)  # fmt: skip
KINDS = {schema.kind: schema for schema in (*_all_schemas(), MARKET, FIXINGS)}
