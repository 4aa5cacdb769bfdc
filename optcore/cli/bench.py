"""``optcore bench``: run solvers on a problem set, and write the table of runs."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from optcore.cli._outputs import PaperTables, check_targets, notices, repeatable, save, tell

_EXAMPLES = """\b
Examples:
  optcore bench mgh --solver lbfgs --solver cg_descent --solver scipy:CG
  optcore bench mgh --beta all --beta my.py:my_rule --out rules.csv
  optcore bench cutest --max-n 100 -s spectral -s lbfgs,memory=5 --time-limit 10 --resume
  optcore bench mgh -s lbfgs -s my.py:mine --starts 5 --baseline lbfgs --table runs.tex
  optcore bench A.mtx suitesparse:HB/494_bus -s cg -s dwgm -s scipy:CG --rtol 1e-10
"""


@click.command("bench", epilog=_EXAMPLES, context_settings={"show_default": True})
@click.argument("sets", nargs=-1, metavar="[PROBLEMS]...")
@repeatable("--solver -s", "SOLVER", "Such as lbfgs,memory=5 or scipy:CG, or yours: FILE.py:NAME.")
@repeatable("--beta", "RULE", "Nonlinear CG with this rule: a name, FILE.py:NAME or 'all'.")
@repeatable("--line-search", "SEARCH", "Likewise a search, which is paired with each --beta.")
@click.option("--min-n", type=click.IntRange(0), help="Leave out problems with fewer variables.")
@click.option("--max-n", type=click.IntRange(0), help="Leave out problems with more variables.")
@click.option(
    "--sizes",
    type=click.Choice(["default", "10-50", "50-1000"]),
    default="default",
    help="Take the set cutest at its default sizes, or resized to a range of n.",
)
@click.option("--tol", type=float, help="Stop at this norm of the gradient.  [default: 1e-6]")
@click.option("--rtol", type=float, help="The relative residual of Ax = b.  [default: 1e-8]")
@click.option("--norm", type=click.Choice(["2", "inf"]), help="Their norm: inf, or 2 for Ax = b.")
@click.option("--max-iter", type=click.IntRange(0), help="The iteration limit of each run.")
@click.option("--time-limit", "max_time", type=click.FloatRange(0), help="Its limit in seconds.")
@click.option("--repeats", type=click.IntRange(1), help="Time short runs this many times.")
@click.option("--starts", type=click.IntRange(1), help="Run from this many nearby starts.")
@click.option("--perturbation", type=float, help="Their relative distance.  [default: 1e-10]")
@click.option("--seed", type=click.IntRange(0), help="The seed of the starts.  [default: 0]")
@PaperTables.options
@click.option("--out", metavar="FILE", default="results.csv", help="The table.")
@click.option("--jobs", type=int, metavar="N", help="Worker processes.  [default: one per core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@click.option("--resume", is_flag=True, help="Make only the runs that FILE's store lacks.")
@click.option("--code-version", help="A label that vouches for files that your code reads.")
def command(sets: tuple[str, ...], out: str, **given: Any) -> None:
    """Run solvers on problems, and write a row for each run.

    PROBLEMS is mgh (the default), mgh:1-5,8, cutest, cutest-bounds, cutest:ROSENBR,ARWHEAD/1000,
    suitesparse:HB/494_bus, a matrix file, or FILE.py:NAME for a list of your own. Each run is
    stored as it ends, in results.runs.jsonl for results.csv.
    """
    from optcore._checks import choose
    from optcore.bench.runner import benchmark
    from optcore.cli._bench_arguments import ArgumentReader
    from optcore.tables.runs import FORMAT_VERSION
    from optcore.tables.text import write_csv
    from optcore.tables.vocabulary import folded

    check_targets([out], [".csv"], sets)
    _check_ours(path := Path(out).expanduser())
    tables, store = PaperTables.taken_from(given, [out, *sets]), path.with_suffix(".runs.jsonl")
    reader = ArgumentReader()
    solvers = reader.solvers(*map(given.pop, ("solver", "beta", "line_search")))
    if tables.baseline is not None and folded(tables.baseline) not in map(folded, solvers):
        choose("baseline", tables.baseline, solvers)  # raises before the runs, which may be long
    problems = reader.problems(sets or ["mgh"], *map(given.pop, ("sizes", "min_n", "max_n")))
    options = {name: value for name, value in given.items() if value is not None}
    if "starts" not in options and options.keys() & {"perturbation", "seed"}:
        raise ValueError("--perturbation and --seed need --starts")
    if "norm" in options:
        options["norm"] = float(options["norm"])
    with notices(at_once=True):
        try:
            table = benchmark(solvers, problems, store=store, **options)
        except KeyboardInterrupt:
            tell(f"Finished runs are in {store}; add --resume to go on from them.")
            raise
    save(out, partial(write_csv, table.assign(format_version=FORMAT_VERSION)), growing=True)
    totals = table.groupby("solver", sort=False).agg(
        solved=("success", "sum"),
        runs=("success", "size"),
        **{name: (name, "sum") for name in ("nfev", "njev", "cpu_time")},
    )
    totals = totals.astype({"nfev": int, "njev": int}).rename_axis(None)
    click.echo(totals.to_string(float_format="{:.3g}".format))
    tell(f"Wrote {out}. Next: optcore profile {out}")
    with notices():
        click.echo(comparison := tables.write(table), nl=bool(comparison))


def _check_ours(path: Path) -> None:
    """Refuse to replace a file that is not a table of this command."""
    from optcore.bench.runner import COLUMNS

    if path.exists():
        with path.open("rb") as file:
            header = file.readline(4096).replace(b'"', b"").replace(b",start,", b",", 1)
        if header and not (header.startswith(",".join(COLUMNS).encode()) and b"_version" in header):
            raise ValueError(f"{path} exists, and its rows would be lost; choose another --out")
