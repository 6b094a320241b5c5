"""Checks for lesson 02, direct simulation."""

import math
from typing import Any

import numpy as np
from scipy import special, stats

from .checking import Mistake, array, call, number

NORMAL_DRAWS = 20_000


def standard_error(monte_carlo_error: Any) -> str:
    for count in (400, 2_500):
        values = np.random.default_rng(count).gamma(2, 3, count)
        found, sd = number(call(monte_carlo_error, values.copy())), values.std()
        if math.isclose(found, sd / np.sqrt(count), rel_tol=0.005):
            continue
        if math.isclose(found, sd, rel_tol=0.005):
            raise Mistake("That is the sd of one draw. The mean of M draws is √M times as precise.")
        if math.isclose(found, sd**2 / count, rel_tol=0.005):
            raise Mistake("That is the variance of the mean. Take its square root.")
        if math.isclose(found, sd / count, rel_tol=0.005):
            raise Mistake("Divide the sd by the square root of M, not by M.")
        raise Mistake("It should be the sd of the values, divided by the root of their number.")
    return "One more correct digit costs a hundred times the draws."


def truncated_pareto(income: Any) -> str:
    u = (np.arange(200) + 0.5) / 200
    # Sorted, because 1 - u is as uniform as u.
    found = np.sort(array(call(income, u.copy()), "The incomes", u.shape))
    whole = (1 - u) ** -0.5
    if np.allclose(found, (1 - 0.96 * u) ** -0.5, rtol=1e-4):
        return "Every u gives an income from 1 to 5, and none is wasted."
    if np.allclose(found, whole):
        raise Mistake("That is the whole Pareto. Squeeze u into the range from F(1) to F(5) first.")
    if np.allclose(found, np.minimum(whole, 5)):
        raise Mistake(
            "Clipping is not truncating: it piles 4% of the draws on 5. Squeeze u into the range "
            "from F(1) to F(5) instead."
        )
    if not (found >= 1).any():
        raise Mistake("No income is 1 or more. Is this F, or the density? Solve u = F(θ) for θ.")
    raise Mistake("F(5) is 0.96, so solve 0.96 u = 1 - 1/θ² for θ.")


def normal_from_exponential(sampler: Any) -> str:
    found = array(call(sampler, NORMAL_DRAWS, np.random.default_rng(0)), "The draws").ravel()
    if len(found) != NORMAL_DRAWS:
        raise Mistake(
            f"Asked for {NORMAL_DRAWS:,} draws, it returned {len(found):,}. Keep proposing until "
            "enough have been accepted."
        )
    if not np.isfinite(found).all():
        raise Mistake("Some draws are NaN or infinite.")
    if len(np.unique(found)) < 0.99 * len(found):
        raise Mistake("Many draws are repeats. A rejected candidate leaves nothing to record.")
    if found.min() >= 0 or found.max() <= 0:
        raise Mistake("All the draws have one sign. Give each a random sign.")
    if stats.kstest(np.abs(found), stats.halfnorm.cdf).pvalue < 1e-5:
        raise Mistake(
            f"The sizes of the draws are wrong: their root mean square is "
            f"{np.sqrt(np.mean(found**2)):.2f}, where a normal's is 1. Accept with probability "
            "exp(-(θ - 1)² / 2). With any lower c, the envelope does not cover the target."
        )
    if stats.kstest(found, stats.norm.cdf).pvalue < 1e-5:
        raise Mistake(
            f"The sizes are right but the signs are not: the mean is {found.mean():.2f}. Did you "
            "reuse the accepting uniform for the sign? Once it has passed the test it is no longer "
            "uniform, so draw a new one."
        )
    return "Its draws agree with the standard normal."


def lowest_envelope(c: Any) -> str:
    found = number(c, "c")
    if not 0 < found < math.inf:
        raise Mistake("c is a positive number.")

    def ratio(theta: float) -> float:
        return theta**2 * (1 - theta) ** 5 / 2

    lowest = ratio(2 / 7)
    if math.isclose(found, ratio(1 / 4), rel_tol=0.004):
        raise Mistake(
            "That is P/Q at the mode of P, and the envelope does not cover: the ratio peaks "
            "elsewhere. Maximise P/Q itself."
        )
    if found < 0.998 * lowest:
        raise Mistake("The envelope does not cover: near θ = 0.29, P is above c Q. Raise c.")
    if found > 1.02 * lowest:
        raise Mistake(
            f"That covers, but needs {found / lowest:.3g} times the candidates of the lowest c. "
            "Find the maximum of P/Q, with the 2 in Q."
        )
    return f"It accepts {special.beta(3, 7) / lowest:.0%} of the candidates."


def self_normalised(weighted_mean: Any) -> str:
    rng = np.random.default_rng(0)
    h, log_p, log_q = rng.normal([[2], [-1], [-2]], 1, (3, 50))

    def answer(shift: float) -> float:
        return number(call(weighted_mean, h.copy(), log_p + shift, log_q.copy()))

    found, expected = answer(0), special.softmax(log_p - log_q) @ h
    slips = {
        "That is the plain estimate. Divide by the sum of the weights, not by M.": np.mean(
            np.exp(log_p - log_q) * h
        ),
        "The weights are upside down: the target goes on top.": special.softmax(log_q - log_p) @ h,
        "Q is left out. The weight is P/Q.": special.softmax(log_p) @ h,
        "The weights are not used. These draws come from Q, not from the target.": h.mean(),
    }
    for message, slip in slips.items():
        if math.isclose(found, slip):
            raise Mistake(message)
    if not math.isclose(found, expected, rel_tol=1e-6):
        raise Mistake("With w = exp(log P - log Q), it should be the sum of w h over the sum of w.")
    if not math.isclose(answer(-3000), expected, rel_tol=1e-6):
        raise Mistake(
            "It fails when log P is near -3000, where exp gives 0. Subtract the largest log weight "
            "first: a constant cancels."
        )
    return "It needs P only up to a constant, however small."


CHECKS = {
    1: standard_error,
    2: truncated_pareto,
    3: normal_from_exponential,
    4: lowest_envelope,
    5: self_normalised,
}
