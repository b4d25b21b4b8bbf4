"""Figures without pyplot, so that no window opens and the user's own matplotlib settings change nothing."""

from __future__ import annotations

import contextlib
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cavf_guidance.drawing.palette import COLOURS
from cavf_guidance.report.files import replacing

SETTINGS = {
    "font.size": 9,
    "text.color": COLOURS["ink"],
    "axes.edgecolor": "#aab3bc",
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "grid.color": COLOURS["grid"],
    "legend.frameon": False,
}


@contextlib.contextmanager
def figure(width: float, height: float, dpi: int = 120) -> Iterator[Figure]:
    """Sizes are inches."""
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # a name in another script
        made = Figure(figsize=(width, height), dpi=dpi)
        FigureCanvasAgg(made)
        yield made


def axes_at(made: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Placed in inches from the top left: a map must know its shape before it is drawn."""
    across, down = made.get_size_inches()
    return made.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def text_at(made: Figure, left: float, top: float, text: str, size: float, colour: str, bold: bool = False) -> None:
    """One line, cut to the figure. A user's dollar signs must not be read as mathematics."""
    across, down = made.get_size_inches()
    room = int((across - left) * 72 / (size * (0.66 if bold else 0.55)))
    printable = "".join(character if character.isprintable() else " " for character in text)
    line = textwrap.wrap(printable, room, max_lines=1, placeholder=" …")
    shown = "".join(line).replace("$", r"\$")
    weight = "bold" if bold else "normal"
    made.text(left / across, 1 - top / down, shown, size=size, color=COLOURS[colour], weight=weight, va="top")


def save(made: Figure, path: Path) -> None:
    with replacing(path) as partial:
        made.savefig(partial, format=path.suffix[1:].lower())
