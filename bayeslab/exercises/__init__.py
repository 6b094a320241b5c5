"""The checks behind the exercises, one file per lesson."""
