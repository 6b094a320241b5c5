"""The course's colours and figure style.

The colours are Okabe and Ito's, which readers with any common colour blindness can tell apart.
Draws are blue, candidates orange, and the exact answer grey, throughout.
"""

from typing import Any

from cycler import cycler

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#777777", "#DDDDDD"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)

RC: dict[Any, Any] = {
    "axes.facecolor": "white",
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "figure.figsize": (8.4, 2.8),
    "font.size": 10,
    "legend.frameon": False,
}


def as_text(label: str) -> str:
    """Keep matplotlib from reading the dollar signs in a user's label as a formula."""
    return label.replace("$", r"\$")
