"""Checks for lesson 00, the first ten minutes."""

import math
from typing import Any

import numpy as np

from .checking import Mistake, array, call, number

THETA = np.linspace(0.05, 0.95, 19)


def likelihood(function: Any) -> str:
    found = array(call(function, THETA.copy()), "The likelihood", THETA.shape)

    def is_like(ones: int, zeros: int) -> bool:
        ratio = found / (THETA**ones * (1 - THETA) ** zeros)
        return bool(ratio[0] > 0 and np.allclose(ratio / ratio[0], 1))

    if is_like(15, 35):
        return "It peaks at 0.3 as before, but far more sharply."
    if is_like(15, 50):
        raise Mistake("There are 50 customers in all, so 35 did not buy.")
    if is_like(35, 15):
        raise Mistake("The powers are swapped: theta is the chance that a customer buys.")
    if is_like(15, 0):
        raise Mistake("Those who did not buy count too, each with a factor 1 - theta.")
    raise Mistake("Multiply a theta for each buyer, and a 1 - theta for each of the others.")


def bayes_rule(update: Any) -> str:
    prior, fit = 1 - THETA, THETA**3
    found = array(call(update, prior.copy(), fit.copy()), "The posterior", THETA.shape)
    if np.allclose(found, prior * fit / (prior @ fit)):
        return "That is all of Bayes' rule."
    if np.allclose(found / found.sum(), prior * fit / (prior @ fit)):
        raise Mistake("The shape is right, but probabilities sum to one. Divide by the sum.")
    if np.allclose(found / found.sum(), fit / fit.sum()):
        raise Mistake("The prior is left out.")
    raise Mistake("Multiply prior and likelihood point by point, and divide by the sum.")


def probability(chance: Any) -> str:
    draws = np.random.default_rng(0).beta(5, 9, 400)
    found, above = number(call(chance, draws.copy())), draws > 0.25
    if math.isclose(found, above.mean()):
        return "A probability is a share of the draws."
    if math.isclose(found, 1 - above.mean()):
        raise Mistake("That is the chance that it does not pay.")
    if found == above.sum():
        raise Mistake("That is how many draws are above a quarter. Divide by how many there are.")
    raise Mistake("Ask of every draw whether it is above 0.25, and return the share that are.")


CHECKS = {1: likelihood, 2: bayes_rule, 3: probability}
