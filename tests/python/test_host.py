"""The library never harms the process that it runs in. tests/c has the misuse of the C calls."""

import multiprocessing
import pickle
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import joblib
import numpy as np
import pytest

import catte
from catte import _native

SETUP = """
import os, signal, sys, threading, time
import numpy as np
import catte

random = np.random.default_rng(0)

def draw(rows):
    X, t = random.random((rows, 2)), random.random(rows)
    return X, t, np.sin(4 * X[:, 0] + t) + X[:, 1]

def fit(rows, effort="fast", threads=1, **settings):
    return catte.fit(*rows, effort=effort, threads=threads, options=catte.Options(**settings))

def megabytes(key):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(key)) / 1000

small = draw(200)
"""


def preload(work):
    """A grid imports xarray, which is slow and no part of what is measured."""
    return "import xarray" if "grid" in work else "pass"


@pytest.fixture
def in_host(run_python):
    """Run code in a process of its own, after SETUP."""
    return lambda code, *arguments: run_python(f"exec({SETUP!r})\nif True:{code}", *arguments)


@pytest.mark.parametrize(
    ("rows", "work"),
    [
        (5000, "fit(rows, steps=10**5)"),
        (5000, "fit(rows, 'best', threads=2)"),
        (5_000_000, "fit(rows)"),
        (5_000_000, "model.predict_dist(*rows[:2], threads=1)"),
        (0, "model.grid(x0=1000, x1=1000, time=200, threads=1)"),
        (5000, "model.factors(0, rows[1], rows[1])"),
    ],
)
def test_ctrl_c_is_heard_within_half_a_second(in_host, rows, work):
    # Counted in processor time, which a busy machine does not stretch.
    printed = in_host(f"""
        {preload(work)}
        model, rows = fit(small, steps=8, width=128), draw({rows})
        before, sent = model.predict(*small[:2]), []

        def interrupt(after):
            while time.process_time() < after:
                time.sleep(0.005)
            sent.append(time.process_time())
            os.kill(os.getpid(), signal.SIGINT)

        for delay in (0.05, 0.4):
            threading.Thread(target=interrupt, args=[time.process_time() + delay], daemon=True).start()
            try:
                {work}
            except KeyboardInterrupt:
                print(time.process_time() - sent[-1])
        assert np.array_equal(fit(small, steps=8, width=128).predict(*small[:2]), before)
    """)
    delays = [float(line) for line in printed.split()]
    assert len(delays) == 2 and max(delays) < 0.5


def test_a_forked_child_gets_an_error_and_the_parent_goes_on(in_host):
    printed = in_host("""
        model = fit(small, steps=5)
        if (child := os.fork()) == 0:
            signal.alarm(300)
            for use in (lambda: model.predict(*small[:2]), lambda: fit(small), model.to_bytes):
                try:
                    use()
                except RuntimeError as error:
                    print(error)
            del model
            sys.exit()
        assert os.waitpid(child, 0)[1] == 0
        assert np.isfinite(model.predict(*small[:2])).all()
    """)
    assert printed.count('get_context("spawn")') == 3


def test_importing_and_unpickling_leave_a_process_free_to_fork(in_host, rows, tiny_model, tmp_path):
    (tmp_path / "model").write_bytes(pickle.dumps(tiny_model))
    code = """
        import multiprocessing, pickle
        model = pickle.load(open(sys.argv[1], "rb"))
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(model.predict, ([[0.5, 0.5]], 0.5)).get(300)[0])
    """
    assert float(in_host(code, tmp_path / "model")) == tiny_model.predict([[0.5, 0.5]], 0.5)[0]


def test_spawn_and_joblib_give_the_same_bits(rows, tiny_model):
    arguments = {"effort": "fast", "options": catte.Options(steps=10)}
    expected = catte.fit(*rows, **arguments).to_bytes()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(catte.fit, *rows, **arguments).result().to_bytes() == expected
        assert np.array_equal(pool.submit(tiny_model.predict, *rows[:2]).result(), tiny_model.predict(*rows[:2]))
    models = joblib.Parallel(n_jobs=2)(joblib.delayed(catte.fit)(*rows, **arguments) for _ in range(2))
    assert [model.to_bytes() for model in models] == [expected] * 2


def test_threads_share_a_model_and_fit_side_by_side(rows, tiny_fit, tiny_model):
    expected = tiny_model.predict_dist(*rows[:2])
    with ThreadPoolExecutor(8) as pool:
        fits = [pool.submit(tiny_fit, *rows, threads=2) for _ in range(3)]
        parts = pool.map(lambda stop: tiny_model.predict_dist(rows[0][:stop], rows[1][:stop]), range(1, 301))
        for stop, part in enumerate(parts, 1):
            assert np.array_equal(part.mean, expected.mean[:stop]) and np.array_equal(part.std, expected.std[:stop])
        assert {fit.result().to_bytes() for fit in fits} == {tiny_model.to_bytes()}


def test_freeing_a_model_in_use_is_safe(rows, tiny_model):
    native, expected = _native.Model.from_bytes(tiny_model.to_bytes()), tiny_model.predict(*rows[:2])
    busy = threading.Semaphore(0)

    def predict_until_freed():
        with pytest.raises(RuntimeError, match="freed"):
            while np.array_equal(native.predict(*rows[:2]), expected):
                busy.release()

    with ThreadPoolExecutor(4) as pool:
        users = [pool.submit(predict_until_freed) for _ in range(4)]
        assert all(busy.acquire(timeout=300) for _ in range(50))
        native.close()
    assert [user.exception() for user in users] == [None] * 4


def test_a_process_can_end_while_a_thread_fits(in_host):
    code = """
        threading.Thread(target=lambda: fit(small, steps=10**5, threads=2), daemon=True).start()
        time.sleep(0.3)
        print(threading.active_count())
    """
    assert in_host(code) == "2"


@pytest.mark.parametrize(
    "name", ["steps", "max_rank", "state_dim", "width", "fourier_features", "solver_steps", "batch_size", "members"]
)
@pytest.mark.parametrize("size", [-1, 10**10, 10**30])
def test_every_size_has_a_limit(rows, name, size):
    with pytest.raises(ValueError, match=rf"{name} is .* from 1 to \d+"):
        catte.fit(*rows, options=catte.Options(**{name: size}))


def test_too_many_labels_are_refused():
    ids = np.arange(70_000.0)
    with pytest.raises((MemoryError, ValueError), match="65,?536"):
        catte.fit(ids, ids, ids, labels=0)


linux_only = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="reads Linux's /proc")


@linux_only
@pytest.mark.parametrize(
    "work",
    [
        "catte.fit(*[zeros] * 3)",
        "fit(draw(3000), width=512, state_dim=128, solver='rk4', solver_steps=256)",
        "fit(small, steps=10**6, max_rank=256)",
        "model.grid(x0=10**4, x1=10**4, time=10**4)",
    ],
)
def test_work_past_the_memory_available_is_refused_before_it_starts(in_host, work):
    printed = in_host(f"""
        import resource
        {preload(work)}
        model, zeros = fit(small, steps=5), np.zeros(40_000_000)
        limit, before = int(1e6 * (megabytes("VmSize") + 600)), megabytes("VmHWM")
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        try:
            {work}
        except MemoryError:
            print(megabytes("VmHWM") - before)
        assert fit(small, steps=5).to_bytes() == model.to_bytes()
    """)
    assert float(printed) < 150


@linux_only
def test_an_idle_process_gets_a_shards_memory_back(in_host):
    # As on a Dask worker, where nothing more is allocated that would make Go collect.
    printed = in_host("""
        from catte import _native
        data = _native.Data(*draw(100_000))
        with _native.Options({"effort": "fast", "steps": 1}) as options:
            with _native.Trainer(_native.summarize(data, options), options) as trainer:
                while not trainer.advance().needs_gradient:
                    pass
                layout = trainer.layout()
        before = megabytes("VmRSS")
        with _native.Shard(layout) as shard:
            for _ in range(50):
                shard.add(data)
            held = megabytes("VmRSS") - before
        for _ in range(300):
            if (kept := megabytes("VmRSS") - before) < held / 4:
                break
            time.sleep(0.1)
        print(held, kept)
    """)
    held, kept = map(float, printed.split())
    assert held > 60 and kept < held / 4


@linux_only
def test_many_cycles_leave_memory_and_threads_flat(in_host):
    printed = in_host("""
        rows, sizes = draw(30), []
        for cycle in range(500):
            model = fit(rows, steps=1, solver_steps=1, optimizer="adam", holdout_fraction=0, threads=2)
            catte.from_bytes(model.to_bytes()).predict_dist(*rows[:2])
            sizes.append((megabytes("VmRSS"), 1000 * megabytes("Threads")))
        print(len(model.to_bytes()) / 1e6, *np.median(sizes[-100:], 0) - np.median(sizes[50:150], 0))
    """)
    model_megabytes, megabytes, threads = map(float, printed.split())
    # Keeping each model would add 350 times its size.
    assert megabytes < min(5, 100 * model_megabytes) and threads < 3


@pytest.mark.parametrize("optimizer", ["adam", "soap"])
@pytest.mark.parametrize("rate", [1, 30, 1e4, 1e9])
def test_a_diverging_fit_recovers_or_says_so(rows, tiny_fit, optimizer, rate):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model = tiny_fit(*rows, settings={"learning_rate": rate, "optimizer": optimizer})
        except RuntimeError as error:
            assert "lower learning_rate" in str(error)
            return
    distribution = model.predict_dist(*rows[:2])
    assert np.isfinite([distribution.mean, distribution.std]).all()
    said_so = any("diverged" in str(warning.message) for warning in caught)
    assert said_so or np.std(distribution.mean - rows[2]) < 0.9 * np.std(rows[2])
