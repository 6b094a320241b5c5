"""Credible intervals."""

from typing import Any

import numpy as np

from .diagnostics import as_chains
from .validation import Array, probability


def hpd(draws: Any, prob: float = 0.95) -> Array:
    """Highest posterior density interval: the shortest that holds a share `prob` of the draws.

    Parameters
    ----------
    draws : array, (draws,) or (chains, draws)
    prob : float

    Returns
    -------
    ndarray
        The lower and upper end. Both are draws, so the interval stays inside the support.
    """
    prob = probability("prob", prob)
    ordered = np.sort(as_chains(draws, "an HPD interval", least=2), axis=None)
    if not np.isfinite(ordered).all():
        raise ValueError("draws holds NaN or infinite values, so it has no HPD interval.")
    span = int(np.clip(round(prob * len(ordered)), 1, len(ordered) - 1))
    first = np.argmin(ordered[span:] - ordered[:-span])
    return ordered[[first, first + span]]
