"""``optcore check``."""

import random
from pathlib import Path

import click

_EXAMPLES = """\b
Examples:
  optcore check DW8
  optcore check PG1 --results book/html/results

Exit code: 0 if all agrees, 1 on a difference, 3 if the claim's parts could not be computed again.
"""


@click.command("check", epilog=_EXAMPLES)
@click.argument("id", metavar="ID")
@click.option(
    "--results",
    metavar="DIR",
    type=click.Path(path_type=Path),
    default="_build/results",
    show_default=True,
    help="The results of a build, a published book or an unpacked archive.",
)
@click.option("--seed", type=int, help="Draw the sample of runs with this.  [default: a new one]")
def command(id: str, results: Path, seed: int | None) -> int:
    """Check one claim against the saved runs. Some of those are made again."""
    from optcore.book.checking import check, study_function
    from optcore.book.judging import NOT_TESTED
    from optcore.book.runs import read_run

    id, run = id.upper(), read_run(results)
    homes = {key: saved for saved in run.chapters.values() for key in saved.record.claims}
    if id not in homes:
        raise ValueError(f"{results} has no claim {id}; choose from {', '.join(homes) or 'none'}")
    saved = homes[id]
    claim, scale = saved.record.claims[id], saved.record.parameters.get("scale")
    click.echo(f"{id}: {claim.claim}\nRecorded at the scale {scale}: {claim.full_verdict}.")
    if claim.verdict == NOT_TESTED and not claim.would_be:
        click.echo(f"There is nothing to check. {claim.reason}")
        return 3
    if not claim.parts or saved.folder is None:
        remedy = f"optcore book --scale {scale} --chapter {claim.chapter}"
        click.echo(f"It has no parts with saved runs here. To test it again, run: {remedy}")
        return 3
    seed = random.randrange(10_000) if seed is None else seed
    steps = []
    for step in check(claim, saved, seed):
        word = {True: "agrees", False: "DIFFERS", None: "not done"}[step.agrees]
        click.echo(f"  {word:9}{step.text}")
        steps.append(step)
    if claim.would_be:
        click.echo("This run is not the report's experiment: the book's verdict was not checked.")
    if any(step.agrees is False for step in steps):
        click.echo(f"{id} DIFFERS. To draw the same runs again, add --seed {seed}.")
        return 1
    if not study_function(claim.judged_by):
        return 3
    click.echo(f"All that was done agrees. The runs were drawn with --seed {seed}.")
    return 0
