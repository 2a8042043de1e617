"""fit's arguments, its progress bar, checkpoints and warm starts."""

import dataclasses
import io
import re
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import catte
from catte import _native
from catte._fitting import checkpoint as _checkpoint


def rmse(model, X, t, y):
    return np.sqrt(np.mean((model.predict(X, t) - y) ** 2))


def test_a_fit_learns_the_field_between_its_points(good_model, truth):
    points = np.random.default_rng(1).random((200, 3))
    X, t = points[:, :2], points[:, 2]
    assert rmse(good_model, X, t, truth(X, t)) < 0.06


def test_the_seed_decides_the_model(rows, tiny_fit, tiny_model):
    assert tiny_fit(*rows, seed=0).to_bytes() == tiny_model.to_bytes()
    assert not np.array_equal(tiny_fit(*rows, seed=1).predict(*rows[:2]), tiny_model.predict(*rows[:2]))


@pytest.mark.parametrize("rank", [1, 3])
def test_an_exact_rank_is_kept(rows, tiny_fit, rank):
    assert tiny_fit(*rows, rank=rank).rank == rank


def test_weights_discount_noisy_rows(rows, truth, good_fit):
    X, t, y = rows
    noisy = np.arange(300) % 2 == 0
    y = y + noisy * np.random.default_rng(1).normal(0, 1, 300)
    weighted = good_fit(X, t, y, weights=np.where(noisy, 1, 400))
    assert rmse(weighted, X, t, truth(X, t)) < 0.6 * rmse(good_fit(X, t, y), X, t, truth(X, t))


@pytest.mark.parametrize("modes", [1, 16])
def test_one_to_sixteen_modes(rows, good_fit, modes):
    X, t, _ = rows
    wide, y = np.tile(X[:, :1], modes).squeeze(), np.sin(3 * X[:, 0]) * (1 + t)
    assert rmse(good_fit(wide, t, y), wide, t, y) < 0.3 * y.std()


def test_clean_arrays_are_fitted_without_a_copy(tiny_fit):
    random = np.random.default_rng(0)
    X, t, y, weights = random.integers(0, 8, (100_000, 3)).astype(float), *random.random((3, 100_000)).round(1) + 1
    tracemalloc.start()
    try:
        tiny_fit(X, t, y, weights=weights, steps=2, settings={"batch_size": 256})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.6 * y.nbytes


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"rank": 0}, ValueError, "rank is 0"),
        ({"rank": "high"}, ValueError, "rank is 'high'"),
        ({"rank": 2.5}, TypeError, "rank is 2.5"),
        ({"rank": True}, TypeError, "rank is True"),
        ({"rank": 10**6}, ValueError, "rank"),
        ({"effort": "quick"}, ValueError, "effort.*fast"),
        ({"seed": "x"}, TypeError, "seed is 'x'"),
        ({"seed": 2**70}, ValueError, "seed"),
        ({"threads": 0}, ValueError, "threads is 0"),
        ({"progress": "yes"}, ValueError, "progress is 'yes'"),
        ({"options": {"steps": 5}}, TypeError, "catte.Options"),
        ({"options": catte.Options(steps=-1)}, ValueError, "steps"),
        ({"options": catte.Options(solver="rk5")}, ValueError, "solver.*rk4"),
        ({"options": catte.Options(learning_rate=np.nan)}, ValueError, "learning_rate"),
        ({"weights": np.arange(300) % 7 - 0.5}, ValueError, r"weights.*row 0\b"),
        ({"warm_start": "model.catte"}, TypeError, "catte.load"),
        ({"checkpoint": True}, TypeError, "checkpoint is True"),
    ],
)
def test_bad_arguments_are_named(rows, tiny_fit, arguments, error, message):
    with pytest.raises(error, match=message):
        tiny_fit(*rows, **arguments)


def test_options_are_the_cores():
    ours = {field.name for field in dataclasses.fields(catte.Options)}
    of_rows = {"family", "bounds", "covariates", "geographic", "time"}
    of_rows |= {"variables", "family_by_variable", "bounds_by_variable"}
    of_fit = {"rank", "effort", "seed", "threads", "seasons", "calendar", "clock"}
    assert ours | of_fit | of_rows == set(_native.option_names())


def test_options_check_their_types_and_show_what_is_set():
    assert repr(catte.Options(steps=5, fard=False)) == "Options(steps=5, fard=False)"
    for name, value in [("steps", 1.5), ("steps", True), ("fard", 1), ("solver", 4), ("learning_rate", "0.1")]:
        with pytest.raises(TypeError, match=f"{name} is {value!r}"):
            catte.Options(**{name: value})


def test_options_reach_the_model(rows, tiny_fit):
    chosen = {"solver": "midpoint", "optimizer": "adam", "state_dim": np.int8(3), "learning_rate": np.float32(0.0625)}
    settings = tiny_fit(*rows, settings={**chosen, "fard": np.False_}).settings
    assert {name: settings[name] for name in chosen} == {name: str(value) for name, value in chosen.items()}
    assert settings["fard"] == "false"


def test_the_papers_options_are_the_cores(rows):
    with (
        _native.Options({"steps": 3}, paper=True) as options,
        _native.Trainer(_native.Data(*rows), options) as trainer,
    ):
        while not trainer.advance().done:
            pass
        expected = trainer.model().predict(*rows[:2])
    assert_array_equal(catte.fit(*rows, options=catte.Options.paper(steps=3)).predict(*rows[:2]), expected)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream", "progress", "drawn"),
    [
        (Terminal, "auto", True),
        (Notebook, "auto", True),
        (io.StringIO, "auto", False),
        (io.StringIO, True, True),
        (Terminal, False, False),
    ],
)
def test_where_the_bar_is_drawn(rows, tiny_fit, tiny_model, monkeypatch, stream, progress, drawn):
    monkeypatch.setattr(sys, "stderr", stream())
    assert tiny_fit(*rows, progress=progress).to_bytes() == tiny_model.to_bytes()
    assert bool(sys.stderr.getvalue()) == drawn


def test_the_bar_shows_phase_rank_error_and_time_left(rows, tiny_fit, capsys):
    model = tiny_fit(*rows, effort="normal", progress=True)
    printed = capsys.readouterr()
    assert not printed.out
    last = printed.err.split("\r")[-1]
    assert re.match(rf"done +100%.* 00:00 left, rank {model.rank}, held-out RMSE \d", last), last


def test_the_bar_leaves_the_process_as_it_was(run_python):
    code = """
        import multiprocessing, threading, catte
        catte.fit([0, 1, 2, 3], [0, 1, 2, 3], [1, 2, 4, 3], options=catte.Options(steps=2), progress=True)
        print(multiprocessing.get_start_method(allow_none=True), threading.active_count())
    """
    assert run_python(code) == "None 1"


@pytest.fixture
def interrupted(monkeypatch):
    """Run a fit in the shortest slices until it passes a fraction, then press Ctrl-C. Gives the steps done."""

    def run(fit, fraction, before=lambda: None):
        advance, states = _native.Trainer.advance, []

        def slice_or_stop(trainer):
            if states and states[-1].fraction >= fraction and states[-1].phase != "prepare":
                before()
                raise KeyboardInterrupt
            states.append(advance(trainer, 1e-9))
            return states[-1]

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(_native.Trainer, "advance", slice_or_stop)
            fit()
        return [state.steps for state in states if state.phase != "prepare"]

    return run


@pytest.mark.parametrize(
    "arguments",
    [{}, {"effort": "normal"}, {"effort": "best"}, {"settings": {"batch_size": 64, "optimizer": "adam"}}],
    ids=["fast", "normal", "best", "mini-batches"],
)
def test_a_resumed_fit_gives_the_same_bits(rows, tiny_fit, interrupted, tmp_path, arguments):
    def fit(threads=1):
        return tiny_fit(*rows, checkpoint=tmp_path / "state", threads=threads, **arguments)

    first = interrupted(fit, 0.2)
    second = interrupted(fit, 0.6)
    # Each of these slices is one step, and the first may only replay the checkpoint.
    assert second[1] >= first[-1] > first[2], "the second fit began afresh"
    assert fit(threads=2).to_bytes() == tiny_fit(*rows, **arguments).to_bytes()
    assert not list(tmp_path.iterdir())


def test_a_fit_resumes_within_its_local_stage(rows, tiny_fit, interrupted, tmp_path):
    def fit(**more):
        return tiny_fit(*rows, settings={"local": True}, seasons=0.3, **more)

    whole = fit()
    assert whole.local
    for fraction in (0.7, 0.8, 0.9):
        interrupted(lambda: fit(checkpoint=tmp_path / "state"), fraction)
    assert fit(checkpoint=tmp_path / "state").to_bytes() == whole.to_bytes()


@pytest.mark.parametrize("steps", [60, 200])
def test_the_summary_gives_the_steps_that_were_asked_for(rows, tiny_fit, steps):
    model = tiny_fit(*rows, steps, {"local": False}, effort="normal")
    lines = [line.split() for line in model.summary().splitlines()]
    taken = model.settings.get("steps_taken")
    assert ["steps", str(steps)] in lines and taken != str(steps)
    assert taken is None or ["steps_taken", taken] in lines


def test_checkpoints_are_written_while_the_fit_runs(rows, tiny_fit, tiny_model, interrupted, monkeypatch, tmp_path):
    monkeypatch.setattr(_checkpoint, "INTERVAL_SECONDS", 0)
    running, after_crash = tmp_path / "running", tmp_path / "after crash"
    interrupted(lambda: tiny_fit(*rows, checkpoint=running), 0.3, before=lambda: running.rename(after_crash))
    assert tiny_fit(*rows, checkpoint=after_crash).to_bytes() == tiny_model.to_bytes()


def test_a_checkpoint_of_another_fit_is_refused_and_kept(rows, tiny_fit, interrupted, tmp_path):
    X, t, y = rows
    path = tmp_path / "state"
    interrupted(lambda: tiny_fit(X, t, y, checkpoint=path), 0.3)
    state = path.read_bytes()
    for content, values, seed in [(state, y[::-1], 0), (state, y, 1), (state[:-9], y, 0), (b"my notes", y, 0)]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match="the checkpoint cannot be used"):
            tiny_fit(X, t, values, seed=seed, checkpoint=path)
        assert path.read_bytes() == content


def test_a_checkpoint_that_cannot_be_written_is_an_error_at_the_start(rows, tiny_fit, tmp_path):
    with pytest.raises(FileNotFoundError, match="cannot write the checkpoint"):
        tiny_fit(*rows, checkpoint=tmp_path / "no such folder" / "state")


def test_a_warm_start_needs_fewer_steps(rows, truth, tiny_fit, good_fit):
    X, t, y = rows
    old = t < 0.9
    plain = {"local": False}  # a local stage would hide how far the components have come
    earlier = good_fit(X[old], t[old], y[old], settings=plain)
    content = earlier.to_bytes()
    warm, cold = tiny_fit(X, t, y, steps=15, warm_start=earlier), tiny_fit(X, t, y, 15, plain)
    assert rmse(warm, X, t, truth(X, t)) < 0.7 * rmse(cold, X, t, truth(X, t))
    assert (warm.rows, warm.time.high) == (300, 1)
    assert earlier.to_bytes() == content


def test_a_warm_start_takes_new_labels_and_earlier_dates(station_table, good_fit):
    table = station_table
    old = table[(table["station"] != "<east>") & (table["day"] > "2024-03-03")]
    earlier = good_fit(old[["depth", "station"]], old["day"], old["temp"])
    model = good_fit(table[["depth", "station"]], table["day"], table["temp"], warm_start=earlier)
    model = catte.from_bytes(model.to_bytes())
    assert set(model.axes[1].labels) == {"north", "<east>", "south"}
    assert model.time.low == np.datetime64("2024-03-01")
    assert rmse(model, table, table["day"], table["temp"]) < 0.15


def test_a_warm_start_of_other_columns_is_refused(rows, tiny_fit, tiny_model, station_model):
    X, t, y = rows
    with pytest.raises(ValueError, match="the warm_start model has"):
        tiny_fit(X[:, 0], t, y, warm_start=tiny_model)
    with pytest.raises(ValueError, match="in the warm_start model it holds labels"):
        tiny_fit(X, t, y, warm_start=station_model)
