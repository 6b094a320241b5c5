"""One file per algorithm. Nothing here knows a model."""
