"""``optcore diff``."""

from pathlib import Path

import click

_EXAMPLES = """\b
Examples:
  optcore diff _build tight
  optcore diff results/earlier/dwgm-2026-05-04-101500 results/dwgm
  optcore diff downloaded.ipynb rerun.ipynb
"""
_SHOWN = 20


@click.command("diff", epilog=_EXAMPLES)
@click.argument("first", metavar="A", type=click.Path(exists=True, path_type=Path))
@click.argument("second", metavar="B", type=click.Path(exists=True, path_type=Path))
@click.option("--all", "everything", is_flag=True, help=f"List more than {_SHOWN} lines of a kind.")
def command(first: Path, second: Path, everything: bool) -> None:
    """Show what moved between two runs: settings, verdicts and results.

    Each is a build, a folder of results or an executed notebook. Times are passed over.
    """
    from optcore.book.diff import chapter_changes
    from optcore.book.runs import read_run

    a, b = read_run(first).chapters, read_run(second).chapters
    if not (shared := [name for name in a if name in b]):
        raise ValueError(f"the runs share no chapter: A has {', '.join(a)}, and B {', '.join(b)}")
    for name in shared:
        changes = chapter_changes(a[name], b[name])
        click.echo(name if changes else f"{name}: nothing moved")
        for path, run in ((first, a), (second, b)):
            if run[name].folder and run[name].record.claims and not run[name].record.finished:
                click.echo(f"  The run in {path} did not finish, so it lacks the later results.")
        for heading, lines in changes.items():
            click.echo(f"  {heading}")
            for line in lines if everything else lines[:_SHOWN]:
                click.echo(f"    {line}")
            if len(lines) > _SHOWN and not everything:
                click.echo(f"    and {len(lines) - _SHOWN} more, which --all lists")
        if not (a[name].folder and b[name].folder):
            click.echo("  The tables were not compared, since one run has none beside it.")
    for path, run in ((first, a), (second, b)):
        if alone := [name for name in run if name not in shared]:
            click.echo(f"Only in {path}: {', '.join(alone)}")
