"""Imports point one way. Optional dependencies are imported only when used, and named when missing."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import pytest

import catte

EXTRAS = ["pandas", "xarray", "sklearn", "matplotlib", "dask", "distributed", "polars", "pyarrow", "cftime", "scipy"]
WITHOUT_EXTRAS = f"import sys; sys.modules.update(dict.fromkeys({EXTRAS}))\n"
FIT = "catte.fit(['a', 'b', 'a', 'b'], ['2021', '2022', '2023', '2024'], [1, 2, 4, 3], options=catte.Options(steps=2))"


def imports_under(package):
    """Each module's imports from the same package, those in functions and under TYPE_CHECKING too."""
    files = {path: path.relative_to(package.parent).with_suffix("").parts for path in package.rglob("*.py")}
    graph = {".".join(parts).removesuffix(".__init__"): set() for parts in files.values()}
    for (path, parts), imported in zip(files.items(), graph.values(), strict=True):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names if alias.name in graph)
            elif isinstance(node, ast.ImportFrom):
                source = importlib.util.resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                names = (f"{source}.{alias.name}" for alias in node.names)
                imported.update({name if name in graph else source for name in names} & graph.keys())
    return graph


def between_subpackages(graph):
    def subpackage(module):
        return ".".join(module.split(".")[:2])

    joined = {subpackage(module): set() for module in graph}
    for module, imported in graph.items():
        joined[subpackage(module)] |= set(map(subpackage, imported)) - {subpackage(module)}
    return joined


def test_no_import_is_circular():
    graph = imports_under(Path(catte.__file__).parent)
    assert "catte._model.grid" in graph["catte._model.model"]
    graphlib.TopologicalSorter(graph).prepare()
    graphlib.TopologicalSorter(between_subpackages(graph)).prepare()


@pytest.mark.parametrize(
    "back", ["from . import a", "import p.a", "if TYPE_CHECKING:\n  from .a import A", "def f():\n  from p.a import A"]
)
def test_a_cycle_would_be_found(tmp_path, back):
    (tmp_path / "p").mkdir()
    for name, source in {"__init__": "", "a": "from .b import B", "b": back}.items():
        (tmp_path / "p" / f"{name}.py").write_text(source)
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports_under(tmp_path / "p")).prepare()


def test_importing_catte_imports_only_numpy(run_python):
    code = """
        import sys, numpy
        before = set(sys.modules)
        import catte
        print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names - {"numpy"})
    """
    assert run_python(code) == "catte"


def test_fit_and_help_need_no_extra(run_python):
    code = (
        f"import pydoc, catte\nfrom catte import *\nprint({FIT}.predict(['a'], '2022').shape, pydoc.render_doc(catte))"
    )
    printed = run_python(WITHOUT_EXTRAS + code)
    assert printed.startswith("(1,)") and "predict_dist" in printed


@pytest.mark.parametrize(
    ("use", "extra"),
    [("catte.fill(None)", "xarray"), (f"{FIT}.grid()", "xarray"), ("catte.CatteRegressor", "sklearn")],
    ids=["fill", "grid", "regressor"],
)
def test_a_missing_extra_is_named_with_its_install_command(run_python, use, extra):
    code = f"import catte\ntry:\n    {use}\nexcept ImportError as error:\n    print(error)"
    printed = run_python(WITHOUT_EXTRAS + code)
    assert f"needs {extra}" in printed and f'pip install ".[{extra}]"' in printed
