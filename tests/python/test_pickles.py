"""What a release pickled still loads and works. pickles/write.py makes the files."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import catte

FILES = sorted((Path(__file__).parent / "pickles").glob("*.pickle"))
QUERY = {"depth": [0.5, 2.0], "site": ["north", "south"]}, "2024-03-05T00:00Z"

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.skipif(not hasattr(np, "_core"), reason="this NumPy cannot read the arrays of NumPy 2"),
]


@pytest.fixture(scope="module", params=FILES, ids=lambda path: path.stem)
def old(request):
    return pickle.loads(request.param.read_bytes())


def test_they_load_before_catte_is_imported(run_python):
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['axes'][0])"
    assert {run_python(code, file) for file in FILES} == {"<Axis depth: 0 to 3>"}


def test_a_model_and_its_answers(old):
    model, then = old["model"], old["distribution"]
    now = model.predict_dist(*QUERY)
    assert type(model) is catte.Model and type(then) is type(now)
    np.testing.assert_allclose(then.interval(), now.interval(), rtol=1e-4)
    assert type(old["held out"]) is type(model.held_out) and old["held out"] == model.held_out
    assert old["held out"].by_gap == () and model.local is None and model.seasons == ()
    assert type(old["history"]) is type(model.history) and len(old["history"].elbo)
    np.testing.assert_equal(old["history"], model.history)


def test_axes_keep_their_labels_and_clock(old):
    for then, now in zip(old["axes"], (*old["model"].axes, old["model"].time), strict=True):
        assert type(then) is type(now) and repr(then) == repr(now)
        assert list(then.linspace(3)) == list(now.linspace(3))


def test_options_and_the_regressor(old):
    import pandas as pd

    assert old["options"] == catte.Options(steps=5, width=4, max_rank=2, state_dim=2, fourier_features=2)
    assert old["options"].local is None and old["regressor"].get_params()["seasons"] == "auto"
    table = pd.DataFrame({**QUERY[0], "day": pd.Timestamp(QUERY[1])})
    assert type(old["regressor"]) is catte.CatteRegressor
    assert np.array_equal(old["regressor"].predict(table), old["model"].predict(*QUERY))


def test_a_generated_field(old):
    field = old["field"]
    np.testing.assert_allclose(field.truth(field.X_test, field.t_test), field.y_test)


def test_errors(old):
    file, kind, warning = pickle.loads(old["errors"])
    assert type(file) is catte.ModelFileError and type(warning) is catte.CatteWarning
    with pytest.raises(type(kind)) as caught:
        old["model"].predict(QUERY[0], 3.0)
    assert caught.type is type(kind) and "t holds numbers" in str(kind)


def test_functions(old):
    assert old["functions"] == [
        catte.fit,
        catte.fill,
        catte.load,
        catte.from_bytes,
        catte.build_info,
        catte.plot.series,
    ]
    assert old["dask functions"] == [catte.dask.fit, catte.dask.predict]


def test_the_tasks_of_lazy_grids_and_fills(old):
    model, t, x = old["plain model"], np.array([1.0]), np.array([0.5, 2.0])
    expected = [model.predict(x, 1.0)]
    block = old["lazy grid"]["_block"](model, t, x, std=False, noise=True, calibrated=True, threads=1)
    np.testing.assert_allclose(block, expected, rtol=1e-4)
    filled = old["lazy fill"]["_fill_chunk"](np.full((1, 2), np.nan), np.ones(2, bool), model, t, x)
    assert np.array_equal(filled, expected)
