"""The method `boundary_integral`: American options under Black-Scholes, by Andersen, Lake and Offengelden (2016).

A put with a strike of 1 is exercised below a boundary B(t), where t is the time left. With d+ and d- as in Black's
formula for a time s, its price is the European put plus

    the integral over s from 0 to T of   rate e^(-rate s) N(-d-(S / B(T - s))) - dividend S e^(-dividend s) N(-d+(...)).

The slope of the price is -1 on the boundary, which is an integral equation for B. That equation is imposed at Chebyshev
nodes in t^(1/4). The paper solves it by a fixed-point iteration, and this module by Newton's method.

If dividend < rate < 0, the put is exercised between two boundaries, until they meet (Andersen and Lake, 2021). Each of
them solves an equation of its own. A call is the put with the spot and the strike, and the two rates, exchanged.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from quant.methods import capabilities
from quant.methods.batch import single_trade_estimates
from quant.methods.registry import Estimate, Request, method
from quant.models.base import AssetModel, Model, TradedAsset
from quant.models.futures import Future
from quant.numerics import Array
from quant.numerics.jit import kernel, table
from quant.numerics.orthogonal import gauss_legendre
from quant.products.claims import Exercisable

# The constants below are choices. For each level: the numbers of nodes with which it solves in turn, each from the
# boundary of the one before. The last two give the error.
_NODES = (5, 8, 11), (5, 10, 14, 19), (5, 10, 19, 27, 38), (5, 10, 19, 38, 52, 70)
LEVELS = len(_NODES)
_ERROR_WEIGHTS = 3.0, 0.2  # of the last change and of the one before it
_ROUNDING = 2e-14  # relative to the strike
_NEWTON_STEPS = 40
_FULL_STEPS = 8  # The later steps are shorter, in case the method is going round in a circle.
_NEWTON_TOL = 0.3  # over the cube of the number of nodes, in deviations: the error after such a step is its square
_HORIZON_TRIES = 40
_NEGLIGIBLE_EXPONENT = 40  # e^-40 of the strike is less than the rounding.
_MEETING = 0.975, 0.995  # where in z two boundaries should meet: soon after that, the upper one has no solution
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class _Rule(NamedTuple):
    """The nodes and the quadrature rules of one size. A time is the horizon times z^4."""

    nodes: Array  # in z, without 0
    sines: Array  # an integral up to the time t has its points at s = t sin^2
    weights: Array
    interpolation: Array  # from the nodes to the points of each node's integral
    price_sines: Array
    price_weights: Array


def _applies(model: Model, claim: Exercisable) -> bool:
    is_option = claim.payoff.side != 0 and not claim.payoff.jump
    return is_option and isinstance(model, (TradedAsset, Future)) and capabilities.is_lognormal(model)


@method("boundary_integral", Exercisable, _applies)
def american(model: AssetModel, claim: Exercisable, request: Request) -> Iterator[Estimate]:
    """Price an American call or put by Andersen, Lake and Offengelden (2016), equations 19 and 26."""
    return single_trade_estimates(american_batch, model, claim, LEVELS)


def american_batch(model: AssetModel, claim: Exercisable, level: int) -> tuple[Array, Array]:
    """Return the values and the errors of many Americans at once. Both are NaN where Newton's method fails."""
    payoff = claim.payoff
    rates = model.rates
    spot, strike, rate, dividend = model.spot, payoff.strike, rates.rate, rates.dividend
    if payoff.side > 0:
        spot, strike, rate, dividend = strike, spot, dividend, rate
    cases = table(spot / strike, rate, dividend, model.log_dynamics.volatility, claim.maturity)
    boundaries = np.zeros((len(cases), 2, 0))
    horizons = np.zeros(len(cases))
    nodes = np.zeros(0)
    values = []
    for count in _NODES[level]:
        rule = _rule(count)
        prices, boundaries = _puts(cases, horizons, nodes, boundaries, *rule)
        nodes = rule.nodes
        values.append(prices)
    errors = np.maximum(
        _ERROR_WEIGHTS[0] * abs(values[-1] - values[-2]), _ERROR_WEIGHTS[1] * abs(values[-2] - values[-3])
    )
    return strike * values[-1], strike * (errors + _ROUNDING)


@cache
def _rule(count: int) -> _Rule:
    nodes = np.sin(np.pi / 2 * np.arange(1, count + 1) / count) ** 2
    fractions, shares = gauss_legendre(count + count // 2)
    angles = np.pi / 2 * fractions
    points = nodes[:, None] * np.sqrt(np.cos(angles))
    interpolation = np.array(
        [[[_interpolated(nodes, unit, z) for unit in np.eye(count)] for z in row] for row in points]
    )
    fractions, price_shares = gauss_legendre(4 * count)
    price_angles = np.pi / 2 * fractions**2  # A spot near the boundary makes a thin layer at s = 0.
    price_weights = np.pi * fractions * price_shares * np.sin(2 * price_angles)
    weights = np.pi / 2 * shares * np.sin(2 * angles)
    return _Rule(nodes, np.sin(angles), weights, interpolation, np.sin(price_angles), price_weights)


@kernel
def _normal(x: float) -> float:
    return 0.5 * math.erfc(-x * 0.7071067811865476)


@kernel
def _interpolated(nodes: Array, values: Array, z: float) -> float:
    """Return the polynomial that is 0 at 0 and has these values at the Chebyshev nodes, by the barycentric formula."""
    top, bottom, sign = 0.0, 0.5 / z, -1.0
    for k in range(len(nodes)):
        if z == nodes[k]:
            return values[k]
        weight = sign * (0.5 if k == len(nodes) - 1 else 1.0) / (z - nodes[k])
        top += weight * values[k]
        bottom += weight
        sign = -sign
    return top / bottom


@kernel
def _puts(
    cases: Array, horizons: Array, old_nodes: Array, old: Array, nodes: Array, sines: Array, weights: Array,
    interpolation: Array, price_sines: Array, price_weights: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """Return the prices and the boundaries. Each boundary is given by how far its logarithm has moved since t = 0.

    The boundaries are solved up to `horizons`, which the first size sets. The later sizes start from the `old` ones.
    """
    prices = np.full(len(cases), np.nan)
    found = np.zeros((len(cases), 2, len(nodes)))
    for c in range(len(cases)):
        rate, dividend, vol, maturity = cases[c, 1], cases[c, 2], cases[c, 3], cases[c, 4]
        count = 0 if rate <= min(dividend, 0.0) else 1 if rate >= 0 else 2  # of the boundaries
        moves = found[c]
        if count == 1:
            prices[c] = _by_perpetual_put(cases[c, 0], rate, dividend, vol, maturity)
            if math.isfinite(prices[c]):
                continue
        if len(old_nodes):
            is_solved = horizons[c] > 0
            for b in range(count if is_solved else 0):
                for k in range(len(nodes)):
                    moves[b, k] = _next_guess(old_nodes, old[c, b], nodes[k])
                is_solved &= _solve(
                    moves[b], 1 - 2 * b, horizons[c], rate, dividend, vol, nodes, sines, weights, interpolation
                )
        else:
            horizons[c] = _first_solve(
                moves, count, maturity, rate, dividend, vol, nodes, sines, weights, interpolation
            )
            is_solved = horizons[c] > 0
        if is_solved:
            prices[c] = _price(cases[c], moves, count, horizons[c], nodes, price_sines, price_weights)
        else:
            horizons[c] = 0.0
    return prices, found


@kernel
def _perpetual_power(rate: float, dividend: float, vol: float) -> float:
    """Return the p for which a perpetual put falls as S^-p. Its boundary is p / (1 + p): Merton (1973)."""
    drift = rate - dividend - vol * vol / 2
    return (drift + math.sqrt(max(drift * drift + 2 * rate * vol * vol, 0.0))) / (vol * vol)


@kernel
def _by_perpetual_put(spot: float, rate: float, dividend: float, vol: float, maturity: float) -> float:
    """Return the price of the perpetual put if this put has the same one, and otherwise NaN.

    That is so if the perpetual put is exercised now, or if the drift leaves no chance of exercise after maturity.
    """
    power = _perpetual_power(rate, dividend, vol)
    if power <= 0:
        return np.nan
    log_distance = math.log(spot) + math.log1p(1 / power)
    if log_distance <= 0:
        return 1 - spot
    drift = max(rate - dividend - vol * vol / 2, 0.0)
    is_same = max(power * log_distance, (drift / vol) ** 2 * maturity / 2) > _NEGLIGIBLE_EXPONENT
    return math.exp(-power * log_distance) / (1 + power) if is_same else np.nan


@kernel
def _next_guess(nodes: Array, moves: Array, z: float) -> float:
    """Return the interpolated boundary, held between its neighbours. Below the first node it is a root of the time."""
    k = np.searchsorted(nodes, z)
    if not k:
        return moves[0] * (z / nodes[0]) ** 1.9
    return max(min(_interpolated(nodes, moves, z), moves[k]), min(moves[k - 1], moves[k]))


@kernel
def _log_start(side: int, rate: float, dividend: float) -> float:
    """Return the logarithm of the upper (side 1) or the lower (side -1) boundary at maturity."""
    return math.log(rate / dividend) if side < 0 or dividend > rate else 0.0


@kernel
def _short_time_move(side: int, t: float, rate: float, dividend: float, vol: float) -> float:
    """Return a first guess of a boundary, from its behaviour near maturity: Evans, Kuske and Keller (2002)."""
    deviation = vol * math.sqrt(t)
    source = max(rate - dividend, abs(rate) * deviation)
    from_strike = deviation * math.sqrt(max(math.log(vol * vol / (8 * math.pi * source * source * t)), 2.0))
    return max(0.64 * deviation, from_strike + _log_start(1, rate, dividend) if side > 0 else 0.0)


@kernel
def _first_solve(
    moves: Array, count: int, maturity: float, rate: float, dividend: float, vol: float, nodes: Array, sines: Array,
    weights: Array, interpolation: Array,
) -> float:  # fmt: skip
    """Solve from a rough guess, and return the horizon: maturity, or a time soon after two boundaries meet, or 0."""
    short, long, horizon = 0.0, maturity, maturity
    power = _perpetual_power(rate, dividend, vol)
    limit = math.log1p(1 / power) + _log_start(1, rate, dividend) if power > 0 else np.inf
    for _ in range(_HORIZON_TRIES if count == 2 else 1):
        is_solved = True
        for b in range(count):
            for k in range(len(nodes)):
                move = _short_time_move(1 - 2 * b, horizon * nodes[k] ** 4, rate, dividend, vol)
                moves[b, k] = move / math.hypot(1.0, move / max(limit, 1e-9))
            is_solved &= _solve(moves[b], 1 - 2 * b, horizon, rate, dividend, vol, nodes, sines, weights, interpolation)
        meeting = _meeting(moves, nodes, rate, dividend) if is_solved and count == 2 else 1.0
        if is_solved and meeting > _MEETING[0] and (meeting < _MEETING[1] or horizon == maturity):
            return horizon
        if is_solved and meeting >= _MEETING[1]:
            short = horizon
        else:
            long = horizon
        horizon = (short + long) / 2 if short else long / 4
    return 0.0


@kernel
def _meeting(moves: Array, nodes: Array, rate: float, dividend: float) -> float:
    """Return the z at which the two boundaries meet, or 1 if they do not."""
    gap = -_log_start(-1, rate, dividend)
    low, high = 0.0, 1.0
    for _ in range(50 if moves[0, -1] + moves[1, -1] > gap else 0):
        middle = (low + high) / 2
        if _interpolated(nodes, moves[0], middle) + _interpolated(nodes, moves[1], middle) > gap:
            high = middle
        else:
            low = middle
    return high


@kernel
def _solve(
    moves: Array, side: int, horizon: float, rate: float, dividend: float, vol: float, nodes: Array, sines: Array,
    weights: Array, interpolation: Array,
) -> bool:  # fmt: skip
    """Improve one boundary in place by Newton's method, and return whether that has converged."""
    count = len(nodes)
    system = np.empty((count, count + 1))
    for tries in range(_NEWTON_STEPS):
        for k in range(count):
            t = horizon * nodes[k] ** 4
            _equation(system[k], moves, k, side, t, rate, dividend, vol, sines, weights, interpolation[k])
        _eliminate(system)
        largest = 0.0
        for k in range(count):
            unit = min(vol * math.sqrt(horizon) * nodes[k] ** 2, moves[k])
            step = -system[k, count] / unit
            if not math.isfinite(step):
                return False
            largest = max(largest, abs(step) * nodes[k] ** 4)
            moves[k] += unit * min(max(step, -0.5), 1.0) / (1 + tries // _FULL_STEPS)
        if largest < _NEWTON_TOL / count**3:
            return True
    return False


@kernel
def _equation(
    row: Array, moves: Array, k: int, side: int, t: float, rate: float, dividend: float, vol: float, sines: Array,
    weights: Array, interpolation: Array,
) -> None:  # fmt: skip
    """Set `row` to the derivatives and the value of ln(gains / losses), which is 0 where the slope of the price is -1.

    The slope is the sum of the European's part, a part from the dividends and a part from the boundary's source.
    """
    count = len(moves)
    start = _log_start(side, rate, dividend)
    deviation = vol * math.sqrt(t)
    trend = (rate - dividend) * t / deviation + deviation / 2
    european = european_slope = 0.0
    if side > 0:
        d = (start - moves[k]) / deviation + trend
        european = math.exp(-dividend * t) * _normal(d)
        european_slope = -math.exp(-dividend * t - d * d / 2) / _ROOT_TWO_PI / deviation
    paid = source = 0.0
    paid_slopes = np.zeros(count)
    for j in range(count):
        row[j] = 0.0  # the derivatives of the source
    for p in range(len(sines)):
        move = 0.0
        for j in range(count):
            move += interpolation[p, j] * moves[j]
        is_free = 1.0 if move > 0 else 0.0  # Near t = 0 the polynomial may swing to the wrong side of the start.
        move *= is_free
        spread = deviation * sines[p]
        d = side * (move - moves[k]) / spread + trend * sines[p]
        decay = -dividend * t * sines[p] ** 2
        density = t * weights[p] * math.exp(decay - d * d / 2) / _ROOT_TWO_PI / spread
        interest = rate * math.exp(side * move - start)
        source += density * (interest - dividend)
        if dividend:
            paid += abs(dividend) * t * weights[p] * math.exp(decay) * _normal(side * d)
        on_gap = -side * density * (interest - dividend) * d / spread
        for j in range(count):
            row[j] += is_free * interpolation[p, j] * (on_gap + side * density * interest)
            paid_slopes[j] += is_free * interpolation[p, j] * abs(dividend) * density
        row[k] -= on_gap
        paid_slopes[k] -= abs(dividend) * density
    is_gain = dividend > 0 or side < 0
    gains, losses = (european + paid, source) if is_gain else (european, source + paid)
    for j in range(count):
        row[j] = -row[j] / losses + (paid_slopes[j] / gains if is_gain else -paid_slopes[j] / losses)
    row[k] += european_slope / gains
    row[count] = math.log(gains / losses) if gains > 0 and losses > 0 else np.nan
    if not math.isfinite(row[count] + row[k]):  # The node has gone much too far, and is sent half of the way back.
        for j in range(count + 1):
            row[j] = 1.0 if j == k else moves[k] / 2 if j == count else 0.0


@kernel
def _eliminate(system: Array) -> None:
    """Solve a linear system whose last column is its right side, in place, by elimination with row pivoting."""
    count = len(system)
    for k in range(count):
        best = k
        for i in range(k + 1, count):
            best = i if abs(system[i, k]) > abs(system[best, k]) else best
        for j in range(k, count + 1):
            system[k, j], system[best, j] = system[best, j], system[k, j]
        for i in range(k + 1, count):
            ratio = system[i, k] / system[k, k]
            for j in range(k + 1, count + 1):
                system[i, j] -= ratio * system[k, j]
    for k in range(count - 1, -1, -1):
        for j in range(k + 1, count):
            system[k, count] -= system[k, j] * system[j, count]
        system[k, count] /= system[k, k]


@kernel
def _price(case: Array, moves: Array, count: int, horizon: float, nodes: Array, sines: Array, weights: Array) -> float:
    """Return the price of a put with a strike of 1, given its boundaries."""
    spot, rate, dividend, vol, maturity = case[0], case[1], case[2], case[3], case[4]
    x = math.log(spot)
    last = horizon * _meeting(moves, nodes, rate, dividend) ** 4 if count == 2 else maturity  # the longest time left
    if count == 2 and last == horizon < maturity:
        return np.nan
    is_below = count > 0 and last == maturity and x <= _log_start(1, rate, dividend) - moves[0, -1]
    if is_below and (count == 1 or x >= _log_start(-1, rate, dividend) + moves[1, -1]):
        return 1 - spot
    deviation = vol * math.sqrt(maturity)
    d = (x + (rate - dividend) * maturity) / deviation + deviation / 2
    price = math.exp(-rate * maturity) * _normal(deviation - d) - spot * math.exp(-dividend * maturity) * _normal(-d)
    for p in range(len(sines)):
        s = maturity - last + last * sines[p] ** 2
        z = (last * (1 - sines[p]) * (1 + sines[p]) / horizon) ** 0.25
        deviation = vol * math.sqrt(s)
        for b in range(count):
            side = 1 - 2 * b
            boundary = _log_start(side, rate, dividend) - side * _interpolated(nodes, moves[b], z)
            d = (x - boundary + (rate - dividend) * s) / deviation + deviation / 2
            gained = rate * math.exp(-rate * s) * _normal(deviation - d)
            lost = dividend * spot * math.exp(-dividend * s) * _normal(-d)
            price += side * last * weights[p] * (gained - lost)
    return max(price, 1 - spot)
