"""A thesis in Portuguese, with all that an ordinary Jupyter Book has, built for a class."""

import base64
import html
import io
import json
import re
import shutil
import sys
import zipfile
from pathlib import Path

import nbformat
import page_checks
import pytest
from matplotlib.image import imsave
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from optcore.book.context import Context
from optcore.builder import rendering
from optcore.builder.files import linked_files
from optcore.cli import main

NAME = "01 - introdução"
BIB = r"""
@article{Silva2020, author = {Silva, Ana and Lima, João}, title = {Um método},
  journaltitle = {Pesquisa}, date = {2020-05}, pages = {1--9}, doi = {10.1/a\_b}}
  @online{site:a/b, title = {Um site}, url = {https://example.org/a\_b}}
@phdthesis{tese, author = {Rui Costa}, title = {Search and Find}, school = {UFPR}, year = 2019}
"""
PROSE = """# Introdução

### Um nível pulado

![bancada](<images/visão geral.png>) <img src="rig.png" width="20"> [dados](../data/runs.csv)

<p align="center"><img src="images/raw.png"></p>

![colada](attachment:image.png)

<div><p><img src="attachment:image.png"></p><!-- <img src="antiga.png"> --></div>

```{figure} images/rig.png
:name: fig-bancada
A bancada.
```

O conjunto {x: f(x) < 0}, de [](#cite-Silva2020), [](#cite-site:a/b) e [uma tese](#cite-tese).

<a id="thm-Taxa"></a>

> **Teorema (Taxa).** Vale.

*Demonstração.* Imediata. ∎

> **Observação.** Pelo [](#thm-Taxa), e na [](#fig-01-introducao-iterações).

> **Exercício.** Por quê? Veja [a conta](#eq-conta).

<details><summary>Solução</summary>

SEGREDO

<a id="eq-conta"></a>

$$ x = 1 $$

</details>

![](feita.png)"""
CODE = f"""
import optcore
import pandas as pd
from matplotlib import pyplot
from optcore.book import Chapter

chapter = Chapter("{NAME}", scale=scale)
runs = pd.read_csv("../data/runs.csv").assign(message=str(Path.home() / "a.txt"), ok=True)
chapter.save("tol0.001", runs)
chapter.table(runs, name="corridas", caption="Corridas.")
figure = pyplot.subplots()[0]
figure.savefig("feita.png")
chapter.figure("iterações", figure, caption="Iterações.", alt="Eixos.")
"""
TABLES = "performance_profile", "compare", "results_table"
WIDE = "pd.DataFrame({'problem': ['p'], 'A': [1.5], 'B': [4.5]})"


def picture(shade):
    imsave(buffer := io.BytesIO(), [[shade]], vmin=0, vmax=9, format="png")
    return buffer.getvalue()


def code(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def write_thesis(root):
    assert main(["new", str(root), "--language", "pt_BR"]) == 0
    toc = (root / "_toc.yml").read_text("utf-8")
    files = {
        "notebooks/images/rig.png": picture(1),
        "notebooks/images/visão geral.png": picture(6),
        "notebooks/rig.png": picture(2),
        "notebooks/images/raw.png": picture(3),
        "book/capa.png": picture(4),
        "book/index.md": b"# Tese\n\n![capa](capa.png) [ver](cite.md)\n",
        "book/references.bib": (root / "book/references.bib").read_bytes() + BIB.encode(),
        "data/runs.csv": b"problem,time\na,1.25\n",
        "requirements.txt": b"optcore @ git+https://ana:SEGREDO@example.org/optcore\n",
        "_toc.yml": toc.replace("/study", f"/{NAME}\n      - file: notebooks/study").encode(),
    }
    for name, content in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_bytes(content)
    pasted = {"image.png": {"image/png": base64.b64encode(picture(5)).decode()}}
    cells = [
        new_markdown_cell(PROSE, attachments=pasted),
        code('scale = "standard"', "parameters"),
        code("print('SEGREDO')", "remove-cell"),
        code("from pathlib import Path\nprint('segredo'.upper())", "remove-output"),
        code(CODE),
        code("chapter.save('resposta', runs.assign(a='SEGREDO'))", "solution"),
        *(code(f"optcore.{name}({WIDE})", "remove-input") for name in TABLES),
        code("1 / 0", "raises-exception"),
        code("chapter.finish()", "remove-input"),
    ]
    nbformat.write(new_notebook(cells=cells), root / f"notebooks/{NAME}.ipynb")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("uma tese")
    write_thesis(root)
    assert main(["tidy", str(root / f"notebooks/{NAME}.ipynb")]) == 0
    options = ["--scale", "quick", "--archive", "--no-solutions", "--pdf"]
    with pytest.MonkeyPatch.context() as patch:  # book.pdf is then the LaTeX, and needs no TeX
        patch.setattr(rendering, "require_tex", lambda: None)
        patch.setattr(rendering, "typeset", lambda folder: folder / "book.tex")
        assert main(["book", "--source", str(root), *options]) == 0
    assert not (root / "notebooks/feita.png").exists()
    return root / "_build"


def text_of(built, name):
    page = (built / f"html/{name}.html").read_text("utf-8")
    article = page[page.index("<article") : page.index("</article>")]
    return " ".join(html.unescape(re.sub(r"(?s)<script.*?</script>|<[^>]*>", "", article)).split())


def test_every_picture_shows_and_every_link_leads_somewhere(built, browser):
    path = built / f"html/notebooks/{NAME}.html"
    assert page_checks.faults_of(browser, path) == []
    for file, count in ((path, 8), (built / "html/index.html", 1)):
        with page_checks.opened(browser, file, mathematics=False) as (page, _):
            loaded = "images => images.map(i => i.decode().then(() => true, () => false))"
            script = f"images => Promise.all(({loaded})(images))"
            assert page.locator("article img").evaluate_all(script) == [True] * count
    with page_checks.opened(browser, path, mathematics=False) as (page, _):
        page.get_by_label("Copiar uma citação de Figura 1.2").click()
        citation = page.locator("dialog.citation").inner_text()
        assert ("file:" in citation, "não tem endereço público" in citation) == (False, True)


def test_every_link_in_the_pdf_leads_somewhere(built):
    latex = (built / "book.pdf").read_text("utf-8")
    links = set(re.findall(r"\\hyperref\[\\detokenize\{(.*?)\}", latex))
    labels = set(re.findall(r"\\label\{(?:\\detokenize\{)?(.*?)\}", latex))
    assert "notebooks/study:claim-ex1" in links
    assert links - labels == set()


def test_all_that_the_kit_says_is_portuguese(built):
    text = text_of(built, f"notebooks/{NAME}")
    for words in (
        "Teorema 1.1 (Taxa)",
        "Observação 1.1",
        "Pelo Teorema 1.1",
        "Exercício 1",
        "Tabela 1.1",
        "1,25",
        "Silva e Lima [2020]",
        "Um site [s.d.]",
        "uma tese [Costa, 2019]",
        "Esta página é um notebook",
        "ZeroDivisionError",
        "Perfil de desempenho por custo em 1 problema",
        "inconclusivo; poucos problemas",
        "4,50",
    ):
        assert words in text
    sources = text_of(built, "book/bibliography")
    assert "Ana Silva e João Lima. Um método. Pesquisa, páginas 1–9, 2020. doi:10.1/a_b" in sources
    assert "Search and Find. Tese de doutorado" in sources
    prose = text + text_of(built, "book/cite") + (built / "results/README.md").read_text("utf-8")
    assert re.findall(r"\b(?:[Tt]he|and|with|of|Figure|Table)\b", re.sub("`.*?`", "", prose)) == []


@pytest.mark.parametrize("name", ["notebooks/study", "book/scorecard", "search"])
def test_the_starter_and_the_controls_of_its_pages_are_portuguese(built, browser, name):
    with page_checks.opened(browser, built / f"html/{name}.html", mathematics=False) as (page, _):
        if name == "search":
            page.locator("article input").fill("regra")
        elif name == "book/scorecard":
            page.get_by_label("Filtrar as linhas").fill("EX1")
        else:
            page.get_by_label("Copiar uma citação de Tabela").click()
        assert page_checks.english_in(page) == []


def test_the_starters_readme_is_portuguese(built):
    assert not page_checks.ENGLISH.search((built.parent / "README.md").read_text("utf-8"))


def test_a_download_keeps_its_language_and_numbers_in_any_folder(built, tmp_path, monkeypatch):
    shutil.copy(built / f"html/notebooks/{NAME}.ipynb", tmp_path)
    monkeypatch.chdir(tmp_path)
    context = Context.current(NAME)
    assert context.language == "pt_BR"
    assert context.numbers["fig-01-introducao-iteracoes"] == "Figura 1.2"


def test_a_figure_has_one_number(built):
    assert "e na Figura 1.2" in text_of(built, f"notebooks/{NAME}")  # the photograph is the first
    for folder in (built / "html", built.parent):  # the download, and the source after tidy
        notebook = (folder / f"notebooks/{NAME}.ipynb").read_text("utf-8")
        assert set(re.findall(r"Figura [\d.]+\d", notebook)) == {"Figura 1.2"}
    record = json.loads((built / f"results/{NAME}/chapter.json").read_text("utf-8"))
    assert record["numbers"]["fig-01-introducao-iteracoes"] == "Figura 1.2"


def test_solutions_removed_cells_home_folders_and_credentials_are_nowhere(built):
    with zipfile.ZipFile(built / "book.zip") as archive:
        files = {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}
    assert "…/a.txt" in files[f"results/{NAME}/tol0.001.csv"].decode().replace("\\", "/")
    assert {f"notebooks/{NAME}.ipynb", "notebooks/images/rig.png", "data/runs.csv"} <= set(files)
    for secret in ("SEGREDO", str(Path.home() / "a.txt")):
        assert [name for name, content in files.items() if secret.encode() in content] == []


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for TeX is a shell script")
def test_a_tex_without_fonts_is_refused_before_any_chapter_runs(tmp_path, monkeypatch, capsys):
    assert main(["new", str(root := tmp_path / "book")]) == 0
    for program in (tmp_path / "xelatex", tmp_path / "latexmk"):
        program.write_text("#!/bin/sh\nexit 1\n")
        program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["book", "--source", str(root), "--scale", "quick", "--pdf"]) == 1
    said = capsys.readouterr().err
    assert ("fonts-freefont-otf" in said, "running" in said) == (True, False)


@pytest.mark.skipif(not shutil.which("latexmk"), reason="it needs XeLaTeX and latexmk")
def test_a_picture_that_tex_cannot_show_is_named(tmp_path):
    (tmp_path / "rig.svg").write_text("<svg/>")
    text = r"\documentclass{article}\usepackage{graphicx}\begin{document}\includegraphics{rig.svg}"
    (tmp_path / "book.tex").write_text(text)
    with pytest.raises(ValueError, match=r"cannot show rig\.svg; save that picture as PNG"):
        rendering.typeset(tmp_path)


def test_a_picture_that_is_named_by_a_reference_is_a_linked_file(tmp_path):
    (rig := tmp_path / "rig.png").write_bytes(picture(1))
    assert list(linked_files("![a][r]\n\n[r]: rig.png", tmp_path, tmp_path)) == [rig]
