"""Where the package finds its data and keeps its cache, and how it replaces a file."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def source_root() -> Path:
    """The folder that holds book/, notebooks/ and data/: a wheel's own copy, or the checkout."""
    shipped = PACKAGE / "_source"
    return shipped if shipped.is_dir() else PACKAGE.parent


def data_file(name: str) -> Path:
    """A file of the data/ folder."""
    return source_root() / "data" / name


def cache_dir(name: str) -> Path:
    """A folder of the cache, which ``OPTCORE_CACHE`` moves. The caller creates it."""
    from platformdirs import user_cache_dir

    root = os.environ.get("OPTCORE_CACHE") or user_cache_dir("optcore", appauthor=False)
    return Path(root).expanduser().absolute() / name


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary file that takes the place of `path` only if the block succeeds."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise ValueError(f"{path} is a folder; give the name of a file")
    temporary = target.resolve().with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            yield target
            return
        temporary.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target.resolve())
    except OSError as error:
        if error.strerror and (not error.filename or str(error.filename).endswith(".tmp")):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        if temporary.exists():
            temporary.unlink()
