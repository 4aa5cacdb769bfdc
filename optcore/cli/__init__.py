"""The ``optcore`` command. Each subcommand imports the library only when it runs."""

import io
import os
import shutil
import sys
from collections.abc import Sequence

import click

from optcore.cli import bench, book, check, diff, lab, new, profile, solve, tidy, verify

__all__ = ["main"]


@click.group(
    commands=[
        m.command for m in (book, lab, check, verify, diff, new, tidy, bench, profile, solve)
    ],
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: optcore book --scale quick",
)
@click.version_option(package_name="optcore", message="optcore %(version)s")
@click.pass_context
def _group(context: click.Context) -> None:
    """Gradient methods, and the executable book that studies them."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code. A user's error takes one line."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, a file would get a narrow code page
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        code = _group.main(arguments, prog_name="optcore", standalone_mode=False)
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", 130)
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        if os.environ.get("OPTCORE_TRACEBACK"):
            raise
        if isinstance(error, shutil.Error) and isinstance(error.args[0], list):  # one for each file
            return _fail(error.args[0][0][2], 1)
        if isinstance(error, OSError) and error.strerror and error.filename:
            return _fail(f"{error.filename}: {error.strerror}", 1)
        return _fail(str(error) or type(error).__name__, 1)
    return code if isinstance(code, int) else 0


def _fail(message: str, code: int) -> int:
    line = " ".join(part.strip() for part in message.splitlines())
    print(f"optcore: {line}", file=sys.stderr)
    return code
