"""European options under Heston's model, from its characteristic function."""

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def european_heston(terms, rate, dividend_yield, v0, kappa, theta, sigma, rho, today=0.0):
    """Lewis's (2001) integral along Im(u) = -1/2. A digital is the call's slope in the strike."""
    maturity = terms.maturity - today
    ends = np.append(0, np.geomspace(0.05, 4e3 / (min(v0, theta) * maturity) ** 0.5, 1500))
    u = (ends[:-1, None] + np.diff(ends)[:, None] * (1 + _NODES) / 2).ravel()
    weights = (np.diff(ends)[:, None] * _WEIGHTS / 2).ravel()
    b = kappa - rho * sigma * (0.5 + 1j * u)
    d = np.sqrt(b * b + sigma**2 * (u * u + 0.25))
    g, decay = (b - d) / (b + d), np.exp(-d * maturity)
    level = kappa * theta * ((b - d) * maturity - 2 * np.log((1 - g * decay) / (1 - g)))
    characteristic = np.exp((level + v0 * (b - d) * (1 - decay) / (1 - g * decay)) / sigma**2)

    def value(spot):
        forward = spot * np.exp((rate - dividend_yield) * maturity)
        parts = (forward / terms.strike) ** (0.5 + 1j * u) * characteristic * weights / (u * u + 0.25) / np.pi
        if terms.digital:
            above = ((0.5 - 1j * u) * parts).sum().real
            return np.exp(-rate * maturity) * (above if terms.side > 0 else 1 - above)
        # The integral is the mean of the smaller of the price and the strike.
        smaller = terms.strike * parts.sum().real
        return np.exp(-rate * maturity) * ((forward if terms.side > 0 else terms.strike) - smaller)

    return value
