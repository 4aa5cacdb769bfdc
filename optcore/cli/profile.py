"""``optcore profile``: robustness, efficiency and the profile of a results table."""

from functools import partial
from typing import Any

import click

from optcore.cli._outputs import PaperTables, check_targets, notices, repeatable, save, tell

_SUFFIXES = (".pdf", ".svg", ".png", ".tex")
_EXAMPLES = """\b
Examples:
  optcore profile results.csv --cost nfev --out profile.pdf
  optcore profile times.xlsx --solver FR --solver mine --out fig.svg --out table.tex
  optcore profile results.csv --cost "nfev + 3 njev" --baseline PR --table runs.tex
  optcore profile theirs.csv --column problem=Benchmark --success Status --solved ok
  optcore profile ours.csv fortran.txt --success inform --solved 0 --language pt
"""


@click.command("profile", epilog=_EXAMPLES, context_settings={"show_default": True})
@click.argument("results", nargs=-1, required=True)
@PaperTables.options
@repeatable("--out", "FILE", "Write the plot (.pdf, .svg, .png) or a booktabs table (.tex).")
@click.option(
    "--kind",
    type=click.Choice(["performance", "data", "budget"]),
    default="performance",
    help="Plot against the ratio to the best cost, cost / (n + 1), or the cost itself.",
)
@repeatable("--solver solvers", "NAME", "Keep only these.")
@repeatable("--success", "[FILE=]COLUMN", "The column that says which runs are solved.")
@repeatable("--solved", "[FILE=]WORD", "This word in it means solved.")
@repeatable("--failed", "[HEADING=]MARK", "A failure's cost: 0, TO, or 3600+ for 3600 or more.")
@repeatable("--column columns", "ROLE=HEADING", "Which is the problem, solver, start, n or cost.")
@repeatable("--where", "HEADING=VALUE", "Keep only such rows.")
@repeatable("--ignore", "HEADING", "Leave out a column.")
@click.option("--band/--no-band", default=True, help="Shade the range over several starts.")
@click.option("--width", help="column (3.4 in), text (5.2 in), page (7 in), or inches.")
@click.option("--tau-max", type=float, help="Where the horizontal axis ends.")
@click.option("--title", help="Text above the plot.")
@click.option("--decimal", metavar="MARK", help="'.' or ',': settles what 1,234 means.")
@click.option("--sheet", metavar="NAME", help="The sheet of an xlsx workbook.")
def command(results: tuple[str, ...], out: tuple[str, ...], kind: str, **options: Any) -> None:
    """Summarise a results table, and draw its performance profile.

    RESULTS is a CSV, TSV, Markdown or xlsx file: long (columns problem, solver and a cost) or wide
    (a row for each problem, a column for each solver). A failure is an empty cell, -, F, NaN or
    inf. Several files, such as perprof-py's, are read as one table.
    """
    check_targets(dict.fromkeys(out), _SUFFIXES, results)
    tables = PaperTables.taken_from(options, [*results, *out])
    look = {name: options.pop(name) for name in ("width", "tau_max", "title", "band")}
    if look["width"] and look["width"].replace(".", "", 1).isdecimal():
        look["width"] = float(look["width"])
    options["solvers"] = options["solvers"] or None
    for name in "columns", "where", "success", "solved", "failed":
        words, options[name] = options[name], {}
        for heading, value in (word.split("=", 1) if "=" in word else ("", word) for word in words):
            options[name].setdefault(heading, []).append(value)
    if "" in options["columns"] | options["where"]:
        raise ValueError("write --column ROLE=HEADING and --where HEADING=VALUE, with the = sign")

    from optcore.evidence.profiles import data_profile, performance_profile

    with notices():
        if kind == "performance":
            profile = performance_profile(results, tables.cost, **options)
        else:
            profile = data_profile(results, tables.cost, per_dimension=kind == "data", **options)
        comparison = tables.write(results, **options)
        for path in out:
            drawn = {} if path.lower().endswith(".tex") else look
            save(path, partial(profile.save, language=tables.language, **drawn))
        tell(profile.understood)
    click.echo(profile.to_text(tables.language) + comparison)
    files = ", ".join([*out, *tables.comparison, *tables.table])
    tell(f"Wrote {files}" if files else "Add --out profile.pdf to draw the profile.")
