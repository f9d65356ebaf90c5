"""The look that all plots share, and scanpy's handling of `ax` and `show`."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

# Okabe and Ito's colours, then Paul Tol's muted ones. All are told apart with colour blindness.
PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#000000",
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
BLUE, ORANGE, PALE_BLUE, GREY = PALETTE[0], PALETTE[5], "#A6CEE8", "#767676"
MAX_LABEL_LENGTH = 22


def colour(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def marker(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def plain(text: object, most: int = MAX_LABEL_LENGTH) -> str:
    """A user's text as a short label that matplotlib will not read as mathematics."""
    shown = "".join(character if character.isprintable() else " " for character in str(text))
    return (shown if len(shown) <= most else shown[: most - 1] + "…").replace("$", r"\$")


def group_label(name: object) -> str:
    """A number needs the word, and a user's name stands by itself."""
    return f"Group {name}" if str(name).replace(".", "").isdecimal() else str(name)


def start(ax: Axes | None, size: tuple[float, float] = (5, 3.5)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(False)
    return ax


def finish(axes: Axes, given: Axes | None, show: bool | None) -> Axes | None:
    if show or (show is None and given is None):
        import matplotlib.pyplot as plt

        plt.show()
        return None
    return axes


def count_axis(ax: Axes, counts: Sequence[int], label: str) -> None:
    """A log axis with plain numbers, leaving out those that would overlap."""
    ordered = sorted(set(counts))
    least_step = (ordered[-1] / ordered[0]) ** (1 / 10)
    ticks = ordered[:1]
    for count in ordered[1:]:
        if count >= ticks[-1] * least_step:
            ticks.append(count)
    ax.set_xscale("log")
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel(label)
