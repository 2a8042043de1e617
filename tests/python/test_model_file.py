"""The model file as any msgpack reader sees it, and what loading does with a damaged one."""

import copy
import os
import stat
import struct
import sys
import threading
import warnings
import zlib

import msgpack
import numpy as np
import pytest

import catte


@pytest.fixture(scope="module")
def model(rows):
    """The smallest model that has every kind of part."""
    X, t, y = rows
    sizes = {"width": 2, "state_dim": 1, "fourier_features": 1, "solver_steps": 1}
    options = catte.Options(steps=2, members=2, drive=True, local=True, **sizes)
    return catte.fit(X * [1, 2] // [1 / 4, 1], t, y, labels=1, rank=1, seasons=0.3, effort="fast", options=options)


def body_of(model):
    return msgpack.unpackb(msgpack.unpackb(model.to_bytes())["body"])


def sealed(body, version=None):
    """A file with a valid checksum."""
    version = version or catte.build_info()["format"]
    body = body if isinstance(body, bytes) else msgpack.packb(body)
    opening = b"\x84" + b"".join(map(msgpack.packb, ["format", "catte model", "version", version, "checksum"]))
    return opening + struct.pack(">BI5sBI", 0xCE, zlib.crc32(body), msgpack.packb("body"), 0xC6, len(body)) + body


def places(value, path=()):
    """The path to every value in a document, and to the first item alone of each list."""
    children = value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    for key, child in children:
        yield (*path, key), child
        yield from places(child, (*path, key))


def changed(body, path, value):
    body = parent = copy.deepcopy(body)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    return body


def test_any_msgpack_reader_opens_it(tiny_model, tmp_path):
    tiny_model.save(tmp_path / "model")
    envelope = msgpack.unpackb((tmp_path / "model").read_bytes())
    assert list(envelope) == ["format", "version", "checksum", "body"]
    assert (envelope["format"], envelope["version"]) == ("catte model", catte.build_info()["format"])
    assert envelope["checksum"] == zlib.crc32(envelope["body"])

    body = msgpack.unpackb(envelope["body"])
    state = body["members"][0]["state"]
    assert (body["release"], body["rows"], body["layout"]["scale"]) == (catte.__version__, 300, tiny_model.scale)
    assert state["moments"]["power"] == list(tiny_model.power)
    assert 0.01 < np.frombuffer(state["weights"], "<f4").std() < 10
    assert catte.from_bytes(sealed(body)).to_bytes() == tiny_model.to_bytes()


def test_every_truncation_is_refused(model):
    content = model.to_bytes()
    for damaged in [*(content[:size] for size in range(len(content))), content + b"\0"]:
        with pytest.raises(catte.ModelFileError, match="empty|cut short|altered"):
            catte.from_bytes(damaged)


def test_every_flipped_bit_is_refused(model):
    content = bytearray(model.to_bytes())
    # Every bit of the envelope, and one in each byte of the body.
    for place, bit in [*np.ndindex(64, 8), *((place, place % 8) for place in range(len(content)))]:
        content[place] ^= 1 << bit
        with pytest.raises(catte.ModelFileError):
            catte.from_bytes(content)
        content[place] ^= 1 << bit
    assert catte.from_bytes(content).rank == 1


@pytest.mark.parametrize("version", [5, 127])
def test_a_newer_version_is_refused_by_name(model, tmp_path, version):
    (tmp_path / "model").write_bytes(sealed(body_of(model), version))
    with pytest.raises(catte.ModelFileError, match=f"format version {version}, newer .* upgrade catte"):
        catte.load(tmp_path / "model")


def test_a_huge_foreign_file_is_refused_unread(tmp_path):
    with open(tmp_path / "sparse", "wb") as file:
        file.truncate(1 << 36)
    with pytest.raises(catte.ModelFileError, match="not a catte model"):
        catte.load(tmp_path / "sparse")


def absurd_values(value):
    if isinstance(value, bytes):
        count = len(value) // 4
        return [b"", value[:-4], value + value[-8:], b"\xff" * len(value), np.full(count, 3e38, "<f4").tobytes()]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, (int, float)):
        return [-1, 0, 2**31, 2**63 - 1, 1e308, 1e-308, float("nan"), float("inf"), "text"]
    return [None, type(value)(), 7, *([value * 40] if isinstance(value, list) else [])]


def test_any_one_absurd_value_is_refused_or_harmless(model):
    body, refused, harmful = body_of(model), 0, []
    for path, value in places(body):
        for absurd in absurd_values(value):
            try:
                loaded = catte.from_bytes(sealed(changed(body, path, absurd)))
            except catte.ModelFileError:
                refused += 1
                continue
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    distribution = loaded.predict_dist([[0, 0], [2, 1]], [0.2, 0.9])
                    _ = repr(loaded), loaded.summary(), loaded.history, loaded.members, distribution.interval()
                if np.isnan([distribution.mean, distribution.std]).any():
                    harmful.append((path, absurd, "NaN"))
            except ValueError:
                pass  # the points are not in the changed model's range
            except Exception as error:
                harmful.append((path, absurd, error))
    assert not harmful and refused > 500


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="reads Linux's /proc")
def test_absurd_contents_are_refused_within_a_second_and_200_mb(model, run_python, tmp_path):
    body, network = body_of(model), ("members", 0, "state", "network")
    vast = b"\xff\xff\xff\xff"
    bodies = [
        b"\x91" * 1_000_000 + b"\x00",
        *(b"\x81\xa7members" + code + vast for code in (b"\xdd", b"\xdf", b"\xc6", b"\xdb", b"\xc9")),
        {"members": [[[None] * 1000] * 1000]},
        changed(body, ("members",), [{}] * 1024),
        changed(body, ("members",), body["members"] * 100),
        *(changed(body, (*network, "shape", size), 2**30) for size in ("width", "state", "rank", "frequencies")),
        changed(body, (*network, "shape"), body["members"][0]["state"]["network"]["shape"] | {"width": 512}),
        changed(body, (*network, "modes", 0, "knots"), np.linspace(0, 1, 10**6, dtype="<f4").tobytes()),
        changed(body, (*network, "modes", 0, "grid"), np.linspace(0, 1, 10**6, dtype="<f4").tobytes()),
        changed(body, ("metadata",), '{"catte_schema":' + "[" * 1_000_000),
    ]
    for number, absurd in enumerate(bodies):
        (tmp_path / str(number)).write_bytes(sealed(absurd))
    code = """
        import pathlib, sys, time, catte
        def peak():
            return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM")) / 1000
        catte.build_info()
        before = peak()
        for path in pathlib.Path(sys.argv[1]).iterdir():
            start = time.process_time()
            try:
                catte.load(path)
            except catte.ModelFileError:
                print(time.process_time() - start, peak() - before)
    """
    costs = np.array([line.split() for line in run_python(code, tmp_path).splitlines()], float)
    assert len(costs) == len(bodies) and np.all(costs < [1, 200])


def test_a_save_that_fails_leaves_the_old_file(model, tiny_model, run_python, tmp_path):
    model.save(tmp_path / "old")
    tiny_model.save(tmp_path / "new")
    code = """
        import errno, resource, sys, catte
        model = catte.load(sys.argv[1])
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        try:
            model.save(sys.argv[2])
        except OSError as error:
            print(errno.errorcode[error.errno])
    """
    assert run_python(code, tmp_path / "new", tmp_path / "old") == "EFBIG"
    assert (tmp_path / "old").read_bytes() == model.to_bytes() and sorted(os.listdir(tmp_path)) == ["new", "old"]


def test_a_reader_never_sees_half_a_save(model, tiny_model, tmp_path):
    path, seen = tmp_path / "model", set()
    model.save(path)
    savers = [threading.Thread(target=lambda m=m: [m.save(path) for _ in range(30)]) for m in (model, tiny_model)]
    for saver in savers:
        saver.start()
    while any(saver.is_alive() for saver in savers) or not seen:
        seen.add(path.read_bytes())
    assert seen <= {model.to_bytes(), tiny_model.to_bytes()} and os.listdir(tmp_path) == ["model"]


def test_saving_keeps_a_link_and_the_files_permissions(model, tmp_path):
    target, link = tmp_path / "modèle 1", tmp_path / "latest"
    target.touch(0o600)
    link.symlink_to(target)
    model.save(link)
    assert link.is_symlink() and target.read_bytes() == model.to_bytes()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
