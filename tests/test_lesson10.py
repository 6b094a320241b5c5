"""Lesson 10's checks name each slip, and its labs say what the lesson says."""

import numpy as np
import pytest
from test_every_lab import exercise

import bayeslab as bl

MACRO = bl.datasets.macro().iloc[1:]
DATA = MACRO[["infl", "unemp", "tbilrate"]]
inv = np.linalg.inv


def lag_matrix(which=lambda p: range(1, p + 1), ones=1):
    return lambda v, p: np.hstack(
        [np.ones((len(v) - p, ones)), *(v[p - r : len(v) - r] for r in which(p))]
    )


def gibbs_mean(kron=np.kron, order="F", invert=inv, invert_prior=inv, pull=1):
    def mean(sigma, Y, X, beta0, omega0):
        prior, weight = invert_prior(omega0), invert(sigma)
        shift = pull * prior @ beta0 + (X.T @ Y @ weight).ravel(order)
        return inv(prior + kron(weight, X.T @ X)) @ shift

    return mean


def eigenvalues(B, lags):
    n = B.shape[1]
    return np.linalg.eigvals(np.vstack([B[1:].T, np.eye(n * (lags - 1), n * lags)]))


@pytest.mark.parametrize(
    ("exercise", "answer", "words"),
    [
        ("10.1", lag_matrix(range), "sees the future"),
        ("10.1", lag_matrix(lambda p: range(p, 0, -1)), "Lag 1 comes first"),
        ("10.1", lag_matrix(ones=0), "constant is missing"),
        ("10.1", lambda v, p: np.roll(lag_matrix()(v, p), -1, axis=1), "out of order"),
        ("10.2", lambda r, i, j, v, a, b: (a if i == j else b * v[j] / v[i]) / r**2, "upside down"),
        ("10.2", lambda r, i, j, v, a, b: (a if i == j else b * v[i] / v[j]) / r, "1 / r²"),
        ("10.2", lambda r, i, j, v, a, b: (a if i == j else b) / r**2, "units"),
        ("10.2", lambda r, i, j, v, a, b: a * v[i] / v[j] / r**2, "take a2"),
        ("10.3", gibbs_mean(kron=lambda a, b: np.kron(b, a)), "wrong way round"),
        ("10.3", gibbs_mean(order="C"), "stacks columns"),
        ("10.3", gibbs_mean(invert=np.array), "inverse of Σ"),
        ("10.3", gibbs_mean(invert_prior=np.array), "inverse of Ω0"),
        ("10.3", gibbs_mean(pull=0), "prior mean is left out"),
        ("10.4", lambda B, p: eigenvalues(B, p).max(), "np.abs"),
        ("10.4", lambda B, p: eigenvalues(B, p).real.max(), "real part"),
        ("10.4", lambda B, p: abs(eigenvalues(B[: B.shape[1] + 1], 1)).max(), "first lag"),
        ("10.5", lambda paths, level: np.mean(paths > level), "share of all quarters"),
        ("10.5", lambda paths, level: np.mean(paths[:, -1] > level), "last quarter"),
        ("10.5", lambda paths, level: (paths > level).mean(axis=0).max(), "single quarter"),
        ("10.5", lambda paths, level: paths.mean(axis=0).max() > level, "one yes or no"),
    ],
)
def test_a_slip_is_named(exercise, answer, words):
    feedback = bl.check(exercise, answer)
    assert feedback.status == "wrong"
    assert words in feedback.message


def test_other_right_answers_pass():
    assert bl.check("10.1", lag_matrix()).ok
    assert bl.check("10.3", gibbs_mean()).ok
    assert bl.check("10.4", lambda B, p: max(abs(eigenvalues(B, p)))).ok
    assert bl.check("10.5", lambda paths, level: 1 - np.mean((paths <= level).all(axis=1))).ok


@pytest.mark.parametrize(
    ("prior", "kind"), [("conjugate", bl.ConjugatePrior), ("minnesota", bl.MinnesotaPrior)]
)
def test_the_tightness_lab_shows_the_models_own_posterior(prior, kind):
    lab = bl.labs.var_tightness()
    lab.set(prior=prior, rows=80, tightness=0.5)
    model = bl.BayesianVAR(DATA.head(80), lags=4, prior=kind(tightness=0.5))
    np.testing.assert_allclose(lab.result.posterior.mean, model.coefficients())
    assert lab.result.evidence == pytest.approx(model.log_marginal_likelihood())
    lab.buttons["Highest marginal likelihood"].click()
    assert lab.controls["tightness"].value == pytest.approx(model.best_tightness(), rel=0.01)
    assert lab.report.tone == "good"
    lab.close()


def test_shrinkage_fits_worse_and_forecasts_better():
    lab = bl.labs.var_tightness()
    assert lab.report.numbers["error in sample"] == "1.44"
    assert lab.report.numbers["on later rows"] == "0.40"
    lab.buttons["Loose"].click()
    assert lab.report.verdict.startswith("Looser")
    np.testing.assert_allclose(lab.result.errors, 1, atol=0.005)
    lab.close()


def test_the_response_lab():
    lab = bl.labs.var_responses()
    model = bl.BayesianVAR(DATA, lags=4, prior="diffuse")
    theta = model.pack(model.ols(), model.posterior.scale / model.posterior.df)
    expected = model.impulse_responses(theta, horizon=24).draws[0, :, :, 2]
    np.testing.assert_allclose(lab.result.ols, expected, atol=1e-9)
    assert "infl and unemp cannot react at once" in lab.report.verdict
    assert (lab.result.fan[:, 0, :2] == 0).all()
    lab.buttons["Reverse the order"].click()
    assert lab.result.fan[-1, 0, 1] < 0
    lab.buttons["Tight"].click()
    assert lab.report.verdict.startswith("Many draws are explosive")
    lab.close()


def test_dropping_every_draw_gets_a_verdict():
    growth = 1.05 ** np.arange(80) + np.random.default_rng(0).normal(0, 0.1, 80)
    lab = bl.labs.var_responses(bl.BayesianVAR(growth))
    lab.set(stable_only=True)
    assert lab.report.verdict.startswith("Nearly every draw is explosive")
    lab.close()


@pytest.mark.parametrize("name", ["var_tightness", "var_responses"])
def test_the_labs_take_a_users_var(name):
    data = DATA.assign(**{"US$ GDP$": 400 * np.log(MACRO["realgdp"]).diff()}).dropna().head(60)
    prior = bl.IndependentPrior(own_lag=[1, 1, 1, 0])
    model = bl.BayesianVAR(data.reset_index(drop=True), lags=2, prior=prior, exog=np.arange(60))
    lab = getattr(bl.labs, name)(model)
    assert len(exercise(lab)) > 2
    lab.close()
