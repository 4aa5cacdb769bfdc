"""The pinned list, the download path on a loopback server, and the generated matrices."""

import contextlib
import hashlib
import io
import socket
import ssl
import subprocess
import sys
import tarfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import io as scipy_io

from optcore.problems import _matrices as matrices
from optcore.problems._matrices import MatrixUnavailable, collection, pinned
from optcore.studies.dwgm.matrices import select
from optcore.studies.dwgm.sample import STANDARD

# A formula gives this matrix of the collection, so the tests need no file of it.
NAME = "JGD_Trefethen/Trefethen_500"
PATH = f"/MM/{NAME}.tar.gz"
A = matrices.generated_matrix("trefethen_500")


def archive(matrix):
    text, packed = io.BytesIO(), io.BytesIO()
    scipy_io.mmwrite(text, matrix, symmetry="symmetric")
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        member = tarfile.TarInfo("Trefethen_500/Trefethen_500.mtx")
        member.size = text.tell()
        tar.addfile(member, io.BytesIO(text.getvalue()))
    return packed.getvalue()


GOOD = archive(A)
EVERY = [entry.name for entry in matrices.suitesparse_matrices()]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        mode = server.first.pop(0) if server.first else server.mode
        if mode == "redirect" and self.path == PATH:
            self.send_response(302)
            self.send_header("Location", "/elsewhere" + PATH)
            return self.end_headers()
        if mode == "silent":
            return server.finished.wait(30)
        if mode == "drop":
            return None
        if mode == "come back later":
            self.send_response(429)
            self.send_header("Retry-After", "86400")
            return self.end_headers()
        if isinstance(mode, int) or not self.path.endswith(PATH):
            return self.send_error(mode if isinstance(mode, int) else 404)
        self.send_response(200)
        if mode != "cut without a length":
            self.send_header("Content-Length", str(len(server.body)))
        self.end_headers()
        self.wfile.write(server.body[:1000])
        if mode == "stall":
            server.finished.wait(30)
        elif mode == "together":
            server.both.wait(60)
        if mode not in ("cut", "cut without a length", "stall"):
            self.wfile.write(server.body[1000:])

    def handle(self):
        with contextlib.suppress(ConnectionError):  # the client hangs up on purpose
            super().handle()

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.mode, server.body, server.requests = None, GOOD, []
    server.first = []  # the modes of the first requests
    server.finished, server.both = threading.Event(), threading.Barrier(2)
    server.url = f"http://127.0.0.1:{server.server_port}"
    server.cached = lambda: [p.name for p in (tmp_path / "cache").rglob("*") if p.is_file()]
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(collection, "SITE", server.url)
    server.pauses = []
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=server.pauses.append)
    monkeypatch.setattr(collection, "time", clock)
    monkeypatch.setenv("OPTCORE_SUITESPARSE", server.url)
    monkeypatch.setenv("OPTCORE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("OPTCORE_OFFLINE", raising=False)
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


def test_the_pinned_list_is_the_studys_selection():
    entries = matrices.suitesparse_matrices()
    assert len({entry.name for entry in entries}) == 144
    assert all(e.n > 100 and e.nnz < 10**6 and len(e.archive_sha256) == 64 for e in entries)
    assert len(matrices.suitesparse_matrices(max_nnz=50_000)) == 74
    with pytest.raises(ValueError, match="did you mean 'HB/494_bus'"):
        matrices.suitesparse("494_bus")


@pytest.mark.parametrize("mode", [None, "redirect"])
def test_a_download_is_cached_and_then_works_offline(server, monkeypatch, mode):
    server.mode = mode
    assert (matrices.suitesparse(NAME) != A).nnz == 0
    server.requests.clear()
    monkeypatch.setenv("OPTCORE_OFFLINE", "1")
    assert (matrices.suitesparse(NAME) != A).nnz == 0
    with pytest.raises(MatrixUnavailable, match="OPTCORE_OFFLINE"):
        matrices.suitesparse("HB/494_bus")
    assert list(matrices.gather(EVERY).matrices) == [NAME]
    assert server.requests == [] and server.cached() == ["Trefethen_500.tar.gz"]


@pytest.mark.parametrize(
    ("mode", "body", "cause"),
    [
        (404, GOOD, "answered 404"),
        ("cut", GOOD, "truncated"),
        ("cut without a length", GOOD, "truncated"),
        ("stall", GOOD, "stalled"),
        (None, archive(2 * A), "checksum"),
        (None, archive(A[:400, :400]), "400 x 400"),
        (None, b"<html>Please sign in</html>", "Matrix Market header"),
        (None, bytes(2**25), "far larger"),
    ],
    ids=range(8),
)
def test_a_bad_download_leaves_nothing_in_the_cache(server, monkeypatch, mode, body, cause):
    server.mode, server.body = mode, body
    if mode == "stall":
        monkeypatch.setattr(collection, "STALL_SECONDS", 0.2)
    with pytest.raises(MatrixUnavailable, match=cause):
        matrices.suitesparse(NAME)
    assert server.cached() == []


def test_the_collections_own_site_must_give_the_pinned_archive_or_entries(server, monkeypatch):
    def pin(**checksums):
        monkeypatch.setitem(pinned._table(), NAME, entry._replace(**checksums))
        collection.cached(entry).unlink(missing_ok=True)

    monkeypatch.delenv("OPTCORE_SUITESPARSE")  # the fixture's server stands in for the site
    entry = pinned.pinned(NAME)
    assert (matrices.suitesparse(NAME) != A).nnz == 0  # repacked
    pin(matrix_sha256="")
    with pytest.raises(MatrixUnavailable, match="SHA-256"):
        matrices.suitesparse(NAME)
    assert server.cached() == []
    pin(matrix_sha256="", archive_sha256=hashlib.sha256(GOOD).hexdigest())
    assert (matrices.suitesparse(NAME) != A).nnz == 0


def test_a_lapsed_certificate_is_named_and_ends_the_downloads(server, monkeypatch):
    def handshake(*_, **__):
        raise ssl.SSLCertVerificationError(
            1, "certificate verify failed: certificate has expired (_ssl.c:1006)"
        )

    monkeypatch.setattr(ssl.SSLSocket, "do_handshake", handshake)
    monkeypatch.setenv("OPTCORE_SUITESPARSE", server.url.replace("http", "https"))
    first, second = matrices.gather(EVERY[:2]).missing.values()
    assert first.endswith("certificate is refused (certificate has expired)")
    assert second.startswith("not tried") and server.pauses == []


def test_a_damaged_cache_is_mended(server):
    matrices.suitesparse(NAME)
    collection.cached(pinned.pinned(NAME)).write_bytes(GOOD[:100])
    assert (matrices.suitesparse(NAME) != A).nnz == 0
    assert len(server.requests) == 2


def test_two_processes_at_once_and_neither_loads_the_progress_bar_that_warns_in_jupyter(server):
    server.mode = "together"
    code = f"import sys, optcore.problems as p; print(p.suitesparse({NAME!r}).nnz, *sys.modules)"
    command = [sys.executable, "-c", code]
    for process in [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]:
        nonzeros, *loaded = process.communicate(timeout=90)[0].split()
        assert nonzeros == "8478" and "requests" in loaded and "tqdm.auto" not in loaded
    assert server.cached() == ["Trefethen_500.tar.gz"]


def test_a_mirror_folder_is_read_in_place_even_offline(server, monkeypatch, tmp_path):
    file = tmp_path / "mirror" / PATH[1:]
    file.parent.mkdir(parents=True)
    file.write_bytes(GOOD)
    monkeypatch.setenv("OPTCORE_SUITESPARSE", str(tmp_path / "mirror"))
    for offline in "01":
        monkeypatch.setenv("OPTCORE_OFFLINE", offline)
        fetched = matrices.gather(EVERY)
        assert list(fetched.matrices) == [NAME]
        assert len(fetched.missing) == 143
    assert server.requests == [] and server.cached() == []


@pytest.mark.parametrize(
    "first",
    [["drop", "drop"], [503], ["cut", "cut without a length", 500, "drop"], ["silent"], ["stall"]],
    ids=str,
)
def test_a_passing_failure_is_tried_again_after_ever_longer_pauses(
    server, monkeypatch, capsys, first
):
    server.first = list(first)
    if first[0] in ("silent", "stall"):
        monkeypatch.setattr(collection, "STALL_SECONDS", 1.0)
    found = matrices.gather([NAME])
    assert (found.matrices[NAME] != A).nnz == 0 and not found.missing
    assert server.pauses == [1, 2, 4, 8][: len(first)]
    assert capsys.readouterr().err.count("trying again") == len(first)


def test_a_server_may_ask_for_a_longer_pause_up_to_a_minute(server):
    server.first = ["come back later"]
    matrices.suitesparse(NAME)
    assert server.pauses == [60]


@pytest.mark.parametrize(
    ("mode", "body"), [(404, GOOD), (403, GOOD), (None, archive(2 * A))], ids=range(3)
)
def test_a_lasting_failure_is_not_tried_again(server, mode, body):
    server.mode, server.body = mode, body
    assert list(matrices.gather([NAME]).missing) == [NAME]
    assert len(server.requests) == 1


def test_gathering_names_the_size_and_goes_on_past_what_a_mirror_lacks(server, capsys):
    found = matrices.gather(EVERY[:50])
    assert "Downloading 50 SuiteSparse matrices" in capsys.readouterr().err
    assert list(found.matrices) == [NAME] and len(found.missing) == 49


@pytest.mark.parametrize(("mode", "tried"), [("drop", 1), (503, collection.FAILURES_IN_A_ROW)])
def test_gathering_gives_up_on_a_failing_server_and_keeps_what_is_cached(server, mode, tried):
    matrices.suitesparse(NAME)
    server.mode, server.requests = mode, []
    found = matrices.gather(EVERY)
    assert list(found.matrices) == [NAME] and len(found.missing) == 143
    assert len(server.requests) == tried * collection.ATTEMPTS


def test_the_dwgm_chapter_passes_no_verdict_when_the_server_stays_down(server, capsys):
    server.mode = 503
    selection = select("standard", STANDARD, None)
    assert selection.generated and "answered 503" in selection.shortfall
    assert "No verdict on the report's experiment: 81 of the 81" in capsys.readouterr().err


def test_no_message_shows_a_mirrors_password(server, monkeypatch, capsys):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"http://me:secret@127.0.0.1:{unused.getsockname()[1]}"
        monkeypatch.setenv("OPTCORE_SUITESPARSE", address)
        found = matrices.gather(EVERY)
    said = capsys.readouterr().err + str(found.missing)
    assert "no connection" in said and "secret" not in said


def test_generated_matrices_are_symmetric_positive_definite_and_varied():
    names, conditions = matrices.generated_matrices(), []
    assert len(names) >= 25
    for name in names:
        M = matrices.generated_matrix(name)
        assert M.shape[0] == int(name.rpartition("_")[2]) > 100 and (M != M.T).nnz == 0
        np.linalg.cholesky(M.toarray())
        if M.shape[0] <= 500:
            eigenvalues = np.linalg.eigvalsh(M.toarray())
            conditions.append(eigenvalues[-1] / eigenvalues[0])
    assert min(conditions) < 1e3 and sum(kappa > 1e7 for kappa in conditions) >= 5


def test_a_frame_is_the_same_whether_or_not_the_processor_fuses_multiply_and_add(monkeypatch):
    monkeypatch.delattr("scipy.sparse._base._spbase._matmul_dispatch")  # where it might be fused
    checksum = matrices.matrix_checksum(matrices.generated_matrix("frame_180"))
    assert checksum == "09285c031ce0e2d2c5b6b287a30d32ede0a51e4cd53e266746e2920089a7e6d1"


@pytest.mark.parametrize(
    ("ours", "theirs"), [("trefethen_500", NAME), ("nine_point_900", "HB/gr_30_30")]
)
def test_formulas_give_the_collections_matrices(ours, theirs):
    checksum = matrices.matrix_checksum(matrices.generated_matrix(ours))
    assert checksum == pinned.pinned(theirs).matrix_sha256
