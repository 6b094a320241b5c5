"""Lesson 11's checks name each slip, and its labs say what the lesson says."""

import numpy as np
import pytest

import bayeslab as bl
from bayeslab.labs import flat_ridge
from bayeslab.models.dsge_solution import loadings

TRUTH = [0.9, 2, 0.1, 1.5, 1, 1, 1]


def solved(rho, gamma, kappa, phi, beta):
    return np.linalg.solve([[1 - rho, (phi - rho) / gamma], [kappa, beta * rho - 1]], [0, kappa])


def filtered(z, rho, sigma_x, sigma_e, *, power=2, start=None, log=1, learn=1, decay=2):
    mean, V, total = 0, start or sigma_x**power / (1 - rho**2), 0
    for value in z:
        F = V + sigma_e**power
        total -= (log * np.log(F) + (value - mean) ** 2 / F) / 2
        mean, V = mean + V / F * (value - mean), V - learn * V * V / F
        mean, V = rho * mean, rho**decay * V + sigma_x**power
    return total


@pytest.mark.parametrize(
    ("exercise", "answer", "words"),
    [
        ("11.1", lambda *p: loadings(*p[:4]), "beta = 1"),
        ("11.1", lambda *p: solved(*p)[::-1], "swapped"),
        ("11.1", lambda *p: np.abs(solved(*p)), "wrong sign"),
        ("11.1", lambda *p: 2 * solved(*p), "not the Phillips curve"),
        ("11.1", lambda *p: (1, 1), "demand equation does not hold"),
        ("11.2", lambda *p: filtered(*p, power=1), "their squares"),
        ("11.2", lambda *p: filtered(*p, start=p[2] ** 2), "stationary variance"),
        ("11.2", lambda *p: filtered(*p, log=0), "log of each forecast's variance"),
        ("11.2", lambda *p: filtered(*p, learn=0), "1 - gain"),
        ("11.2", lambda *p: filtered(*p, decay=1), "rho²"),
        ("11.2", lambda *p: -filtered(*p), "In each period"),
        ("11.3", TRUTH, "should be 0.3"),
        ("11.3", [0.9, 2, 0.3, 1.5, 1, 1, 1], "Let sigma_x make up"),
        ("11.3", [0.9, 6, 0.3, 1.5, 1, 1, 1], "Keep (phi - rho) / gamma"),
        ("11.3", [0.8, 2, 0.3, 1.5, 1, 1, 1], "are identified"),
        ("11.3", [0.9, 0.2, 0.3, 0.96, 1, 1, 1], "cannot be solved"),
        ("11.4", lambda p, d: np.mean(p > 1.5) * np.mean(d > 0.75), "independence"),
        ("11.4", lambda p, d: np.mean((p > 1.5) | (d > 0.75)), "either"),
        ("11.4", lambda p, d: np.mean((p > 1.5) & (d > 4)), "1 / (1 - delta)"),
        ("11.5", {"gamma": 2, "phi": 1.5}, "still flat along (kappa +1, sigma_x -2.5)"),
        ("11.5", {"gamma": 2, "kappa": 0.1, "rho": 0.9}, "only two"),
        ("11.5", {"gamma": 2, "delta": 0.75}, "fixed names 'delta'"),
        ("11.5", ["gamma", "kappa"], "a dict"),
    ],
)
def test_a_slip_is_named(exercise, answer, words):
    feedback = bl.check(exercise, answer)
    assert feedback.status == "wrong"
    assert words in feedback.message


def test_another_right_answer_passes():
    assert bl.check("11.1", solved).ok
    assert bl.check("11.2", filtered).ok
    assert bl.check("11.3", [0.9, 4, 0.3, 2.1, 0.833, 1, 1]).ok
    assert bl.check("11.4", lambda phi, delta: np.mean((phi > 1.5) * (delta > 0.75))).ok
    assert bl.check("11.5", {"phi": 2, "sigma_x": 1}).ok


def test_the_responses_lab():
    lab = bl.labs.dsge_responses()
    for preset, a, b in [
        ("Strict bank", "0.939", "-0.061"),
        ("Flexible prices", "0.968", "-0.323"),
    ]:
        lab.buttons[preset].click()
        assert (lab.report.numbers["a"], lab.report.numbers["b"]) == (a, b)
    lab.buttons["Another economy"].click()
    assert "Only the policy rate" in lab.report.verdict
    lab.buttons["Passive bank"].click()
    assert lab.report.verdict.startswith("No unique stable solution")


def test_more_data_narrow_the_ridge_but_never_shorten_it():
    lab, widths = bl.labs.likelihood_ridge(), []
    for length in flat_ridge.LENGTHS:
        lab.set(length=length, gamma=4.0)
        assert "Exactly as likely" in lab.report.verdict
        surface = lab.result.surface
        gamma, low, high = surface.near
        assert np.abs(surface.along).max() < 1e-8
        assert len(gamma) == len(flat_ridge.FINE_GAMMAS)
        assert len(surface.posterior[0]) < len(gamma) / 2
        widths.append(high[30] - low[30])
        top = max(surface.at(gamma[30], phi) for phi in np.linspace(low[30], high[30], 50))
        assert top - surface.at(gamma[30], high[30]) == pytest.approx(flat_ridge.NEAR, abs=0.4)
    assert widths == sorted(widths, reverse=True)


def test_the_chain_lab_shows_the_samplers_own_draws():
    model = bl.NewKeynesian(bl.NewKeynesian().simulate(TRUTH, seed=11), priors="informative")
    lab = bl.labs.dsge_chain(model, seed=3)
    assert "Too few effective draws" in lab.report.verdict
    lab.controls["scale"].value = 0.5
    expected = model.sample(method="random_walk", scale=0.5, draws=1_000, seed=3)
    np.testing.assert_array_equal(lab.posterior.draws, expected.draws)
    for settings, words in [
        ({"scale": 0.03}, "Raise the scale"),
        ({"scale": 4}, "Lower the scale"),
        ({"scale": 0.9, "draws": 100_000}, "the data identify rho"),
        ({"parameter": 1}, "do not identify gamma"),
    ]:
        lab.set(**settings)
        assert words in lab.report.verdict
