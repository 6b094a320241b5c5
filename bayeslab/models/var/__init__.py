"""The Bayesian vector autoregression. `model.py` is the place to start."""
