"""The lines of the reports' pages, from the recorded run of the published book."""

import re

import pytest

from optcore._paths import source_root
from optcore.book.runs import read_run
from optcore.builder.extensions.reports import items, where_to_reply
from optcore.language import translate

RUN = read_run(source_root() / "data/reference/standard.json")
CLAIMS = [claim for saved in RUN.chapters.values() for claim in saved.record.ordered_claims()]
each_claim = pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)


def digits(text):
    return sorted(re.findall(r"\d", text))


@each_claim
def test_a_line_is_one_sentence_with_both_numbers(claim):
    lines = list(items(claim, "en"))
    for part, line in zip(claim.parts, lines, strict=bool(claim.parts)):
        assert not re.search(r"\. [A-Z`]", line.text)
        assert line.outcome == part.outcome
        assert bool(line.why) == (part.outcome == "open")
        assert part.ours in line.text
        assert (part.reported or part.demand) in line.text


@each_claim
def test_the_portuguese_says_as_much(claim):
    for english, portuguese in zip(items(claim, "en"), items(claim, "pt"), strict=True):
        assert portuguese.text != english.text
        assert portuguese.why != english.why or not english.why
        assert digits(portuguese.text + portuguese.why) == digits(english.text + english.why)


@pytest.mark.parametrize("language", ["en", "pt_BR"])
def test_the_page_links_the_forms_once_there_is_an_address(language):
    def address(repository):
        return translate(where_to_reply(repository), language)

    forms = re.findall(
        r"\(https://github.com/a/b/issues/new\?template=(\S+)\)", address("https://github.com/a/b")
    )
    assert sorted(forms) == sorted(
        path.name for path in source_root().glob(".github/ISSUE_TEMPLATE/*")
    )
    assert len(forms) == 2 and "http" not in address("")
