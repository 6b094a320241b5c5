"""How much a chain is worth, and whether chains agree.

Every function takes the draws of one quantity: a 1-D array, or (chains, draws). A chain that never
moved, or one that holds NaN, gives NaN, which passes no threshold.

The effective sample size and R-hat follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
"""

from typing import Any

import numpy as np
from scipy import fft, special

from .validation import Array, floats, one_of, whole

SHORTEST_CHAIN = 8


def autocorrelation(draws: Any, max_lag: int | None = None) -> Array:
    """Correlation between draws 0, 1, ..., `max_lag` steps apart, averaged over chains.

    Parameters
    ----------
    draws : array, (draws,) or (chains, draws)
    max_lag : int, optional
        By default the longest there is, one less than the length of a chain.

    Returns
    -------
    ndarray
        Entry k is the autocorrelation at lag k. A chain that never moved has 1 at every lag.
    """
    chains = as_chains(draws, "the autocorrelation", least=2)
    length = chains.shape[1]
    lags = length if max_lag is None else whole("max_lag", max_lag, least=0) + 1
    if lags > length:
        raise ValueError(f"max_lag must be below the length of the chain, {length}.")
    if not np.isfinite(chains).all():
        return np.full(lags, np.nan)
    correlation = np.ones((len(chains), lags))
    moved = ~stuck(chains)
    if moved.any():
        covariance = _autocovariance(chains[moved])
        correlation[moved] = covariance[:, :lags] / covariance[:, :1]
    return correlation.mean(axis=0)


def ess(draws: Any, *, method: str = "bulk") -> float:
    """Effective sample size: how many independent draws would be as accurate as these.

    Parameters
    ----------
    draws : array, (draws,) or (chains, draws)
    method : {"bulk", "autocorrelation"}
        ``"autocorrelation"`` is M / (1 + 2 x the sum of the autocorrelations), over split chains.
        ``"bulk"`` is the same for the normal scores of the draws' ranks, so heavy tails do no harm.

    Returns
    -------
    float
        Over all chains together; NaN if any of them is stuck.
    """
    one_of("method", method, ("bulk", "autocorrelation"))
    chains = as_chains(draws, "the effective sample size")
    if unusable(chains):
        return np.nan
    halves = _split(chains)
    return _geyer_ess(_normal_scores(halves) if method == "bulk" else halves)


def r_hat(draws: Any) -> float:
    """Rank-normalised split R-hat: near 1 when all half-chains agree in location and spread.

    Parameters
    ----------
    draws : array, (draws,) or (chains, draws)
        A single chain is judged by its two halves.

    Returns
    -------
    float
        Above 1.01 is a reason to doubt the run; NaN if any chain is stuck.
    """
    chains = as_chains(draws, "R-hat")
    if unusable(chains):
        return np.nan
    location = _variance_ratio(_normal_scores(_split(chains)))
    spread = _variance_ratio(_normal_scores(_split(np.abs(chains - np.median(chains)))))
    return float(np.fmax(location, spread))


def mcse(draws: Any) -> float:
    """Monte Carlo standard error of the mean of the draws: sd / sqrt(ESS).

    Parameters
    ----------
    draws : array, (draws,) or (chains, draws)
        For the error of a probability or another function, pass that function of the draws.

    Returns
    -------
    float
        NaN if any chain is stuck.
    """
    chains = as_chains(draws, "the Monte Carlo standard error")
    if unusable(chains):
        return np.nan
    return float(chains.std(ddof=1) / np.sqrt(ess(chains, method="autocorrelation")))


def as_chains(draws: Any, purpose: str, least: int = SHORTEST_CHAIN) -> Array:
    """Return the draws as a (chains, draws) float array that is long enough for `purpose`."""
    if hasattr(draws, "names") and hasattr(draws, "acceptance"):
        raise TypeError(f"Pass the draws of one parameter, such as post[{draws.names[0]!r}].")
    chains = np.atleast_2d(floats("draws", draws))
    if chains.ndim != 2 or len(chains) == 0:
        raise ValueError(
            f"draws must be a 1-D array or (chains, draws) for one parameter, not {chains.shape}."
        )
    if chains.shape[1] < least:
        hint = " Each row is a chain: transpose it?" if len(chains) > chains.shape[1] else ""
        raise ValueError(
            f"A chain of {chains.shape[1]} draw(s) is too short for {purpose}, "
            f"which needs at least {least}.{hint}"
        )
    return chains


def stuck(chains: Array) -> Array:
    """Which of the chains never moved."""
    return (chains == chains[:, :1]).all(axis=1)


def unusable(chains: Array) -> bool:
    """Whether a chain is stuck or holds a value that is not finite."""
    return bool(stuck(chains).any() or not np.isfinite(chains).all())


def _split(chains: Array) -> Array:
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


def _normal_scores(chains: Array) -> Array:
    _, position, ties = np.unique(chains, return_inverse=True, return_counts=True)
    rank = np.cumsum(ties) - (ties - 1) / 2
    return special.ndtri((rank - 3 / 8) / (chains.size + 1 / 4))[position].reshape(chains.shape)


def _autocovariance(chains: Array) -> Array:
    length = chains.shape[1]
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(chains - chains.mean(axis=1, keepdims=True), padded)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[:, :length] / length


def _variance_ratio(chains: Array) -> float:
    """The square root of the variance over all chains, relative to that within one."""
    if stuck(chains).all():
        return np.inf if np.ptp(chains) > 0 else np.nan
    length = chains.shape[1]
    within = chains.var(axis=1, ddof=1).mean()
    between = chains.mean(axis=1).var(ddof=1)
    return float(np.sqrt((length - 1) / length + between / within))


def _geyer_ess(chains: Array) -> float:
    """Sum the autocorrelations in pairs for as long as the pairs are positive (Geyer 1992)."""
    if np.ptp(chains) == 0:
        return np.nan
    length = chains.shape[1]
    covariance = _autocovariance(chains).mean(axis=0)
    within = covariance[0] * length / (length - 1)
    overall = covariance[0] + chains.mean(axis=1).var(ddof=1)
    rho = 1 - (within - covariance) / overall
    rho[0] = 1
    pairs = rho[: 2 * max((length - 1) // 2, 1)].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(rho[2 * end], 0)
    # Antithetic chains can make the estimate near zero or negative, hence the floor.
    return float(chains.size / max(time, 1 / np.log10(chains.size)))
