"""The chapter kit and the builder's parts, without a kernel."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import yaml
from filelock import FileLock
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib import pyplot
from mdit_py_plugins.dollarmath import dollarmath_plugin
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import optcore
from optcore._paths import source_root
from optcore.book import Chapter, verdict
from optcore.book.contents import read_pages
from optcore.book.context import Context
from optcore.book.markup import escape_myst
from optcore.book.narrow import narrowed
from optcore.book.outputs import source_of
from optcore.book.parameters import check_injected, parse
from optcore.book.tables import Table
from optcore.builder.pages import paste
from optcore.cli import main
from optcore.drawing import style

CLAIM = dict.fromkeys(("claim", "where", "reported", "measured", "criterion"), "text")


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.rcParams", {})
    return Chapter("tiny", scale="quick", seed=0)


def test_verdict():
    assert verdict(True, np.True_) == "reproduced"
    assert verdict(True, False) == "partly"
    assert verdict(False) == "not reproduced"
    for wrong in ([], [0.5], [[False]], [np.array([True, False])]):
        with pytest.raises(TypeError):
            verdict(*wrong)


def test_outside_a_build_results_lie_beside_the_notebook(chapter, tmp_path):
    chapter.save("means", pd.DataFrame({"x": [1.5]}, pd.Index(["=A1"], name="solver")))
    assert (tmp_path / "results/tiny/means.csv").read_text() == "solver,x\n'=A1,1.5\n"


def test_the_kit_refuses_mistakes(chapter):
    with pytest.raises(ValueError, match="needs a reason"):
        chapter.claim("AB1", verdict="not tested", **CLAIM)
    with pytest.raises(ValueError, match="choose reproduced"):
        chapter.claim("AB1", verdict="true", **CLAIM)
    with pytest.raises(TypeError, match="number or a string"):
        chapter.glue(x=np.ones(2))
    with pytest.raises(ValueError, match="choose exact"):
        chapter.headline("roughly", x=1)
    with pytest.raises(ValueError, match="a name"):
        chapter.save("../up", pd.DataFrame())
    with pytest.raises(ValueError, match="no column 'y'"):
        chapter.table(pd.DataFrame({"x": [1]}), formats={"y": ".1f"})


def test_cells_stay_text_unless_mathematics_is_asked_for():
    table = Table(pd.DataFrame({"name": ["<b>$x$ & _"], "$k$": ["$a<b$"]}), math=["$k$"])
    assert "<td>&lt;b&gt;$x$ &amp; _</td>" in table.to_html()
    assert r'<span class="math">\(a&lt;b\)</span>' in table.to_html()
    assert r"\$x\$ \& \_ & \(a<b\)" in table.to_latex()


@pytest.mark.parametrize(
    ("cells", "sizes"),
    [
        ([], [0]),
        (["short"] * 60, [54, 6]),
        (["word " * 8] + ["short"] * 34, [35]),
        (["word " * 60] * 10, [7, 3]),  # seven lines each
    ],
)
def test_a_printed_table_is_cut_where_its_lines_fill_a_page(cells, sizes):
    blocks = Table(pd.DataFrame({"text": cells})).to_latex().split(r"\optcorefit")[1:]
    assert [block.count(r"\relax") for block in blocks] == sizes


def test_numbers_in_tables():
    frame = pd.DataFrame({"a": [12345.0, np.nan, 1.23456e-9], "b": [True, False, True]})
    assert Table(frame).to_text().split()[2:] == ["12,345", "yes", "–", "no", "1.235e-09", "yes"]


@given(st.text("ab1 .)\\`*_{}[]<>#|$&~!:+-=", min_size=1).map(str.strip).filter(bool))
def test_escaped_text_is_shown_as_typed(text):
    blocks = MarkdownIt().use(dollarmath_plugin).parse(escape_myst(text))
    assert [block.type for block in blocks] == ["paragraph_open", "inline", "paragraph_close"]
    assert [(token.type, token.content) for token in blocks[1].children] == [("text", text)]


@pytest.mark.parametrize(
    ("text", "pasted"),
    [
        ("<share:.0%> of <n>", "25% of 12,000"),
        ("$s = <share:.0%>$ and <share:.0%>", r"$s = 25\%$ and 25%"),
        ("<tiny>, $$\n<tiny>\n$$", "$2.5 \\times 10^{-8}$, $$\n2.5 \\times 10^{-8}\n$$"),
        ("`$HOME` <best> <absent/x>", r"`$HOME` `hs` \<b\> (not run)"),
    ],
)
def test_glue(text, pasted):
    glued = {"a": {"share": 0.25, "n": 12000, "tiny": 2.5e-8, "best": "`hs` <b>"}, "absent": None}
    assert paste(text.replace("<", "{glue:text}`").replace(">", "`"), glued, "a") == pasted
    with pytest.raises(ValueError, match="nothing was glued"):
        paste("{glue:text}`shear`", glued, "a")


def test_source_leaves_out_the_docstring():
    def double(x):
        """Twice x.

        More words.
        """
        return 2 * x  # a comment stays

    assert source_of(double) == "def double(x):\n    return 2 * x  # a comment stays"


def test_a_parameter_gets_the_type_of_its_default():
    cases = [("1e-8", 1.0, 1e-8), ("1", 0.5, 1.0), ("1e4", 5, 10000), ("7", "a", "7")]
    for text, default, value in [*cases, ("false", True, False), ("(1, 2)", [3], [1, 2])]:
        assert repr(parse("p", text, default)) == repr(value)
    for text, default in [("True", 1), ("no", True), ("['a']", [1]), ("NaN", 1.0), ("", 1)]:
        with pytest.raises((TypeError, ValueError), match="parameter p"):
            parse("p", text, default)


def test_a_number_that_yaml_made_a_string_is_refused():
    check_injected(["tol = 1e-6", "# Parameters\ntol = 1e-08"])
    with pytest.raises(TypeError, match="tol must be a number"):
        check_injected(["tol = 1e-6", '# Parameters\ntol = "1e-8"'])


def test_a_benchmark_borrows_only_idle_cores(tmp_path):
    cores = tuple(str(tmp_path / str(i)) for i in range(3))
    context = Context("tiny", "", cores=cores)
    with FileLock(cores[0]), FileLock(cores[1]):
        with context.borrow_cores() as first, context.borrow_cores() as second:
            assert (first, second) == (2, 1)
        with context.borrow_cores() as later:
            assert later == 2


def write(folder, names, text):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def fake_build(folder, *, scale="quick", data="a", result="reproduced", flag="", **headlines):
    claim = {"verdict": result, "timed": flag == "timed", "fragile": flag == "fragile"}
    claim |= CLAIM | {"id": "AB1", "chapter": "tiny", "reason": "text"}
    values = {"count": 30, "value": 1.0, "magnitude": 1e-16, "time": 1.0, "exact": "a"} | headlines
    record = {"parameters": {"scale": scale}, "data": {"matrix": data}, "claims": {"AB1": claim}}
    record["headlines"] = {kind: {"kind": kind, "value": value} for kind, value in values.items()}
    write(folder, ["results/tiny/chapter.json"], json.dumps({"format": 1} | record))
    provenance = {"format": 1, "scale": scale, "date": "2026", "chapters": ["tiny"]}
    write(folder, ["results/provenance.json"], json.dumps(provenance))
    return str(folder)


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ({"count": 28, "value": 1 + 1e-9, "magnitude": 0.0}, 0, "6 of 6 results agree"),
        ({"time": 50.0}, 0, "varies"),
        ({"result": "partly", "flag": "timed"}, 0, "rests on CPU times"),
        ({"result": "partly", "flag": "fragile"}, 0, "rests on rounding"),
        ({"result": "not tested", "flag": "timed"}, 1, "AB1: not tested, recorded reproduced"),
        ({"result": "partly"}, 1, "AB1: partly, recorded reproduced"),
        ({"count": 25}, 1, "25, recorded 30 (tolerance: within 2, or 10%)"),
        ({"value": float("nan")}, 1, "nan"),
        ({"magnitude": float("nan")}, 1, "nan"),
        ({"count": float("inf")}, 1, "inf"),
        ({"magnitude": 1e-9}, 1, "1e-09"),
        ({"exact": "b"}, 1, "'b', recorded 'a'"),
        ({"scale": "full"}, 3, "scale is 'full' here and 'quick' in the record"),
        ({"data": "b", "count": 0}, 3, "other data (matrix)"),
    ],
)
def test_verify(tmp_path, capsys, change, code, words):
    reference = fake_build(tmp_path / "old")
    assert main(["verify", fake_build(tmp_path, **change), "--reference", reference]) == code
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}', '{"format": 1, "chapters": 3}'])
def test_verify_names_a_damaged_record(tmp_path, capsys, text):
    write(tmp_path, ["record.json"], text)
    assert main(["verify", fake_build(tmp_path), "--reference", str(tmp_path / "record.json")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "record.json" in line


def test_the_version_and_the_lock_file_follow_the_project():
    root = source_root()
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    citation = yaml.safe_load((root / "CITATION.cff").read_text("utf-8"))
    assert project["version"] == citation["version"] == optcore.__version__
    lock = (root / "requirements.lock").read_text("utf-8")
    assert "://" not in lock
    pins = dict(line.split()[0].split("==") for line in lock.splitlines() if line[0] != "#")
    for wanted in map(
        Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]
    ):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.mark.parametrize(
    "path", sorted(source_root().glob("notebooks/**/[!.]*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_is_in_the_book_and_has_parameters_but_no_outputs(path):
    (page,) = (page for page in read_pages(source_root()) if page.path == path)
    assert "scale" in page.defaults()
    assert not any(cell.get("outputs") for cell in page.cells())
    assert json.loads(path.read_text("utf-8"))["metadata"]["kernelspec"]["name"] == "python3"


def test_a_figure_is_stacked_for_a_phone_unless_that_crowds_it():
    figure, (left, right) = style.subplots(1, 2, width="page", sharey=True)
    left.set_ylabel("share")
    assert narrowed(figure)
    assert left.get_position().y0 > right.get_position().y1
    assert right.get_ylabel() == "share"
    figure, axes = style.subplots(width="page")
    for x in (0.1, 0.4):
        axes.text(x, 0.5, "a label of some length")
    assert not narrowed(figure)
    pyplot.close("all")
