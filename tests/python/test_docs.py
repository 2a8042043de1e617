"""The manual is true: its examples run, its excerpts are real and its links lead somewhere.

`c`, `cpp` and `go` blocks must be excerpts of a file here, where a line of dots stands for omitted lines.
"""

import dataclasses
import os
import re
import subprocess
from urllib.parse import unquote

import nbformat
import pytest
from pages import FENCE, PAGES, ROOT, TUTORIAL, blocks, run, run_tutorial, script, with_outputs

import catte
import catte.plot
from catte.__main__ import _parser

SUFFIXES = {"c": (".c", ".h"), "cpp": (".cpp", ".hpp"), "go": (".go",)}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def is_excerpt(code, source):
    def squeeze(text):
        return " ".join(text.split())

    rest = squeeze(source)
    for piece in map(squeeze, re.split(r"(?m)^\s*(?://|/\*)?\s*(?:\.\.\.|…)\s*(?:\*/)?$", code)):
        if piece not in rest:
            return False
        rest = rest[rest.index(piece) + len(piece) :]
    return True


def broken_links(page):
    def anchors(target):
        headings = re.findall(r"(?m)^#+ (.*)", prose(target))
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)", re.sub(r"`[^`\n]*`", "", prose(page))):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", list(filter(script, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    done = run(script(page), tmp_path)
    assert done.returncode == 0, done.stderr
    for name in re.findall(r'savefig\("(\w+\.png)"', script(page)):
        assert (tmp_path / name).exists() and f"images/{name})" in prose(page), f"{name} is drawn but not shown"
    assert all(block.output[0] < block.output[1] for block in blocks(page) if block.output), "run make docs-outputs"


@each_page
def test_blocks_name_their_language_and_excerpts_are_real(page):
    files = [path for folder in ("docs", "include", "core", "capi", "tests") for path in (ROOT / folder).rglob("*.*")]
    for language, code, line, _ in blocks(page):
        assert language, f"{page.name}:{line} names no language; output is text"
        if language in SUFFIXES:
            sources = (path.read_text("utf-8") for path in files if path.suffix in SUFFIXES[language])
            assert any(is_excerpt(code, source) for source in sources), f"{page.name}:{line} is in no file"


@each_page
def test_links_resolve(page):
    assert broken_links(page) == []


def test_a_wrong_page_is_caught(tmp_path):
    page = tmp_path / "page.md"
    exempt = "<!-- not run: it fails -->\n```python\n1 / 0\n```\n"
    for text, error in [
        ("```python\na = 1\n```\n```python\nassert a == 2\n```\n", 'page.md", line 9'),
        ("```sh\nmake demo\ncatte info absent\n```\n", "catte: "),
    ]:
        page.write_text(exempt + text)
        done = run(script(page), tmp_path)
        assert done.returncode and "ZeroDivisionError" not in done.stderr and error in done.stderr
    page.write_text("# A `b`\n[here](#a-b) [no heading](page.md#c) [no file](other.md)")
    assert broken_links(page) == ["page.md#c", "other.md"]
    assert is_excerpt("a;\n// ...\nc;\n", "a;\n  b;\n  c;") and not is_excerpt("a;\nc;\n", "a;\nb;\nc;")


def test_the_references_name_everything_public():
    commands = _parser()._subparsers._group_actions[0].choices.values()
    names = {
        "python.md": [
            *catte.__all__,
            *(name for name in vars(catte.Model) if not name.startswith("_")),
            *(field.name for field in dataclasses.fields(catte.Options)),
        ],
        "plots.md": catte.plot.__all__,
        "cli.md": [flag for command in commands for flag in re.findall(r"--[a-z-]+", command.format_usage())],
    }
    for page, expected in names.items():
        words = set(re.findall(r"[\w-]+", (ROOT / "docs" / page).read_text("utf-8")))
        assert set(expected) <= words, page


def test_the_tutorial_runs_and_is_stored_with_its_outputs(tmp_path):
    def kinds(notebook):
        return [
            {kind for output in cell.get("outputs", ()) for kind in output.get("data", ())} for cell in notebook.cells
        ]

    notebook = run_tutorial(tmp_path)
    assert not any("Warning" in output.get("text", "") for cell in notebook.cells for output in cell.get("outputs", ()))
    assert any("image/png" in found for found in kinds(notebook))
    assert kinds(nbformat.read(TUTORIAL, as_version=4)) == kinds(notebook)


def test_outputs_go_under_their_own_examples(tmp_path):
    page = tmp_path / "page.md"
    text = "```python\nprint(1)\n```\nA\n```text\nB\n```\n```python\nprint(2)\n```\n\n```text\n{}```\n"
    page.write_text(text.format("old\nlines\n"))
    assert with_outputs(page, run(script(page), tmp_path).stdout) == text.format("2\n")


def test_a_module_outside_the_checkout_can_depend_on_the_core(tmp_path):
    commands = next(block.code for block in blocks(ROOT / "docs" / "go.md") if block.language == "sh")
    environment = os.environ | {"CATTE": str(ROOT), "CGO_ENABLED": "0"}
    done = subprocess.run(["sh", "-ec", commands], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == "1.0 ± 0.1\n", done.stderr


def test_the_citation_names_this_version():
    assert f"\nversion: {catte.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
