"""The manual is true: its examples run, its excerpts are real and its links lead somewhere.

A page's `python` blocks and the `catte` lines of its `sh` blocks run top to bottom in one empty folder.
`c`, `cpp` and `go` blocks must be excerpts of a file here, where a line of dots stands for omitted lines.
`text` is for output, and `<!-- not run: reason -->` above a block exempts it.
"""

import dataclasses
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import nbclient
import nbformat
import pytest

import catte
import catte.plot
from catte.__main__ import _parser

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
SUFFIXES = {"c": (".c", ".h"), "cpp": (".cpp", ".hpp"), "go": (".go",)}
FENCE = re.compile(
    r"(?P<exempt><!-- not run: \S[^\n]*-->\s*?)?^(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^ *```$", re.M | re.S
)
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(catte.__file__).parents[1]), "MPLBACKEND": "Agg"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


class Block(NamedTuple):
    language: str
    code: str
    line: int


def blocks(page):
    text = page.read_text("utf-8")
    return [
        Block(
            match["language"],
            re.sub(f"(?m)^{match['indent']}", "", match["code"]),
            text.count("\n", 0, match.start("code")),
        )
        for match in FENCE.finditer(text)
        if not match["exempt"]
    ]


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def script(page):
    """The page's examples as one program, whose tracebacks give the page's own line numbers."""
    steps = []
    for language, code, line in blocks(page):
        if language == "python":
            padded = "\n" * line + code
            steps.append(f"exec(compile({padded!r}, {str(page)!r}, 'exec'))")
        elif language == "sh":
            for arguments in re.findall(r"(?m)^catte (.*)", code.replace("\\\n", "")):
                command = f"{shlex.quote(sys.executable)} -m catte {arguments}"
                steps.append(f"__import__('subprocess').run({command!r}, shell=True, check=True)")
    return "\n".join(steps)


def run(arguments, folder):
    command = [sys.executable, "-W", "error::UserWarning:__main__", *arguments]
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)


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
    done = run(["-c", script(page)], tmp_path)
    assert done.returncode == 0, done.stderr


@each_page
def test_blocks_name_their_language_and_excerpts_are_real(page):
    files = [path for folder in ("docs", "include", "core", "capi", "tests") for path in (ROOT / folder).rglob("*.*")]
    for language, code, line in blocks(page):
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
        done = run(["-c", script(page)], tmp_path)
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


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", ENVIRONMENT["PYTHONPATH"])
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert not any("Warning" in output.get("text", "") for output in outputs)


def test_the_picture_can_be_drawn_again(tmp_path):
    done = run([ROOT / "docs" / "images" / "field.py", "field.png", "--effort", "fast"], tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "field.png").read_bytes().startswith(b"\x89PNG")
