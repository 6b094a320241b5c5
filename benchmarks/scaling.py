"""Growth of time and memory with rows and draws, the largest runs, and leaks in labs."""

import dataclasses
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd
import psutil
from jupyter_client.manager import start_new_kernel
from scipy import stats

import bayeslab as bl

from .cases import Case, load_cases

LARGEST_VOLATILITY_RUN = """
import resource, bayeslab as bl
returns = bl.log_returns(bl.datasets.sp500_prices()).tail(5000)
bl.StochasticVolatility(returns - returns.mean()).sample(method="gibbs", draws=50_000, seed=1)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""


def cpu_seconds(job: Callable[[], object]) -> float:
    """The best of three, of which the first may compile."""
    times = []
    for _ in range(3):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return min(times)


def cost(case: Case, method: str | None, rows: int, draws: int) -> np.ndarray:
    """CPU seconds and peak bytes, with the rows repeated `rows` times."""
    larger = dataclasses.replace(case, table=pd.concat([case.table] * rows, ignore_index=True))

    def job() -> object:
        return larger.model().sample(method=method, draws=draws, burn_in=draws // 10, seed=1)

    seconds = cpu_seconds(job)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def growth() -> None:
    print(f"{'Factor of growth':34} 10 x rows: time  memory  10 x draws: time  memory")
    for name, case in load_cases().items():
        draws = 300 if case.kind == "sv" else 5_000
        for method in (None, case.taught):
            base = cost(case, method, 1, draws)
            rows, more = (
                cost(case, method, 10, draws) / base,
                cost(case, method, 1, 10 * draws) / base,
            )
            label = f"{name}, {method or 'default'}"
            print(
                f"{label:34}{rows[0]:16.1f}{rows[1]:8.1f}{more[0]:18.1f}{more[1]:8.1f}", flush=True
            )


def largest_runs() -> None:
    series = bl.datasets.macro().iloc[1:]
    levels = 100 * np.log(series[["realgdp", "realcons", "realinv", "m1"]])
    seven = levels.join(series[["infl", "unemp", "tbilrate"]])
    priors = {name: name for name in ("minnesota", "diffuse", "conjugate", "independent")}
    hyperprior = bl.ConjugatePrior(tightness=stats.gamma(2, scale=0.2))
    for name, prior in {**priors, "conjugate with a hyperprior": hyperprior}.items():
        began = time.process_time()
        bl.BayesianVAR(seven, lags=4, prior=prior).sample(draws=10_000, seed=1)
        print(f"VAR, 7 series, 4 lags, 10,000 draws, {name}: {time.process_time() - began:.1f} s")
    data = bl.NewKeynesian().simulate([0.9, 2, 0.1, 1.5, 1, 1, 1], length=100, seed=1)
    for method in (None, "random_walk"):
        run = {"method": method, "draws": 100_000, "seed": 1}
        seconds = cpu_seconds(lambda run=run: bl.NewKeynesian(data).sample(**run))
        print(f"NewKeynesian, T = 100, 100,000 draws, {method or 'default'}: {seconds:.1f} s")
    peak = subprocess.check_output([sys.executable, "-c", LARGEST_VOLATILITY_RUN], text=True)
    print(f"Stochastic volatility, 5,000 days, 50,000 sweeps: {float(peak):.0f} MB at the peak")


def several_cores() -> None:
    model = load_cases()["sim_probit1000"].model()
    seconds = {}
    for chains in (1, 1, 2):  # The first run may compile.
        began = time.perf_counter()
        model.sample(method="gibbs", draws=50_000, chains=chains, seed=1)
        seconds[chains] = time.perf_counter() - began
    print(f"Probit by Gibbs, wall time: one chain {seconds[1]:.1f} s, two {seconds[2]:.1f} s")


def leaks() -> None:
    """Resident memory of a real kernel, after a warm-up and after each of three rounds."""
    manager, client = start_new_kernel()
    kernel = psutil.Process(manager.provisioner.pid)

    def megabytes_after(cell: str, times: int) -> float:
        for code in [cell] * times + ["import gc; gc.collect()"]:
            reply = client.execute_interactive(code, output_hook=lambda message: None)
            if reply["content"]["status"] != "ok":
                sys.exit(reply["content"]["evalue"])
        return kernel.memory_info().rss / 1e6

    make = "import bayeslab as bl\nlab = bl.labs.random_walk()\nlab"
    drag = "for step in range(100): lab.set(scale=0.1 + step / 20)"
    try:
        for what, cell, times in (("25 re-runs of a cell", make, 25), ("1,000 frames", drag, 10)):
            sizes = [megabytes_after(cell, count) for count in (5, times, times, times)]
            print(f"Kernel before, and after each {what}:", *(f"{size:.0f} MB" for size in sizes))
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


if __name__ == "__main__":
    for part in (growth, largest_runs, several_cores, leaks):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
