"""Confidence intervals for means of independent samples in [0, 1], valid at any stopping time.

For a bet b in (0, 1), the product of 1 + b (mean - x) over the samples is a martingale, which by
Ville's inequality ever reaches exp(L) with probability at most exp(-L). Its logarithm is at least
b sum(mean - x) - psi(b) sum((mean - x)^2), with psi(b) = -ln(1 - b) - b (Fan, Grama and Liu).
docs/sampling.md has the derivation.
"""

import numpy as np

from relbc.kernels.problem import Floats

_BETS = np.array([0.002, 0.005, 0.012, 0.03, 0.06, 0.11, 0.2, 0.35, 0.6, 0.9])
_PSI = -np.log1p(-_BETS) - _BETS
# Where spread / L passes each of these, the next smaller bet gives the narrower interval.
_SWITCHES = (np.diff(1 / _BETS) / -np.diff(_PSI / _BETS))[::-1]


def confidence_logs(priors: Floats, delta: float) -> Floats:
    """By item, the L that shares `delta` among items, bets and the two sides.

    Half goes evenly, and half by `priors`, which guess at the variance before any sample is seen.
    """
    shares: Floats = (1 / len(priors) + priors / priors.sum()) / 2
    return np.log(2 * len(_BETS) / (delta * shares))


def half_widths(count: int, spreads: Floats, logs: Floats) -> Floats:
    """How far each true mean can be from its sample's. `spreads` are sums of squared deviations."""
    bets, psi = _best_bets(spreads, logs)
    # The smaller root of count (bet d - psi d^2) = psi spread + L.
    level = (psi * spreads + logs) / count
    discriminant = bets**2 - 4 * psi * level
    return np.where(discriminant > 0, 2 * level / (bets + np.sqrt(np.abs(discriminant))), 1.0)


def samples_needed(width: float, variances: Floats, logs: Floats) -> float:
    """About how many samples bring every half-width down to `width`, if the variances hold."""
    gains = np.max(_BETS * width - _PSI * (variances[:, None] + width**2), axis=1)
    return float(np.max(logs / gains)) if gains.min() > 0 else np.inf


def certain_ranks(lower: Floats, upper: Floats) -> int:
    """How many rows from the top have an interval that lies clear above those of all below."""
    best_below = np.append(np.maximum.accumulate(upper[::-1])[::-1][1:], -np.inf)
    return int(np.argmin(np.append(lower >= best_below[: len(lower)], False)))


def _best_bets(spreads: Floats, logs: Floats) -> tuple[Floats, Floats]:
    chosen = len(_BETS) - 1 - _SWITCHES.searchsorted(spreads / logs)
    return _BETS[chosen], _PSI[chosen]
