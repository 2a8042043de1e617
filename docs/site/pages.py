"""The manual's examples, as programs.

A page's `python` blocks and the `catte` lines of its `sh` blocks run top to bottom in one empty folder. A `text` block
straight after a `python` one is its output. `<!-- not run: reason -->` above a block exempts it.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import nbclient
import nbformat

import catte

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/**/*.md")])
GALLERY = sorted(ROOT.glob("docs/gallery/*.py"))
TUTORIAL = ROOT / "docs" / "tutorial.ipynb"
FENCE = re.compile(
    r"(?P<exempt><!-- not run: \S[^\n]*-->\s*?)?^(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^ *```$", re.M | re.S
)
OUTPUT = re.compile(r"\s*```text\n(.*?)^```$", re.M | re.S)
BLOCK_MARK = "\f"
PYTHONPATH = str(Path(catte.__file__).parents[1])


class Block(NamedTuple):
    language: str
    code: str
    line: int
    output: tuple[int, int] | None  # where it lies in the page's text


def blocks(page: Path) -> list[Block]:
    text = page.read_text("utf-8")
    return [
        Block(
            match["language"],
            re.sub(f"(?m)^{match['indent']}", "", match["code"]),
            text.count("\n", 0, match.start("code")),
            output.span(1) if (output := OUTPUT.match(text, match.end())) else None,
        )
        for match in FENCE.finditer(text)
        if not match["exempt"]
    ]


def script(page: Path) -> str:
    """The page's examples as one program, whose tracebacks give the page's own line numbers."""
    steps = []
    for language, code, line, _ in blocks(page):
        if language == "python":
            padded = "\n" * line + code
            steps.append(f"print(end={BLOCK_MARK!r}); exec(compile({padded!r}, {str(page)!r}, 'exec'))")
        elif language == "sh":
            for arguments in re.findall(r"(?m)^catte (.*)", code.replace("\\\n", "")):
                command = f"{shlex.quote(sys.executable)} -m catte {arguments}"
                steps.append(f"__import__('subprocess').run({command!r}, shell=True, check=True)")
    return "\n".join(steps)


def with_outputs(page: Path, printed: str) -> str:
    """The page's text, with what its script printed in its output blocks."""
    text = page.read_text("utf-8")
    examples = [block for block in blocks(page) if block.language == "python"]
    for block, output in reversed(list(zip(examples, printed.split(BLOCK_MARK)[1:], strict=True))):
        if block.output:
            text = text[: block.output[0]] + output + text[block.output[1] :]
    return text


def run(program: str, folder: Path) -> subprocess.CompletedProcess[str]:
    """A warning that a reader would see is an error."""
    command = [sys.executable, "-u", "-W", "error::UserWarning:__main__", "-c", program]
    environment = {**os.environ, "PYTHONPATH": PYTHONPATH, "MPLBACKEND": "Agg"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def run_tutorial(folder: Path) -> nbformat.NotebookNode:
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    notebook = nbformat.read(TUTORIAL, as_version=4)
    client = nbclient.NotebookClient(
        notebook, timeout=1200, record_timing=False, resources={"metadata": {"path": folder}}
    )
    return client.execute(env=environment | {"PYTHONPATH": PYTHONPATH})
