"""Priors are frozen scipy.stats distributions. This file reads their parameters."""

from typing import Any

import numpy as np

from .validation import Array, cholesky


def family(distribution: Any) -> str | None:
    """The scipy.stats name of a frozen distribution's family, or None for anything else."""
    if hasattr(distribution, "dist") and hasattr(distribution, "kwds"):
        return distribution.dist.name
    kind = type(distribution).__name__
    return kind.removesuffix("_frozen") if kind.endswith("_frozen") else None


def parameters(distribution: Any) -> dict[str, Any]:
    """The shapes, loc and scale of a frozen univariate distribution, by name."""
    shapes = (distribution.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], distribution.args, strict=False))
    return {"loc": 0.0, "scale": 1.0, **given, **distribution.kwds}


def require_family(name: str, prior: Any, families: tuple[str, ...], example: str) -> None:
    """Refuse a prior that is not a frozen distribution from one of `families`."""
    found = family(prior)
    if found is None:
        raise TypeError(f"{name} must be a frozen scipy.stats distribution, such as {example}.")
    if found not in families:
        raise ValueError(
            f"{name} is a {found} distribution, but this sampler needs "
            f"{' or '.join(families)}, such as {example}."
        )


def normal_prior(name: str, prior: Any, size: int) -> tuple[Array, Array]:
    """The mean and precision matrix of a normal prior. None is flat: a precision of zero."""
    if prior is None:
        return np.zeros(size), np.zeros((size, size))
    require_family(name, prior, ("norm", "multivariate_normal"), "stats.norm(0, 10)")
    if family(prior) == "norm":
        given = parameters(prior)
        mean, sd = (np.asarray(given[key], dtype=float).ravel() for key in ("loc", "scale"))
        if not (sd > 0).all():
            raise ValueError(f"{name} must have positive standard deviations, not {sd}.")
        sizes = {len(mean), len(sd)} - {1}
        cov = np.diag(np.resize(sd, size) ** 2)
    else:
        mean, cov, sizes = prior.mean, prior.cov, {prior.dim}
    if sizes - {size}:
        raise ValueError(
            f"{name} has {(sizes - {size}).pop()} dimension(s), but there are {size} parameters "
            "for it to cover, counting any constant."
        )
    if not np.isfinite(mean).all():
        raise ValueError(f"{name} must have a finite mean, not {mean}.")
    root = np.linalg.inv(cholesky(f"The covariance of {name}", cov, size))
    return np.resize(mean, size).astype(float), root.T @ root


def inverse_gamma_prior(name: str, prior: Any) -> tuple[float, float]:
    """Shape a and scale b of an inverse gamma, whose kernel is x^(-a-1) exp(-b/x)."""
    require_family(name, prior, ("invgamma",), "stats.invgamma(1, scale=1)")
    given = parameters(prior)
    if any(np.ndim(value) for value in given.values()):
        raise ValueError(f"{name} must have one shape and one scale.")
    if given["loc"] != 0:
        raise ValueError(
            f"{name} has the location {given['loc']}: scipy reads the second argument so. "
            f"You probably meant stats.invgamma({given['a']}, scale={given['loc']})."
        )
    if not (0 < given["a"] < np.inf and 0 < given["scale"] < np.inf):
        raise ValueError(f"{name} must have a positive, finite shape and scale.")
    return float(given["a"]), float(given["scale"])
