"""Lesson 09's checks name each slip, and its labs say what the lesson says."""

import asyncio

import numpy as np
import pytest
from harness import assert_mean
from scipy import stats

import bayeslab as bl
from bayeslab.labs.volatility_paths import latest_sp500
from bayeslab.models.log_square_mixture import SEVEN_AS_PRINTED

Q, M, V2 = SEVEN_AS_PRINTED


def probabilities(q=Q, shift=1.2704, sd=V2**0.5):
    def answer(residual):
        heights = q * stats.norm.pdf(residual, M - shift, sd)
        return heights / heights.sum()

    return answer


def conditional(half=0.5, first=lambda phi: 1 - phi**2, intercept=lambda mu, phi: mu * (1 - phi)):
    def answer(h, mu, phi, a, b):
        shocks = h[1:] - intercept(mu, phi) - phi * h[:-1]
        return a + half * len(h), b + half * (first(phi) * (h[0] - mu) ** 2 + shocks @ shocks)

    return answer


def forecast(variance):
    return lambda h, mu, phi, sigma, k: np.exp(mu + phi**k * (h - mu) + sigma**2 * variance(phi, k))


def exponent(factor=2, weights=lambda v2: 1 / v2, power=-0.5):
    def answer(d, rate, v2):
        x, w = factor * np.log(rate), weights(v2)
        return np.sum(w * x * d) / np.sum(w * x**2), np.sum(w * x**2) ** power

    return answer


@pytest.mark.parametrize(
    ("exercise", "answer", "words"),
    [
        ("09.1", lambda y: np.log(y**2), "Add an offset"),
        ("09.1", lambda y: np.log(y**2 + 0.001), "multiple of their variance"),
        ("09.1", lambda y: np.log(y**2 + 0.001 * y.std()), "multiple of their variance"),
        ("09.1", lambda y: np.log(y**2 + y.var()), "below 1%"),
        ("09.1", lambda y: np.log(y**2 + 1e-30 * y.var()), "larger offset"),
        ("09.1", lambda y: np.log(abs(y) + 0.001 * y.std()), "half of"),
        ("09.2", probabilities(q=1), "weights q are left out"),
        ("09.2", probabilities(shift=0), "shift is forgotten"),
        ("09.2", probabilities(shift=-1.2704), "wrong sign"),
        ("09.2", probabilities(sd=V2), "square roots"),
        ("09.2", lambda r: Q * stats.norm.pdf(r, M - 1.2704, V2**0.5), "add up to 1"),
        ("09.2", lambda r: 3, "shape"),
        ("09.3", conditional(half=1), "halves"),
        ("09.3", conditional(first=lambda phi: 0), "first day is left out"),
        ("09.3", conditional(first=lambda phi: 1), "factor 1 - φ²"),
        ("09.3", conditional(intercept=lambda mu, phi: mu), "intercept"),
        ("09.4", forecast(lambda phi, k: 0), "median"),
        ("09.4", forecast(lambda phi, k: 0.5), "one day's shock"),
        ("09.4", forecast(lambda phi, k: k / 2), "Shocks fade"),
        ("09.5", exponent(factor=1), "2 log r"),
        ("09.5", exponent(weights=np.ones_like), "ordinary least squares"),
        ("09.5", exponent(power=-1), "square root"),
    ],
)
def test_a_slip_is_named(exercise, answer, words):
    feedback = bl.check(exercise, answer)
    assert feedback.status == "wrong"
    assert words in feedback.message


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("09.1", lambda y: np.log(np.maximum(y**2, 1e-4 * np.mean(y**2)))),
        ("09.1", lambda y: bl.StochasticVolatility(y).log_squares),
        ("09.2", probabilities(shift=1.27)),
        ("09.3", conditional()),
        ("09.4", forecast(lambda phi, k: sum(phi ** (2 * j) for j in range(k)) / 2)),
        ("09.5", exponent()),
    ],
)
def test_another_right_answer_passes(exercise, answer):
    assert bl.check(exercise, answer).ok


@pytest.mark.parametrize(
    ("phi", "sigma", "words"),
    [
        (0.9, 0, "plain normal"),
        (0, 1, "without clusters"),
        (0.8, 0.6, "fade too soon"),
        (0.99, 0.14, "stronger"),
        (0.98, 0.2, "good likeness"),
        (0.968, 0.27, "good likeness"),
        (0.99, 0.6, "Too wild"),
    ],
)
def test_simulation_verdicts(phi, sigma, words):
    assert words in bl.labs.volatility_simulation(phi=phi, sigma=sigma).report.verdict


def test_the_exact_autocorrelation_is_the_models():
    exact = bl.labs.volatility_simulation(phi=0.9, sigma=0.3).result.exact_correlation
    model = bl.StochasticVolatility(latest_sp500(50))
    size = np.abs(model.simulate([0, 0.9, 0.3], length=60_000, seed=1))
    size -= size.mean()
    for lag in (1, 10):
        assert_mean(size[lag:] * size[:-lag] - exact[lag - 1] * size[lag:] ** 2, 0)


def test_the_mixture_lab_measures_the_slips():
    lab = bl.labs.log_square_mixture()
    seen = {}
    for text in lab.presets:
        lab.buttons[text].click()
        seen[text] = lab.report.numbers["mean"].split()[0], lab.report.tone
    assert seen == {
        "One normal": ("-1.270", "bad"),
        "Seven": ("-1.270", "fair"),
        "Ten": ("-1.270", "good"),
        "Shift forgotten": ("0.000", "bad"),
        "Weights left out": ("-3.923", "bad"),
    }


def test_the_race_shows_the_samplers_own_draws():
    model, options = bl.StochasticVolatility(latest_sp500(100)), {"draws": 1_000, "burn_in": 50}
    lab = bl.labs.volatility_samplers(model, **options, seed=3)
    for scale, words in [(0.2, "too small"), (30.0, "too large"), (2.4, "well tuned")]:
        lab.controls["scale"].value = scale
        assert words in lab.report.verdict
    expected = model.sample(scale=2.4, **options, seed=3)
    np.testing.assert_array_equal(lab.posterior.draws[0], expected.draws[0])
    assert lab.result.acceptance == pytest.approx(expected.acceptance)
    assert lab.result.ess["last_h"][1] > lab.result.ess["last_h"][0]


def test_the_race_streams_restarts_and_stops():
    async def watch():
        lab = bl.labs.volatility_samplers(draws=1_000_000, burn_in=0)

        async def sweeps_beyond(count):
            while lab.error is None and not (lab.result and lab.posterior.draws.shape[1] > count):
                await asyncio.sleep(0.005)
            assert lab.error is None
            assert lab.running

        await sweeps_beyond(2_000)
        lab.controls["scale"].value = 0.2
        lab.result = None
        await sweeps_beyond(0)
        assert "too small" in lab.report.verdict
        lab.buttons["Stop"].click()
        stopped = lab.result
        await asyncio.sleep(0.05)
        assert not lab.running
        assert lab.result is stopped
        lab.close()

    asyncio.run(watch())


def test_labs_refuse_what_they_cannot_show():
    with pytest.raises(TypeError, match="StochasticVolatility"):
        bl.labs.volatility_samplers(latest_sp500(100))
    with pytest.raises(ValueError, match="phi runs from 0"):
        bl.labs.volatility_simulation(phi=1)
