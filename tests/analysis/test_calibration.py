"""Calibration recovers the parameters that made its quotes, and says what it cannot know."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import quant
from quant import calibrate
from quant.fields import Correlation, NonNegative, Real
from quant.models import MODELS
from quant.models.base import AssetModel, TradedAsset
from quant.models.dynamics import Jumps, LogDynamics
from quant.models.factors import SquareRoot

MARKET = {"spot": 100.0, "rate": 0.03, "dividend": 0.01}
SPREAD = {"spot": 0.02, "rate": 0.03, "mu": -1.9, "alpha": 0.5}
HESTON = quant.Heston(**MARKET, v0=0.03, kappa=3, theta=0.05, xi=1.2, rho=-0.75)  # far from Feller's condition
CURVES = pd.DataFrame({"name": "usd", "maturity": [0.5, 2], "zero_rate": [0.01, 0.05]})
CURVE = quant.Curve(maturities=(0.5, 2), zero_rates=(0.01, 0.05))


def quotes_of(model, maturities=(0.1, 0.5, 2), count=5, vols=True):
    """Implied volatilities, or the prices of calls, some of them in the money."""
    rows = []
    for t in maturities:
        for strike in model.spot * np.exp(0.2 * np.sqrt(t) * np.linspace(-2, 1.5, count)):
            price = None if vols else quant.price(model, quant.Vanilla(option="call", strike=strike, maturity=t)).price
            value = (
                {"implied_vol": float(quant.smile(model, strike, t))}
                if vols
                else {"option": "call", "market_price": price}
            )
            rows.append(
                {name: getattr(model, name) for name in MARKET if name in vars(model)}
                | {"strike": strike, "maturity": t}
                | value
            )
    return pd.DataFrame(rows)


def assert_recovered(fit, model, rel=1e-5):
    for name, value in vars(model).items():
        assert getattr(fit.model, name) == (pytest.approx(value, rel=rel) if isinstance(value, float) else value)


@pytest.mark.parametrize("vols", [True, False], ids=["vols", "prices"])
@pytest.mark.parametrize(
    "model",
    [
        quant.BlackScholes(**MARKET, vol=0.23),
        quant.Merton(**MARKET, vol=0.15, jump_rate=0.8, jump_mean=-0.15, jump_vol=0.2),
        quant.CEV(**MARKET, sigma=5, elasticity=0.3),
        quant.CEV(**MARKET, sigma=0.006, elasticity=1.9),  # not a martingale
        HESTON,
        quant.SchobelZhu(**MARKET, vol0=0.18, kappa=2, theta=0.22, xi=0.3, rho=0.4),
    ],
    ids=lambda model: model.name,
)
def test_asset_models_are_recovered(model, vols):
    quotes = quotes_of(model, (0.1, 0.5, 1), vols=vols)
    fit = calibrate(quotes, model.name)
    assert_recovered(fit, model)
    assert fit.rmse < 1e-8 and fit.measure == "implied_vol" and (fit.residuals.status == "ok").all()


@pytest.mark.parametrize(
    "model",
    [
        quant.HullWhiteSV(**MARKET, v0=0.04, var_drift=0.2, xi=0.9, rho=-0.5),
        quant.Hypergeometric(**MARKET, v0=0.04, a=1.2, c=40, xi=0.6, rho=-0.5),
    ],
    ids=lambda model: model.name,
)
def test_pde_models_are_recovered(model):
    fit = calibrate(quotes_of(model, count=4), model.name)
    assert_recovered(fit, model, rel=5e-3)
    assert fit.rmse < 1e-5


@pytest.mark.parametrize(
    ("model", "fixed"),
    [
        (quant.MRConstant(**SPREAD, vol=0.3), []),
        (quant.MRHeston(**SPREAD, gamma=0.2, v0=0.06, kappa=2, theta=0.09, xi=0.5, rho=0.4), ["gamma"]),
        (
            quant.MRSchobelZhu(**SPREAD, gamma=0.2, vol0=0.25, kappa=2, theta=0.3, xi=0.2, rho=0.4, premium="vol"),
            ["gamma", "kappa", "premium"],
        ),
    ],
    ids=["mr_constant", "mr_heston", "mr_schobel_zhu"],
)
def test_spread_models_are_recovered_from_prices(model, fixed):
    fit = calibrate(quotes_of(model, vols=False), model.name, fixed={name: getattr(model, name) for name in fixed})
    assert_recovered(fit, model, rel=1e-3)
    assert fit.measure == "market_price" and fit.rmse < 1e-9


@pytest.mark.parametrize(
    ("model", "fixed"),
    [
        (quant.CIR(r0=0.01, kappa=0.3, theta=0.05, sigma=0.25), {}),
        (quant.CKLS(r0=0.01, kappa=0.3, theta=0.05, sigma=0.6, elasticity=0.8), {"elasticity": 0.8}),
    ],
    ids=["cir", "ckls"],
)
def test_short_rates_are_recovered_from_zero_rates(model, fixed):
    times = np.array([0.25, 1, 2, 5, 10, 30])
    rates = -np.log([quant.price(model, quant.Bond(maturity=t), tol=1e-8).price for t in times]) / times
    fit = calibrate(pd.DataFrame({"name": "usd", "maturity": times, "zero_rate": rates}), model.name, fixed=fixed)
    assert_recovered(fit, model, rel=1e-3)
    assert fit.rmse < 1e-7


@pytest.mark.parametrize("seed", range(16))
def test_a_random_noisy_heston_surface_fits_no_worse_than_the_model_that_made_it(seed):
    random = np.random.default_rng(seed)
    v0, kappa, theta, xi = np.exp(random.uniform(*np.log([(0.01, 0.3, 0.01, 0.2), (0.3, 8, 0.3, 2)])))
    model = quant.Heston(**MARKET, v0=v0, kappa=kappa, theta=theta, xi=xi, rho=random.uniform(-0.9, 0.5))
    quotes, noise = quotes_of(model), random.normal(0, 0.003 * (seed % 2), 15)
    fit = calibrate(quotes.assign(implied_vol=quotes.implied_vol + noise), "heston")
    assert fit.rmse <= np.sqrt(np.mean(noise**2)) + 1e-8


def test_quotes_whose_prices_are_below_rounding_count_in_full():
    """At a least-squares minimum, no small change of a parameter lowers the rmse."""
    strikes, times = np.linspace(80, 125, 6), np.array([0.03, 0.25, 1])
    vols = (
        quant.smile(replace(HESTON, xi=0.4), strikes, times)
        + [0.01, 0, 0] * np.abs(np.log(strikes / 100))[:, None] * 10
    )
    fit = calibrate(pd.DataFrame(vols, index=strikes, columns=times), "heston", fixed=MARKET)
    assert quant.price(fit.model, quant.Vanilla(option="call", strike=125, maturity=0.03)).price < 1e-9
    for name in ("v0", "kappa", "theta", "xi", "rho"):
        for factor in (0.998, 1.002):
            moved = replace(fit.model, **{name: getattr(fit.model, name) * factor})
            assert np.sqrt(np.mean((quant.smile(moved, strikes, times) - vols) ** 2)) > fit.rmse


def test_weights_give_the_weighted_mean():
    quotes = pd.DataFrame(MARKET | {"strike": [90, 100, 110], "maturity": 1, "implied_vol": [0.3, 0.2, 0.21]})
    fit = calibrate(quotes.assign(weight=[0, 3, 1]), quant.BlackScholes)
    assert fit.model.vol == pytest.approx(0.2025, abs=1e-9)
    assert fit.residuals.residual.tolist() == pytest.approx([-0.0975, 0.0025, -0.0075], abs=1e-9)
    assert fit.rmse == pytest.approx(np.sqrt((3 * 0.0025**2 + 0.0075**2) / 4))


def test_what_it_writes_prices_a_book_and_does_not_depend_on_the_order_of_the_quotes():
    quotes = quotes_of(HESTON)
    fit = calibrate(quotes, "heston", name="spx", fixed={"kappa": 2})
    assert fit.status == "ok" and fit.models.kappa[0] == 2
    assert calibrate(quotes[::-1], "heston kappa=2").model == fit.model
    book = quotes[["strike", "maturity"]].assign(model="spx", product="vanilla", option="put")
    priced = quant.price_book(book, models=fit.models)
    assert (priced.status == "ok").all()
    vols = quant.implied_vol(priced.price, option="put", strike=book.strike, maturity=book.maturity, **MARKET)
    assert vols == pytest.approx(fit.residuals.model_value.to_numpy(), abs=1e-9)


def test_one_maturity_does_not_pin_down_mean_reversion():
    fit = calibrate(quotes_of(HESTON, [1], count=9), "heston")
    assert {"kappa", "theta"} <= set(fit.loose) and "rho" not in fit.loose
    assert fit.status == "warning" and "do not identify" in fit.message
    assert calibrate(quotes_of(HESTON, [1], count=9), "heston", fixed={"kappa": 3, "theta": 0.05}).loose == []


def test_a_flat_smile_says_nothing_of_rho_and_a_bound_is_reported():
    assert "rho" in calibrate(quotes_of(quant.BlackScholes(**MARKET, vol=0.2)), "heston").loose
    fit = calibrate(quotes_of(HESTON, [0.1]), "cev")  # a skew steeper than any elasticity gives
    assert fit.loose == ["elasticity"] and "elasticity = -4 is at a bound" in fit.message


def test_fewer_quotes_than_parameters_and_no_parameter_at_all():
    quotes = quotes_of(HESTON)
    assert len(calibrate(quotes[:2], "heston").loose) >= 3
    assert calibrate(quotes, "heston", fixed=vars(HESTON)).rmse < 1e-12


@pytest.mark.parametrize("model", [HESTON, quant.CEV(**MARKET, sigma=5, elasticity=0.3)], ids=lambda model: model.name)
def test_quotes_may_name_a_curve(model):
    quotes = quotes_of(replace(model, rate=CURVE), vols=False).assign(rate="usd")
    fit = calibrate(quotes, model.name, curves=CURVES)
    assert_recovered(replace(fit, model=replace(fit.model, rate=0.03)), model)
    assert fit.models.rate[0] == "usd" and fit.curves.equals(CURVES)


def test_rates_that_differ_by_maturity_become_a_curve():
    quotes = quotes_of(replace(HESTON, rate=CURVE), vols=False)
    fit = calibrate(quotes.assign(rate=quotes.maturity.map(CURVE.zero_rate)), "heston")
    book = quotes[["option", "strike", "maturity"]].assign(model="heston", product="vanilla")
    priced = quant.price_book(book, models=fit.models, curves=fit.curves)
    assert priced.price.tolist() == pytest.approx(quotes.market_price.tolist(), abs=1e-7)
    assert "new curve 'heston_rate'" in fit.message
    assert (quant.price_book(book, models=fit.models).status == "failed").all()  # and never flattened


def test_progress_is_told_and_can_cancel():
    seen = []

    def progress(iteration, rmse):
        seen.append((iteration, rmse))
        if iteration == 3:
            raise ValueError("cancelled")

    with pytest.raises(ValueError, match="cancelled"):
        calibrate(quotes_of(HESTON), "heston", progress=progress)
    assert [step for step, _ in seen] == [1, 2, 3] and seen[2][1] < seen[0][1]


@pytest.fixture
def own_models():
    """Models of a user's, with parameters of names that calibration has never heard of."""

    @dataclass(frozen=True, kw_only=True)
    class Index(AssetModel):
        name = "index"
        growth: Real
        level: NonNegative
        xi: NonNegative
        rho: Correlation = 0.0

        @property
        def dynamics(self):
            return LogDynamics(SquareRoot(self.level, 1.0, self.level, self.xi), self.growth, self.rho)

    @dataclass(frozen=True, kw_only=True)
    class Bates(TradedAsset):
        name = "own_bates"
        v0: NonNegative
        xi: NonNegative
        lean: Correlation
        crashes: NonNegative

        @property
        def dynamics(self):
            jumps = Jumps(self.crashes, -0.2, 0.1)
            drift = self.carry - float(jumps.cumulant(1.0))
            return LogDynamics(SquareRoot(self.v0, 2.0, 0.04, self.xi), drift, self.lean, jumps=jumps)

    yield (
        Index(spot=100, rate=0.03, growth=0.05, level=0.04, xi=0.3, rho=-0.4),
        Bates(**MARKET, v0=0.03, xi=0.5, lean=-0.6, crashes=0.4),
    )
    del MODELS["index"], MODELS["own_bates"]


def test_a_new_model_is_calibrated_with_no_edit(own_models):
    for model in own_models:
        assert_recovered(calibrate(quotes_of(model, vols=False), model.name), model)
