"""What ``bench``, ``profile`` and ``solve`` write: warnings, files, and the tables of a paper."""

import dataclasses
import functools
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import click

TABLES = (".tex", ".html", ".csv")
tell = functools.partial(click.echo, err=True)


def repeatable(flags: str, metavar: str, text: str) -> Any:
    """An option that may be given several times."""
    text = f"{text} May be repeated."
    return click.option(*flags.split(), metavar=metavar, multiple=True, help=text)


_OPTIONS = (
    click.option("--cost", help="A column, or a sum like 'nfev + 3 njev'.  [default: nfev + njev]"),
    click.option("--baseline", metavar="SOLVER", help="Compare each solver with this one."),
    click.option(
        "--level",
        type=click.FloatRange(0, 1, min_open=True, max_open=True),
        default=0.95,
        help="The confidence that all the intervals of that comparison hold.",
    ),
    click.option(
        "--penalty",
        type=click.FloatRange(1),
        help="There, count a failure as this many times the other's cost.  [default: left out]",
    ),
    repeatable("--comparison", "FILE", "Write that comparison (.tex, .html, .csv)."),
    repeatable("--table", "FILE", "Write the costs problem by problem (.tex, .html, .csv)."),
    repeatable("--show", "COLUMN", "A cost for that table, by default --cost."),
    click.option("--language", type=click.Choice(["en", "pt"]), default="en", help="Of the text."),
)


@dataclasses.dataclass
class PaperTables:
    """The comparison and the table of runs that the user asks for."""

    cost: str | None
    baseline: str | None
    level: float
    penalty: float | None
    comparison: tuple[str, ...]
    table: tuple[str, ...]
    show: tuple[str, ...]
    language: str

    @staticmethod
    def options(command: Callable[..., None]) -> Callable[..., None]:
        """Add the options that give these fields to a command."""
        for option in reversed(_OPTIONS):
            command = option(command)
        return command

    @classmethod
    def taken_from(cls, options: dict[str, Any], taken: Iterable[str]) -> Self:
        """Remove them from a command's options, and check them. The `taken` files must stay."""
        self = cls(*(options.pop(field.name) for field in dataclasses.fields(cls)))
        check_targets([*dict.fromkeys(self.table), *self.comparison], TABLES, taken)
        if self.show and not self.table:
            raise ValueError("--show needs --table FILE")
        if (self.penalty or self.comparison) and self.baseline is None:
            raise ValueError("--penalty and --comparison need --baseline SOLVER")
        return self

    def write(self, runs: Any, **reading: Any) -> str:
        """Write the tables, and return the comparison as text to follow a summary."""
        from optcore.evidence.comparison import compare
        from optcore.evidence.paper_table import results_table

        text, files = "", dict[str, Any]()
        if self.baseline is not None:
            given: dict[str, Any] = {"level": self.level, "penalty": self.penalty, **reading}
            comparison = compare(runs, self.baseline, self.cost, **given)
            text = f"\n\n{comparison.to_text(self.language)}"
            files |= dict.fromkeys(self.comparison, comparison)
        if self.table:
            table = results_table(runs, self.show or self.cost, **reading)
            files |= dict.fromkeys(self.table, table)
        for path, result in files.items():
            save(path, functools.partial(result.save, language=self.language))
        return text


@contextmanager
def notices(at_once: bool = False) -> Iterator[None]:
    """Print each warning once, in a line: `at_once`, or else when the block has succeeded."""
    held: list[str] = []
    show = tell if at_once else held.append
    with warnings.catch_warnings(action="default", category=UserWarning):
        warnings.showwarning = lambda message, *_, **__: show(f"optcore: warning: {message}")
        yield
    for line in dict.fromkeys(held):
        tell(line)


def check_targets(names: Iterable[str], suffixes: Iterable[str], taken: Iterable[str]) -> None:
    """Refuse, before any work, a file that cannot be written, or is `taken` for another use."""
    files = [Path(name).expanduser().resolve() for name in taken]
    for name in names:
        if Path(name).suffix.lower() not in suffixes:
            raise ValueError(f"cannot write {name!r}; it must end in {', '.join(suffixes)}")
        path = Path(name).expanduser().resolve()
        if path in files or any(path.exists() and f.exists() and path.samefile(f) for f in files):
            raise ValueError(f"{name} would overwrite an input or an output; choose another name")
        folder = next(parent for parent in path.parents if parent.exists())
        usable = path.exists() or (folder.is_dir() and os.access(folder, os.W_OK))
        if path.is_dir() or not usable:
            raise ValueError(f"{name} cannot be written")
        files.append(path)


def save(path: str, write: Callable[[Path], object], *, growing: bool = False) -> None:
    """Have `write` make a file. If that replaces something else, keep a copy and say where.

    A `growing` file needs no copy while it keeps all its lines.
    """
    from optcore._paths import replacing
    from optcore.tables.text import keep_copy

    with tempfile.TemporaryDirectory() as folder:
        write(draft := Path(folder, Path(path).name))
        content, old = draft.read_bytes(), Path(path).expanduser()
    grown = growing and old.exists() and {*old.read_bytes().splitlines()} <= {*content.splitlines()}
    if not grown and (copy := keep_copy(path, content)):
        tell(f"The earlier {path} is kept as {copy}")
    with replacing(path) as temporary:
        temporary.write_bytes(content)
