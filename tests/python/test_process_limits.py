"""The library starts within the limits of its process, or says that it cannot, and leaves them as they were."""

import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's /proc")

# Forked before the library is loaded, so that each limit costs no new interpreter.
UNDER_EACH_LIMIT = """
import os, resource, sys
import numpy as np
import catte

kind, key, path, work, *margins = sys.argv[1:]
random = np.random.default_rng(0)

def fit(rows, threads=1):
    X, t = random.random((rows, 2)), random.random(rows)
    catte.fit(X, t, X[:, 0] + t, effort="fast", threads=threads, options=catte.Options(steps=2, local=False))

def outcome(margin):
    mapped = next(int(line.split()[1]) << 10 for line in open("/proc/self/status") if line.startswith(key))
    resource.setrlimit(getattr(resource, kind), (mapped + (int(margin) << 20), -1))
    try:
        exec(work)
        return "done"
    except MemoryError as error:
        return "start" if "ulimit" in str(error) else "later"

for margin in margins:
    if (child := os.fork()) == 0:
        print(outcome(margin), flush=True)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0, margin
"""


@pytest.fixture
def outcomes(run_python, monkeypatch, tiny_model, tmp_path):
    """How some work ends with each margin, in MiB, between what is mapped and the limit."""
    tiny_model.save(tmp_path / "model")

    def run(work, margins, kind="RLIMIT_AS", cores=2):
        monkeypatch.setenv("GOMAXPROCS", str(cores))
        key = {"RLIMIT_AS": "VmSize", "RLIMIT_DATA": "VmData"}[kind]
        return run_python(UNDER_EACH_LIMIT, kind, key, tmp_path / "model", work, *margins).split()

    return run


@pytest.mark.parametrize("work", ["fit(300)", "catte.load(path).predict([[0, 0]], 0)", "catte.build_info()"])
def test_any_limit_on_address_space_gives_a_result_or_a_memory_error(outcomes, work):
    found = outcomes(work, [30, 600, *range(1200, 2200, 45)])
    assert found[:2] == ["start"] * 2 and set(found[9:]) == {"done"}


def test_a_limit_on_data_does_too(outcomes):
    found = outcomes("fit(300)", range(20, 400, 30), "RLIMIT_DATA")
    assert found[0] == "start" and found[-1] == "done"


def test_the_threads_of_many_cores_are_counted(outcomes):
    found = outcomes("fit(300, threads=8)", range(1400, 2000, 40), cores=32)
    assert found[0] == "start" and found[-1] == "done"


def test_rows_that_do_not_fit_beside_the_library_are_refused(outcomes):
    assert outcomes("fit(1_000_000)", [1470, 1500]) == ["later"] * 2


def test_small_calls_go_on_when_the_host_has_taken_the_rest(outcomes):
    work = """
catte.build_info()
taken = []
try:
    while True:
        taken.append(np.empty(4 << 20, np.uint8))
except MemoryError:
    del taken[-3:]
fit(300, threads=4)
"""
    assert outcomes(work, [1500, 1800, 3000], cores=4) == ["done"] * 3


def test_the_library_loads_once_the_limit_is_raised(outcomes):
    work = """
try:
    catte.build_info()
except MemoryError:
    resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
    fit(300)
else:
    sys.exit(1)
"""
    assert outcomes(work, [100]) == ["done"]


def test_the_limit_on_open_files_is_left_alone(run_python):
    code = """
        import resource, catte
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000))
        catte.build_info()
        print(resource.getrlimit(resource.RLIMIT_NOFILE))
    """
    assert run_python(code) == "(256, 1000)"
