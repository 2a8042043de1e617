"""The site's reference is whole. `make docs` checks its links."""

import re

from c_reference import render_header
from pages import ROOT

import catte

HEADER = (ROOT / "include" / "catte.h").read_text("utf-8")


def test_the_c_reference_has_a_heading_for_every_call_and_struct():
    headings = set(re.findall(r"\w+", " ".join(re.findall(r"(?m)^### (.*)", render_header(HEADER)))))
    assert headings == set(re.findall(r"(catte_\w+)(?:\(| \{)", HEADER))


def test_the_c_reference_loses_no_word_of_the_header():
    def words(text):
        return re.findall(r"\w+", text[text.index("Limits") : text.rindex(";")])

    page = re.sub(r"(?m)^(###|```).*", "", render_header(HEADER))
    assert words(page) == words(HEADER)


def test_the_python_reference_lists_every_public_name():
    listed = re.findall(r"(?m)^::: catte\.(\w+)$", (ROOT / "docs" / "reference" / "python.md").read_text("utf-8"))
    assert sorted(listed) == [name for name in dir(catte) if not name.startswith("_")]
