"""Random-walk Metropolis (Metropolis, Rosenbluth, Rosenbluth, Teller and Teller 1953)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..compiling import compilable
from ..posterior import Posterior
from ..validation import Array, Seed, cholesky, one_of, positive, real
from .chain import Chain, Stretch, metropolis_stretch
from .run import Run, streams
from .starts import start_of_chain
from .target import Target, as_target

STEPS = ("normal", "uniform", "t")


@compilable
def random_walk_loop(
    log_density: Callable[..., float], data: tuple, start: Array, steps: Array, log_u: Array
) -> tuple[Array, Array]:
    """Take one Metropolis step for each row of `steps`; return the path and the log ratios."""
    path = np.empty(steps.shape)
    log_ratio = np.empty(len(steps))
    theta, log_p = start, log_density(start, *data)
    for m in range(len(steps)):
        candidate = theta + steps[m]
        log_p_candidate = log_density(candidate, *data)
        log_ratio[m] = log_p_candidate - log_p
        if log_u[m] < log_ratio[m]:  # False for NaN, so NaN is rejected.
            theta, log_p = candidate, log_p_candidate
        for j in range(len(theta)):  # Record the state, moved or not.
            path[m, j] = theta[j]
    return path, log_ratio


class RandomWalkChain(Chain):
    """A random walk whose steps have the covariance ``root @ root.T``."""

    def __init__(
        self,
        target: Target,
        start: Array,
        root: Array,
        rng: np.random.Generator,
        steps: str = "normal",
        df: float = 5,
    ) -> None:
        self.target, self.theta, self.root, self.steps, self.df = target, start, root, steps, df
        self.parallel = target.is_compiled
        # Separate streams: changing the kind of step leaves the uniforms as they were.
        self._step_rng, self._uniform_rng = streams(rng, 2)

    def advance(self, iterations: int) -> Stretch:
        steps = self._standard_steps((iterations, len(self.theta))) @ self.root.T
        log_u = np.log1p(-self._uniform_rng.random(iterations))
        path, log_ratio = self.target.run(random_walk_loop, self.theta, steps, log_u)
        candidates = np.vstack([self.theta, path[:-1]]) + steps
        self.theta = path[-1].copy()
        return metropolis_stretch(path, candidates, log_ratio, log_u)

    def _standard_steps(self, shape: tuple[int, int]) -> Array:
        """Independent steps with mean 0 and variance 1."""
        if self.steps == "uniform":
            return self._step_rng.uniform(-np.sqrt(3), np.sqrt(3), shape)
        if self.steps == "t":
            return self._step_rng.standard_t(self.df, shape) * np.sqrt(1 - 2 / self.df)
        return self._step_rng.standard_normal(shape)


def step_root(scale: Any, cov: Any, size: int) -> Array:
    """The Cholesky factor of the steps' covariance."""
    scales = [scale] * size if np.ndim(scale) == 0 else list(scale)
    if len(scales) != size:
        raise ValueError(f"scale must be one number, or one for each of {size} parameter(s).")
    factors = np.array([positive("scale", value) for value in scales])
    return factors[:, None] * (np.eye(size) if cov is None else cholesky("cov", cov, size))


def best_scale(size: int) -> float:
    """The best scale for steps shaped like a normal target (Gelman, Roberts and Gilks 1996)."""
    return 2.38 / np.sqrt(size)


def random_walk(
    log_density: Any,
    start: Any = None,
    *,
    scale: Any = 1.0,
    cov: Any = None,
    steps: str = "normal",
    df: float = 5,
    names: Sequence[str] | None = None,
    draws: int = 10_000,
    burn_in: int = 1_000,
    thin: int = 1,
    chains: int = 1,
    seed: Seed = None,
) -> Posterior:
    """Sample a density by random-walk Metropolis.

    Parameters
    ----------
    log_density : function, frozen scipy.stats distribution or model
        A function takes a 1-D array and returns the log density up to a constant, or ``-np.inf``
        outside the support. A NaN is rejected, counted and reported.
    start : float or array
        Needed with a function. The first chain starts here and the others are scattered about it;
        a (chains, parameters) array gives each chain its own start.
    scale : float or one per parameter
        Multiplies the steps' standard deviations: their covariance is ``scale**2 * cov``.
    cov : array, optional
        By default the identity matrix.
    steps : {"normal", "uniform", "t"}
        The shape of a step. All have the same standard deviation, so in one dimension a uniform
        step lies within plus or minus ``sqrt(3) * scale``.
    df : float
        Degrees of freedom of ``"t"`` steps; above 2.
    names : sequence of str, optional
    draws : int
        Draws kept, per chain.
    burn_in : int
        Iterations discarded first.
    thin : int
        Keep one iteration in this many.
    chains : int
    seed : int or numpy.random.Generator, optional

    Returns
    -------
    Posterior
    """
    target = as_target(log_density, start, names)
    root = step_root(scale, cov, len(target.names))
    one_of("steps", steps, STEPS)
    if real("df", df) <= 2:
        raise ValueError(
            f"df must be above 2 for the steps to have a standard deviation, not {df}."
        )
    starts = target.start if start is None else target.check_start(start)
    start_of = start_of_chain(starts, chains, target.at, root)
    return Run(
        lambda number, rng: RandomWalkChain(target, start_of(number, rng), root, rng, steps, df),
        target.names,
        method="random_walk",
        draws=draws,
        burn_in=burn_in,
        thin=thin,
        chains=chains,
        seed=seed,
    ).finish()
