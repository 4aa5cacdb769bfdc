"""Each solver's cost against a baseline, with an interval over problems and starts."""

from __future__ import annotations

import html
import math
import os
import re
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from optcore._checks import flag, number
from optcore.core.types import Vector
from optcore.evidence import markup
from optcore.evidence.markup import Numeral, Wording, numeral
from optcore.language import Phrase
from optcore.tables.costs import Cost, mixed_modes, read_costs
from optcore.tables.files import Source
from optcore.tables.layout import ReadOptions
from optcore.tables.runs import Runs
from optcore.tables.vocabulary import folded, listing

FEWEST_FAMILIES = 5  # with fewer, all fall on one side by chance at least one time in eight
MOST_LEFT_OUT = 0.1  # the share of runs that may speak against a verdict from outside the ratio
_SIZE = re.compile(r"[\s,_-]*(\((n ?= ?)?[\d, ]+\)|\[\d+\]|/\d+|\bn ?= ?\d+|(?<=_)n\d+)$")
_HEADINGS: list[str] = [
    *(Phrase("Solver"), Phrase("Ratio"), Phrase("Interval"), Phrase("Problems")),
    *(Phrase("Solved"), Phrase("Gained/lost"), Phrase("Verdict")),
]


def compare(
    table: Source,
    baseline: str | None = None,
    cost: Cost = None,
    *,
    level: float = 0.95,
    simultaneous: bool = True,
    penalty: float | None = None,
    family: str | None = None,
    ftol: float = 1e-3,
    **reading: Unpack[ReadOptions],
) -> Comparison:
    """Compare each solver's cost with a baseline's, and say how sure the difference is.

    Runs are paired by problem and start. The ratio is a geometric mean, first within each family
    of problems and then over the families. Its interval treats the families as a sample of those
    that one cares about, so more starts or sizes do not stand in for more problems. If the table
    has only one problem, the interval is over its starts.

    Parameters
    ----------
    table
        A table of `benchmark`, or anything that `read_results` takes.
    baseline
        The solver to compare with: by default the first.
    cost
        A column, or a sum such as ``"nfev + 3 njev"``. By default ``"nfev + njev"``.
    level
        The intervals' confidence.
    simultaneous
        Widen the intervals so that all hold at once with that confidence (Bonferroni). Otherwise,
        among twenty equal solvers one is likely to look different.
    penalty
        By default the ratio is over the runs that both solve. With a penalty, a run that only one
        solves counts too, as if the other had cost this many times as much.
    family
        The column that groups related problems: by default ``family``. Without one, a family is
        the sizes of one function. With ``"problem"``, each problem stands alone.
    ftol
        Two runs have reached different minima, and are not paired, if their ``fun`` differs by more
        than ``ftol * max(1, |f|)``. With ``inf``, all are paired.
    **reading
        ``success``, ``solvers`` and the other keywords of `performance_profile`.

    Returns
    -------
    Comparison
        A DataFrame with a row for each solver, the baseline too.
    """
    level, ftol = number("level", level, 0, 1, strict=True), number("ftol", ftol, 0)
    if penalty is not None:
        penalty = number("penalty", penalty, 1, 1e300)
    runs = Runs(table, **reading)
    grids, present, _ = read_costs(runs, [cost])
    ((measure, costs),) = grids.items()
    baseline = costs.columns[0] if baseline is None else runs.solver(str(baseline))
    if baseline not in costs:
        raise ValueError(f"no solver {baseline!r} for a baseline; choose from {listing(costs)}")
    mixed_modes(runs, measure, costs, refused=("interpreted", "outside"))
    risk = (1 - level) / (max(costs.shape[1] - 1, 1) if flag("simultaneous", simultaneous) else 1)
    problems, names = pd.factorize(costs.index.get_level_values(0))
    families = pd.factorize(_families(runs, family, pd.Series(names)))[0]
    values = runs.grid(runs.numbers("fun")) if ftol < math.inf else costs * np.nan

    rows = []
    for name in costs:
        own, base = costs[name].to_numpy(), costs[baseline].to_numpy()
        kinds, logs = _paired(own, base, values[name].to_numpy(), values[baseline].to_numpy(), ftol)
        kinds[present[name] != present[baseline]] = "uncounted"  # a run not made is no failure
        if penalty is not None:
            logs[kinds == "gained"], logs[kinds == "lost"] = -math.log(penalty), math.log(penalty)
        sample = _means(logs, problems)
        counted = np.isfinite(sample)
        sample = _means(sample, families) if len(names) > 1 else logs
        with np.errstate(over="ignore"):
            ends = _interval(sample[np.isfinite(sample)], risk) if name != baseline else (0, 0, 0)
            ends = np.exp(ends).tolist()
        row: dict[str, Any] = dict(zip(("ratio", "low", "high"), ends, strict=True))
        row |= {"solved": (own != np.inf).sum(), "runs": present[name].sum()}
        row |= {kind: (kinds == kind).sum() for kind in ("gained", "lost")}
        row |= {"problems": counted.sum(), "families": len(set(families[counted]))}
        row |= {kind: (kinds == kind).sum() for kind in ("lower", "higher", "uncounted")}
        contrary = ("lost", "higher") if row["ratio"] < 1 else ("gained", "lower")
        against = (np.isin(kinds, [*contrary, "uncounted"]) & np.isnan(logs)).sum()
        doubtful = against > MOST_LEFT_OUT * (against + np.isfinite(logs).sum())
        rows.append(row | {"verdict": "baseline" if name == baseline else _verdict(row, doubtful)})
    result = Comparison(rows, costs.columns)
    result.attrs.update(baseline=baseline, cost=measure, level=level, simultaneous=simultaneous)
    return result


class Comparison(pd.DataFrame):
    """What `compare` returns: a DataFrame that can be written as the table of a paper.

    ``ratio`` is a solver's cost over the baseline's, from so many ``problems`` in so many
    ``families``, with an interval from ``low`` to ``high`` and a ``verdict`` in words. With nothing
    to compare, the ratio is NaN. The solver has ``solved`` some of its ``runs``. The ratio leaves
    out the runs that only it solves (``gained``) and only the baseline (``lost``), those where it
    ends at a ``lower`` or a ``higher`` minimum, and those where one run is missing, or one cost is
    zero or missing (``uncounted``).
    """

    def save(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write .tex or .html, with the options of `to_latex`; or .csv, with all the columns."""
        markup.save(self, path, **options)

    def to_latex(self, **options: Any) -> str:
        """Return a booktabs table, with the options of `Profile.to_latex`."""
        wording = Wording(**options)
        return markup.latex_table(self._cells(True), "lrcrrcl", wording, self._note(wording))

    def to_text(self, language: str = "en") -> str:
        """Return that table as plain text."""
        wording = Wording(language=language)
        return f"{''.join(self._note(wording))}\n{markup.plain_table(self._cells(), wording)}"

    def _html(self, wording: Wording) -> str:
        note = html.escape("".join(map(wording.text, self._note(wording))))
        return f"{markup.html_table(self._cells(), wording)}<p>{note}</p>"

    def _flat(self, wording: Wording) -> pd.DataFrame:
        verdicts = [wording.text(_verdict_in_words(text)) for text in self["verdict"]]
        flat = self.assign(verdict=verdicts).rename(index=wording.text).reset_index()
        return flat.rename(columns=lambda column: wording.text(Phrase(column)))

    def _note(self, wording: Wording) -> list[str]:
        """The line below the table, in three pieces: the baseline's name may have a label."""
        note = Phrase(
            "Ratio to {baseline} in {cost}, with intervals that all hold at {level:g}%."
            if self.attrs["simultaneous"]
            else "Ratio to {baseline} in {cost}, with intervals that each hold at {level:g}%.",
            baseline="{baseline}",
            cost=markup.cost_in_words(self.attrs["cost"]),
            level=100 * self.attrs["level"],
        )
        before, after = wording.text(note).split("{baseline}", 1)
        return [before, str(self.attrs["baseline"]), after]

    def _cells(self, narrow: bool = False) -> list[list[str]]:
        """The headings and rows. In a `narrow` table, each remark on a verdict has its own row."""
        rows: list[list[str]] = [_HEADINGS]
        for name, row in self.iterrows():
            ratio, low, high = (numeral(row[end], 3) for end in ("ratio", "low", "high"))
            bounded = row["low"] > 0 and row["verdict"] != "baseline"
            interval = Numeral(f"{low}–{high}" if bounded else "–")
            solved = Phrase("{count} of {total}", count=row["solved"], total=row["runs"])
            verdict, *remarks = map(Phrase, row["verdict"].split("; "))
            verdict = verdict if narrow else _verdict_in_words(row["verdict"])
            counts = numeral(row["problems"]), solved, Numeral(f"{row['gained']}/{row['lost']}")
            rows.append([str(name), ratio, interval, *counts, verdict])
            rows += [[*[""] * 6, remark] for remark in remarks if narrow]
        return rows


def _verdict_in_words(verdict: str) -> Phrase:
    """Return a verdict and its remarks as a phrase, which can be translated."""
    first, _, rest = map(Phrase, verdict.partition("; "))
    return Phrase("{a}; {b}", a=first, b=_verdict_in_words(str(rest))) if rest else first


def _paired(
    own: Vector, base: Vector, own_f: Vector, base_f: Vector, ftol: float
) -> tuple[NDArray[np.str_], Vector]:
    """Return why each pair of runs has no ratio of costs, or else "" and that ratio's logarithm."""
    with np.errstate(all="ignore"):
        gap = (own_f - base_f) / np.maximum(1, np.minimum(abs(own_f), abs(base_f)))
        logs = np.where(own == base, 0, np.log(own) - np.log(base))
    reasons = {
        "unsolved": (own == np.inf) & (base == np.inf),
        "gained": base == np.inf,
        "lost": own == np.inf,
        "lower": gap < -ftol,
        "higher": gap > ftol,
        "uncounted": ~np.isfinite(logs),
    }
    kinds = np.select(list(reasons.values()), list(reasons), "")
    return kinds, np.where(kinds == "", logs, np.nan)


def _means(values: Vector, groups: NDArray[np.intp]) -> Vector:
    """Return each group's mean over the values that are not NaN."""
    with np.errstate(invalid="ignore"):
        return np.bincount(groups, np.nan_to_num(values)) / np.bincount(groups, ~np.isnan(values))


def _families(runs: Runs, column: str | None, problems: pd.Series[str]) -> pd.Series[str]:
    """Return each problem's family: as a column gives it, or else its name without its size."""
    names = runs.names["problem"]
    if column == "problem":
        return problems
    if column is not None or runs.has("family"):
        given = pd.Series(runs.text(runs.require(column or "family"))).replace("", None)
        return problems.map(given.groupby(names).first()).fillna(problems)
    table = pd.DataFrame({"n": pd.Series(runs.numbers("n")).groupby(names).max()})
    table["bare"] = [_SIZE.sub("", folded(name)) for name in table.index]
    table[["stem", "number"]] = table["bare"].str.extract(r"(?s)^(.*?)[\W_]*([0-9]*)$")
    # The numbers in rosen_10 and rosen_100 are sizes, and those in HS1 to HS119 are not.
    numbers = pd.to_numeric(table["number"].str[-15:].replace("", "0"))
    sizes = ((numbers % 10 == 0) | (numbers == table["n"])).groupby(table["stem"]).transform("all")
    return problems.map(table["stem"].where(sizes, table["bare"]))


def _interval(sample: NDArray[np.float64], risk: float) -> tuple[float, float, float]:
    """The mean, and Student's interval for it, lengthened on the side of the sample's long tail.

    Ratios of costs are skewed, and the plain interval then falls short on that side. What is added
    is the first term of the Cornish-Fisher expansion of the t statistic.
    """
    n = len(sample)
    if n < FEWEST_FAMILIES:
        return (float(sample.mean()), -math.inf, math.inf) if n else (math.nan,) * 3
    mean, spread = float(sample.mean()), float(sample.std(ddof=1))
    skewness = float((((sample - mean) / spread) ** 3).mean()) if spread else 0.0
    t = float(stdtrit(n - 1, 1 - risk / 2))
    shift = skewness * (2 * t**2 + 1) / (6 * math.sqrt(n))
    error = spread / math.sqrt(n)
    return mean, mean - error * (t + max(-shift, 0)), mean + error * (t + max(shift, 0))


def _verdict(row: dict[str, Any], doubtful: bool) -> str:
    """`doubtful` says that too many runs outside the ratio speak against it."""
    if not row["problems"] and not row["lower"] + row["higher"] + row["uncounted"]:
        found = [Phrase("no run in common")]
    elif doubtful or not row["low"] > 0:
        found = [Phrase("cannot tell")]
    elif row["low"] <= 1 <= row["high"]:
        found = [Phrase("no clear difference")]
    else:
        found = [Phrase("cheaper" if row["high"] < 1 else "dearer")]
    remarks = {
        Phrase("too few problems"): row["low"] == 0,
        Phrase("solves more"): row["gained"] > row["lost"],
        Phrase("solves fewer"): row["gained"] < row["lost"],
        Phrase("solves others"): row["gained"] == row["lost"] > 0,
        Phrase("other minima"): row["lower"] + row["higher"],
        Phrase("costs missing or zero"): row["uncounted"],
    }
    return "; ".join(found + [remark for remark, holds in remarks.items() if holds])
