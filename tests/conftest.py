"""Tests never reach the network, and property tests draw the same examples on every run."""

import gc
import ipaddress
import os
import shutil
import socket
from urllib.parse import urlsplit

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# These are set in the environment so that they also hold in the processes that tests start.
os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if urlsplit(os.environ.get("OPTCORE_SUITESPARSE", "")).netloc:
    del os.environ["OPTCORE_SUITESPARSE"]
if not os.environ.get("OPTCORE_SUITESPARSE"):
    os.environ["OPTCORE_OFFLINE"] = "1"

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def is_local(host):
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host in (None, "", "localhost", socket.gethostname())
    return address.is_loopback or address.is_unspecified


@pytest.fixture(scope="session", autouse=True)
def no_network():
    """Refuse to look up any host but this one. Every HTTP client starts with that look-up."""
    look_up = socket.getaddrinfo

    def guarded(host, *args, **options):
        if not is_local(host.decode() if isinstance(host, bytes) else host):
            raise socket.gaierror(f"tests must not use the network, but one asked for {host!r}")
        return look_up(host, *args, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", guarded)
        yield


@pytest.fixture
def no_handover(monkeypatch):
    """A plain call stays interpreted, though an earlier test may have compiled its solver."""
    monkeypatch.setattr("optcore.api.modes.LARGEST", 0)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Not for the whole session, since Playwright holds an event loop."""
    program = os.environ.get("OPTCORE_BROWSER") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if not program:
        stop = pytest.fail if os.environ.get("OPTCORE_REQUIRE_BROWSER") else pytest.skip
        stop("no browser: install Chromium, or set OPTCORE_BROWSER to its path")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture(autouse=True, scope="module")
def collected():
    """papermill leaves sockets open, and their warnings would fail a later, stricter test."""
    yield
    gc.collect()
