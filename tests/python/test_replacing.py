"""A model or a checkpoint that replaces a file keeps the links to it, and who may use it."""

import errno
import os
import struct
import sys
import types

import pytest

import catte
from catte._fitting.checkpoint import Checkpoint

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's owners and access lists")
needs_root = pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="gives files away")
ACCESS_LIST = "system.posix_acl_access"


@pytest.fixture(params=["model", "checkpoint"])
def write(request, tiny_model, tmp_path, monkeypatch):
    """Write the model's bytes to a path, in one way or the other."""
    monkeypatch.chdir(tmp_path)
    trainer = types.SimpleNamespace(checkpoint=tiny_model.to_bytes)
    return tiny_model.save if request.param == "model" else lambda path: Checkpoint(path).write(trainer)


@pytest.mark.parametrize(
    ("links", "real"),
    [
        ({"link": "real"}, "real"),
        ({"link": "a/next", "a/next": "b/real"}, "a/b/real"),
        ({"link": "deep/../real", "deep": "a/b"}, "a/real"),
    ],
    ids=["one", "a chain", "up from a linked folder"],
)
def test_a_link_to_no_file_stays(write, tiny_model, tmp_path, links, real):
    os.makedirs("a/b")
    for link, target in links.items():
        os.symlink(target, link)
    write("link")
    assert {link: os.readlink(link) for link in links} == links
    assert (tmp_path / real).read_bytes() == tiny_model.to_bytes()


@pytest.mark.parametrize(("target", "code"), [("link", errno.ELOOP), ("absent/real", errno.ENOENT)])
def test_a_link_that_leads_nowhere_is_an_error_and_stays(tiny_model, tmp_path, target, code):
    os.symlink(target, tmp_path / "link")
    with pytest.raises(OSError, match="link") as raised:
        tiny_model.save(tmp_path / "link")
    assert raised.value.errno == code and os.readlink(tmp_path / "link") == target


def test_a_file_that_is_open_for_appending_keeps_its_start(tiny_model, tmp_path):
    (tmp_path / "log").write_bytes(b"earlier")
    with open(tmp_path / "log", "ab") as log:
        tiny_model.save(f"/dev/fd/{log.fileno()}")
    assert (tmp_path / "log").read_bytes() == b"earlier" + tiny_model.to_bytes()


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_the_mode_is_kept(write, tmp_path, mode):
    write("file")
    (tmp_path / "plain").touch()
    assert os.stat("file").st_mode == os.stat("plain").st_mode
    os.chmod("file", mode)
    write("file")
    assert os.stat("file").st_mode & 0o777 == mode


@needs_root
def test_the_owner_is_kept(write):
    write("file")
    os.chown("file", 1234, 5678)
    write("file")
    assert (os.stat("file").st_uid, os.stat("file").st_gid) == (1234, 5678)


@needs_root
def test_a_user_who_cannot_keep_the_owner_keeps_the_group(tiny_model, run_python, tmp_path):
    tmp_path.chmod(0o777)
    for name in ("model", "state"):
        tiny_model.save(tmp_path / name)
        os.chown(tmp_path / name, 1234, 5678)
    code = """
        import os, sys, catte
        from catte._access import copy_access
        os.chdir(sys.argv[1])
        model = catte.load("model")
        os.setgroups([5678]), os.setgid(4321), os.setuid(4321)
        model.save("model")
        open("new state", "w").close()
        copy_access("state", "new state")
    """
    run_python(code, tmp_path)
    owners = {(status.st_uid, status.st_gid) for status in map(os.stat, [tmp_path / "model", tmp_path / "new state"])}
    assert owners == {(4321, 5678)}


def test_an_access_list_is_kept(write):
    anyone = 0xFFFFFFFF
    # Tag, permissions and id of the owner, one user, the group, the mask and the others.
    entries = [(1, 6, anyone), (2, 4, 1234), (4, 0, anyone), (16, 4, anyone), (32, 0, anyone)]
    access = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    write("file")
    try:
        os.setxattr("file", ACCESS_LIST, access)
    except OSError:
        pytest.skip("this file system has no access lists")
    write("file")
    assert os.getxattr("file", ACCESS_LIST) == access


def test_a_path_in_an_error_cannot_steer_the_terminal(tiny_model, tmp_path):
    for use in (tiny_model.save, catte.load):
        with pytest.raises(FileNotFoundError, match=r"a\\x1b\[2J"):
            use(tmp_path / "a\x1b[2J" / "model")
