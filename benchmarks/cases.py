"""The data and priors that bayeslab and its peers are all given. Files in data/ are simulated."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

import bayeslab as bl


@dataclass(frozen=True)
class Case:
    """`table` holds y and then the whole design matrix."""

    kind: str
    table: pd.DataFrame
    prior_sd: float = float("inf")
    variance_shape_and_scale: float = 0.0

    @property
    def taught(self) -> str:
        """The method that the lessons teach for this model."""
        return "random_walk" if self.kind == "poisson" else "gibbs"

    def model(self) -> Any:
        y, X = self.table.iloc[:, 0], self.table.iloc[:, 1:]
        if self.kind == "sv":
            return bl.StochasticVolatility(y, mu_prior=stats.norm(0, self.prior_sd))
        priors = {}
        if self.prior_sd < float("inf"):
            priors["coef_prior"] = stats.norm(0, self.prior_sd)
        if both := self.variance_shape_and_scale:
            priors["variance_prior"] = stats.invgamma(both, scale=both)
        names = {"poisson": "PoissonRegression", "linear": "LinearRegression"}
        return getattr(bl, names.get(self.kind, self.kind.title()))(y, X, **priors)


def load_cases() -> dict[str, Case]:
    def simulated(name: str) -> pd.DataFrame:
        return pd.read_csv(Path(__file__).parent / "data" / f"{name}.csv")

    def columns(table: pd.DataFrame, y: str, *X: str) -> pd.DataFrame:
        return table.assign(const=1.0)[[y, "const", *X]]

    visits = columns(bl.datasets.doctor_visits(), "mdvis", "lncoins", "idp", "physlm", "disea")
    grades = columns(bl.datasets.grades(), "GRADE", "GPA", "TUCE", "PSI")
    regressors = "rate_marriage", "age", "yrs_married", "religious"
    affairs = columns(bl.datasets.affairs(), "affairs", *regressors)
    returns = bl.log_returns(bl.datasets.sp500_prices()).tail(2500)
    return {
        "sim_poisson100": Case("poisson", simulated("sim_poisson100")),
        "poisson_randhie500": Case("poisson", visits.head(500)),
        "sim_probit1000": Case("probit", simulated("sim_probit1000")),
        "probit_spector": Case("probit", grades),
        "logit_spector": Case("logit", grades, 10),
        "tobit_fair": Case("tobit", affairs.iloc[::6], 100, 0.01),
        "sim_linear300": Case("linear", simulated("sim_linear300"), 10, 1),
        "sv_sp500": Case("sv", (returns - returns.mean()).to_frame(), 10),
    }
