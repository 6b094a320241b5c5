"""bayeslab beside MCMCpack, bayesm and nutpie: the same data and priors, on one core, in one run.

Each figure is the median of three runs, per CPU second, with set-up and burn-in included and
compiling left out. The ESS is the smallest bulk ESS of any parameter, by one estimator for all.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

# An empty cache, so that the time to compile can be measured.
CACHE = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = CACHE.name

import numpy as np  # noqa: E402

import bayeslab as bl  # noqa: E402

from .cases import Case, load_cases  # noqa: E402

DRAWS, BURN_IN, REPEATS = 20_000, 1_000, 3
HERE = Path(__file__).parent
REGRESSIONS = ("poisson", "probit", "logit", "tobit", "linear")
PEERS = {"MCMCpack": REGRESSIONS, "bayesm": ("probit", "logit", "linear"), "nutpie": REGRESSIONS}
NOT_INSTALLED = 3
# stochvol is not run. Three times its best ESS rate on sv_sp500, measured once beside MCMCpack,
# was this share of MCMCprobit's draws per second on sim_probit1000.
STOCHVOL_TARGET = 1 / 94


class Speed(NamedTuple):
    draws: float
    ess: float
    compiling: float
    mean: np.ndarray
    sd: np.ndarray


def summarise(runs: list[tuple[float, np.ndarray]], compiling: float) -> Speed:
    rates = [(DRAWS / s, min(map(bl.ess, chain.T)) / s) for s, chain in runs]
    pooled = np.vstack([chain for _, chain in runs])
    return Speed(*np.median(rates, axis=0), compiling, pooled.mean(axis=0), pooled.std(axis=0))


def time_bayeslab(case: Case, method: str | None) -> Speed:
    runs = []
    for seed in range(REPEATS + 1):
        began = time.process_time()
        post = case.model().sample(method=method, draws=DRAWS, burn_in=BURN_IN, seed=seed)
        runs.append((time.process_time() - began, post.draws[0]))
    return summarise(runs[1:], max(0, runs[0][0] - runs[1][0]))


def time_peer(peer: str, case: Case, nutpie_python: str) -> Speed | None:
    program = [nutpie_python, HERE / "peer_nutpie.py"] if peer == "nutpie" else None
    numbers = case.prior_sd, case.variance_shape_and_scale, DRAWS, BURN_IN, REPEATS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        case.table.to_csv(folder / "data.csv", index=False)
        words = [*(program or ["Rscript", HERE / "peer.R"]), peer, case.kind, *numbers, folder]
        try:
            done = subprocess.run(list(map(str, words)), capture_output=True, text=True)
        except FileNotFoundError:
            return None
        if done.returncode == NOT_INSTALLED:
            return None
        if done.returncode:
            sys.exit(f"{peer} failed:\n{done.stderr}")
        results = [np.fromfile(folder / f"{seed}.bin") for seed in range(1, REPEATS + 1)]
        compiling = float((folder / "compiling").read_text()) if peer == "nutpie" else 0.0
    return summarise([(values[0], values[1:].reshape(DRAWS, -1)) for values in results], compiling)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="by default all")
    parser.add_argument("--nutpie-python", default=sys.executable, help="one with nutpie and pymc")
    options = parser.parse_args()
    cases = load_cases()
    if unknown := set(options.cases) - cases.keys():
        parser.error(f"there is no case {unknown.pop()}; choose from {', '.join(cases)}")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    print(f"{'':32}{'draws/s':>12}{'ESS/s':>12}{'compile s':>11}{'gap in sd':>11}")
    results: dict[str, dict[str, Speed]] = {}
    for name in options.cases or cases:
        case = cases[name]
        print(name)
        speeds = {"default": time_bayeslab(case, None), "taught": time_bayeslab(case, case.taught)}
        for peer in (peer for peer, kinds in PEERS.items() if case.kind in kinds):
            if speed := time_peer(peer, case, options.nutpie_python):
                speeds[peer] = speed
            else:
                print(f"  {peer} is missing")
        for who, speed in speeds.items():
            # Far from zero, this would show that the samplers were given different posteriors.
            gap = np.abs((speed.mean - speeds["default"].mean) / speed.sd).max()
            label = {"default": "bayeslab", "taught": f"bayeslab, {case.taught}"}.get(who, who)
            rates = f"{speed.draws:12,.0f}{speed.ess:12,.0f}"
            print(f"  {label:30}{rates}{speed.compiling:11.1f}{gap:11.2f}")
        results[name] = speeds
        print(*(f"  => {line}" for line in ratios(name, results)), sep="\n", flush=True)


def ratios(name: str, results: dict[str, dict[str, Speed]]) -> list[str]:
    speeds, lines = results[name], []
    if peers := [speeds[peer].ess for peer in PEERS if peer in speeds]:
        lines.append(f"{speeds['default'].ess / max(peers):.1f} x the best peer's ESS/s (aim: 3)")
    if "MCMCpack" in speeds:
        ratio = speeds["taught"].draws / speeds["MCMCpack"].draws
        lines.append(f"{ratio:.1f} x MCMCpack's draws/s with the taught method (aim: 2)")
    if name == "sv_sp500" and (probit := results.get("sim_probit1000", {}).get("MCMCpack")):
        ratio = 3 * speeds["default"].ess / (probit.draws * STOCHVOL_TARGET)
        lines.append(f"{ratio:.1f} x the stand-in for stochvol's ESS/s (aim: 3)")
    return lines


if __name__ == "__main__":
    main()
