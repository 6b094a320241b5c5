from .candidate import independence_chain as independence_chain
from .efficiency_curve import efficiency as efficiency
from .lab import Lab as Lab
from .one_step import metropolis_steps as metropolis_steps
from .tuning import random_walk as random_walk
