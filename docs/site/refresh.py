"""Runs the manual's examples, and stores their pictures and outputs in docs/.

python docs/site/refresh.py [NAME ...], with names such as README, clouds and tutorial; by default, all.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import pages
from pages import ROOT

IMAGES = ROOT / "docs" / "images"


def refresh(path: Path, folder: Path) -> None:
    if path == pages.TUTORIAL:
        nbformat.write(pages.run_tutorial(folder), path)
    elif path.suffix == ".c":
        library = ROOT / "build" / "docs-prefix"
        subprocess.run(["make", "--silent", "install", f"PREFIX={library}", "DESTDIR="], cwd=ROOT, check=True)
        flags = f"-I{library}/include", f"-L{library}/lib", f"-Wl,-rpath,{library}/lib", "-lcatte", "-lm"
        subprocess.run(["cc", path, *flags, "-o", folder / "example"], check=True)
        (IMAGES / f"{path.stem}.svg").write_bytes(subprocess.check_output(folder / "example"))
    else:
        done = pages.run(path.read_text("utf-8") if path.suffix == ".py" else pages.script(path), folder)
        if done.returncode:
            sys.exit(f"{path} failed:\n{done.stderr}")
        if path.suffix == ".md":
            path.write_text(pages.with_outputs(path, done.stdout), "utf-8")
        for picture in folder.glob("*.png"):
            if path.suffix == ".py" or f"images/{picture.name}" in path.read_text("utf-8"):
                shutil.copy(picture, IMAGES)


def shows_results(page: Path) -> bool:
    return bool(pages.script(page)) and ("![" in page.read_text("utf-8") or any(b.output for b in pages.blocks(page)))


if __name__ == "__main__":
    for path in [*filter(shows_results, pages.PAGES), *pages.GALLERY, *ROOT.glob("docs/gallery/*.c"), pages.TUTORIAL]:
        if path.stem in sys.argv[1:] or not sys.argv[1:]:
            print(path.relative_to(ROOT), flush=True)
            with tempfile.TemporaryDirectory() as folder:
                refresh(path, Path(folder))
