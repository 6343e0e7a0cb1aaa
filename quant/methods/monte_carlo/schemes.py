"""The time steps for each form of dynamics. Arrays have a row for each step and a column for each path.

The log price of `LogDynamics` moves over a step by

    drift - premium * int s^2 dt - vol_premium * int s dt + rho * int s dB + a normal number,

where s is the volatility and B is its Brownian motion. A factor's scheme gives four arrays for each step:

- VARIANCE, the integral of s^2 dt;
- VOLATILITY, the integral of s dt, which only the Ornstein-Uhlenbeck scheme fills in;
- NOISE, the part of the integral of s dB that the two ends of the step explain;
- RESIDUAL, the variance of the rest of that integral, which joins the normal number.

Sources: Andersen (2008) for the square root; Makarov and Glew (2010) for a power law near 0.
"""

import math

import numpy as np

from quant.numerics import Array
from quant.numerics.jit import kernel

VARIANCE, VOLATILITY, NOISE, RESIDUAL = range(4)

_CRITICAL_PSI = 1.5  # where Andersen (2008) switches from his quadratic to his exponential form
_LARGEST_VARIANCE = 1e100  # A variance that explodes is held here, so that the path stays finite.
_SMALLEST_MEAN = 1e-200  # A smaller variance counts as 0, so that nothing is divided by it.
_LOGNORMAL_POWER = 1e-6  # An elasticity within half of this of 1 is treated as 1.
_SLOW_REVERSION = 1e-6  # Below this kappa * dt, a formula would cancel, and its limit is used.
_FAR_FROM_ZERO = 120  # a choice: a squared Bessel process whose mean is above this has no mass near 0
_MOST_POISSON_TERMS = 400  # far beyond the largest mean, which is half of _FAR_FROM_ZERO


@kernel
def _decay_integral(rate: float, t: float) -> float:
    """Return the integral of exp(-rate * s) from 0 to t."""
    return -math.expm1(-rate * t) / rate if abs(rate * t) > 1e-17 else t


@kernel
def _quadratic_exponential(ratio: float, z: float) -> float:
    """Turn a normal z into a variable Y of mean 0 and variance 1 with 1 + ratio * Y >= 0: Andersen (2008)."""
    psi = ratio * ratio
    if psi <= _CRITICAL_PSI:
        inverse_b = math.sqrt(psi / (2 - psi + math.sqrt(4 - 2 * psi)))
        return (2 * z + inverse_b * (z * z - 1)) / math.sqrt(4 + 2 * inverse_b * inverse_b)
    positive = 2 / (psi + 1)  # the probability of a value above the lower bound
    tail = 0.5 * math.erfc(z / math.sqrt(2))
    return ((math.log(positive / tail) / positive if tail < positive else 0.0) - 1) / ratio


@kernel
def square_root(normals: Array, lengths: Array, today: float, kappa: float, theta: float, xi: float) -> Array:
    """Return the integrals for a square-root variance, by Andersen's quadratic-exponential scheme."""
    steps, paths = normals.shape
    out = np.zeros((4, steps, paths))
    state = np.full(paths, today)
    for k in range(steps):
        dt = lengths[k]
        decay = math.exp(-kappa * dt)
        span = _decay_integral(kappa, dt)
        end_weight = span / (1 + decay)  # the slope of the variance's integral in its value at the step's end
        for p in range(paths):
            v = state[p]
            mean = v * decay + kappa * theta * span
            mean_integral = v * span + theta * (dt - span)
            deviation = math.sqrt(span * (v * decay + kappa * theta * span / 2))
            shock = 0.0
            if mean > _SMALLEST_MEAN:
                shock = deviation * _quadratic_exponential(xi * deviation / mean, normals[k, p])
            state[p] = max(mean + xi * shock, 0.0)
            out[VARIANCE, k, p] = max(mean_integral + end_weight * xi * shock, 0.0)
            out[NOISE, k, p] = (1 + kappa * end_weight) * shock
            out[RESIDUAL, k, p] = max(mean_integral - ((1 + kappa * end_weight) * deviation) ** 2, 0.0)
    return out


@kernel
def ornstein_uhlenbeck(normals: Array, lengths: Array, today: float, kappa: float, theta: float, xi: float) -> Array:
    """Return the integrals for a Gaussian volatility. The volatility is exact, and the integrals have exact means."""
    steps, paths = normals.shape
    out = np.zeros((4, steps, paths))
    state = np.full(paths, today)
    for k in range(steps):
        dt = lengths[k]
        decay = math.exp(-kappa * dt)
        span = _decay_integral(kappa, dt)
        square_span = _decay_integral(2 * kappa, dt)
        end_weight = span / (1 + decay)
        deviation = math.sqrt(square_span)
        from_noise = xi * xi * ((dt - square_span) / (2 * kappa) if kappa * dt > _SLOW_REVERSION else dt * dt / 2)
        for p in range(paths):
            z = normals[k, p]
            gap = state[p] - theta
            shock = deviation * z
            mean_volatility = theta * dt + gap * span  # the mean of the integral of s
            mean_variance = theta * (theta * dt + 2 * gap * span) + gap * gap * square_span + from_noise
            state[p] = theta + gap * decay + xi * shock
            second_order = (xi * deviation) ** 2 * (z * z - 1) * (end_weight * 2 / 3)
            first_order = 2 * mean_volatility / dt * end_weight * xi * shock
            out[VARIANCE, k, p] = max(mean_variance + first_order + second_order, 0.0)
            out[VOLATILITY, k, p] = mean_volatility + end_weight * xi * shock
            linear = mean_volatility / dt * (1 + kappa * end_weight) * deviation
            quadratic = xi * square_span / 2
            out[NOISE, k, p] = linear * z + quadratic * (z * z - 1)
            out[RESIDUAL, k, p] = max(mean_variance - linear**2 - 2 * quadratic**2, 0.0)
    return out


@kernel
def log_volatility(normals: Array, lengths: Array, v0: float, a: float, c: float, xi: float) -> Array:
    """Return the integrals for a log volatility, by Strang's splitting into drift and noise, each solved exactly."""
    steps, paths = normals.shape
    out = np.zeros((4, steps, paths))
    state = np.full(paths, v0)
    for k in range(steps):
        dt = lengths[k]
        # Over half a step, the drift takes the variance v to v * growth / (1 + saturation * v).
        growth = math.exp((a + xi * xi / 2) * dt)
        saturation = c * _decay_integral(-2 * a - xi * xi, dt / 2)
        deviation = xi * math.sqrt(dt)
        for p in range(paths):
            v = state[p] * growth / (1 + saturation * state[p])
            change = math.expm1(deviation * normals[k, p] - deviation * deviation / 2)  # in the volatility, relative
            out[VARIANCE, k, p] = v * dt * (1 + change + change * change / 3) * (1 + deviation * deviation / 6)
            out[NOISE, k, p] = math.sqrt(v * dt) * (change / deviation if deviation else normals[k, p])
            v *= (1 + change) ** 2
            state[p] = min(v * growth / (1 + saturation * v), _LARGEST_VARIANCE)
    return out


@kernel
def log_price(
    integrals: Array, normals: Array, jumps: Array, lengths: Array,
    drifts: Array, rho: float, reversion: float, premium: float, vol_premium: float,
) -> Array:  # fmt: skip
    """Return ln(S / spot) at each time. `drifts` are over each step. With a constant volatility it has no bias."""
    steps, paths = normals.shape
    x = np.zeros((steps + 1, paths))
    for k in range(steps):
        dt = lengths[k]
        decay = math.exp(-reversion * dt)
        drift_kept = _decay_integral(reversion, dt) / dt  # the fraction that survives mean reversion over the step
        noise_kept = math.sqrt(_decay_integral(2 * reversion, dt) / dt)
        for p in range(paths):
            trend = drifts[k] - premium * integrals[VARIANCE, k, p] - vol_premium * integrals[VOLATILITY, k, p]
            deviation = math.sqrt((1 - rho * rho) * integrals[VARIANCE, k, p] + rho * rho * integrals[RESIDUAL, k, p])
            noise = rho * integrals[NOISE, k, p] + deviation * normals[k, p]
            x[k + 1, p] = decay * x[k, p] + drift_kept * trend + noise_kept * noise
            if len(jumps):
                x[k + 1, p] += jumps[k, p]
    return x


@kernel
def power_law(
    normals: Array, random: np.random.Generator, lengths: Array,
    today: Array, drift_constant: float, decays: Array, sigma: float, elasticity: float, absorbed: bool,
) -> Array:  # fmt: skip
    """Return the level U at each time, from the level of each path `today`.

    Without its constant drift, a power of U is a squared Bessel process, which is sampled exactly near 0. At an
    elasticity of 1/2 that drift only raises the dimension. Otherwise half of it comes before the noise, and half after.
    """
    steps, paths = normals.shape
    u = np.empty((steps + 1, paths))
    for p in range(paths):
        u[0, p] = today[p]
    power = 2 * (1 - elasticity)
    is_lognormal = abs(power) < _LOGNORMAL_POWER
    dimension = 0.0
    if not is_lognormal:
        dimension = 4 * drift_constant / sigma**2 if elasticity == 0.5 else 2 - 2 / power
    for k in range(steps):
        dt = lengths[k]
        decay = math.exp(-decays[k] * dt)
        half_drift = 0.0 if elasticity == 0.5 else drift_constant * _decay_integral(decays[k], dt) / 2
        bessel_time = (power * sigma) ** 2 * _decay_integral(-power * decays[k], dt) / 4
        for p in range(paths):
            start = u[k, p] + half_drift / decay
            z = normals[k, p]
            if (absorbed and u[k, p] == 0) or (start == 0 and power < 0):
                end = 0.0
            elif is_lognormal:
                end = start * math.exp(sigma * math.sqrt(dt) * z - sigma * sigma * dt / 2)
            else:
                centre = (start if power == 1 else start**power) / bessel_time
                end = bessel_time * _squared_bessel(centre, dimension, absorbed or elasticity > 0.5, z, random)
                end = end if power == 1 else end ** (1 / power)
            u[k + 1, p] = 0.0 if absorbed and end == 0 else decay * end + half_drift
    return u


@kernel
def _squared_bessel(start: float, dimension: float, absorbing: bool, z: float, random: np.random.Generator) -> float:
    """Return a squared Bessel process after one unit of time. The result rises with the normal z."""
    if start + dimension > _FAR_FROM_ZERO and start > -4 * dimension:  # Two moments are then as good as the exact law.
        deviation = math.sqrt(4 * start + 2 * dimension)
        return max(start + dimension + deviation * _quadratic_exponential(deviation / (start + dimension), z), 0.0)
    if absorbing and dimension < 2:  # Makarov and Glew (2010)
        start -= 2 * random.standard_gamma(1 - dimension / 2)
        dimension = 2.0
        if start <= 0:
            return 0.0
    if dimension >= 1:
        return (z + math.sqrt(start)) ** 2 + 2 * random.standard_gamma((dimension - 1) / 2)
    # The law is a Poisson mixture of gamma laws. The normal chooses the Poisson count.
    count = 0
    term = math.exp(-start / 2)
    remaining = 0.5 * math.erfc(-z / math.sqrt(2)) - term
    while remaining > 0 and count < _MOST_POISSON_TERMS:
        count += 1
        term *= start / (2 * count)
        remaining -= term
    return 2 * random.standard_gamma(dimension / 2 + count)
