"""Example data, and users' own files."""

from . import datasets as datasets
