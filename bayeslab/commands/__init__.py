"""The ``bayeslab`` command. It imports little, so that ``doctor`` runs in a broken environment."""
