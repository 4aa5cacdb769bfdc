"""``optcore verify``."""

from collections import Counter
from pathlib import Path

import click

from optcore._paths import source_root

_EXAMPLES = """\b
Examples:
  optcore verify
  optcore verify notebooks/dwgm.ipynb
  optcore verify tight --reference yesterday
  optcore verify --record data/reference/standard.json

Exit code: 0 if all that was compared agrees, 1 on a real difference, 3 if nothing could be
compared, or if with --strict the run is unfinished.
"""


@click.command("verify", epilog=_EXAMPLES)
@click.argument("build", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--reference",
    type=click.Path(exists=True, path_type=Path),
    help="Compare with this record, folder of records or other build instead.",
)
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the build's record to this file, and compare nothing.",
)
@click.option("--all", "everything", is_flag=True, help="Also list each result that agrees.")
@click.option("--strict", is_flag=True, help="Also fail if a chapter lacked data or has no match.")
def command(
    build: Path | None, reference: Path | None, record: Path | None, everything: bool, strict: bool
) -> int:
    """Compare a run's verdicts and results with the recorded ones.

    DIR is a build (by default _build), a notebook's folder of results, or an executed notebook.
    """
    from optcore.book import comparison
    from optcore.book.contents import book_around
    from optcore.book.runs import read_references, read_run

    build = build or Path(
        "results" if Path("results").is_dir() and not Path("_build").exists() else "_build"
    )
    run = read_run(build)
    if record:
        record.parent.mkdir(parents=True, exist_ok=True)
        run.write_reference(record)
        click.echo(record)
        return 0
    references = read_references(book_around(build, Path.cwd()) or source_root(), reference)
    count: Counter[str] = Counter()
    passed_over, unfinished, caveats = [], False, set()
    for name, results in run.chapters.items():
        ours = results.record
        if not (ours.claims or ours.headlines):
            continue
        records = references.get(name, [])
        if strict:  # a record of a run that lacked its data must not vouch for another such run
            whole = [r for r in records if r.parameters == ours.parameters and not r.departures]
            records = whole or records
        theirs = comparison.nearest(ours, records)
        causes = comparison.obstacles(ours, theirs) if theirs else ["it has no record"]
        if causes or theirs is None:
            click.echo(f"{name}\n  {comparison.UNCOMPARED}  {'; '.join(causes).replace('`', '')}")
            passed_over.append(name)
            continue
        found = list(comparison.compare(ours, theirs))
        own = Counter(result.status for result in found)
        compared = len(found) - own[comparison.UNCOMPARED]
        scale = ours.parameters.get("scale")
        click.echo(
            f"{name}: {own[comparison.AGREES]} of {compared} results agree with the record at "
            f"the scale {scale}"
        )
        caveats.add(comparison.caveat(ours))
        if unreached := [result for result in found if result.ours == comparison.NOT_REACHED]:
            click.echo(f"  The run did not finish: {len(unreached)} results were not reached.")
            unfinished = True
        for result in found:
            if everything or (result.status != comparison.AGREES and result not in unreached):
                click.echo(f"  {result.status:12}  {result}")
        count += own
    if count.total() == count[comparison.UNCOMPARED]:
        click.echo("Nothing could be compared: no record has this run's parameters and data.")
        click.echo("To see what moved between any two runs, use optcore diff.")
        return 3
    click.echo(
        f"In all: {count[comparison.AGREES]} agree, {count[comparison.DIFFERS]} differ, "
        f"{count[comparison.VARIES]} vary with times or rounding, "
        f"{count[comparison.UNCOMPARED] + len(passed_over)} not compared."
    )
    for caveat in sorted(filter(None, caveats)):
        click.echo(caveat)
    if count[comparison.DIFFERS] or (strict and passed_over):
        return 1
    return 3 if strict and unfinished else 0
