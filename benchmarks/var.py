"""Time a VAR of 7 series and 4 lags under every prior: ``python benchmarks/var.py``.

The data are 202 US quarters. Each time covers building the model and 10,000 draws, with the
burn-in where there is one. Set OPENBLAS_NUM_THREADS=1 to measure one core.
"""

import contextlib
import io
import time

import numpy as np
from scipy import stats

import bayeslab as bl

HYPERPRIOR = stats.gamma(2, scale=0.2)
PRIORS = {
    "minnesota": "minnesota",
    "diffuse": "diffuse",
    "conjugate": "conjugate",
    "independent": "independent",
    "conjugate, best tightness": bl.ConjugatePrior(tightness="best"),
    "conjugate, hyperprior": bl.ConjugatePrior(tightness=HYPERPRIOR),
    "minnesota, hyperprior": bl.MinnesotaPrior(tightness=HYPERPRIOR),
}


def main() -> None:
    macro = bl.datasets.macro().iloc[1:]
    levels = 100 * np.log(macro[["realgdp", "realcons", "realinv", "m1"]])
    data = levels.join(macro[["infl", "unemp", "tbilrate"]])
    print(f"{'prior':28}{'CPU seconds':>12}{'smallest ESS':>14}")
    for label, prior in PRIORS.items():
        began = time.process_time()
        with contextlib.redirect_stderr(io.StringIO()):  # The progress bar would break the table.
            posterior = bl.BayesianVAR(data, lags=4, prior=prior).sample(draws=10_000, seed=1)
        seconds = time.process_time() - began
        smallest = min(bl.ess(posterior[name]) for name in posterior.names)
        print(f"{label:28}{seconds:12.2f}{smallest:14,.0f}")


if __name__ == "__main__":
    main()
