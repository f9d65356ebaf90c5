"""The look that all plots share, and scanpy's handling of `ax` and `show`."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from gfasr.wording import shorten

# For the groups alone: Okabe and Ito's colours and some of Paul Tol's, which were made for colour-blind readers.
# Each of the last ten lies as far as it can from those before it, for such readers too.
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
    "#5C3A00",
    "#7733EE",
    "#77CC88",
    "#33DD44",
    "#BB2299",
    "#447733",
    "#AA77EE",
    "#4455BB",
    "#22CCBB",
    "#EE33CC",
    "#114433",
)
# For the levels of the metadata, and the groups of another cohort. Mostly from Paul Tol's other sets.
LEVEL_PALETTE = (
    "#AA4499",
    "#DDCC77",
    "#117733",
    "#99DDFF",
    "#222255",
    "#EE8866",
    "#44AA99",
    "#663333",
    "#FFAABB",
    "#BBCC33",
    "#7755CC",
    "#225555",
    "#CCBBEE",
    "#BB5566",
    "#CCDDAA",
    "#666633",
    "#FFEE33",
    "#888888",
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
# All else is drawn without a hue, so that no bar or curve is taken for a group.
INK = "#4A545E"
ACCENT = "black"
PALE = "#C3C9CF"
GREY = "#767676"
MAX_LABEL_LENGTH = 22


def colour(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def group_colour(number: int, key: str) -> str:
    """The calls of `confirm_groups` are another cohort's groups, and must not look like this one's."""
    return LEVEL_PALETTE[number % len(LEVEL_PALETTE)] if key.endswith("_reference") else colour(number)


def marker(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def plain(text: object, most: int = MAX_LABEL_LENGTH) -> str:
    """A user's text as a short label that matplotlib will not read as mathematics."""
    shown = "".join(character if character.isprintable() else " " for character in str(text))
    return shorten(shown, most).replace("$", r"\$")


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
