"""A notebook's Markdown: computed prose, its numbers and links, and its conversion to MyST."""

import re
from pathlib import Path

import pandas as pd
import pytest

from optcore._paths import source_root
from optcore.book import labels, words
from optcore.book.contents import Page, read_pages
from optcore.book.datafiles import RUN_COLUMNS, VERDICT_COLUMNS
from optcore.book.markup import directive
from optcore.book.prose import typeset
from optcore.book.tables import Table
from optcore.builder.edition import Edition
from optcore.builder.extensions.sources import script_words
from optcore.builder.myst import convert_blocks, convert_links
from optcore.cli import main
from optcore.language import catalogue

PAGE = Page(Path(), "notebooks/four", 4)
TEXT = r"""# Title

<a id="eq-a"></a>

$$
x = 1 \tag{9.9}
$$

$$
y = 2
$$

<a id="thm-a"></a>

> **Lemma 7.1 (Of $f(x)$).** Then
>
> <a id="eq-b"></a>
>
> $$ z = 3 $$

*Sketch of the proof.* First.

Second. ∎

> **Exercise.** Why?

<details><summary>Solution</summary>

See [](#eq-b), [Lemma 7.1](#thm-a), [the lemma](#thm-a) and [](#tab-four-t).

</details>"""


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("to 1e-08, $t = 2.5e-03$, `1e-08`", r"to $10^{-8}$, $t = 2.5 \times 10^{-3}$, `1e-08`"),
        (r"$\norm{x^{2}}g^\T d$", r"$\lVert x^{2}\rVert g^{\mathsf{T}} d$"),
        (r"$\inner{\abs{a}}{b} \Theta \\Re$", r"$\langle \lvert a\rvert,b\rangle \Theta \\Re$"),
        ("> $$\n> x\n> > y\n> $$", "> $$ x > y $$"),
        (r"a banana, NaN, $\frac{a}{b}$, `{x}`", r"a banana, NaN, $\frac{a}{b}$, `{x}`"),
    ],
)
def test_computed_prose(written, shown):
    assert typeset(written) == shown


@pytest.mark.parametrize("text", ["It {outcome}.", "nan times", "$r = nan$", "$r = {ratio:.2f}$"])
def test_unfilled_prose_is_refused(text):
    with pytest.raises(ValueError, match="the prose has"):
        typeset(text)


def test_a_table_in_markdown_keeps_its_cells_apart_and_its_text_as_text():
    table = Table(pd.DataFrame({"a": ["x|<b>*y*"], r"$\|g\|$": ["$|x|$"]}), math=[r"$\|g\|$"])
    assert [line.count("|") for line in table.to_markdown().splitlines()] == [3, 3, 3]
    assert not {"<", "*"} & set(table.to_markdown())


def test_numbers_and_links_follow_the_labels_and_survive_conversion():
    code = 'chapter.table(a, caption="A")\nchapter.table(b, name="t", caption="B")'
    cells = [
        {"cell_type": kind, "metadata": {}, "source": source}
        for kind, source in (("markdown", TEXT), ("code", code))
    ]
    numbered, targets = labels.number(PAGE, cells)
    assert labels.number(PAGE, numbered)[0] == numbered
    text = labels.fill_links(numbered[0]["source"], PAGE.entry, targets, set())
    for part in (
        r"x = 1 \tag{4.1}",
        r"z = 3 \tag{4.2}",
        "**Lemma 4.1 (Of $f(x)$).**",
        "Exercise 1.",
    ):
        assert part in text
    assert "[(4.2)](#eq-b), [Lemma 4.1](#thm-a), [the lemma](#thm-a) and [Table 4.2]" in text
    elsewhere = labels.fill_links("[](#eq-a) [](four.ipynb)", "notebooks/howto/x", targets, set())
    assert elsewhere == "[(4.1)](../four.ipynb#eq-a) [Chapter 4](../four.ipynb)"

    myst = convert_links(convert_blocks(text), PAGE.entry, targets)
    for part in ("x = 1\n$$ (eq-a)", "{prf:lemma} Of $f(x)$\n:label: thm-a", "z = 3\n$$ (eq-b)"):
        assert part in myst
    assert (
        "{eq}`eq-b`, {prf:ref}`thm-a`, {prf:ref}`the lemma <thm-a>` and {numref}`tab-four-t`"
        in myst
    )
    assert not any(sign in myst for sign in ("<a ", "tag", "details", "∎", "\n>"))


def test_a_link_in_the_code_of_a_solution_stays_as_typed():
    targets = {"eq-a": labels.Target("equation", "(4.1)", PAGE.entry, "eq-a")}
    code = directive("code-block", "python", 'chapter.say("See [(4.1)](#eq-a).")')
    myst = convert_links(directive("solution", "", f"{code}\n[(4.1)](#eq-a)"), PAGE.entry, targets)
    assert myst == directive("solution", "", f"{code}\n{{eq}}`eq-a`")


def test_a_section_has_the_number_of_its_chapter(tmp_path):
    chapters = "[{file: a, sections: [{file: b}, {file: c}]}, {file: d}]"
    toc = f"root: i\nparts: [{{numbered: 1, chapters: {chapters}}}, {{chapters: [{{file: e}}]}}]"
    (tmp_path / "_toc.yml").write_text(toc)
    assert [page.number for page in read_pages(tmp_path)] == [None, 1, 1, 1, 2, None]


def test_blocks_without_a_label_get_distinct_ones():
    converted = [convert_blocks(f"> **Definition {n}.1 (Convexity).** Words.") for n in (1, 2)]
    (first,), (second,) = (re.findall(r":label: (\S+)", myst) for myst in converted)
    assert first != second


def test_addresses_come_from_the_citation_file_alone(tmp_path):
    text = "title: T\nauthors:\n  - {family-names: Souza, given-names: Ana}\n  - name: A and B\n"
    (tmp_path / "CITATION.cff").write_text(text)
    edition = Edition.read(tmp_path)
    assert edition.authors == ["Souza, Ana", "{A and B}"]
    assert (edition.url, edition.launchers("n.ipynb", "abc")) == ("", {})
    (tmp_path / "CITATION.cff").write_text(text + "repository-code: https://github.com/Ana/b.git")
    edition = Edition.read(tmp_path)
    assert edition.url == "https://ana.github.io/b/"
    assert edition.launchers("n.ipynb", "abc")["Binder"].endswith(
        "Ana/b/abc?urlpath=lab/tree/n.ipynb"
    )


@pytest.mark.parametrize("book", [".", "optcore/builder/starter"])
def test_the_notebooks_are_tidy(book, monkeypatch):
    monkeypatch.chdir(source_root() / book)
    assert main(["tidy", "--check"]) == 0


def test_the_phrases_of_a_portuguese_book(monkeypatch):
    monkeypatch.setattr(words, "language", "pt_BR")
    assert words.listed("ab", mark="") == "a e b"
    assert (words.span([0.5, -1], ".1f"), words.times(1.5)) == ("−1,0 a 0,5", "1,5 vezes")
    assert (words.count(1200, "problema"), words.share(1, 4)) == ("1.200 problemas", "1 de 4 (25%)")


def test_every_word_of_the_scripts_and_the_data_files_has_its_portuguese():
    meanings = [
        text for table in (RUN_COLUMNS, *VERDICT_COLUMNS.values()) for text in table.values()
    ]
    assert [text for text in (*script_words("en"), *meanings) if text not in catalogue()] == []
