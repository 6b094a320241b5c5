from . import labs as labs
from .data import datasets as datasets
from .data.returns import log_returns as log_returns
from .diagnostics import autocorrelation as autocorrelation
from .diagnostics import ess as ess
from .diagnostics import mcse as mcse
from .diagnostics import r_hat as r_hat
from .exercises.checking import check as check
from .exercises.sampler_check import check_sampler as check_sampler
from .intervals import hpd as hpd
from .models.arch import ARCH as ARCH
from .models.poisson import PoissonRegression as PoissonRegression
from .notebook import setup as setup
from .notebook import show_source as show_source
from .posterior import Posterior as Posterior
from .samplers.grid import grid_posterior as grid_posterior
from .samplers.independence import independence_chain as independence_chain
from .samplers.joint_test import joint_distribution_test as joint_distribution_test
from .samplers.mode import find_mode as find_mode
from .samplers.random_walk import random_walk as random_walk
from .validation import BayeslabWarning as BayeslabWarning

__version__: str
