"""The one figure style: readable in grey and to colour-blind readers, sized for a journal.

Importing this module changes no setting of matplotlib. Use `subplots` for one figure,
``with context():`` for a block, or ``matplotlib.rcParams.update(RC)`` for a whole notebook.
"""

import io
import os
from contextlib import AbstractContextManager
from numbers import Real
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from optcore._paths import replacing
from optcore.language import is_portuguese

# Okabe and Ito's palette without its yellow, which vanishes on white. Dark and light alternate.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#D0D0D0"  # for context, behind the curves that matter
DASHES: tuple[tuple[float, ...], ...] = ((), (4, 1.5), (1, 1.3), (5, 1.3, 1, 1.3), (8, 2))
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
WIDTHS = {"column": 3.4, "text": 5.2, "page": 7.0}  # inches
_METADATA: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}

RC: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.labelsize": 9,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "figure.constrained_layout.use": True,
    "figure.figsize": (WIDTHS["text"], 3.4),
    "font.size": 9,
    "grid.color": "#EBEBEB",
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3.0,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.dpi": 300,
    "svg.hashsalt": "optcore",
    "text.parse_math": True,
    "text.usetex": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}


def line_style(i: int) -> dict[str, Any]:
    """Return the keywords of ``ax.plot`` for curve number `i`.

    Colour is never the only difference: the first 16 curves each have a marker of their own (eight
    shapes, filled and then hollow), and the first 80 a marker and dash pattern of their own.
    """
    colour, dashes = COLOURS[i % len(COLOURS)], DASHES[i % len(DASHES)]
    marker = MARKERS[i % len(MARKERS)]
    return {
        "color": colour,
        "linestyle": (0, dashes) if dashes else "-",
        "marker": marker,
        "markersize": {"*": 7.0, "D": 3.8, "s": 4.0, "o": 4.4}.get(marker, 5.2),
        "markerfacecolor": "white" if i // len(MARKERS) % 2 else colour,
        "markeredgewidth": 0.7,
    }


def context() -> AbstractContextManager[None]:
    """Apply the style inside a ``with`` block."""
    return mpl.rc_context(RC)


def inches(width: str | float) -> float:
    """Return a width given by its name in `WIDTHS`, or in inches."""
    if isinstance(width, str) and width in WIDTHS:
        return WIDTHS[width]
    if isinstance(width, Real) and 2 <= float(width) <= 40:
        return float(width)
    raise ValueError(f"width must be {', '.join(WIDTHS)} or 2 to 40 inches, not {width!r}")


def subplots(
    nrows: int = 1,
    ncols: int = 1,
    *,
    width: str | float = "text",
    height: float | None = None,
    **options: Any,
) -> tuple[Figure, Any]:
    """Do as ``pyplot.subplots``, in this style. `height` is in inches."""
    import matplotlib.pyplot as plt

    size = inches(width)
    plt.get_backend()  # choosing a backend sets rcParams, which the context would undo
    with context():
        figsize = (size, height or nrows * (0.55 * size / ncols + 0.6))
        return plt.subplots(nrows, ncols, figsize=figsize, **options)


class _DecimalCommas(ScalarFormatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).replace(".", ",")

    def get_offset(self) -> str:
        return super().get_offset().replace(".", ",")


def set_decimal_mark(ax: Axes, language: str) -> None:
    """Write the ticks of linear axes with decimal commas, if the language is Portuguese."""
    for axis in ax.xaxis, ax.yaxis:
        if is_portuguese(language) and axis.get_scale() == "linear":
            axis.set_major_formatter(_DecimalCommas())


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a PDF, SVG or PNG file at the figure's exact size, with no date in it."""
    kind = Path(path).suffix.lower().lstrip(".")
    drawn = io.BytesIO()  # the PDF backend would bury a full disk under an error of its own
    with context():
        figure.savefig(drawn, format=kind, metadata=_METADATA[kind])
    with replacing(path) as temporary:
        temporary.write_bytes(drawn.getvalue())
