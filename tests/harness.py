"""The one way in which tests compare draws with a known answer.

Every tolerance is `ERRORS` Monte Carlo standard errors, which a correct sampler exceeds about once
in 16,000 comparisons. A known answer that is itself rounded or simulated adds its own error.
"""

import numpy as np

import bayeslab as bl

ERRORS = 4
# With fewer effective draws the standard error is too rough, and so wide that anything passes.
LEAST_ESS = 100


def assert_mean(values, expected, *, reference_error=0.0, allowance=0.0, what="the mean"):
    """The mean of (chains, draws) `values` is `expected`.

    `reference_error` is the standard error of `expected`; `allowance` is a known gap, such as half
    of its last printed digit.
    """
    values = np.asarray(values, dtype=float)
    effective = bl.ess(values, method="autocorrelation")
    assert effective >= LEAST_ESS, f"{what} rests on an ESS of {effective:.0f}"
    error = np.hypot(bl.mcse(values), reference_error)
    gap = abs(values.mean() - expected) - allowance
    assert gap <= ERRORS * error, (
        f"{what} is {values.mean():.6g}, not {expected:.6g}: {gap / error:.1f} standard errors off"
    )


def assert_sd(values, expected, *, reference_error=0.0, allowance=0.0, what="the sd"):
    """The standard deviation of `values` is `expected`, by the delta method."""
    sd = np.std(values)
    assert sd > 0, f"{what} is zero"
    linearised = sd / 2 + (values - np.mean(values)) ** 2 / (2 * sd)
    assert_mean(
        linearised, expected, reference_error=reference_error, allowance=allowance, what=what
    )


def assert_posterior(posterior, expected, *, allowance=0.0):
    """`expected` maps names to (mean, sd), or to (mean, sd, the reference's own MCSE)."""
    for name, (mean, sd, *error) in expected.items():
        slack = {"reference_error": error[0] if error else 0.0, "allowance": allowance}
        assert_mean(posterior[name], mean, what=f"the mean of {name}", **slack)
        assert_sd(posterior[name], sd, what=f"the sd of {name}", **slack)


def assert_distribution(values, distribution):
    """`values` have the mean, sd and three quantiles of a frozen scipy.stats distribution."""
    assert_mean(values, distribution.mean())
    assert_sd(values, distribution.std())
    for share in (0.1, 0.5, 0.9):
        assert_mean(values <= distribution.ppf(share), share, what=f"the share below q({share})")


def assert_acceptance(values, expected, *, allowance=0.0):
    """A Metropolis chain moved in a share `expected` of its iterations."""
    moved = np.diff(np.atleast_2d(values)) != 0
    assert_mean(moved, expected, allowance=allowance, what="the acceptance rate")


def assert_lag_one(values, expected, *, allowance=0.0):
    """The lag-1 autocorrelation of `values` is `expected`, by the delta method."""
    centred = np.atleast_2d(values) - np.mean(values)
    products = centred[:, 1:] * centred[:, :-1]
    squares = (centred[:, 1:] ** 2 + centred[:, :-1] ** 2) / 2
    rho = products.mean() / squares.mean()
    linearised = rho + (products - rho * squares) / squares.mean()
    assert_mean(linearised, expected, allowance=allowance, what="the lag-1 autocorrelation")
