"""MkDocs hooks that make pages of what is not Markdown in docs/, so that one link serves the site and a checkout."""

import os
import re
import textwrap
from pathlib import Path

import nbformat
from c_reference import render_header
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter
from traitlets.config import Config

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
LANGUAGES = {".py": "python", ".c": "c", ".h": "c", ".cpp": "cpp", ".hpp": "cpp", ".go": "go", ".cff": "yaml"}
MOVED = {
    ROOT / "README.md": "index.md",
    ROOT / "CONTRIBUTING.md": "contributing.md",
    ROOT / "include" / "catte.h": "reference/c.md",
    DOCS / "tutorial.ipynb": "tutorial.md",
}


def address(path: Path) -> str:
    """Where a file of the checkout lies in the site."""
    if path in MOVED:
        return MOVED[path]
    if path.parent == DOCS / "gallery":
        return f"gallery/{path.stem}.md"
    if path.suffix in LANGUAGES:
        return f"source/{path.relative_to(ROOT).as_posix()}.md"
    return Path(os.path.relpath(path, DOCS)).as_posix()


def example(path: Path) -> str:
    """A gallery file's opening comment is its title and its text."""
    source = path.read_text("utf-8")
    if path.suffix == ".py":
        _, comment, code = source.split('"""', 2)
    else:
        comment, code = source.split("*/", 1)
        comment = re.sub(r"(?m)^[/ ]\* ?", "", comment)
    title, _, text = textwrap.dedent(comment).partition("\n")
    (picture,) = (DOCS / "images").glob(f"{path.stem}.*")
    return (
        f"# {title}\n\n![{title}](../images/{picture.name})\n{text}\n\n"
        f'<a href="../{path.name}" download>Download {path.name}</a>\n\n'
        f"```{LANGUAGES[path.suffix]}\n{code.strip()}\n```\n"
    )


def notebook(path: Path) -> tuple[str, dict[str, bytes]]:
    """The text, with the stored outputs, and its pictures by name."""
    exporter = MarkdownExporter(config=Config(NbConvertBase={"display_data_priority": ["image/png", "text/plain"]}))
    text, resources = exporter.from_notebook_node(nbformat.read(path, as_version=4))
    return f'{text}\n<a href="../{path.name}" download>Download the notebook</a>\n', resources["outputs"]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def publish(name: str, content: str | bytes) -> None:
        if old := files.get_file_from_path(name):
            files.remove(old)
        files.append(File.generated(config, name, content=content))

    def relinked(text: str, path: Path) -> str:
        def link(match: re.Match[str]) -> str:
            target = (path.parent / match[0]).resolve()
            if address(target).startswith("source/") and target.is_file():
                listing = f"```{LANGUAGES[target.suffix]}\n{target.read_text('utf-8')}```\n"
                publish(address(target), f"---\nsearch:\n  exclude: true\n---\n# {target.name}\n\n{listing}")
            return Path(os.path.relpath(address(target), os.path.dirname(address(path)) or ".")).as_posix()

        return LINK.sub(link, text)

    pages = {path: path.read_text("utf-8") for path in [*MOVED, *DOCS.rglob("*.md")] if path.suffix == ".md"}
    pages |= {path: example(path) for path in (DOCS / "gallery").iterdir() if path.suffix in LANGUAGES}
    pages[DOCS / "tutorial.ipynb"], pictures = notebook(DOCS / "tutorial.ipynb")
    for path, text in pages.items():
        publish(address(path), relinked(text, path))
    for name, picture in pictures.items():
        publish(name, picture)
    publish("reference/c.md", render_header((ROOT / "include" / "catte.h").read_text("utf-8")))
    return files
