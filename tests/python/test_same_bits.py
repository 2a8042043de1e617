"""C, Go and Python fit the same model, and read each other's files."""

import shutil
import subprocess
from pathlib import Path

import numpy as np

import catte
from catte import _native

ROOT = Path(__file__).parents[2]


def build_programs(folder):
    library = Path(shutil.copy(_native.library.LIBRARY_PATH, folder))
    (folder / "libcatte.so.0").symlink_to(library)  # its name when make has built it
    (folder / "libcatte.0.dylib").symlink_to(library)
    source, rpath = ROOT / "tests" / "c" / "same_bits.c", f"-Wl,-rpath,{folder}"
    subprocess.run(["cc", source, "-I", ROOT / "include", library, rpath, "-lm", "-o", folder / "c"], check=True)
    subprocess.run(["go", "build", "-o", folder / "go", "./tests/go/samebits"], cwd=ROOT, check=True)


def test_c_go_and_python_give_the_same_bits(tmp_path):
    build_programs(tmp_path)
    random = np.random.default_rng(0)
    X = np.column_stack([random.uniform(0, 360, 300), random.choice([3, 7, 20], 300)])
    t, weights = random.uniform(1990, 2000, 300), random.uniform(0.5, 2, 300)
    y = np.sin(np.radians(X[:, 0]) + t / 4) * X[:, 1] + random.normal(0, 0.1, 300)
    y[5] = np.nan
    np.concatenate([X.ravel(), t, y, weights]).tofile(tmp_path / "rows")

    def predictions(language, file, action):
        if language != "python":
            command = [tmp_path / language, tmp_path / "rows", file, action]
            return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        if action == "fit":
            columns = {"weights": weights, "labels": [1], "periodic": {0: 360}}
            options = catte.Options(steps=100, local=True)
            model = catte.fit(X, t, y, effort="fast", seed=7, seasons=2.5, options=options, **columns)
            model.save(file)
        else:
            model = catte.load(file)
        assert model.local and model.seasons == (2.5,)
        distribution = model.predict_dist(X, t)
        return distribution.mean.tobytes() + distribution.std.tobytes()

    files = {language: tmp_path / f"{language}.catte" for language in ("c", "go", "python")}
    outputs = [predictions(writer, file, "fit") for writer, file in files.items()]
    outputs += [predictions(reader, file, "load") for reader in files for file in files.values()]
    assert len(set(outputs)) == 1 and len({file.read_bytes() for file in files.values()}) == 1
    assert np.nanstd(np.frombuffer(outputs[0])[:300] - y) < np.nanstd(y) / 5

    angles, t, weights = X[:100, 0], t[:100], weights.reshape(100, 3)
    Y = np.sin(np.radians(angles) + t / 4)[:, None] * [1, 2, 300] + [0, 3, 0] + random.normal(0, 0.1, (100, 3))
    X = np.column_stack([np.repeat(angles, 3), np.tile([0, 1, 2], 100)])
    np.concatenate([X.ravel(), np.repeat(t, 3), Y.ravel(), weights.ravel()]).tofile(tmp_path / "rows")
    given = {"weights": weights, "periodic": {0: 360}, "family": {1: "positive"}, "seed": 7, "seasons": 2.5}
    catte.fit(angles, t, Y, effort="fast", options=catte.Options(steps=100, local=True), **given).save(files["python"])
    outputs = [predictions(language, files[language], "variables") for language in ("c", "go")]
    for file in files.values():
        model = catte.load(file)
        distribution = model.predict_dist(angles, t)
        outputs.append(distribution.mean.tobytes() + distribution.std.tobytes())
        assert model.family == {"y0": "normal", "y1": "positive", "y2": "normal"}
    assert len({*outputs, predictions("c", files["python"], "load")}) == 1
