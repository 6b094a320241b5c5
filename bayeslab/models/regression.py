"""What regressions with a concave log likelihood and a normal prior share."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ..posterior import Posterior
from ..priors import normal_prior
from ..samplers.mode import Mode
from ..samplers.run import require_memory
from ..validation import Array, whole
from .density import DensityModel
from .design import check_collinearity, make_design


class IndexRegression(DensityModel):
    """A model in which the coefficients act only through the index x'beta of each observation."""

    def __init__(self, y: Any, X: Any, coef_prior: Any, intercept: bool) -> None:
        self._design = make_design(y, X, intercept)
        self.X, self.names = self._design.matrix, self._design.names
        self.coef_prior = coef_prior
        self._prior_mean, self._prior_precision = normal_prior(
            "coef_prior", coef_prior, len(self.names)
        )
        check_collinearity(self._design, flat_prior=coef_prior is None)

    @abstractmethod
    def _slopes(self, index: Array) -> tuple[Array, Array]:
        """Per observation, the log likelihood's slope in the index, and minus its curvature."""

    def log_prior(self, theta: Any) -> float:
        """The log prior at `theta`, up to a constant."""
        gap = self._point(theta) - self._prior_mean
        return float(-0.5 * gap @ self._prior_precision @ gap)

    def _start(self) -> Array:
        return self._mode.point

    @cached_property
    def _mode(self) -> Mode:
        """Newton's method, halving any step that goes downhill."""
        beta = np.zeros(len(self.names))
        height = self.log_posterior(beta)
        for _ in range(200):
            slope, curvature = self._slopes(self.X @ beta)
            gradient = self.X.T @ slope - self._prior_precision @ (beta - self._prior_mean)
            cov = scaled_inverse((self.X.T * curvature) @ self.X + self._prior_precision)
            step = cov @ gradient
            if gradient @ step < 1e-14:
                break
            with np.errstate(all="ignore"):
                while not (reached := self.log_posterior(beta + step)) >= height:
                    step /= 2
            if reached == height:  # Rounding hides whatever is left to gain.
                break
            beta, height = beta + step, reached
        else:
            raise ValueError("No mode was found. Rescale the data, or give a tighter coef_prior.")
        return Mode(self.names, beta, height, cov)


def scaled_inverse(precision: Array) -> Array:
    """Invert a precision matrix whose parameters may differ widely in their units."""
    units = np.outer(*[np.sqrt(np.diag(precision))] * 2)
    inverse = np.linalg.inv(precision / units) / units
    return (inverse + inverse.T) / 2


def pick_draws(
    posterior: Posterior, names: tuple[str, ...], draws: int, width: int, rng: np.random.Generator
) -> Array:
    """Random rows of the posterior, each to make a predictive draw of `width` values."""
    if not isinstance(posterior, Posterior):
        raise TypeError("posterior must be the result of this model's sample().")
    if posterior.names != names:
        raise ValueError(f"posterior is of {posterior.names}, but this model has {names}.")
    require_memory(3 * whole("draws", draws) * width, "These predictions", "Ask for fewer draws.")
    return posterior.pooled[rng.integers(len(posterior.pooled), size=int(draws))]
