"""Get matrices of the SuiteSparse collection from a mirror, the cache or the official site."""

import hashlib
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

from scipy import sparse

from optcore._paths import cache_dir
from optcore.problems._matrices.files import read_matrix
from optcore.problems._matrices.pinned import PinnedMatrix, matrix_checksum, pinned

SITE = "https://sparse.tamu.edu"
STALL_SECONDS = 30.0
DOWNLOAD_SECONDS = 900.0
ATTEMPTS = 5  # with pauses of 1, 2, 4 and 8 s
LONGEST_PAUSE = 60.0  # the most that a server's Retry-After can ask for
FAILURES_IN_A_ROW = 3  # matrices, each after all its retries, after which `gather` gives up
# The total size of 103 of the matrices as .tar.gz, over their nonzeros. Singly: 1.4 to 10.7.
BYTES_PER_NONZERO = 4.0


class MatrixUnavailable(OSError):
    """A pinned matrix cannot be had, or the file that came is not that matrix."""

    def __init__(self, cause: str, failures: int = 1, retry_after: float | None = None):
        super().__init__(cause)
        self.failures = failures  # how many of FAILURES_IN_A_ROW it counts as
        self.retry_after = retry_after  # in seconds, if another attempt may succeed


class Gathered(NamedTuple):
    """The matrices that could be had, and the reason for each of the others, by name."""

    matrices: dict[str, sparse.csr_array]
    missing: dict[str, str]


def _source() -> Path | str:
    """The mirror that ``OPTCORE_SUITESPARSE`` names, a folder or an address; or else the site."""
    place = os.environ.get("OPTCORE_SUITESPARSE", "").strip() or SITE
    if place.lower().startswith(("http://", "https://")):
        return place.rstrip("/").removesuffix("/MM")
    folder = url2pathname(urlsplit(place).path) if place.startswith("file:") else place
    return Path(folder).expanduser()


def _shown(source: Path | str) -> str:
    """For messages and the book's pages: no password, and no path of the reader's machine."""
    if isinstance(source, Path):
        return "the mirror folder that OPTCORE_SUITESPARSE names"
    return re.sub(r"(?<=://)[^/]*@|[?#].*", "", source)


def _why_no_download() -> str:
    if isinstance(source := _source(), Path):
        wrong = "OPTCORE_SUITESPARSE is neither a folder nor an http(s) address"
        return f"not in {_shown(source)}" if source.is_dir() else wrong
    if os.environ.get("OPTCORE_OFFLINE", "").strip().lower() in ("", "0", "false", "no", "off"):
        return ""
    return "not in the cache, and OPTCORE_OFFLINE forbids downloads"


def needs_download(name: str) -> bool:
    """Whether asking for this matrix would start a download."""
    return not (cached(pinned(name)).is_file() or _why_no_download())


def cached(entry: PinnedMatrix) -> Path:
    """Where the cache keeps an archive. The cache is laid out as a mirror, and can serve as one."""
    return cache_dir("suitesparse") / "MM" / f"{entry.name}.tar.gz"


def suitesparse(name: str) -> sparse.csr_array:
    """A matrix of the study by group and name, such as ``"HB/494_bus"``.

    It is downloaded once, checked and cached. ``OPTCORE_SUITESPARSE`` names a mirror (a folder or
    a URL) to use in place of the collection's site, and ``OPTCORE_OFFLINE=1`` forbids downloads.
    A download that fails is tried again, with a notice on standard error. Raises
    `MatrixUnavailable`, an OSError, if the matrix cannot be had.
    """
    entry, source = pinned(name), _source()
    for folder in (source / "MM", source) if isinstance(source, Path) else ():
        if (path := folder / f"{name}.tar.gz").is_file():
            return _verified(path, entry)
    if cached(entry).is_file():
        try:
            return _verified(cached(entry), entry)
        except MatrixUnavailable:
            cached(entry).unlink(missing_ok=True)
    if cause := _why_no_download():
        raise MatrixUnavailable(f"{name}: {cause}")
    import tenacity

    def pause(state: Any) -> float:
        asked = min(state.outcome.exception().retry_after, LONGEST_PAUSE)
        return max(2 ** (state.attempt_number - 1), asked)

    def tell(state: Any) -> None:
        notice = f"{state.outcome.exception()}; trying again in {state.upcoming_sleep:g} s"
        print(notice, file=sys.stderr, flush=True)

    return tenacity.Retrying(
        sleep=time.sleep,
        stop=tenacity.stop_after_attempt(ATTEMPTS),
        wait=pause,
        retry=tenacity.retry_if_exception(lambda e: getattr(e, "retry_after", None) is not None),
        before_sleep=tell,
        reraise=True,
    )(_download, entry)


def gather(names: Iterable[str]) -> Gathered:
    """Load these matrices. A download names its size on standard error before it starts.

    It does not raise for a matrix that cannot be had, and gives up on a server that keeps failing.
    """
    source, remote = _shown(_source()), {name: needs_download(name) for name in names}
    if sizes := [pinned(name).nnz * BYTES_PER_NONZERO / 1e6 for name in remote if remote[name]]:
        notice = f"{len(sizes)} SuiteSparse matrices (about {max(sum(sizes), 0.1):.1f} MB)"
        print(f"Downloading {notice} from {source}", file=sys.stderr, flush=True)
    found, failures = Gathered({}, {}), 0
    for name in remote:
        if failures >= FAILURES_IN_A_ROW and remote[name]:
            found.missing[name] = f"not tried after the downloads from {source} failed"
            continue
        try:
            found.matrices[name] = suitesparse(name)
            failures = 0 if remote[name] else failures
        except OSError as error:
            found.missing[name] = str(error).removeprefix(f"{name}: ")
            failures += getattr(error, "failures", 1) if remote[name] else 0
    return found


def _verified(path: Path, entry: PinnedMatrix) -> sparse.csr_array:
    """The matrix in an archive. It may have been repacked, so the entries are what count."""
    retry_after, source = None, _source()
    try:
        A = read_matrix(path)
    except ValueError as error:  # a download may have been cut short without a sign
        retry_after, cause = 0, str(error).removeprefix(f"cannot read {path}: ")
    else:
        if hashlib.sha256(path.read_bytes()).hexdigest() == entry.archive_sha256:
            return A
        if A.shape != (entry.n, entry.n) or A.nnz != entry.nnz:
            cause = f"it is {A.shape[0]} x {A.shape[1]} with {A.nnz} nonzeros, not as pinned"
        elif entry.matrix_sha256 and matrix_checksum(A) != entry.matrix_sha256:
            cause = "the checksum of its entries is wrong"
        elif not entry.matrix_sha256 and source == SITE and path != cached(entry):
            cause = "its SHA-256 checksum is not the pinned one, and none is pinned for its entries"
        elif (A != A.T).nnz or not (A.diagonal() > 0).all():
            cause = "it is not symmetric with a positive diagonal"
        else:
            return A
    refusal = f"{entry.name}: the file from {_shown(source)} is refused: {cause}"
    raise MatrixUnavailable(refusal, retry_after=retry_after)


def _download(entry: PinnedMatrix) -> sparse.csr_array:
    """One attempt, in a folder of this process's own. Only a checked file enters the cache."""
    import requests

    url, deadline = f"{_source()}/MM/{entry.name}.tar.gz", time.monotonic() + DOWNLOAD_SECONDS
    (target := cached(entry)).parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as folder:
        path = Path(folder, target.name)
        try:
            with (
                path.open("wb") as file,
                requests.get(url, stream=True, timeout=STALL_SECONDS) as r,
            ):
                r.raise_for_status()
                for chunk in r.iter_content(2**13):
                    if file.tell() > 2**24 + 200 * entry.nnz:
                        raise ValueError("the file is far larger than this matrix can be")
                    if time.monotonic() > deadline:
                        raise ValueError(f"it did not finish in {DOWNLOAD_SECONDS:g} s")
                    file.write(chunk)
        except (OSError, ValueError) as error:
            cause, *state = _diagnosis(error)
            failure = f"{entry.name}: the download from {_shown(_source())} failed: {cause}"
            raise MatrixUnavailable(failure, *state) from None
        A = _verified(path, entry)
        os.replace(path, target)
    return A


def _diagnosis(error: Exception) -> tuple[Any, ...]:
    """The arguments of `MatrixUnavailable`, in our words: those of `requests` quote the address."""
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        status, asked = error.response.status_code, error.response.headers.get("Retry-After", "")
        busy, pause = status >= 500 or status in (408, 429), int(asked) if asked.isdecimal() else 0
        failures = 0 if status in (404, 410) else 1  # a mirror may well lack a matrix
        return f"the server answered {status}", failures, pause if busy else None
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the file is truncated", 1, 0
    if refusal := re.search(r"certificate verify failed: ([^(]*[^( ])", str(error)):
        return f"a server's certificate is refused ({refusal[1]})", FAILURES_IN_A_ROW
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return f"no connection, or it stalled for {STALL_SECONDS:g} s", FAILURES_IN_A_ROW, 0
    return (type(error).__name__ if isinstance(error, requests.RequestException) else error,)
