"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009)."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from optcore._checks import warn
from optcore.evidence import markup
from optcore.evidence.markup import Numeral, Wording, cost_in_words
from optcore.language import Phrase
from optcore.tables.costs import Cost, mixed_modes, read_costs
from optcore.tables.files import Source
from optcore.tables.layout import Hints
from optcore.tables.runs import Runs
from optcore.tables.vocabulary import NAME_THE_COLUMN, listing

if TYPE_CHECKING:
    from optcore.drawing.profile_plot import Drawing

_AXES = {
    "performance": Phrase("τ, ratio to the best in {cost}"),
    "data": Phrase("budget, {cost} / (n + 1)"),
    "budget": Phrase("budget, {cost}"),
}


def performance_profile(
    table: Source,
    cost: Cost = None,
    *,
    success: str | Mapping[str, str] | None = None,
    solvers: Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    **hints: Unpack[Hints],
) -> Profile:
    """Compare solvers by the ratio of their cost to the lowest cost on each problem.

    A solver's profile ρ(τ) is the share of problems on which its ratio is at most τ. A failure
    has ratio ∞, a problem that all fail stays in the denominator, and a tie counts for each solver.
    A cost of zero counts as half the smallest positive cost on that problem, so (0, 3, 6) has the
    ratios (1, 2, 4) and (0, 0) has (1, 1). No other problem is affected.

    With several starts, solvers are compared start by start. The curve is then that of all the
    runs, and a band shows how far the curves of the single starts stray.

    Times of compiled and of interpreted runs are not ranked together. Beside times of outside
    solvers, the figure and the tables name each solver's mode.

    Parameters
    ----------
    table
        A DataFrame, or a file, long or wide: see `read_results`.
    cost
        The column to compare: ``"cpu_time"``, or a weighted sum such as ``"nfev + 3 njev"``,
        ``"nfev + n * njev"`` or ``{"nfev": 1, "njev": 3}``. By default ``"nfev + njev"``, or the
        only candidate. For a wide table it just names the numbers.
    success
        The true/false column that says which runs count: by default ``success``. Without one, a
        finite cost is a success.
    solvers
        Compare only these, in this order. The ratios are to the best of them.
    decimal, sheet, **hints
        As in `read_results`, whose hints are ``columns``, ``solved``, ``failed``, ``where`` and
        ``ignore``.
    """
    runs = Runs(table, success=success, solvers=solvers, decimal=decimal, sheet=sheet, **hints)
    return Profile(runs, cost, "performance")


def data_profile(
    table: Source,
    cost: Cost = None,
    *,
    per_dimension: bool = True,
    success: str | Mapping[str, str] | None = None,
    solvers: Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    **hints: Unpack[Hints],
) -> Profile:
    """Compare solvers by the share of problems that each solves within a budget.

    The budget is in units of n + 1, the evaluations in one simplex gradient, and so the table needs
    a column ``n``. With ``per_dimension=False`` it is in the cost's own units. One solver's curve
    does not depend on the others. The other arguments are those of `performance_profile`.
    """
    runs = Runs(table, success=success, solvers=solvers, decimal=decimal, sheet=sheet, **hints)
    return Profile(runs, cost, "data" if per_dimension else "budget")


def _ratios(grid: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return each cost over the lowest on its problem."""
    costs = grid.to_numpy()
    idle = ((grid == 0).sum() > 2) & ((grid == 0) | (grid == np.inf)).all()
    if idle.any() and ((costs > 0) & (costs < np.inf)).any():
        cause = f"{name!r} is 0 in every run of {listing(grid.columns[idle])}, so it has no ratio"
        raise ValueError(f"{cause}; choose another cost= (--cost)")
    unit = np.where(costs > 0, costs, np.inf).min(axis=1, keepdims=True)
    with np.errstate(invalid="ignore", over="ignore"):
        ratios = costs / unit * np.where((costs == 0).any(axis=1, keepdims=True), 2, 1)
    ratios = np.where(costs < np.inf, np.clip(ratios, 1, np.finfo(float).max), np.inf)
    return pd.DataFrame(ratios, grid.index, grid.columns)


def _dimensions(runs: Runs, costs: pd.DataFrame) -> pd.Series[float]:
    """Return n for each row of `costs`; it may be unknown (1) where no run counts."""
    if not runs.has("n"):
        remedy = "a data profile needs it, unless per_dimension=False (--kind budget)"
        raise ValueError(f"{runs.source} has no column 'n'; {remedy}")
    n = runs.grid(runs.numbers("n")).max(axis=1).where((costs < np.inf).any(axis=1), 1)
    if (wrong := ~((n >= 1) & (n % 1 == 0))).any():
        raise ValueError(f"{runs.source}: the n of {wrong.idxmax()!r} is not a dimension")
    return n


class Profile:
    """What `performance_profile` and `data_profile` return.

    Attributes
    ----------
    cost
        The name of the cost.
    costs
        A DataFrame with a row for each problem and a column for each solver; a failure is ∞.
        With several starts, it has a row for each problem and start.
    ratios
        Likewise the performance ratios or, for a data profile, the budgets needed.
    understood
        A few lines on how the table was read: its problems, solvers, cost and rule of success.
    """

    def __init__(self, runs: Runs, cost: Cost, kind: str) -> None:
        grids, present, self.understood = read_costs(runs, [cost])
        ((self.cost, self.costs),) = grids.items()
        if lacking := listing(self.costs.columns[self.costs.isna().any()]):
            remedy = "choose another cost= (--cost), or the other solvers with solvers= (--solver)"
            cause = f"has no {self.cost!r} for some successes of {lacking}"
            raise ValueError(f"{runs.source} {cause}; {remedy}; {NAME_THE_COLUMN}")
        modes = mixed_modes(runs, self.cost, self.costs, refused=["interpreted"])
        self._modes, self._relative = markup.modes_in_words(modes), kind == "performance"
        self._axis = Phrase(str(_AXES[kind]), cost=cost_in_words(self.cost))
        units = _dimensions(runs, self.costs) + 1 if kind == "data" else 1
        budgets = self.costs.div(units, axis=0)
        self.ratios = _ratios(self.costs, self.cost) if self._relative else budgets
        for i, j in (missing := np.argwhere(~present.to_numpy()))[:1]:
            run = f"{present.columns[j]!r} on {present.index.tolist()[i]!r}"
            lacks = f"{runs.source} lacks {len(missing)} of {present.size} runs, such as {run}"
            warn(f"{lacks}; a missing run is a failure")

    def rho(self, tau: float) -> pd.Series[float]:
        """Return each solver's share of problems with a ratio (or budget) of at most `tau`."""
        return self._within(tau).mean().rename("rho")

    def band(self, tau: float) -> pd.DataFrame:
        """Return each solver's ``low`` and ``high`` value of `rho` among the single starts."""
        within = self._within(tau)
        starts = within.index.get_level_values(1) if within.index.nlevels > 1 else [0] * len(within)
        shares = within.groupby(np.asarray(starts)).mean()
        return pd.DataFrame({"low": shares.min(), "high": shares.max()})

    def _within(self, tau: float) -> pd.DataFrame:
        if not isinstance(tau, Real) or math.isnan(tau):
            raise ValueError(f"tau must be a number, not {tau!r}")
        return (self.ratios <= tau) & (self.ratios < np.inf)

    def summary(self) -> pd.DataFrame:
        """Return, for each solver, the problems it ``solved`` and those where it was ``best``.

        ``robustness`` and ``efficiency`` are the same two counts as shares of all the problems.
        With several starts, each start of a problem counts.
        """
        finite = self.costs < np.inf
        solved = finite.sum()
        best = (self.costs.eq(self.costs.min(axis=1), axis=0) & finite).sum()
        shares = {"robustness": solved / len(finite), "efficiency": best / len(finite)}
        return pd.DataFrame({"solved": solved, "best": best, **shares})

    def plot(
        self,
        ax: Any = None,
        *,
        groups: Mapping[str, Sequence[str]] | None = None,
        labels: Mapping[str, str] | None = None,
        title: str | None = None,
        tau_max: float | None = None,
        ylim: tuple[float, float] | None = None,
        width: str | float | None = None,
        band: bool = True,
        language: str = "en",
        xlabel: str | None = None,
        ylabel: str | None = None,
    ) -> Any:
        """Draw the profile, and return the Axes (an array of them with `groups`).

        Parameters
        ----------
        ax
            Where to draw: one Axes, or one for each group. By default a new figure.
        groups
            ``{"title": [solver, ...]}`` draws a panel for each group, with the other solvers in
            grey behind. The ratios remain those among all the solvers.
        labels
            ``{solver: label}``. Unlike a name, a label may hold ``$mathematics$``.
        title
            Text above the plot.
        tau_max, ylim
            The right end of the horizontal axis (by default past the last step), and both ends
            of the vertical one.
        width
            Of a new figure: "column" (3.4 inches), "text" (5.2), "page" (7), or inches.
        band
            With several starts, shade the range of their curves.
        language
            "pt" for Portuguese, with decimal commas.
        xlabel, ylabel
            The labels of the axes, which may hold ``$mathematics$``.
        """
        drawing = self._drawing(**{k: v for k, v in locals().items() if k not in ("self", "ax")})
        return drawing.on_new_figure(pyplot=True) if ax is None else drawing.on(ax)

    def save(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write the plot (.pdf, .svg, .png) or the table (.tex), with the options of either."""
        suffix = Path(path).suffix.lower()
        if suffix == ".tex":
            markup.save(self, path, **options)
        elif suffix in (".pdf", ".svg", ".png"):
            from optcore.drawing.style import save_figure

            axes = self._drawing(**options).on_new_figure(pyplot=False)
            save_figure(np.ravel(axes)[0].figure, path)
        else:
            raise ValueError(f"cannot save {str(path)!r}; use .pdf, .svg, .png or .tex")

    def to_latex(
        self, *, caption: str | None = None, label: str | None = None, **options: Any
    ) -> str:
        """Return the summary as a booktabs ``tabular``, in a ``table`` if it has a caption.

        Parameters
        ----------
        caption, label : str
            The caption, which is text, and the key by which to refer to it.
        latex : bool
            The caption is LaTeX, and is written as it is.
        language : str
            "pt" for Portuguese headings and decimal commas.
        labels : dict
            ``{name or English heading: label}``. A label may hold ``$mathematics$``.
        """
        columns = "@{}lrrrrl@{}" if self._modes else "lrrrr"
        return markup.latex_table(self._cells(), columns, Wording(caption, label, **options))

    def to_text(self, language: str = "en") -> str:
        """Return the summary as plain text."""
        wording = Wording(language=language)
        return f"{wording.text(self._heading())}\n{markup.plain_table(self._cells(), wording)}"

    def _drawing(self, **options: Any) -> Drawing:
        from optcore.drawing.profile_plot import Drawing

        return Drawing(self.ratios, self._axis, self._relative, self._modes, **options)

    def _heading(self) -> str:
        count, *starts = (len(self.costs.index.unique(k)) for k in range(self.costs.index.nlevels))
        cases = Phrase("{count} problem" if count == 1 else "{count} problems", count=count)
        return Phrase(
            "Performance profile by {cost} on {cases}"
            if self._relative
            else "Data profile by {cost} on {cases}",
            cost=cost_in_words(self.cost),
            cases=Phrase("{cases}, {count} starts", cases=cases, count=starts) if starts else cases,
        )

    def _cells(self) -> list[list[str]]:
        rows: list[list[str]] = [[Phrase("Solver"), Phrase("Solved"), Phrase("Best")]]
        rows[0] += [Phrase("Robustness (%)"), Phrase("Efficiency (%)")]
        for name, solved, best, *shares in self.summary().itertuples():
            figures = [solved, best, *(f"{100 * share:.1f}" for share in shares)]
            rows.append([str(name), *map(Numeral, figures)])
        if self._modes:
            modes = Phrase("Mode"), *self._modes.values()
            rows = [[*row, mode] for row, mode in zip(rows, modes, strict=True)]
        return rows

    def __repr__(self) -> str:
        return self.to_text()

    def _html(self, wording: Wording) -> str:
        caption = wording.text(self._heading())
        return markup.html_table(self._cells(), replace(wording, caption=caption))

    def _repr_html_(self) -> str:
        read = f"<summary>How the table was read</summary><pre>{html.escape(self.understood)}</pre>"
        return f"{self._html(Wording())}<details>{read}</details>"
