"""``optcore lab``."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import click

from optcore._paths import source_root

_PAGE = re.compile(r"\.\./(book/[\w/-]+\.md)")
_EXAMPLES = """\b
Examples:
  optcore lab
  optcore lab --no-browser --port 8899
"""


def bring_notebooks(folder: Path) -> list[Path]:
    """Copy the installed book's notebooks, and the pages that they link to, into `folder`.

    A file that is there stays as it is.
    """
    root, texts = source_root(), {}
    for path in sorted(root.glob("notebooks/**/*.ipynb")):
        if ".ipynb_checkpoints" not in path.parts:
            text = path.read_text("utf-8")
            texts[folder / path.relative_to(root / "notebooks")] = _PAGE.sub(r"\1", text)
            pages = [name for name in _PAGE.findall(text) if (root / name).exists()]
            texts |= {folder / name: (root / name).read_text("utf-8") for name in pages}
    copied = [target for target in texts if not target.exists()]
    for target in copied:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(texts[target], "utf-8")
    return copied


@click.command("lab", epilog=_EXAMPLES, context_settings={"ignore_unknown_options": True})
@click.argument("options", metavar="[JUPYTERLAB OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def command(options: tuple[str, ...]) -> int:
    """Open the notebooks in JupyterLab. Outside a book's sources, first copy them here."""
    from optcore.book.contents import book_around, read_pages

    here = Path.cwd()
    root = book_around(here)
    first = next((page for page in read_pages(root or source_root()) if page.is_notebook), None)
    start = first.file if first else ""
    if root is None:
        start = start.removeprefix("notebooks/")
        if copied := bring_notebooks(here):
            click.echo(f"Copied {len(copied)} files to {here}", err=True)
    # With this Python first on the path, the kernel and a cell's `!optcore` are this install's.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
    settings = [f"--LabApp.default_url=/lab/tree/{start}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        settings.append("--allow-root")
    command = [sys.executable, "-m", "jupyterlab", *settings, *options]
    with subprocess.Popen(command, cwd=root or here, env=os.environ | {"PATH": path}) as lab:
        while True:
            try:
                return lab.wait()
            except KeyboardInterrupt:  # JupyterLab gets it too, and asks whether to stop
                continue
