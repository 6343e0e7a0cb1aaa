"""Independent prices for the tests. They share no code and no numerical method with the product."""

import math
from functools import cache

import numpy as np
from scipy import integrate, stats


def black_knock_out(spot, rate, dividend, vol, payoff, barrier, maturity, rebate=0.0, kink=None):
    """Quadrature against the density of Brownian motion killed at the barrier (the reflection principle)."""
    drift, level = rate - dividend - vol**2 / 2, math.log(barrier / spot)
    deviation = vol * math.sqrt(maturity)

    def surviving(x):
        density = stats.norm.pdf(x, drift * maturity, deviation) * -math.expm1(-2 * level * (level - x) / deviation**2)
        return density * payoff(spot * math.exp(x))

    def hitting(t):
        return math.exp(-rate * t) * abs(level) / t * stats.norm.pdf(level, drift * t, vol * math.sqrt(t))

    ends = sorted((level, drift * maturity - math.copysign(12 * deviation + abs(level), level)))
    points = [math.log(kink / spot)] if kink and ends[0] < math.log(kink / spot) < ends[1] else None
    alive = integrate.quad(surviving, *ends, points=points, epsabs=1e-12, limit=200)[0]
    return math.exp(-rate * maturity) * alive + rebate * integrate.quad(hitting, 0, maturity, epsabs=1e-12)[0]


def riccati_by_steps(source, decay, xi, drift, maturity):
    """(D, C) at maturity for D' = source - decay D + xi^2 D^2 / 2, C' = drift D, by Runge-Kutta."""

    def slope(_, state):
        d = state[: len(source)]
        return np.concatenate([source - decay * d + xi**2 * d**2 / 2, drift * d])

    start = np.zeros(2 * len(source), complex)
    end = integrate.solve_ivp(slope, (0, maturity), start, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    return end[: len(source)], end[len(source) :]


def lipton_no_touch(model, barrier, maturity):
    """Survival under Heston with rho 0 and rate = dividend, by Lipton's (2001) sine transform."""
    level = math.log(barrier / model.spot)
    nodes, weights = np.polynomial.legendre.leggauss(600)
    u, weights = 100 * (nodes + 1), 100 * weights
    d, c = riccati_by_steps(-(u**2 + 0.25) / 2, model.kappa, model.xi, model.kappa * model.theta, maturity)
    terms = u * np.sin(u * abs(level)) / (u**2 + 0.25) * np.exp(d * model.v0 + c).real
    survival = 2 / math.pi * math.exp(-level / 2) * float(weights @ terms)
    return math.exp(-model.rate * maturity) * (survival + max(-math.expm1(-level), 0.0))


def cir_paths(model, maturity, steps, paths=200_000):
    """Exactly sampled rates on a grid, a row a date after today, and the trapezoid rule's integral of each path."""
    random, dt = np.random.default_rng(7), maturity / steps
    unit = model.sigma**2 * -math.expm1(-model.kappa * dt) / (4 * model.kappa)
    rates = [np.full(paths, model.r0)]
    for _ in range(steps):
        centre = rates[-1] * math.exp(-model.kappa * dt) / unit
        rates.append(unit * random.noncentral_chisquare(4 * model.kappa * model.theta / model.sigma**2, centre))
    return np.array(rates[1:]), np.trapezoid(rates, dx=dt, axis=0)


def double_no_touch(spot, lower, upper, decay, tilt=-0.5):
    """Survival between two barriers by a sine series. `decay(k)` is the factor by which the wave number k has shrunk.

    `tilt` is the drift of the log price over its variance. With no carry it is -1/2 under any volatility.
    """
    width, x = math.log(upper / lower), math.log(spot / lower)
    n = np.arange(1, 200)
    k = math.pi * n / width
    weights = 2 / width * k * (1 - (-1.0) ** n * math.exp(tilt * width)) / (k**2 + tilt**2)
    return math.exp(-tilt * x) * float(weights * np.sin(k * x) @ decay(k))


def spitzer_maximum(drift, vol, maturity, dates):
    """E[the highest of 1 and a lognormal path on equally spaced dates], by Spitzer's (1956) identity."""
    times = maturity * np.arange(1, dates + 1) / dates
    d = (drift / vol - vol / 2) * np.sqrt(times)
    at_least_one = stats.norm.cdf(-d) + np.exp(drift * times) * stats.norm.cdf(d + vol * np.sqrt(times))
    means = [1.0]
    for n in range(1, dates + 1):
        means.append(float(at_least_one[:n] @ means[::-1]) / n)
    return means[-1]


@cache
def lognormal_paths(model, dates):
    """Black-Scholes levels on some dates, with a row for each date, from 2^20 scrambled Sobol points."""
    dates = np.asarray(dates, float)
    variances, directions = np.linalg.eigh(np.minimum.outer(dates, dates))
    normals = stats.norm.ppf(stats.qmc.Sobol(len(dates), seed=7).random_base2(20)).T
    motion = (directions * np.sqrt(variances))[:, ::-1] @ normals
    return model.spot * np.exp((model.rate - model.dividend - model.vol**2 / 2) * dates[:, None] + model.vol * motion)


def after_lognormal_time(model, years, value):
    """Today's value of `value(spot)` at a later time under Black-Scholes, by adaptive quadrature."""
    mean, deviation = (model.rate - model.dividend - model.vol**2 / 2) * years, model.vol * math.sqrt(years)

    def integrand(z):
        return stats.norm.pdf(z) * value(model.spot * math.exp(mean + deviation * z))

    return math.exp(-model.rate * years) * integrate.quad(integrand, -9, 9, epsabs=1e-9, limit=200)[0]
