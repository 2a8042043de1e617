"""Each way to install catte, into a clean environment outside the checkout. These tests use the package index."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest

import catte

ROOT = Path(__file__).parents[2]
GO, COMPILERS = r"go|gofmt", r".*(cc|gcc|clang|\+\+)(-[\d.]+)?"
FIT = """
import catte
field = catte.datasets.low_rank_field(1, rows=400)
model = catte.fit(field.X, field.t, field.y, effort="fast", threads=1, options=catte.Options(steps=60, width=16))
assert (model.predict(field.X_test, field.t_test) - field.y_test).std() < field.y_test.std() / 2
print(catte.__file__)
"""


def run(*command, cwd, check=True, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "GOROOT", "CC")}
    done = subprocess.run(command, cwd=cwd, env=environment | variables, capture_output=True, text=True)
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


def path_without(pattern, folder):
    """A PATH with every command but those that match."""
    folder = folder / "commands"
    folder.mkdir()
    for command in (command for entry in os.get_exec_path() for command in Path(entry).glob("*")):
        if not re.fullmatch(pattern, command.name) and not (folder / command.name).is_symlink():
            (folder / command.name).symlink_to(command.absolute())
    return str(folder)


def install(folder, *arguments, **options):
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    pip = (sys.executable, "-m", "pip", "--python", "env/bin/python", "install", "--no-compile")
    return run(*pip, *arguments, cwd=folder, **options)


def install_alone(folder, *arguments, **options):
    """Borrow the dependencies from this environment. The wheel's test installs them as they are declared."""
    install(folder, "--no-deps", *arguments, **options)
    (next(folder.glob("env/lib/*/site-packages")) / "the_dependencies.pth").write_text(sysconfig.get_path("purelib"))


def fit_in(folder, **variables):
    """Run a fit, and give the folder of the package that did it."""
    return Path(run(folder / "env/bin/python", "-c", FIT, cwd=folder, **variables).stdout.strip()).parent


def copy_source(folder):
    built = (".git", ".venv", ".*_cache", ".hypothesis", "build", "dist", "*.egg-info", "__pycache__", "libcatte.*")
    return Path(shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(*built)))


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    """The sdist, and the wheel built from it."""
    folder = tmp_path_factory.mktemp("packages")
    run(sys.executable, "-m", "build", "--outdir", folder, copy_source(folder), cwd=folder)
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def build_tools(tmp_path_factory):
    """A PYTHONPATH with setuptools, for builds that need not fetch it again. The sdist's test does that."""
    folder = tmp_path_factory.mktemp("tools")
    run(sys.executable, "-m", "pip", "install", "--target", folder, "setuptools>=77", cwd=folder)
    return str(folder)


def test_the_packages_hold_what_they_should(packages):
    sdist, wheel = packages
    assert re.fullmatch(rf"catte-{catte.__version__}-py3-none-(?!any)\w+\.whl", wheel.name)
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    sources = {str(path.relative_to(ROOT / "python")) for path in (ROOT / "python" / "catte").rglob("*.py")}
    assert names == sources | {"catte/py.typed", f"catte/{catte._native.library.LIBRARY_NAME}"}
    with tarfile.open(sdist) as archive:
        assert not [name for name in archive.getnames() if name.endswith((".so", ".dylib", ".pyc"))]


def test_a_macos_wheel_is_tagged_for_what_its_go_needs(build_tools, tmp_path):
    code = f"""
import runpy, sys, setuptools, setuptools.command.bdist_wheel as base
setuptools.setup = lambda **arguments: None
wheel = runpy.run_path({str(ROOT / "setup.py")!r})["WheelForAnyPython"](setuptools.Distribution())
base.bdist_wheel.get_tag, sys.platform = lambda self: ("", "", "any"), "darwin"
print(wheel.get_tag()[2])
"""
    assert run(sys.executable, "-c", code, cwd=tmp_path, PYTHONPATH=build_tools).stdout.startswith("macosx_13_0_")


def test_the_wheel_needs_neither_go_nor_a_compiler(packages, tmp_path):
    path = path_without(f"{GO}|{COMPILERS}", tmp_path)
    install(tmp_path, packages[1], PATH=path)
    assert fit_in(tmp_path, PATH=path).is_relative_to(tmp_path / "env")
    demo = ("demo", "--effort", "fast", "--threads", "1", "--option", "steps=10", "--option", "local=false")
    assert "rank" in run(tmp_path / "env/bin/catte", *demo, cwd=tmp_path, PATH=path).stdout


def test_the_sdist_builds_with_no_go_on_the_path(packages, tmp_path):
    path = path_without(GO, tmp_path)
    assert shutil.which("go", path=path) is None
    install_alone(tmp_path, packages[0], PATH=path)
    assert fit_in(tmp_path).is_relative_to(tmp_path / "env")


def test_a_git_url_installs(build_tools, tmp_path):
    source = copy_source(tmp_path)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        run(*git, *step, cwd=source)
    install_alone(tmp_path, "--no-build-isolation", f"git+{source.as_uri()}", PYTHONPATH=build_tools)
    assert fit_in(tmp_path).is_relative_to(tmp_path / "env")


def test_an_editable_install_runs_from_its_source(build_tools, tmp_path):
    source = copy_source(tmp_path)
    install_alone(tmp_path, "--no-build-isolation", "--editable", source, PYTHONPATH=build_tools)
    assert fit_in(tmp_path) == source / "python" / "catte"


def test_a_missing_compiler_is_one_plain_sentence(packages, build_tools, tmp_path):
    variables = {"PATH": path_without(COMPILERS, tmp_path), "PYTHONPATH": build_tools}
    done = install(tmp_path, "--no-deps", "--no-build-isolation", packages[0], check=False, **variables)
    assert done.returncode and "Building catte needs a C compiler: install gcc or clang" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("source", "message"),
    [('const char *catte_version(void) { return "0.0.9"; }', "which is version 0.0.9"), (None, "cannot load")],
    ids=["another version", "missing"],
)
def test_the_wrong_library_is_refused(tmp_path, source, message):
    shutil.copytree(Path(catte.__file__).parent, tmp_path / "catte", ignore=shutil.ignore_patterns("libcatte.*"))
    if source:
        (tmp_path / "old.c").write_text(source)
        run("cc", "-shared", "-fPIC", "old.c", "-o", f"catte/{catte._native.library.LIBRARY_NAME}", cwd=tmp_path)
    done = run(sys.executable, "-c", "import catte; catte.build_info()", cwd=tmp_path, check=False)
    assert re.search(f"ImportError: .*{message}.*install catte again", done.stderr)
