"""Optional dependencies are imported only when used, and named when missing."""

import pytest

EXTRAS = ["pandas", "xarray", "sklearn", "matplotlib", "dask", "distributed", "polars", "pyarrow", "cftime", "scipy"]
WITHOUT_EXTRAS = f"import sys; sys.modules.update(dict.fromkeys({EXTRAS}))\n"
FIT = "catte.fit(['a', 'b', 'a', 'b'], ['2021', '2022', '2023', '2024'], [1, 2, 4, 3], options=catte.Options(steps=2))"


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
