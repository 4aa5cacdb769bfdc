"""Prepared problems on disk, as plain arrays.

A file's name holds a digest of everything that went into it, so an upgrade never reads an old one.
It appears under that name only when complete, and the archive's checksums expose later damage.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from optcore._fingerprint import source_digest
from optcore._paths import cache_dir, replacing
from optcore.core.types import Data
from optcore.problems._cutest import source
from optcore.problems._cutest.structure import read_structure
from optcore.problems._cutest.tape import Tape, record


def prepared(name: str, args: Sequence[float]) -> Tape:
    """A problem's tape, from the cache if it is there."""
    code = source_digest("problems/_cutest/*.py")
    digest = hashlib.sha256(f"{code}{args}{source.problem_text(name)}".encode())
    path = cache_dir("cutest") / f"{name}-{digest.hexdigest()[:20]}.npz"
    tape = _read(path)
    if tape is None:
        with np.errstate(all="ignore"):
            tape = record(read_structure(name, args))
        _write(path, tape)
    return tape


def _read(path: Path) -> Tape | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            # NumPy can stop short of a member's checksum, and the machine checks no address.
            if arrays.zip.testzip() is not None or arrays["stem"] != path.stem:
                return None
            return Tape(arrays["x0"], arrays["bounds"], Data(arrays["reals"], arrays["indices"]))
    except Exception:  # damage shows as many kinds of error, all with one cure
        return None


def _write(path: Path, tape: Tape) -> None:
    """Store the tape if possible: without a writable cache, problems only load more slowly."""
    x0, bounds, (reals, indices) = tape
    with suppress(OSError, ValueError), replacing(path) as partial, partial.open("wb") as file:
        np.savez(file, stem=path.stem, x0=x0, bounds=bounds, reals=reals, indices=indices)
