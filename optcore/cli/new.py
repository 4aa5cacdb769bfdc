"""``optcore new``."""

from pathlib import Path

import click

_EXAMPLES = """\b
Examples:
  optcore new companion --title "A Three-Term Method" --author "Ana Souza"
  optcore book --source companion --scale quick
"""


@click.command("new", epilog=_EXAMPLES)
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--title", help="The book's title.  [default: from the folder's name]")
@click.option("--author", default="The authors", show_default=True)
@click.option(
    "--language", type=click.Choice(["en", "pt_BR", "pt"]), default="en", show_default=True
)
def command(folder: Path, title: str | None, author: str, language: str) -> None:
    """Start a book of your own. It has a chapter, a claim, a citation file and a workflow."""
    from optcore.builder.new_book import write_book

    title = title or folder.resolve().name.replace("_", " ").replace("-", " ").capitalize()
    write_book(folder, title, author, "en" if language == "en" else "pt_BR")
    click.echo(f"Wrote a book in {folder}. Build it with: optcore book --source {folder}")
