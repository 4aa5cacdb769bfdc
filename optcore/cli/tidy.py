"""``optcore tidy``."""

from pathlib import Path

import click

_EXAMPLES = """\b
Examples:
  optcore tidy
  optcore tidy draft.py --to notebooks/dwgm.ipynb
"""


@click.command("tidy", epilog=_EXAMPLES)
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--to",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write this notebook of the book from one draft in jupytext's percent format.",
)
@click.option("--check", is_flag=True, help="Change nothing; fail if a notebook is not tidy.")
def command(files: tuple[Path, ...], to: Path | None, check: bool) -> int:
    """Number a book's notebooks and fill in their links.

    It also folds their cells and clears their outputs. Without FILES, all those of this book.
    """
    from optcore._paths import replacing
    from optcore.book import labels
    from optcore.book.contents import book_around, read_pages
    from optcore.builder import tidying
    from optcore.builder.bibliography import Bibliography

    if to and len(files) != 1:
        raise click.UsageError("--to takes one draft")
    wanted = [path.resolve() for path in ([to] if to else files)]
    start = wanted[0].parent if wanted else Path.cwd()
    root = book_around(start) or start
    pages = {page.path: page for page in read_pages(root) if page.is_notebook}
    if strays := [path for path in wanted if path not in pages]:
        raise ValueError(f"{strays[0]} is not a notebook that {root / '_toc.yml'} lists")
    bibliography, faults = Bibliography(root), 0
    targets = labels.read_targets(list(pages.values()))
    for page in [pages[path] for path in wanted or pages]:
        cells = tidying.read_draft(files[0], page) if to else page.cells()
        text, unknown = tidying.tidied(page, cells, targets, bibliography)
        for label in sorted(unknown):
            click.echo(f"{page.file} links to {label}, which {labels.UNKNOWN}", err=True)
        changed = not page.path.exists() or text != page.path.read_text("utf-8")
        if changed and check:
            click.echo(f"{page.file} is not tidy")
        elif changed:
            if page.path.exists() and (to or tidying.has_edited_references(cells, bibliography)):
                copy = tidying.keep_checkpoint(page.path).relative_to(root)
                click.echo(f"The notebook as it was is kept in {copy}", err=True)
            with replacing(page.path) as temporary:
                temporary.write_text(text, "utf-8", newline="\n")
            click.echo(page.file)
        faults += len(unknown) + (changed and check)
    return int(faults > 0)
