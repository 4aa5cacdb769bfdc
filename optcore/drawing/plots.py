"""One call each for a convergence plot and for a path over level sets."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from optcore.drawing import style
from optcore.language import Phrase, translate
from optcore.tables.text import escape_matplotlib

_ACROSS = {
    "nit": Phrase("iteration"),
    "nfev": Phrase("function evaluations"),
    "njev": Phrase("gradient evaluations"),
}
_UP = {"gnorm": Phrase("gradient norm"), "fun": "f"}
_GRID = 81
_LEVELS = 14
_MOST_MARKERS = 60


def plot_convergence(
    results: Any,
    *,
    y: str = "gnorm",
    x: str = "nit",
    f_star: float | None = None,
    ax: Axes | None = None,
    width: str | float = "text",
    language: str = "en",
) -> Axes:
    """Plot the progress of one run, or of several, and return the Axes.

    Parameters
    ----------
    results
        A result made with ``history=True``, or ``{name: result}``.
    y
        "gnorm" or "fun". The axis is logarithmic unless a value is negative; on a logarithmic
        axis an exact zero runs off the bottom.
    x
        "nit", "nfev" or "njev".
    f_star
        With ``y="fun"``, plot f − f_star.
    ax, width
        Where to draw, or the width of a new figure: "column", "text", "page" or inches.
    language
        "pt" for Portuguese, with decimal commas.
    """
    for name, value, choices in (("y", y, _UP), ("x", x, _ACROSS)):
        if value not in choices:
            raise ValueError(f"unknown {name} {value!r}; choose {', '.join(choices)}")
    if f_star is not None and y != "fun":
        raise ValueError('f_star applies only to y="fun"')
    curves = _recorded(results, y)
    for name, values in curves.items():  # a method that goes without f records NaN, or 0 throughout
        if y == "fun" and (np.isnan(values).all() or (len(values) > 1 and not values.any())):
            raise ValueError(f'{name or "the run"} has no values of f; plot y="gnorm", or omit it')
    counts = {} if x == "nit" else _recorded(results, x)
    for name, spent in counts.items():
        if len(spent) > 1 and not spent.any():
            raise ValueError(f'{x} stays 0 in {name or "the run"}; plot x="nit", or omit it')
    if f_star is not None:  # rounding can take f a little below its minimum
        curves = {name: np.maximum(f - f_star, 0) for name, f in curves.items()}
    ax = ax or style.subplots(width=width)[1]
    with style.context():
        for i, (name, values) in enumerate(curves.items()):
            every = None if len(values) <= 25 else (0.12 * i / len(curves), 0.12)
            across = counts.get(name, np.arange(len(values)))
            ax.plot(across, values, markevery=every, label=name, **style.line_style(i))
        shown = np.concatenate(list(curves.values()))
        if (shown > 0).any() and not (shown < 0).any():
            ax.set_yscale("log")
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        ax.set_xlabel(translate(_ACROSS[x], language))
        ax.set_ylabel(translate(_UP[y], language) if f_star is None else "f − f*")
        style.set_decimal_mark(ax, language)
        _legend(ax, list(curves))
    return ax


def plot_path(
    fun: Any,
    results: Any,
    *,
    args: tuple[Any, ...] = (),
    xlim: Sequence[float] | None = None,
    ylim: Sequence[float] | None = None,
    ax: Axes | None = None,
    width: str | float = "text",
    language: str = "en",
) -> Axes:
    """Draw the iterates over the level sets of a function of two variables, and return the Axes.

    Parameters
    ----------
    fun
        A problem, or a function of x (and `args`) that returns f, or f and the gradient. Where it
        is not finite, or raises an arithmetic or domain error, the plot is blank.
    results
        A result made with ``history=True``, or ``{name: result}``.
    xlim, ylim
        The window. By default it holds every path, with equal scales where its shape allows.
    ax, width
        Where to draw, or the width of a new figure: "column", "text", "page" or inches.
    language
        "pt" for Portuguese, with decimal commas.
    """
    objective = getattr(fun, "fun", fun)
    if not callable(objective):
        raise TypeError("the first argument must be a function or a problem; results come second")
    paths = _recorded(results, "x")
    for path in paths.values():
        if path.ndim != 2 or path.shape[1] != 2:
            raise ValueError(
                f"plot_path needs 2 variables, not {path.shape[-1]}; try plot_convergence"
            )
    low, high = _window(np.concatenate(list(paths.values())), xlim, ylim)
    across, up = np.linspace(low, high, _GRID).T
    with np.errstate(all="ignore"):
        values = np.array([[_value(objective, (a, b), args) for a in across] for b in up])
    finite = values[np.isfinite(values)]
    if not finite.size:
        raise ValueError("the function is nowhere finite in the window; check args, xlim and ylim")
    # On a quadratic, these quantiles give evenly spaced rings.
    levels = np.unique(np.quantile(finite, np.linspace(0.04, 0.97, _LEVELS) ** 2))
    ax = ax or style.subplots(width=width)[1]
    with style.context():
        ax.grid(False)
        if len(levels) > 1:
            ax.contour(across, up, values, levels, colors="#BBBBBB", linewidths=0.6, linestyles="-")
        for i, (name, path) in enumerate(paths.items()):
            every = None if len(path) <= _MOST_MARKERS else 0.04
            ax.plot(*path.T, markevery=every, label=name, **style.line_style(i))
        word = translate(Phrase("start"), language)
        style.set_decimal_mark(ax, language)
        for start in {tuple(path[0]) for path in paths.values()}:
            ax.annotate(word, start, xytext=(0, 6), textcoords="offset points", ha="center")
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="$x_1$", ylabel="$x_2$")
        if 0.2 <= (high[1] - low[1]) / (high[0] - low[0]) <= 2:
            ax.set_aspect("equal")  # so that a step looks perpendicular to its level set
        _legend(ax, list(paths))
    return ax


def _recorded(results: Any, field: str) -> dict[str, NDArray[np.float64]]:
    """Return one field of each result's history, by label."""
    if not isinstance(results, Mapping) or not results:
        raise TypeError("results must be a result of minimize or solve, or a dict of them by name")
    # A result is itself a dict, but not one of dicts.
    several = all(isinstance(result, Mapping) for result in results.values())
    found = {}
    for name, result in (results if several else {"": results}).items():
        history = result.get("history")
        if history is None:
            raise ValueError(f"the result {name and f'{name!r} '}has no history; pass history=True")
        values = getattr(history, field, None)
        if values is None or not len(values):
            raise ValueError(f"the history {name and f'of {name!r} '}does not record {field}")
        found[escape_matplotlib(name)] = np.asarray(values, float)
    return found


def _legend(ax: Axes, names: list[str]) -> None:
    if names != [""]:
        lines = ax.get_lines()[-len(names) :]
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        inside: dict[str, Any] = {"loc": "best", "frameon": True, "edgecolor": "none"}
        ax.legend(lines, names, **(beside if len(names) > 5 else inside))


def _window(points: NDArray[Any], *limits: Sequence[float] | None) -> NDArray[np.float64]:
    points = points[np.isfinite(points).all(axis=1)]
    low, high = points.min(axis=0), points.max(axis=0)
    span = np.where(high > low, high - low, (high - low).max() or 1.0)
    window = np.array([low - 0.2 * span, high + 0.2 * span])
    for axis, given in enumerate(limits):
        if given is not None:
            if np.shape(given) != (2,) or not -np.inf < given[0] < given[1] < np.inf:
                raise ValueError(f"{'xy'[axis]}lim must be (low, high), not {given!r}")
            window[:, axis] = given
    return window


def _value(objective: Callable[..., Any], point: tuple[float, float], args: Any) -> float:
    try:
        value = objective(np.array(point), *(args if isinstance(args, tuple) else (args,)))
    except (ArithmeticError, ValueError):
        return np.nan
    return float(np.squeeze(value[0] if isinstance(value, tuple) else value))
