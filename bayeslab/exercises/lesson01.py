"""Checks for lesson 01, the conjugate Beta."""

from typing import Any

import numpy as np
from scipy import special, stats

from .checking import Mistake, array, call, number


def _close(found: Any, expected: Any) -> bool:
    return bool(np.allclose(found, expected, rtol=1e-4, atol=0))


def _pair(answer: Any) -> Any:
    if hasattr(answer, "dist"):
        raise Mistake("Return the two numbers a and b, rather than the distribution.")
    return array(answer, "The pair (a, b)", (2,))


def updating(update: Any) -> str:
    for a, b, ones, zeros in [(2, 5, 3, 8), (0.5, 1.5, 4, 0), (3, 9, 0, 0)]:
        y = np.random.default_rng(0).permutation(np.repeat([1, 0], [ones, zeros]))
        found = _pair(call(update, a, b, y))
        if _close(found, [a + ones, b + zeros]):
            continue
        slips = {
            "The ones belong with a, and the zeros with b: you have them swapped.": (
                a + zeros,
                b + ones,
            ),
            "b gains the number of zeros, not the number of observations.": (
                a + ones,
                b + ones + zeros,
            ),
            "Those are the exponents of the kernel. A Beta's parameters are one more.": (
                a + ones - 1,
                b + zeros - 1,
            ),
            "The prior is left out. Add the counts to a and b.": (ones, zeros),
        }
        for message, slip in slips.items():
            if _close(found, slip):
                raise Mistake(message)
        raise Mistake(
            f"Beta({a}, {b}) with {ones} ones and {zeros} zeros should give "
            f"({a + ones}, {b + zeros}), not ({found[0]:g}, {found[1]:g})."
        )
    return "Updating is counting."


def from_moments(beta_parameters: Any) -> str:
    for mean, sd in [(0.2, 0.1), (0.75, 0.05), (0.4, 0.3)]:
        found, shares = _pair(call(beta_parameters, mean, sd)), np.array([mean, 1 - mean])
        total = mean * (1 - mean) / sd**2 - 1
        if _close(found, total * shares):
            continue
        if _close(found, total * shares[::-1]):
            raise Mistake("a and b are swapped: the mean is a / (a + b).")
        if _close(found, (total + 1) * shares):
            raise Mistake("The variance is divided by a + b + 1, so subtract 1 to get a + b.")
        if _close(found, (mean * (1 - mean) / sd - 1) * shares):
            raise Mistake("The formula is for the variance. Square the sd first.")
        raise Mistake(
            f"For mean {mean} and sd {sd}, a + b should be {total:.4g}, of which a has the share "
            f"{mean}. You gave ({found[0]:.4g}, {found[1]:.4g})."
        )
    return "A smaller sd means a larger a + b: a firmer prior."


def two_in_a_row(both_ones: Any) -> str:
    for a, b in [(5, 9), (1, 1), (30, 176)]:
        found, first = number(call(both_ones, a, b)), a / (a + b)
        if _close(found, first * (a + 1) / (a + b + 1)):
            continue
        if _close(found, first**2):
            raise Mistake(
                "That treats θ as known. A first one raises your estimate of θ, so update the "
                "Beta before you predict the second."
            )
        if _close(found, first) or _close(found, (a + 1) / (a + b + 1)):
            raise Mistake("That is the probability of a single one. Multiply the two steps.")
        if _close(found, first * (a + 1) / (a + b)):
            raise Mistake("After the first one, a + b has grown by 1 as well.")
        raise Mistake("Multiply Pr(the first is 1) by Pr(the second is 1, given the first).")
    return "It is above the square of the mean, by exactly the variance of θ."


def lopsided_loss(best_guess: Any) -> str:
    for posterior in (stats.beta(5, 9), stats.beta(2, 12), stats.beta(30, 176)):
        found = number(call(best_guess, posterior))
        share = posterior.cdf(found)
        if abs(share - 0.8) < 0.01:  # Wide enough for an answer found on a grid or from draws.
            continue
        if abs(share - 0.2) < 0.01:
            raise Mistake("That is the wrong side. If too low is the costly error, guess high.")
        if _close(found, posterior.mean()) or abs(share - 0.5) < 0.01:
            raise Mistake("The mean and the median suit losses that treat both errors alike.")
        raise Mistake(
            f"Your guess has {share:.0%} of the posterior below it. Raising a guess a little costs "
            "1 x Pr(θ is below it) and saves 4 x Pr(θ is above it). Where are those equal?"
        )
    return "It is the 80% quantile: the loss decides which summary is best."


def evidence(log_marginal: Any) -> str:
    for a, b, ones, zeros in [(2, 3, 3, 7), (0.5, 4, 6, 1), (2, 2, 28, 174)]:
        found = number(call(log_marginal, a, b, ones, zeros))
        top, bottom = special.betaln(a + ones, b + zeros), special.betaln(a, b)
        if _close(found, top - bottom):
            continue
        if _close(found, np.exp(top - bottom)):
            raise Mistake("That is the marginal likelihood itself. Return its log.")
        if _close(found, top):
            raise Mistake(
                "The prior's constant is missing: divide by B(a, b), so subtract its log."
            )
        if _close(found, top / bottom):
            raise Mistake("The log of a ratio is a difference of logs, not a ratio of logs.")
        if _close(found, stats.betabinom.logpmf(ones, ones + zeros, a, b)):
            raise Mistake(
                "That is for the count, in any order. The models to be compared must describe the "
                "same data, the sequence, so leave out the binomial coefficient."
            )
        raise Mistake("It should be the log of B(a + ones, b + zeros) / B(a, b).")
    return "A difference of two such logs is the log of a Bayes factor."


CHECKS = {1: updating, 2: from_moments, 3: two_in_a_row, 4: lopsided_loss, 5: evidence}
