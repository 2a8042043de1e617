"""One "fast" fit with a local stage, in a process of its own; prints its time, error and memory as JSON. Linux only.

python tests/bench/peak_memory.py ARRAYS.npz
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scores import rmse

import catte


def status_bytes(key: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(key))


def main() -> None:
    arrays = dict(np.load(sys.argv[1]))
    catte.build_info()  # loads the library, whose code is no cost of the rows
    held, start = status_bytes("VmRSS"), time.perf_counter()
    options = catte.Options(local=True)  # a generated field would not earn one
    model = catte.fit(arrays["X"], arrays["t"], arrays["y"], effort="fast", progress=False, options=options)
    seconds, extra = time.perf_counter() - start, status_bytes("VmHWM") - held
    error = rmse(model.predict(arrays["X_test"], arrays["t_test"]), arrays["y_test"])
    print(json.dumps({"seconds": seconds, "bytes": extra, "rmse": error, "rank": model.rank}))


if __name__ == "__main__":
    main()
