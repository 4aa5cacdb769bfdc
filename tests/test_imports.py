"""Imports run one way, and the heavy libraries load only when they are needed."""

import ast
import graphlib
import subprocess
import sys

import pytest

import optcore
from optcore._paths import PACKAGE

LAYERS = [
    "_jit _paths _checks _decoding _fingerprint _lazy _timing language",
    "core",
    "betas sets mirrors searches",
    "methods",
    "parts _native",
    "problems",
    "api",
    "tables",
    "drawing",
    "evidence",
    "bench",
    "book",
    "studies",
    "builder",
    "cli __main__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def imports():
    """(file, its part of the package, the dotted name it imports), inside functions too."""
    for path in sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}):
        file = path.relative_to(PACKAGE)
        part = file.parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((file, part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file, part, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_go_down_the_layers_and_only_the_bridge_imports_numba():
    wrong = []
    for file, part, name in imports():
        package, target, *_ = *name.split("."), ""
        if package == "optcore" and target not in LEVEL and target in optcore.__all__:
            target = getattr(optcore, target).__module__.split(".")[1]
        upwards = package == "optcore" and LEVEL.get(target, 0) > LEVEL[part]
        if upwards or (package in ("numba", "llvmlite") and part != "_native"):
            wrong.append(f"{file} imports {name}")
    assert not wrong


def test_no_modules_import_each_other_in_a_circle():
    def module(file):
        return ".".join(["optcore", *file.with_suffix("").parts]).removesuffix(".__init__")

    modules = {module(path.relative_to(PACKAGE)) for path in PACKAGE.rglob("*.py")}
    graph = graphlib.TopologicalSorter()
    for file, _, name in imports():
        target = name if name in modules else name.rpartition(".")[0]
        if target in modules:
            graph.add(module(file), target)
    graph.prepare()  # raises CycleError, with the modules of a circle


def test_no_chapters_study_imports_anothers():
    shared = {"dissertation", "cutest_study"}
    own = {path.parent.name for path in PACKAGE.glob("studies/*/__init__.py")} - shared
    wrong = [
        f"{file} imports {name}"
        for file, part, name in imports()
        if part == "studies" and name.startswith("optcore.studies.")
        if name.split(".")[2] in own - {file.parts[1]}
    ]
    assert own and not wrong


HELP = """
import runpy
sys.argv = ["optcore", "--help"]
try:
    runpy.run_module("optcore", run_name="__main__")
except SystemExit as end:
    assert not end.code
"""
SOLVE = """
import optcore
for method in None, "cg_descent", "dai_kou", "nonlinear_cg", "spectral", "dwgm":
    assert optcore.minimize(lambda x: x @ x, [1, 2], method=method).success
"""


@pytest.mark.parametrize(
    ("code", "also"),
    [("import optcore", ["numpy", "scipy"]), (HELP, ["scipy"]), (SOLVE, [])],
    ids=["import", "help", "solve"],
)
def test_light_uses_load_no_heavy_library(code, also):
    script = f"import sys\n{code}\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not {"numba", "pandas", "matplotlib", "joblib", *also} & set(done.stderr.split())


def test_every_public_name_exists():
    assert all(hasattr(optcore, name) for name in optcore.__all__)
    assert set(optcore.__all__) <= set(dir(optcore))
